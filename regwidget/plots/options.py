"""The options that many plots share."""

from dataclasses import dataclass
from numbers import Integral, Real

from regwidget.data import Variable
from regwidget.design.variables import variable_of
from regwidget.errors import RegwidgetError, one_of
from regwidget.fit import Fit
from regwidget.measures.terms import check_column, check_level
from regwidget.plots.grouping import as_groups
from regwidget.scene import Choice, LegendEntry, Number, Option

LABEL_RULES = {"auto": "what suits the plot", "x": "x", "y": "y", "mahalanobis": "distance from the centre"}


@dataclass(frozen=True)
class PlotOptions:
    by: str | None = None
    """Colour the cases by this column, with a smooth for each group."""
    span: float = 2 / 3
    """The share of the cases in each local fit of a smooth."""
    label: int = 2
    """How many of the most extreme cases to name."""
    label_by: str = "auto"
    level: float = 0.95
    """Of intervals and envelopes."""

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

    def legend(self, fit: Fit) -> tuple[LegendEntry, ...]:
        groups = self.groups(fit)
        levels = () if groups is None else groups.levels or ()
        return tuple(LegendEntry(f"{self.by}: {level}", "cases", code) for code, level in enumerate(levels))

    def options(self, fit: Fit) -> dict[str, Option]:
        columns = dict.fromkeys([*fit.design.table.plottable, *filter(None, [self.by])])
        options: list[Option] = [
            Choice("by", "Colour by", ((None, "nothing"), *((name, name) for name in columns)), self.by),
            Number("span", "Span of smooths", 0.1, 1.0, 0.01, self.span),
            Number("label", "Cases labelled", 0, 10, 1, self.label),
            Choice("label_by", "Label extremes in", tuple(LABEL_RULES.items()), self.label_by),
        ]
        return {option.name: option for option in options}
