"""A Gaussian kernel density (Silverman 1986). SciPy's takes n steps for every point of the curve."""

import numpy as np

from regwidget.arrays import Floats

_EXACT_UP_TO = 2000
_BINS_IN_A_BANDWIDTH = 20


def bandwidth(ordered: Floats) -> float:
    """Silverman's rule, 0.9 min(SD, IQR / 1.34) n^(-1/5), which is R's default."""
    lower, upper = np.quantile(ordered, [0.25, 0.75])
    deviation = ordered.std(ddof=1)
    return float(0.9 * (min(deviation, (upper - lower) / 1.34) or deviation) * len(ordered) ** -0.2)


def kernel_density(ordered: Floats) -> tuple[Floats, Floats]:
    """The curve of sorted values, not all equal. Among many, those that are very close share a kernel."""
    width, count = bandwidth(ordered), len(ordered)
    grid = np.linspace(ordered[0] - 3 * width, ordered[-1] + 3 * width, 200)
    if grid[1] - grid[0] > width / 2:
        # A far outlier stretches an even grid until it misses the bulk.
        anchors = ordered[np.linspace(0, count - 1, 41).astype(np.intp)]
        grid = np.union1d(grid, anchors[:, None] + width * np.linspace(-3, 3, 13))
    centres, counts = ordered, np.ones(count)
    if count > _EXACT_UP_TO:
        bins = np.floor((ordered - ordered[count // 2]) * (_BINS_IN_A_BANDWIDTH / width))
        starts = np.flatnonzero(np.r_[True, bins[1:] != bins[:-1]])
        counts = np.diff(starts, append=count).astype(float)
        centres = np.add.reduceat(ordered, starts) / counts
    first, last = np.searchsorted(centres, [grid - 8 * width, grid + 8 * width])
    sums = [
        counts[start:stop] @ np.exp(-0.5 * ((centres[start:stop] - at) / width) ** 2)
        for at, start, stop in zip(grid, first, last, strict=True)
    ]
    return grid, np.array(sums) / (count * width * np.sqrt(2 * np.pi))
