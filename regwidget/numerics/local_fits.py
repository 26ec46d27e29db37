"""Polynomials fitted around many points at once, with tricube weights: the inner step of loess."""

from collections.abc import Iterator
from functools import partial
from math import comb

import numpy as np

from regwidget.arrays import Floats, Ints

_POINTS_PER_BLOCK = 140
_LARGE = 30_000
_INSIDE = 0.95
"""Nearer to a window's edge than this, weights are so small that the polynomial would lose their digits."""
_TRICUBE = (1, 0, 0, -3, 0, 0, 3, 0, 0, -1)
_TAYLOR = np.array(
    [[comb(j + k, k) * _TRICUBE[j + k] if j + k < 10 else 0.0 for j in range(10)] for k in range(10)]
)
_SHIFTED = np.add.outer(np.arange(10), np.arange(5))
"""The power of t in each term of the tricube times 1, t, ..., t⁴."""
_SINGULAR = 1e-10


class Neighbourhoods:
    """How far the window around any point reaches: to its ⌊span n⌋ nearest cases."""

    def __init__(self, sorted_x: Floats, span: float) -> None:
        n = len(sorted_x)
        self.x = sorted_x
        self.size = min(n, int(n * span + 1e-5))
        self._stretch = max(span, 1.0) ** 0.5
        self._first, self._last = sorted_x[: n - self.size + 1], sorted_x[self.size - 1 :]
        self._middles = self._first + (self._last - self._first) / 2

    def radius(self, at: Floats) -> Floats:
        """The nearest cases are a run of the sorted x: one of the two whose middles lie around the point."""
        after = self._middles.searchsorted(at)
        runs = np.maximum(after - 1, 0), np.minimum(after, len(self._middles) - 1)
        left, right = (np.maximum(at - self._first[run], self._last[run] - at) for run in runs)
        radius: Floats = np.minimum(left, right) * self._stretch
        return radius


