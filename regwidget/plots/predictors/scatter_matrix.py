"""Each variable against each other one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.data import Variable
from regwidget.design.variables import predictors
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Cases, Influence
from regwidget.fit.instrumented import observed
from regwidget.measures.terms import Terms, named
from regwidget.plots.choices import other_columns, term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.scatter import axis_of, scatter, smooths, spread_out
from regwidget.plots.within import varies_within, within_groups, within_title
from regwidget.scene import Axis, Panel, Points, Rectangles, Scene, Switch
from regwidget.scene.extent import limits

_SHOWN = 5
_MOST = 12


@plot(
    "predictors",
    "Scatterplot matrix",
    0,
    "Each panel shows two variables alone, with no adjustment for the rest. Look for skew on the diagonal, "
    "and for curves, clusters and stray cases among the predictors.",
    SMOOTHED,
    needs=Influence,
)
def scatter_matrix(
    fit: Influence, options: PlotOptions, terms: Terms = None, *, smooth: bool = True
) -> Scene:
    """Plot variables against each other, pair by pair, with histograms on the diagonal.

    With absorbed effects, numbers are shown less what those fit of them.

    Parameters
    ----------
    terms : str or list of str, optional
        Up to 12 variables: the response, terms, other columns or expressions. By default the response
        and the first four predictors. A single name is paired with the response.
    smooth : bool, default True
        Whether to draw a smooth through each cloud.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.scatter_matrix(["murder", "urban"])
    <Plot scatter_matrix, 4 panels: murder, murder against urban, urban against murder and urban>
    """
    offered = (fit.design.response_name, *predictors(fit.design))
    if terms is None and len(offered) < 2:
        raise NotApplicable("The model has no predictor. Name the columns to plot against each other.")
    names = named(terms, offered[:_SHOWN])
    if len(names) == 1 and isinstance(terms, str):
        names = tuple(dict.fromkeys([offered[0], *names]))
    if len(names) > _MOST:
        raise RegwidgetError(f"A scatterplot matrix has room for {_MOST} variables, not {len(names)}.")
    # Each pair is labelled once, above the diagonal.
    unlabelled = replace(options, label=0)
    panels = {
        (up if up == across else f"{up} against {across}"): (
            partial(_histogram, fit, up)
            if up == across
            else partial(_pair, fit, options if row < column else unlabelled, across, up, smooth)
        )
        for row, up in enumerate(names)
        for column, across in enumerate(names)
    }
    hidden = terms is None and len(offered) > _SHOWN
    return Scene(
        panels,
        (term_choices(names, offered, other_columns(fit)), Switch("smooth", "Smooths", bool(smooth))),
        legend=options.smooth_legend if smooth else (),
        notes=(f"These are the first {_SHOWN} of {len(offered)} variables. Others can be chosen.",) * hidden,
        columns=len(names),
        shared=True,
    )


def _shown(fit: Influence, name: str) -> Callable[[Cases], Variable]:
    if not varies_within(fit, observed(fit, name)):
        return lambda cases: observed(cases, name)
    values = fit.remember(
        ("within", name), lambda: within_groups(fit, lambda cases: observed(cases, name).values)
    )
    return lambda cases: Variable(within_title(fit, name), values(cases))


def _axis(fit: Influence, name: str) -> Axis:
    """With its limits fixed, so that every panel of a row or a column has the same."""
    variable = _shown(fit.whole, name)(fit.whole)
    axis, marks = axis_of(variable), (Points("cases", variable.values, variable.values),)
    return replace(axis, limits=limits(Panel(axis, marks=marks), "x"))


def _pair(fit: Influence, options: PlotOptions, across: str, up: str, smooth: bool) -> Panel:
    first, second = _shown(fit, across), _shown(fit, up)

    def place(cases: Cases) -> tuple[Floats, Floats]:
        # Other case numbers for the second axis, or two factors would be scattered along a diagonal.
        return spread_out(first(cases), cases.sample.cases), spread_out(
            second(cases), cases.sample.cases**2 % 9973
        )

    x, y = first(fit), second(fit)
    numeric = x.levels is None and y.levels is None
    marks = scatter(fit, options, place, extreme="mahalanobis")
    lines = smooths(fit, options, x.values, y.values) if smooth and numeric else ()
    return Panel(_axis(fit, across), _axis(fit, up), (*marks, *lines))


def _histogram(fit: Influence, name: str) -> Panel:
    """Its heights are scaled to the row's axis, and so have no units."""
    variable, axis = _shown(fit, name)(fit), _axis(fit, name)
    values = variable.values[np.isfinite(variable.values)]
    if axis.limits is None or not len(values):
        raise NotApplicable(f"{name} is missing for every case.")
    (low, high), count = axis.limits, min(int(np.log2(len(values))) + 3, 30)
    if variable.levels is not None:
        edges = np.linspace(-0.5, len(variable.levels) - 0.5, len(variable.levels) + 1)
    elif np.ptp(values) > 0:
        edges = np.linspace(values.min(), values.max(), count + 1)
    else:
        edges = np.linspace(low, high, 10)
    counts = np.histogram(values, edges)[0]
    tops = low + 0.8 * (high - low) * counts / counts.max()
    return Panel(axis, axis, (Rectangles("bar", edges[:-1], np.full(len(tops), low), edges[1:], tops),))
