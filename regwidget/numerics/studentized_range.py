"""The studentized range of k means, for many statistics at once. SciPy's integrates each by itself."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from regwidget.arrays import Floats

_WIDEST = 52.0  # the chance of a wider range underflows
_NODES = np.linspace(0, 1, 801)
_ROWS = 1000


@lru_cache(maxsize=8)
def _range_tail(means: int) -> Callable[[Floats], Floats]:
    """P(range > w) = k ∫ φ(z) [Φ(z)ᵏ⁻¹ - (Φ(z) - Φ(z - w))ᵏ⁻¹] dz, as a spline of its logarithm."""
    from scipy.interpolate import CubicSpline

    widths, step = np.r_[np.arange(0, 12, 0.02), np.arange(12, _WIDEST + 0.1, 0.25)], 0.1
    z = widths[:, None] / 2 + np.arange(-9, 9, step)
    below = special.log_ndtr(z)
    with np.errstate(divide="ignore"):
        inside = np.log1p(-np.exp(special.log_ndtr(z - widths[:, None]) - below))
    terms = np.exp((means - 1) * below - z**2 / 2) * -np.expm1((means - 1) * inside)
    spline = CubicSpline(widths, np.log(terms.sum(axis=1) * means * step / np.sqrt(2 * np.pi)))
    return lambda w: np.where(w < _WIDEST, np.exp(np.minimum(spline(np.minimum(w, _WIDEST)), 0)), 0.0)


def range_p_values(ranges: Floats, means: int, df: Floats) -> Floats:
    """P(Q > q). The normal's tail is averaged over log s, by the trapezoid rule."""
    tail = _range_tail(means)
    found, estimated = np.where(np.isnan(ranges), np.nan, tail(ranges)), np.flatnonzero(df < 1e9)
    for rows in np.array_split(estimated, len(estimated) // _ROWS + 1):
        q, n = ranges[rows, None], df[rows, None]
        # A large statistic comes mostly of a small s.
        low, high = -np.log1p(q**2 / (2 * n)) / 2 - 30 / n - 6 / np.sqrt(n), np.log1p(9 / np.sqrt(n))
        logs = low + (high - low) * _NODES
        density = np.exp(n * (logs - np.expm1(2 * logs) / 2))
        found[rows] = (density * tail(q * np.exp(logs))).sum(axis=1) / density.sum(axis=1)
    return found


def critical_ranges(level: float, means: int, df: Floats) -> Floats:
    """The q with P(Q ≤ q) = level, by bisection of its logarithm."""
    distinct, places = np.unique(df, return_inverse=True)
    low, high = np.full(len(distinct), -15.0), np.full(len(distinct), 15.0)
    for _ in range(40):
        middle = (low + high) / 2
        beyond = range_p_values(np.exp(middle), means, distinct) < 1 - level
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    return np.asarray(np.exp(high)[places])