class _Block:
    """The tricube weights of the nodes around a few neighbouring points, and the sums that they give."""

    def __init__(self, nodes: Floats, at: Floats, radius: Floats, degree: int) -> None:
        self._degree = degree
        low, high = (at - radius).min(), (at + radius).max()
        self._reach = slice(nodes.searchsorted(low), nodes.searchsorted(high, "right"))
        nodes = nodes[self._reach]
        origin, unit = at[len(at) // 2], radius.max()
        self.offsets = (at - origin) / unit
        large = len(at) * len(nodes) > _LARGE
        self._powers = _powers((nodes - origin) / unit, 2 * degree + (10 if large else 1))
        self._sides: list[tuple[slice, Floats]] = []
        self._direct: slice | Ints = slice(None)
        if large:
            # Well inside all the windows, and to one side of all their centres, each window's tricube is one
            # polynomial of degree 9. Ten sums over those nodes then serve the whole block.
            direct = np.ones(len(nodes), dtype=bool)
            left, right = ((at - _INSIDE * radius).max(), at[0]), (at[-1], (at + _INSIDE * radius).min())
            for sign, (low, high) in ((-1, left), (1, right)):
                side = slice(nodes.searchsorted(low, "right"), nodes.searchsorted(high))
                if side.start < side.stop:
                    direct[side] = False
                    self._sides.append((side, _tricube_coefficients(sign * unit / radius, self.offsets)))
            self._direct = np.flatnonzero(direct)
        self._tricube = _tricube(nodes[self._direct], at, radius)

    def sums(self, weights: Floats, totals: Floats) -> Floats:
        """For each point, the weighted sums of the powers of x, and then of y times those powers."""
        count, weights, totals = 2 * self._degree + 1, weights[self._reach], totals[..., self._reach]
        low, totals = self._powers[:count, self._direct], np.atleast_2d(totals)
        responses = low[: self._degree + 1, None] * totals[:, self._direct]
        sums: Floats = self._tricube @ np.concatenate([low * weights[self._direct], *responses]).T
        for side, coefficients in self._sides:
            powers = self._powers[:, side]
            of_totals = (powers @ totals[:, side].T)[_SHIFTED[:, : self._degree + 1]].reshape(10, -1)
            sums += coefficients @ np.hstack([(powers @ weights[side])[_SHIFTED[:, :count]], of_totals])
        return sums


def _powers(values: Floats, count: int) -> Floats:
    powers = np.empty((count, len(values)))
    powers[0] = 1.0
    for k in range(1, count):
        np.multiply(powers[k - 1], values, out=powers[k])
    return powers


def _tricube(nodes: Floats, at: Floats, radius: Floats) -> Floats:
    distance = nodes - at[:, None]
    np.abs(distance, out=distance)
    distance /= radius[:, None]
    np.minimum(distance, 1.0, out=distance)
    tricube: Floats = distance * distance
    distance *= tricube
    np.subtract(1.0, distance, out=distance)
    np.multiply(distance, distance, out=tricube)
    tricube *= distance
    return tricube


def _tricube_coefficients(scale: Floats, centre: Floats) -> Floats:
    """The coefficients of 1, t, ..., t⁹ in (1 - u³)³, where u = scale (t - centre)."""
    coefficients: Floats = ((_TAYLOR @ _powers(-scale * centre, 10)) * _powers(scale, 10)).T
    return coefficients


def _blocks(nodes: Floats, at: Floats, radius: Floats, degree: int) -> Iterator[_Block]:
    # A window of ties has no width. Any tiny radius gives them, and only them, full weight.
    radius = np.maximum(radius, np.finfo(float).tiny)
    start = 0
    while start < len(at):
        # A block shares one origin for its powers of x, which must be near each point or digits cancel.
        ahead = slice(start, start + _POINTS_PER_BLOCK)
        near = at[ahead] - at[start] <= 2 * np.minimum.accumulate(radius[ahead])
        block = slice(start, start + max(1, int(np.count_nonzero(near))))
        yield _Block(nodes, at[block], radius[block], degree)
        start = block.stop


class LocalFits:
    """The windows over sorted `nodes` around each sorted point `at`."""

    def __init__(self, nodes: Floats, at: Floats, radius: Floats, degree: int) -> None:
        self._degree, self._blocks = degree, partial(_blocks, nodes, at, radius, degree)
        self._kept: list[_Block] = []

    def keep(self) -> None:
        """Hold their weights for several calls. Otherwise each block's are used while in the cache."""
        self._kept = self._kept or list(self._blocks())

    def __call__(self, weights: Floats, totals: Floats, *, lower_degree: bool) -> Floats:
        """The fit at each point, given each node's weight and its weighted total of y, or a row for each y.

        Where too few nodes have weight to fix the polynomial: one of lower degree if allowed, else NaN.
        """
        count = 2 * self._degree + 1
        parts = [(block.sums(weights, totals), block.offsets) for block in self._kept or self._blocks()]
        sums, t = map(np.concatenate, zip(*parts, strict=True))
        means = sums.T / sums[:, 0]
        m, my = means[:count], means[count:].reshape(self._degree + 1, *totals.shape[:-1], -1)
        # Add the terms of polynomials that are orthogonal under each window's weights, one degree at a time.
        variance, covariance = m[2] - m[1] ** 2, my[1] - m[1] * my[0]
        full = variance > _SINGULAR * m[2]
        fit: Floats = my[0] + np.where(full, covariance / variance * (t - m[1]), 0.0)
        if self._degree == 2:
            slope = (m[3] - m[1] * m[2]) / variance
            norm = m[4] - m[2] ** 2 - slope**2 * variance
            full &= norm > _SINGULAR * m[4]
            curvature = (my[2] - m[2] * my[0] - slope * covariance) / norm
            fit += np.where(full, curvature * (t**2 - m[2] - slope * (t - m[1])), 0.0)
        return fit if lower_degree else np.where(full, fit, np.nan)
