"""The symmetry plot (Chambers and others 1983, chapter 2), as Stata's `symplot` draws it."""

from functools import partial

import numpy as np

from regwidget.fit import Influence, MeanModel
from regwidget.measures.normality import skewness_and_kurtosis
from regwidget.measures.terms import Terms
from regwidget.plots.distribution.samples import Sample, distribution_scene
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter, straight
from regwidget.scene import Axis, LegendEntry, Panel, Scene, Statistic


@plot(
    "distribution",
    "Symmetry",
    6,
    "Each point pairs the i-th smallest value with the i-th largest. Points above the line show skew to the "
    "right, and points below it skew to the left.",
    needs=MeanModel,
)
def symmetry(
    fit: MeanModel, options: PlotOptions, terms: Terms = None, *, kind: str = "studentized"
) -> Scene:
    """Plot the upper half of the residuals, or of a column, against the lower half, to show skew.

    It shows the i-th largest value's distance above the median against the i-th smallest's distance
    below it. Both cases of a pair stand at its point, so that selecting it takes both.

    Parameters
    ----------
    terms : str or list of str, optional
        What to examine: "residuals", which is the default, or numeric columns of the table.
    kind : str, default "studentized"
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized".

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.symmetry("poverty")
    <Plot symmetry, 1 panel: poverty>
    """
    legend = (LegendEntry("symmetry", "cutoff"),)
    return distribution_scene(fit, terms, kind, partial(_panel, fit, options), legend)


def _panel(fit: Influence, options: PlotOptions, sample: Sample) -> Panel:
    own = sample.ordered - np.median(sample.ordered)
    below, above = np.abs(np.minimum(own, own[::-1])), np.abs(np.maximum(own, own[::-1]))
    place = sample.by_case(below), sample.by_case(above)
    # A point is named after the farther of its two cases.
    farther = np.where(own > 0, above >= below, below > above)
    diagonal = straight(np.array([0.0, max(below[0], above[0])]), 0.0, 1.0, "cutoff")
    scores = sample.by_case(np.abs(own) * farther)
    marks = (diagonal, *scatter(fit, options, lambda _: place, extreme=scores, excluded=False))
    skewness = Statistic("Skewness", skewness_and_kurtosis(own)[0])
    axes = Axis("Distance below the median"), Axis("Distance above the median")
    return Panel(*axes, marks, title=sample.axis.title, statistics=(skewness,), message=sample.message)
