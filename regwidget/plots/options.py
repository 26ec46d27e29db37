"""The options that many plots share."""

import re
from dataclasses import dataclass
from inspect import getdoc
from numbers import Integral, Real

import numpy as np

from regwidget.alternatives import Lineage
from regwidget.arrays import Floats
from regwidget.data import Variable
from regwidget.design.focus import Focus
from regwidget.design.variables import variable_of
from regwidget.errors import RegwidgetError, one_of
from regwidget.fit import Fit
from regwidget.measures.terms import check_column, check_level
from regwidget.plots.grouping import as_groups
from regwidget.scene import Choice, LegendEntry, Number, Option

_LEAST_NEIGHBOURS = 12
LABEL_RULES = {"auto": "what suits the plot", "x": "x", "y": "y", "mahalanobis": "distance from the centre"}


@dataclass(frozen=True)
class PlotOptions:
    """The options that a plot can share. Its help takes their descriptions from here.

    Parameters
    ----------
    by : str, optional
        Colour the cases by this column. Where the plot has a smooth, each group gets its own. A number
        with over 8 values is cut at its quartiles.
    span : float, default 2/3
        The share of the cases in each local fit of a smooth: above 0, and at most 1. A smaller span
        follows the points more closely. One below the default is widened to take in 12 cases.
    label : int, default 2
        How many of the most extreme points to name. 0 names none.
    label_by : {"auto", "x", "y", "mahalanobis"}, default "auto"
        What counts as extreme: what suits the plot, the distance from the mean along one axis, or the
        distance from the centre of the cloud.
    level : float, optional
        The level of intervals and envelopes. By default the model's, which is 0.95 unless `diagnose`
        was given another.
    """

    by: str | None = None
    span: float = 2 / 3
    label: int = 2
    label_by: str = "auto"
    level: float = 0.95
    focus: Focus = ()
    """The model's, which every plot is given. It is no argument of a plot."""
    lineage: Lineage | None = None
    """Nor is this: the steps that led to the model."""
    live: bool = False
    """Nor this: the plot is in a widget, where cases can be selected."""
    dashed: bool = False
    """Nor this: the plot is of a refit, and only its lines and statistics are shown. Labels, excluded cases
    and suggestions may be left out.
    """

    def __post_init__(self) -> None:
        if not isinstance(self.span, Real) or not 0 < self.span <= 1:
            raise RegwidgetError(f"span is a share of the cases, above 0 and at most 1, not {self.span!r}.")
        if not isinstance(self.label, Integral) or self.label < 0:
            raise RegwidgetError(f"label is the number of cases to name, such as 0 or 3, not {self.label!r}.")
        check_column("by", self.by)
        one_of("label_by", self.label_by, LABEL_RULES)
        check_level(self.level)

    def groups(self, fit: Fit) -> Variable | None:
        """The colour of each row of the design, so that it does not change when cases are deleted."""
        by = self.by
        if by is None:
            return None
        return fit.whole.remember(("groups", by), lambda: as_groups(variable_of(fit.design, by)))

    def span_for(self, x: Floats) -> float:
        """For a smooth of these cases, such as those of one colour. A fit to only a few swings wildly."""
        return max(self.span, min(_LEAST_NEIGHBOURS / max(int(np.isfinite(x).sum()), 1), PlotOptions.span))

    def legend(self, fit: Fit) -> tuple[LegendEntry, ...]:
        groups = self.groups(fit)
        levels = () if groups is None else groups.levels or ()
        return tuple(LegendEntry(f"{self.by}: {level}", "cases", code) for code, level in enumerate(levels))

    @property
    def smooth_legend(self) -> tuple[LegendEntry, ...]:
        """Empty if there is a smooth for each colour, which the colours' entries explain."""
        return () if self.by else (LegendEntry("loess smooth", "smooth"),)

    def controls(self, fit: Fit) -> dict[str, Option]:
        columns = dict.fromkeys([*fit.design.table.plottable, *filter(None, [self.by])])
        controls: list[Option] = [
            Choice("by", "Colour by", ((None, "nothing"), *((name, name) for name in columns)), self.by),
            Number("span", "Span of smooths", 0.1, 1.0, 0.01, self.span),
            Number("label", "Cases labelled", 0, 10, 1, self.label),
            Choice("label_by", "Label extremes in", tuple(LABEL_RULES.items()), self.label_by),
        ]
        return {option.name: option for option in controls}


def described(names: tuple[str, ...]) -> list[str]:
    """The entries for these options in the docstring of `PlotOptions`."""
    entries = re.finditer(r"^(\w+) : .*(\n .*)+", getdoc(PlotOptions) or "", re.MULTILINE)
    return [entry[0] for entry in entries if entry[1] in names]
