"""Marginal-conditional plots (Fox and Weisberg, An R Companion, section 8.2.4)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, MeanCases, Projection
from regwidget.fit.instrumented import Instrumented
from regwidget.fit.needs import need_tests
from regwidget.measures.components import need_estimate
from regwidget.measures.terms import Terms, named
from regwidget.plots.choices import term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.partial.added_variable import about_line, adjusted_axes, columns_of, slope_of
from regwidget.plots.partial.vertical_scale import limits_of
from regwidget.plots.registry import plot
from regwidget.plots.scatter import Place
from regwidget.plots.within import within_place, within_title
from regwidget.scene import Axis, Panel, Scene, Statistic


def _need_linear(fit: Fit) -> None:
    if isinstance(fit, Instrumented):
        raise NotApplicable(
            "The marginal line is that of least squares, which ignores the instruments. Use the "
            "added-variable plot."
        )
    if not (fit.traits.normal_errors and fit.traits.independent):
        raise NotApplicable(
            f"Marginal-conditional plots are for linear models of independent cases, and this one is "
            f"{fit.kind}. Use the added-variable plot."
        )


@plot(
    "partial",
    "Marginal/conditional",
    4,
    "On the left the other predictors are ignored, and on the right they are taken out. Both have the same "
    "axes: the cloud narrows as far as the others explain this predictor, and flattens as far as they "
    "explain the response.",
    needs=(Projection, _need_linear, need_tests),
)
def marginal_conditional(fit: Projection, options: PlotOptions, terms: Terms = None) -> Scene:
    """Plot each predictor's relation to the response, ignoring the others and allowing for them.

    For each coefficient, the centred scatterplot stands beside the added-variable plot, on the same
    axes.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms or coefficients to show. By default all the terms.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.marginal_conditional("poverty")
    <Plot marginal_conditional, 2 panels: poverty (marginal) and poverty (conditional)>
    """
    design = fit.design
    if not design.terms:
        raise NotApplicable("The model has no predictors.")
    default = [term.name for term in design.terms]
    names = named(terms, default)
    panels: dict[str, Callable[[], Panel]] = {}
    for name in names:
        for column in columns_of(design, name) or design.term(name).columns:
            if column == design.intercept:
                raise NotApplicable("The intercept has no marginal plot. Use the added-variable plot.")
            panels[f"{design.names[column]} (marginal)"] = partial(_panel, fit, options, column, True)
            panels[f"{design.names[column]} (conditional)"] = partial(_panel, fit, options, column, False)
    return Scene(panels, (term_choices(names, default),), columns=2)


def _panel(fit: Projection, options: PlotOptions, column: int, marginal: bool) -> Panel:
    name, weights = fit.design.names[column], fit.working_weights
    need_estimate(fit, name, [column])
    centred = fit.design.has_constant
    pair = fit.sample.column(column), fit.sample.response - fit.sample.offset
    means = [np.average(values, weights=weights) if centred else 0.0 for values in pair]

    def ignoring(cases: MeanCases) -> tuple[Floats, Floats]:
        return cases.sample.column(column) - means[0], cases.sample.response - cases.sample.offset - means[1]

    first: Place = ignoring
    titles = [text + " (centred)" * centred for text in (name, fit.design.response_name)]
    if fit.design.absorbed:
        first = within_place(fit, ignoring)
        titles = [within_title(fit, text) for text in (name, fit.design.response_name)]
    places: tuple[Place, Place] = (first, lambda cases: fit.added_variable(cases, column))
    shown = [fit, fit.left_out] if len(fit.deleted) else [fit]
    points = [place(cases) for place in places for cases in shown]
    if marginal:
        x, y = points[0]
        slope = Statistic("Slope", float((weights * x) @ y / ((weights * x) @ x)))
    else:
        slope, titles = slope_of(fit, column), [axis.title for axis in adjusted_axes(fit, name)]
    across, up = (Axis(titles[k], limits=limits_of(both[k] for both in points)) for k in (0, 1))
    marks = about_line(fit, options, places[not marginal], slope.value)
    return Panel(across, up, marks, "Marginal" if marginal else "Conditional", (slope,))
