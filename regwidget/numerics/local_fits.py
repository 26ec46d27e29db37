"""Polynomials fitted around many points at once, with tricube weights: the inner step of loess."""

import numpy as np

from regwidget.arrays import Floats

_BLOCK = 40_000
"""Weights are made this many at a time, so that they stay in the processor's cache."""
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


class LocalFits:
    """The tricube weights of sorted `nodes` around each sorted point `at`, kept for several responses."""

    def __init__(self, nodes: Floats, at: Floats, radius: Floats, degree: int) -> None:
        self._degree = degree
        self._blocks: list[tuple[slice, slice, Floats, Floats]] = []
        self._offsets = np.empty(len(at))
        # A window of ties has no width. Any tiny radius gives them, and only them, full weight.
        radius = np.maximum(radius, np.finfo(float).tiny)
        rows, start = max(16, _BLOCK // len(nodes)), 0
        while start < len(at):
            # A block shares one origin for its powers of x, which must be near each point or digits cancel.
            ahead = slice(start, start + rows)
            near = at[ahead] - at[start] <= 2 * np.minimum.accumulate(radius[ahead])
            block = slice(start, start + max(1, int(np.count_nonzero(near))))
            self._add(block, nodes, at[block], radius[block])
            start = block.stop

    def _add(self, block: slice, nodes: Floats, at: Floats, radius: Floats) -> None:
        reach = slice(
            nodes.searchsorted((at - radius).min()), nodes.searchsorted((at + radius).max(), "right")
        )
        distance = nodes[reach] - at[:, None]
        np.abs(distance, out=distance)
        distance *= 1 / radius[:, None]
        np.minimum(distance, 1.0, out=distance)
        tricube = distance * distance
        distance *= tricube
        np.subtract(1.0, distance, out=distance)
        np.multiply(distance, distance, out=tricube)
        tricube *= distance
        origin, unit = at[len(at) // 2], radius.max()
        powers = np.ones((2 * self._degree + 1, tricube.shape[1]))
        for k in range(1, len(powers)):
            powers[k] = powers[k - 1] * powers[1] if k > 1 else (nodes[reach] - origin) / unit
        self._offsets[block] = (at - origin) / unit
        self._blocks.append((block, reach, tricube, powers))

    def __call__(self, weights: Floats, totals: Floats, *, lower_degree: bool) -> Floats:
        """The fit at each point, given each node's weight and its weighted total of y.

        Where too few nodes have weight to fix the polynomial: one of lower degree if allowed, else NaN.
        """
        count = 2 * self._degree + 1
        sums = np.empty((len(self._offsets), count + self._degree + 1))
        for block, reach, tricube, powers in self._blocks:
            columns = np.concatenate([powers * weights[reach], powers[: self._degree + 1] * totals[reach]])
            sums[block] = tricube @ columns.T
        means = sums.T / sums[:, 0]
        m, my, t = means[:count], means[count:], self._offsets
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
