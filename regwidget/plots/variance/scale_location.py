"""The scale-location plot (Cleveland 1993, Visualizing Data, where it is the spread-location plot)."""

from functools import partial

import numpy as np

from regwidget.fit import Projection
from regwidget.measures.innovations import innovations_title, need_innovations
from regwidget.measures.terms import Terms, named
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.variance.variance_scene import size_panel, variance_scene
from regwidget.scene import Scene


@plot(
    "variance",
    "Scale-location",
    0,
    "If the model has the variance right, the smooth is level. A rise or a fall shows where the errors "
    "are larger than it allows for.",
    SMOOTHED,
    needs=Projection,
)
def scale_location(
    fit: Projection,
    options: PlotOptions,
    terms: Terms = None,
    *,
    kind: str | None = None,
    given: Terms = None,
    split: str | None = None,
) -> Scene:
    """Plot √|standardized residual| against the fitted values, to see if the spread is constant.

    Parameters
    ----------
    terms : str or list of str, optional
        What to plot against: terms, columns or "fitted", which is the default.
    kind : str, optional
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized". A generalized linear model also has "deviance". By default
        "standardized", and for an ordinal model "surrogate".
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
    >>> d.plot.scale_location(["fitted", "poverty"], split="urban")
    <Plot scale_location, 2 panels: fitted and poverty>
    """
    if kind is None:
        kind = "surrogate" if fit.design.categories else "standardized"
    need_innovations(fit, kind)
    title = f"√|{innovations_title(fit, kind)}|"
    panel = partial(size_panel, fit, options, kind, lambda values: np.sqrt(np.abs(values)), title, True)
    return variance_scene(
        fit, named(terms, [fit.fitted_name]), panel, options.smooth_legend, kind, given, split
    )
