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
def pp(fit: MeanModel, look: PlotOptions, terms: Terms = None, *, kind: str = "studentized") -> Scene:
    """Φ((x - mean) / SD) of the i-th smallest residual, or value in `terms`, against i / (n + 1).

    >>> d.plot.pp(kind="standardized")
    """
    return distribution_scene(
        fit, terms, kind, partial(_panel, fit, look), (LegendEntry("normal distribution", "cutoff"),)
    )


def _panel(fit: Influence, look: PlotOptions, sample: Sample) -> Panel:
    count = len(sample.ordered)
    x, y = (
        sample.by_case(np.arange(1, count + 1) / (count + 1)),
        sample.by_case(normal_probabilities(sample.ordered)),
    )
    diagonal = straight(np.array([0.0, 1.0]), 0.0, 1.0, "cutoff")
    marks = (diagonal, *scatter(fit, look, lambda _: (x, y), extreme=sample.distances, excluded=False))
    axes = Axis("Empirical probability"), Axis("Normal probability")
    return Panel(*axes, marks, title=sample.axis.title, message=sample.message)
