"""The response against a predictor or the fitted values, with the fit."""

from contextlib import suppress
from functools import partial

import numpy as np

from regwidget.data import Variable
from regwidget.design.variables import predictors
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, Projection
from regwidget.fit.instrumented import Instrumented
from regwidget.fit.zero_part import ZeroPart
from regwidget.measures.curvature import fixed_predictor, reset_test
from regwidget.measures.lack_of_fit import lack_of_fit_test
from regwidget.measures.terms import Terms, named
from regwidget.plots.choices import other_columns, term_choices
from regwidget.plots.curves import joined, level_means, on_grid
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.scatter import Place, against, axis_of, response_axis, scatter, smooths, straight
from regwidget.plots.statistics import stated
from regwidget.plots.within import varies_within, within_groups, within_place, within_title
from regwidget.scene import Axis, LegendEntry, Line, Mark, Panel, Scene, Statistic


@plot(
    "residuals",
    "Response",
    1,
    "The data, with the model drawn through them. The cases should scatter evenly about the whole line.",
    SMOOTHED,
    needs=Projection,
)
def response(fit: Projection, options: PlotOptions, terms: Terms = None) -> Scene:
    """Plot the response against a predictor or the fitted values, with the fit.

    Against one of several predictors the fitted values are no curve, and the line is their smooth.

    Parameters
    ----------
    terms : str or list of str, optional
        What to plot against: terms, columns or "fitted". By default the only predictor, or else the
        fitted values.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.response("poverty")
    <Plot response, 1 panel: poverty>
    """
    if terms is None and not fit.design.terms and fit.design.offset is None and fit.design.groups is None:
        raise NotApplicable("The model has no predictors. Name a column to plot against, with terms=.")
    names = named(terms, [sole_predictor(fit) or fit.fitted_name])
    tests = {"Specification": lambda: (stated("RESET", reset_test(fit)),)}
    exact = fit.traits.least_squares and fit.traits.independent
    return Scene(
        {name: partial(response_panel, fit, options, name) for name in names},
        (term_choices(names, predictors(fit.design), [fit.fitted_name], other_columns(fit)),),
        {**tests, "Lack of fit": partial(_lack_of_fit, fit)} if exact else tests,
        legend=(LegendEntry("model", "fit"),),
    )


def sole_predictor(fit: Fit) -> str | None:
    """The model's one term, or the one variable that all its terms are made of."""
    terms = fit.design.terms
    if len(terms) == 1 and terms[0].is_number:
        return terms[0].name
    variables = {name for term in terms for name in term.variables}
    if len(variables) != 1 or isinstance(fit, Instrumented):
        return None
    return terms[0].name if len(terms) == 1 and not terms[0].is_interaction else variables.pop()


def response_panel(fit: Projection, options: PlotOptions, name: str) -> Panel:
    variable, place = fit.variable(name), against(name, lambda cases: cases.sample.response)
    if fit.traits.identity_link and name != fit.fitted_name and varies_within(fit, variable):
        return _within_panel(fit, options, name, within_place(fit, place))
    lines, message = _model(fit, options, name, variable)
    marks = (*scatter(fit, options, place, extreme=np.abs(fit.pearson)), *lines)
    return Panel(axis_of(variable), response_axis(fit), marks, message=message)


def _within_panel(fit: Projection, options: PlotOptions, name: str, place: Place) -> Panel:
    x, fitted = place(fit)[0], within_groups(fit, lambda cases: cases.statistics["fitted"])(fit)
    lines: tuple[Mark, ...]
    if fit.design.names == (name,) and fit.design.offset is None:
        lines, message = (straight(x, 0.0, fit.estimates[0]),), ""
    else:
        lines = smooths(fit, options, x, fitted, robust=False, role="fit")
        message = f"The fitted values depend on more than {name}, so the line is their smooth."
    across, up = (Axis(within_title(fit, text)) for text in (name, fit.design.response_name))
    marks = (*scatter(fit, options, place, extreme=np.abs(fit.pearson)), *lines)
    return Panel(across, up, marks, message=message)


def _model(
    fit: Projection, options: PlotOptions, name: str, variable: Variable
) -> tuple[tuple[Mark, ...], str]:
    x = variable.values
    if variable.levels is not None:
        return (level_means(fit, variable, fit.fitted, "fit"),), ""
    grid = np.linspace(np.nanmin(x), np.nanmax(x), 2 if fit.traits.identity_link else 100)
    if isinstance(fit, ZeroPart):
        lines = smooths(fit, options, x, fit.fitted, robust=False, role="fit")
        return lines, "The fitted values depend on the zero part too, so the line is their smooth."
    if name == fit.fitted_name:
        return (Line("fit", grid, fit.mean(grid)),), ""
    if name != sole_predictor(fit) or fit.design.offset is not None or fit.design.absorbed:
        lines = smooths(fit, options, x, fit.fitted, robust=False, role="fit")
        return lines, f"The fitted values depend on more than {name}, so the line is their smooth."
    first, *others = fit.design.terms
    if not others and first.is_number:
        matrix = np.tile(fit.design.matrix[:1], (len(grid), 1))
        matrix[:, first.columns[0]] = grid
        return (Line("fit", grid, fit.mean(fit.fixed_part(matrix))),), ""
    if (rows := on_grid(fit, first.variables[0], x)) is not None:
        return (Line("fit", rows[0], fit.mean(fit.fixed_part(rows[1]))),), ""
    return (joined(x, fit.mean(fixed_predictor(fit))),), ""


def _lack_of_fit(fit: Projection) -> tuple[Statistic, ...]:
    found = []
    with suppress(NotApplicable):
        found.append(stated("Against pure error", lack_of_fit_test(fit, near=False)))
    try:
        found.append(stated("Against near replicates", lack_of_fit_test(fit, near=True)))
    except NotApplicable:
        if not found:
            raise
    return tuple(found)
