"""Squared residuals against any variable: the picture of the Breusch-Pagan test (Cook and Weisberg 1983)."""

from functools import partial

import numpy as np

from regwidget.design.variables import predictors
from regwidget.fit import Projection
from regwidget.measures.innovations import innovations_title, need_innovations
from regwidget.measures.terms import Terms, named
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.variance.variance_scene import size_panel, variance_scene
from regwidget.scene import Scene


@plot(
    "variance",
    "Squared residuals",
    2,
    "The smooth estimates the variance of the errors along each variable, and should be level. Select a high "
    "point to see whether a test rests on that case alone.",
    SMOOTHED,
    needs=Projection,
)
def squared_residuals(
    fit: Projection,
    options: PlotOptions,
    terms: Terms = None,
    *,
    kind: str = "pearson",
    given: Terms = None,
    split: str | None = None,
) -> Scene:
    """Plot the squared residuals against each term and the fitted values, to show their variance.

    Parameters
    ----------
    terms : str or list of str, optional
        What to plot against: terms, any columns or "fitted". By default each predictor and the fitted
        values.
    kind : str, default "pearson"
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized". A generalized linear model also has "deviance".
    given : str or list of str, optional
        Adds the nested Breusch-Pagan test: whether the variance depends on `terms` once it is allowed
        to depend on these.
    split : str, optional
        The variable whose groups Levene's test compares. A number is split at its median. The fitted
        values by default.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.squared_residuals(["poverty", "single"], given="single")
    <Plot squared_residuals, 2 panels: poverty and single>
    """
    need_innovations(fit, kind)
    # A robust smooth would discount the large squares that make up the variance.
    panel = partial(size_panel, fit, options, kind, np.square, f"({innovations_title(fit, kind)})²", False)
    names = named(terms, (*predictors(fit.design), fit.fitted_name))
    return variance_scene(fit, names, panel, options.smooth_legend, kind, given, split)
