"""Residuals against each term and the fitted values (Fox and Weisberg, An R Companion, section 8.1)."""

from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.variables import predictors
from regwidget.errors import one_of
from regwidget.fit import Fit, Projection
from regwidget.fit.hazards import Hazards
from regwidget.fit.instrumented import Instrumented
from regwidget.measures.curvature import curvature_test
from regwidget.measures.terms import Terms, named
from regwidget.numerics.least_squares import factorize
from regwidget.plots.choices import other_columns, residual_choice, term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.residuals.response import response_panel, sole_predictor
from regwidget.plots.scatter import against, axis_of, each_colour, scatter, summarized
from regwidget.plots.statistics import listed
from regwidget.scene import Axis, Choice, LegendEntry, Line, Mark, Panel, Rule, Scene
from regwidget.scene.roles import Role

_SHRUNK = (
    "Predicted group effects are shrunk towards zero, so these residuals rise a little with the fitted "
    "values even if the model is right."
)
_PREDICTED = (
    "Residuals are correlated with endogenous terms by design. So those terms, and the fitted values, are "
    "shown as the instruments predict them."
)
_DRAWN = (
    "Each surrogate residual is partly a random draw, so read the pattern and not single points. Labels go "
    "to the cases whose category is least likely."
)
_CURVES = {"smooth": "loess smooth", "quadratic": "fitted quadratic", "none": "none"}
_ROLES: dict[str, Role] = {"smooth": "smooth", "quadratic": "fit"}
_MODEL = LegendEntry("model", "fit")


@plot(
    "residuals",
    "Residuals",
    0,
    "If the model is right, each panel is a level band about zero. A bend points to a missing curve, and a "
    "fan to variance that is not constant.",
    SMOOTHED,
    needs=Projection | Hazards,
)
def residuals(
    fit: Projection | Hazards,
    options: PlotOptions,
    terms: Terms = None,
    *,
    kind: str | None = None,
    curve: str = "smooth",
) -> Scene:
    """Plot the residuals against each term and the fitted values, with the curvature tests.

    A factor gets boxplots. With one predictor the first panel, `response`, shows the data and the fit.

    Parameters
    ----------
    terms : str or list of str, optional
        What to plot against. By default each predictor and the fitted values, "fitted". It may also
        name columns or expressions that are not in the model.
    kind : str, optional
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized". A generalized linear model also has "deviance". By default
        "pearson", or the model's own kind, such as "surrogate" for an ordinal one. Cox's model has
        "martingale", its default, and "deviance".
    curve : {"smooth", "quadratic", "none"}, default "smooth"
        The curve to draw through the residuals.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.residuals(["poverty", "fitted"], kind="studentized")
    <Plot residuals, 2 panels: poverty and fitted>
    """
    kind = fit.traits.residual if kind is None else kind
    default = (*predictors(fit.design), fit.fitted_name)
    sole = sole_predictor(fit) if isinstance(fit, Projection) else None
    first = "(response)" if "response" in fit.design.table.names else "response"
    default = default if sole is None else (first, *default)
    names = named(terms, default)
    panels = {name: partial(_panel, fit, options, name, kind, curve) for name in names}
    one_of("curve", curve, _CURVES)
    legend = [] if curve == "none" or options.by else [LegendEntry(_CURVES[curve], _ROLES[curve])]
    if isinstance(fit, Projection) and sole is not None and first in panels:
        panels[first] = partial(response_panel, fit, options, sole)
        either = LegendEntry("model, or fitted quadratic", "fit")
        legend = [either] if curve == "quadratic" else [_MODEL, *legend]
    curves = Choice("curve", "Curve", tuple(_CURVES.items()), curve)
    controls = term_choices(names, default, other_columns(fit)), residual_choice(fit, kind), curves
    notes: tuple[str, ...] = (_SHRUNK,) if fit.design.groups is not None and kind != "marginal" else ()
    notes += (_PREDICTED,) if isinstance(fit, Instrumented) else ()
    notes += (_DRAWN,) if kind == "surrogate" else ()
    return Scene(panels, controls, legend=tuple(legend), notes=notes)


def _panel(fit: Projection | Hazards, options: PlotOptions, name: str, kind: str, curve: str) -> Panel:
    variable, y = fit.variable(name), fit.residuals(kind)
    extreme = np.abs(fit.residuals("studentized")) if kind == "surrogate" else "y"
    marks = scatter(fit, options, against(name, lambda cases: cases.residuals(kind)), extreme=extreme)
    if curve == "smooth" or variable.levels is not None:
        # Martingale residuals are so skewed that a robust smooth would not keep to their mean of zero.
        marks = summarized(fit, options, marks, variable, y, robust=not isinstance(fit, Hazards))
    elif curve == "quadratic":
        marks += tuple(_quadratics(fit, options, variable.values, y))
    test = {"Tukey" if name == fit.fitted_name else "Curvature": partial(curvature_test, fit, name)}
    statistics = listed(test, quiet=True) if variable.levels is None else ()
    axes = axis_of(variable), Axis(fit.residual_kinds[kind])
    return Panel(*axes, (Rule("reference", "y", 0.0), *marks), statistics=statistics)


def _quadratics(fit: Fit, options: PlotOptions, x: Floats, y: Floats) -> list[Mark]:
    lines: list[Mark] = []
    for group, members in each_colour(fit, options):
        known = np.isfinite(x[members]) & np.isfinite(y[members])
        along = x[members][known]
        if len(along) > 2 and np.ptp(along) > 0:
            grid, centre = np.linspace(along.min(), along.max(), 60), along.mean()
            solved = factorize(np.vander(along - centre, 3, increasing=True), y[members][known], intercept=0)
            heights = solved.predict(np.vander(grid - centre, 3, increasing=True))
            lines.append(Line("fit", grid, heights, group))
    return lines
