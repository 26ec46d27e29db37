"""The first stage of a model with instruments, as an added-variable plot."""

from collections.abc import Callable
from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.fit import MeanCases
from regwidget.fit.instrumented import Instrumented, conditional_test, first_stage_test
from regwidget.measures.components import need_estimate
from regwidget.measures.instruments import agreement_test, need_endogenous, wu_hausman_test
from regwidget.measures.terms import Terms, named
from regwidget.plots.choices import term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.partial.added_variable import about_line, columns_of
from regwidget.plots.registry import plot
from regwidget.plots.statistics import listed, stated
from regwidget.scene import Axis, LegendEntry, Panel, Rule, Scene, Statistic


@plot(
    "instruments",
    "First stage",
    0,
    "Each panel shows an endogenous term against its instruments, with the ordinary terms taken out of both. "
    "The estimate rests on this slope. If a few cases far to the left or right make it, select them and "
    "watch the first-stage F.",
    needs=(Instrumented, need_endogenous),
)
def first_stage(fit: Instrumented, options: PlotOptions, terms: Terms = None) -> Scene:
    """Plot each endogenous column against its instruments, with the first-stage F.

    Several instruments are combined as in the first stage of all the cases, where the slope is therefore
    1.

    Parameters
    ----------
    terms : str or list of str, optional
        The endogenous terms or coefficients to show; by default all.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ 1 | poverty ~ hs_grad + urban", rw.datasets.load("statecrime"))
    >>> d.plot.first_stage()
    <Plot first_stage, 1 panel: poverty>
    """
    design = fit.design
    default = [term.name for term in design.terms if term.columns[0] in fit.endogenous]
    names = named(terms, default)
    panels: dict[str, Callable[[], Panel]] = {}
    for name in names:
        if not (columns := columns_of(design, name)) or columns[0] not in fit.endogenous:
            near = near_matches(name, default)
            raise RegwidgetError(f"{name} has no first stage.{near} Choose from {listing(default)}.")
        panels |= {design.names[column]: partial(_panel, fit, options, column) for column in columns}
    tests: dict[str, Callable[[], tuple[Statistic, ...]]] = {
        "Whether instruments are needed": partial(listed, {"Wu-Hausman": partial(wu_hausman_test, fit)}),
        "Whether they agree": lambda: (stated(*agreement_test(fit)),),
    }
    legend = LegendEntry("first stage", "fit"), LegendEntry("no relation", "reference")
    return Scene(panels, (term_choices(names, default),), tests, legend)


@remembered
def _combined(fit: Instrumented, column: int) -> tuple[str, Floats]:
    """The title and values of the horizontal axis."""
    instruments = fit.design.specification.formula.instruments
    if instruments is not None and fit.instruments.shape[1] == 1:
        return ":".join(instruments.excluded[0]), fit.instruments[:, 0]
    first = fit.regression(fit.design.matrix[:, column], fit.instruments)
    weights = np.nan_to_num(first.estimates[list(first.design.terms[-1].columns)])
    return "Instruments, combined", fit.instruments @ weights


def _panel(fit: Instrumented, options: PlotOptions, column: int) -> Panel:
    name = fit.design.names[column]
    need_estimate(fit, name, [column])
    # A refit keeps the combination, or its slope would be 1 again whatever was left out.
    title, values = _combined(fit.whole, column)
    first = fit.regression(fit.design.matrix[:, column], values)
    last = len(first.design.names) - 1
    need_estimate(first, title, [last])

    def place(cases: MeanCases) -> tuple[Floats, Floats]:
        return first.added_variable(first if cases is fit else first.left_out, last)

    checks = {"First stage": partial(first_stage_test, fit, column)}
    if len(fit.estimable_endogenous) > 1:
        checks["Conditional"] = partial(conditional_test, fit, column)
    slope = float(first.estimates[last])
    return Panel(
        Axis(f"{title} | others"),
        Axis(f"{name} | others"),
        (Rule("reference", "y", 0.0), *about_line(fit, options, place, slope)),
        statistics=(
            *listed(checks, quiet=True),
            *[Statistic("Slope", slope)] * (fit.instruments.shape[1] == 1),
        ),
    )
