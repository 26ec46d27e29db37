"""The histogram, with a kernel density, the normal density and a rug of the cases."""

import math
from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.fit import Cases, Influence, MeanModel
from regwidget.fit.instrumented import observed
from regwidget.measures.innovations import are_whitened
from regwidget.measures.terms import Terms, need_whole
from regwidget.numerics.kernel_density import kernel_density
from regwidget.plots.distribution.samples import Sample, distribution_scene
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter
from regwidget.scene import Axis, Choice, LegendEntry, Line, Panel, Rectangles, Scene

_OFFERED_BINS = (5, 7, 10, 15, 20, 30, 50, 100)


@plot(
    "distribution",
    "Histogram",
    4,
    "Compare the bars and the kernel density with the normal curve, for skew or a second peak. The dots "
    "below are the cases, which you can select.",
    needs=MeanModel,
)
def histogram(
    fit: MeanModel,
    options: PlotOptions,
    terms: Terms = None,
    *,
    kind: str = "studentized",
    bins: int | None = None,
) -> Scene:
    """Plot a histogram of the residuals, or of columns, on the scale of a density.

    Parameters
    ----------
    terms : str or list of str, optional
        What to examine: "residuals", which is the default, or numeric columns of the table.
    kind : str, default "studentized"
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized".
    bins : int, optional
        Cut the range into this many equal parts, at most 1,000. By default the edges are round numbers.
        A bin holds its upper edge.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.histogram(["residuals", "poverty"], bins=7)
    <Plot histogram, 2 panels: residuals and poverty>
    """
    if bins is not None:
        need_whole("bins", bins, 1, 1000)
    counts = sorted({*_OFFERED_BINS, *filter(None, [bins])})
    choice = Choice("bins", "Bins", ((None, "automatic"), *((count, str(count)) for count in counts)), bins)
    legend = LegendEntry("kernel density", "smooth"), LegendEntry("normal density", "fit")
    return distribution_scene(fit, terms, kind, partial(_panel, fit, options, kind, bins), legend, (choice,))


def _panel(fit: Influence, options: PlotOptions, kind: str, bins: int | None, sample: Sample) -> Panel:
    ordered = sample.ordered
    edges = _round_edges(ordered) if bins is None else np.linspace(ordered[0], ordered[-1], bins + 1)
    # A value that is on an edge but for rounding, as 0.3 is on 3 × 0.1, belongs to the bin below.
    below = np.searchsorted(ordered, edges[1:-1] + 1e-7 * (edges[1] - edges[0]), side="right")
    heights = np.diff(np.r_[0, below, len(ordered)]) / (len(ordered) * np.diff(edges))
    grid, density = kernel_density(ordered)
    mean, deviation = ordered.mean(), ordered.std(ddof=1)
    along = np.linspace(max(grid[0], mean - 5 * deviation), min(grid[-1], mean + 5 * deviation), 121)
    normal = np.exp(-0.5 * ((along - mean) / deviation) ** 2) / (deviation * math.sqrt(2 * math.pi))
    top = max(heights.max(), density.max(), normal.max())

    def place(cases: Cases) -> tuple[Floats, Floats]:
        depth = -top * (0.03 + 0.06 * (cases.sample.cases * 0.6180339887498949 % 1.0))
        if cases is fit:
            return sample.values, depth
        return cases.residuals(kind) if sample.residuals else observed(cases, sample.name).values, depth

    marks = (
        Rectangles("bar", edges[:-1], np.zeros(len(heights)), edges[1:], heights),
        Line("fit", along, normal),
        Line("smooth", grid, density),
        *scatter(
            fit,
            options,
            place,
            extreme=sample.distances,
            excluded=not are_whitened(fit) or not sample.residuals,
        ),
    )
    return Panel(sample.axis, Axis("Density"), marks, message=sample.message)


def _round_edges(ordered: Floats) -> Floats:
    """Steps of 1, 2 or 5 times a power of ten, for about the larger of Sturges' and Rice's counts."""
    count = min(max(math.log2(len(ordered)) + 1, 2 * len(ordered) ** (1 / 3)), 60)
    rough = (ordered[-1] - ordered[0]) / count
    widths = 10.0 ** math.floor(math.log10(rough)) * np.array([1, 2, 5, 10])
    width = widths[np.argmin(np.abs(np.log(widths / rough)))]
    return np.asarray(width * np.arange(math.floor(ordered[0] / width), math.ceil(ordered[-1] / width) + 1))
