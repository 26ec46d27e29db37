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
from regwidget.scene import LegendEntry, Scene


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
    look: PlotOptions,
    terms: Terms = None,
    *,
    kind: str = "pearson",
    given: Terms = None,
    split: str | None = None,
) -> Scene:
    """Squared residuals against each term and the fitted values, or against any columns in `terms`.

    `given` adds the nested Breusch-Pagan test, and `split` names the variable whose groups Levene's test
    compares.

    >>> d.plot.squared_residuals(["t1", "t2"], given="t2")
    """
    need_innovations(fit, kind)
    # A robust smooth would discount the large squares that make up the variance.
    panel = partial(size_panel, fit, look, kind, np.square, f"({innovations_title(fit, kind)})²", False)
    legend = () if look.by else (LegendEntry("loess smooth", "smooth"),)
    names = named(terms, (*predictors(fit.design), fit.fitted_name))
    return variance_scene(fit, names, panel, legend, kind, given, split)
