"""Bins that are narrow beside the loess window around them, however skewed x is."""

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.numerics.local_fits import Neighbourhoods

_PER_HALF_RADIUS = 32
_QUANTILES = 128
_CELLS = 2**16


def bin_numbers(x: Floats, windows: Neighbourhoods, degree: int) -> Ints:
    """The bin of each x. Bins rise with x, and some may be empty."""
    edges = _edges(windows, _PER_HALF_RADIUS * degree**2)  # a quadratic follows finer detail
    low, width = windows.x[0], windows.x[-1] - windows.x[0]
    cell = width / _CELLS
    crowded = np.count_nonzero(np.diff(edges) < cell) > len(edges) // 20
    if crowded or len(x) < _CELLS:
        return edges.searchsorted(x, "right")
    # Looking up the cell of an even grid is several times faster than a binary search for each case.
    table = edges.searchsorted(low + (np.arange(_CELLS + 1) + 0.5) * cell, "right")
    position = x - low
    position /= cell
    bins: Ints = table.take(position.astype(np.intp))
    return bins


def _edges(windows: Neighbourhoods, cuts: int) -> Floats:
    """Steps of half the radius, over which the radius changes by half at most, each cut into equal bins."""
    x = windows.x
    steps = [x[0]]
    while steps[-1] < x[-1]:
        here = steps[-1]
        following = x[x.searchsorted(here, "right")]  # ties can shrink the radius to nothing
        steps.append(max(here + windows.radius(np.array([here]))[0] / 2, following))
    positions = np.arange((len(steps) - 1) * cuts + 1) / cuts
    # A tight cluster in a wide window needs bins of its own, or the slope within it is lost.
    quantiles = x[:: len(x) // _QUANTILES + 1]
    return np.union1d(np.interp(positions, np.arange(len(steps)), steps), quantiles)
