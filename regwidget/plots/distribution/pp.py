"""The standardized normal probability plot (Wilk and Gnanadesikan 1968), as Stata's `pnorm` draws it."""

from functools import partial

import numpy as np

from regwidget.fit import Influence, MeanModel
from regwidget.measures.normality import normal_probabilities
from regwidget.measures.terms import Terms
from regwidget.plots.distribution.samples import Sample, distribution_scene
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter, straight
from regwidget.scene import Axis, LegendEntry, Panel, Scene


@plot(
    "distribution",
    "P-P",
    3,
    "Normal values lie along the diagonal. This plot shows departures in the middle of the distribution, "
    "and the Q-Q plot those in the tails.",
    needs=MeanModel,
)
def pp(fit: MeanModel, options: PlotOptions, terms: Terms = None, *, kind: str = "studentized") -> Scene:
    """Plot the normal probabilities of the residuals, or of columns, against their ranks.

    It shows Φ((x - mean) / SD) of the i-th smallest value against i / (n + 1).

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
    >>> d.plot.pp(kind="standardized")
    <Plot pp, 1 panel: residuals>
    """
    legend = (LegendEntry("normal distribution", "cutoff"),)
    return distribution_scene(fit, terms, kind, partial(_panel, fit, options), legend)


def _panel(fit: Influence, options: PlotOptions, sample: Sample) -> Panel:
    count = len(sample.ordered)
    x = sample.by_case(np.arange(1, count + 1) / (count + 1))
    y = sample.by_case(normal_probabilities(sample.ordered))
    diagonal = straight(np.array([0.0, 1.0]), 0.0, 1.0, "cutoff")
    marks = (diagonal, *scatter(fit, options, lambda _: (x, y), extreme=sample.distances, excluded=False))
    axes = Axis("Empirical probability"), Axis("Normal probability")
    return Panel(*axes, marks, title=sample.axis.title, message=sample.message)
