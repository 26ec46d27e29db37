"""Marginal model plots (Cook and Weisberg 1997)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design.variables import predictors
from regwidget.errors import NotApplicable
from regwidget.fit import MeanModel
from regwidget.fit.instrumented import Instrumented, need_no_instruments
from regwidget.measures.terms import Terms, named
from regwidget.numerics.loess import loess, loess_fitted
from regwidget.plots.choices import other_columns, term_choices
from regwidget.plots.curves import level_means
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.scatter import against, axis_of, each_colour, response_axis, scatter
from regwidget.scene import LegendEntry, Line, Mark, Panel, Scene, Switch, Text
from regwidget.scene.roles import Role

_need_independent_fit = need_no_instruments(
    "SD lines add the variances of the fitted values and the errors, which are correlated in a model with "
    "instruments. Use plot.scale_location()."
)


@plot(
    "marginal",
    "Marginal model",
    0,
    "One line is a smooth of the data, and the other the same smooth of the fitted values. Where they part, "
    "the model does not reproduce the data.",
    SMOOTHED,
    needs=MeanModel,
)
def marginal_model(fit: MeanModel, options: PlotOptions, terms: Terms = None, *, sd: bool = False) -> Scene:
    """Plot a smooth of the response with a smooth of the fitted values, to see if they agree.

    Parameters
    ----------
    terms : str or list of str, optional
        What to plot against. By default each numeric predictor and the fitted values, "fitted". It may
        also name factors, and columns or expressions that are not in the model.
    sd : bool, default False
        Whether to add lines one standard deviation above and below each smooth, which check the model's
        variance.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.marginal_model(sd=True)
    <Plot marginal_model, 3 panels: poverty, single and fitted>
    """
    design = fit.design
    factors = {term.name for term in design.terms if term.categorical}
    default = (*(name for name in predictors(design) if name not in factors), fit.fitted_name)
    if terms is None and not design.terms and design.offset is None and design.groups is None:
        raise NotApplicable("The model has no predictors. Name a column to plot against, with terms=.")
    if sd:
        _need_independent_fit(fit)
    names = named(terms, default)
    legend = [LegendEntry("data", "smooth"), LegendEntry("model", "fit")]
    if sd:
        legend += [LegendEntry("data ± SD", "smooth_spread"), LegendEntry("model ± SD", "fit_spread")]
    panels = {name: partial(_panel, fit, options, name, bool(sd)) for name in names}
    offered = term_choices(names, default, other_columns(fit))
    switches = () if isinstance(fit, Instrumented) else (Switch("sd", "SD lines", bool(sd), refits=False),)
    return Scene(panels, (offered, *switches), legend=tuple(legend))


def _panel(fit: MeanModel, options: PlotOptions, name: str, sd: bool) -> Panel:
    variable, place = fit.variable(name), against(name, lambda cases: cases.sample.response)
    lines: list[Mark] = []
    if variable.levels is not None:
        lines.append(level_means(fit, variable, fit.sample.response, "smooth", 0.7))
        lines.append(level_means(fit, variable, fit.fitted, "fit", 0.5))
    else:
        for group, members in each_colour(fit, options):
            span = options.span_for(variable.values[members])
            lines += _smooths(fit, variable.values, members, group, span, sd)
        # Colour stands for the group here, so it cannot also tell the model's line from the data's.
        ends = [line for line in lines if options.by and isinstance(line, Line) and line.role == "fit"]
        if ends:
            x, y = np.array([(line.x[-1], line.y[-1]) for line in ends]).T
            lines.append(Text("label", x, y, ("model",) * len(ends)))
    points = scatter(fit, options, place, extreme=np.abs(fit.pearson))
    message = "" if lines else "There are too few cases or distinct values for a smooth."
    return Panel(axis_of(variable), response_axis(fit), (*points, *lines), message=message)


def _smooths(
    fit: MeanModel, x: Floats, members: Ints | slice, group: int | None, span: float, sd: bool
) -> Iterator[Line]:
    """By the model, Var(y | x) = Var(μ | x) + E(φ V(μ) / w | x)."""
    x = x[members]
    counts = None if fit.design.frequencies is None else fit.sample.take(fit.design.frequencies)[members]
    pair: list[tuple[Floats, Role, Role]] = [
        (fit.sample.response[members], "smooth", "smooth_spread"),
        (fit.fitted[members], "fit", "fit_spread"),
    ]
    for y, role, spread_role in pair:
        mean = loess(x, y, span=span, weights=counts)
        if not len(mean.x):
            return
        yield Line(role, mean.x, mean.y, group)
        if sd:
            squares = (y - loess_fitted(x, y, span=span, weights=counts)) ** 2
            if role == "fit":
                squares += fit.variance[members]
            variance = loess(x, squares, span=span, weights=counts, at=mean.x).y
            # A local line can dip below zero, where it estimates no SD.
            spread = np.sqrt(np.where(variance < 0, np.nan, variance))
            yield Line(spread_role, mean.x, mean.y - spread, group)
            yield Line(spread_role, mean.x, mean.y + spread, group)
