"""The empirical distribution function beside the normal one, with the Kolmogorov-Smirnov gap."""

from functools import partial

import numpy as np
from scipy import special

from regwidget.fit import Influence, MeanModel
from regwidget.measures.normality import largest_gap
from regwidget.measures.terms import Terms
from regwidget.plots.distribution.samples import Sample, distribution_scene
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter
from regwidget.scene import Axis, LegendEntry, Line, Mark, Panel, Scene, Segments, Statistic

_MOST_STEPS = 1000  # beyond, the points themselves draw the staircase


@plot(
    "distribution",
    "ECDF",
    5,
    "The staircase is the share of the cases at or below each value. Its largest gap from the normal "
    "curve is the Kolmogorov-Smirnov statistic.",
    needs=MeanModel,
)
def ecdf(fit: MeanModel, options: PlotOptions, terms: Terms = None, *, kind: str = "studentized") -> Scene:
    """Plot the distribution function of the residuals, or of columns, with the matching normal one.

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
    >>> d.plot.ecdf(kind="response")
    <Plot ecdf, 1 panel: residuals>
    """
    legend = LegendEntry("normal distribution", "fit"), LegendEntry("largest gap", "smooth")
    return distribution_scene(fit, terms, kind, partial(_panel, fit, options), legend)


def _panel(fit: Influence, options: PlotOptions, sample: Sample) -> Panel:
    ordered = sample.ordered
    shares = np.searchsorted(ordered, ordered, side="right") / len(ordered)
    mean, deviation = ordered.mean(), ordered.std(ddof=1)
    along = np.linspace(max(ordered[0], mean - 5 * deviation), min(ordered[-1], mean + 5 * deviation), 121)
    along = np.union1d(along, ordered[[0, -1]])
    marks: list[Mark] = [Line("fit", along, special.ndtr((along - mean) / deviation))]
    distinct = np.flatnonzero(np.r_[True, ordered[1:] > ordered[:-1]])
    if len(distinct) <= _MOST_STEPS:
        marks.append(
            Line("reference", np.repeat(ordered[distinct], 2), np.r_[0, np.repeat(shares[distinct], 2)[:-1]])
        )
    place = sample.values, sample.by_case(shares)
    marks += scatter(fit, options, lambda _: place, extreme=sample.distances, excluded=False)
    at, empirical, normal = largest_gap(ordered)
    marks.append(Segments("smooth", *np.array([[at], [empirical], [at], [normal]])))
    gap = Statistic("Largest gap", abs(empirical - normal), "D")
    return Panel(
        sample.axis, Axis("Cumulative share"), tuple(marks), statistics=(gap,), message=sample.message
    )
