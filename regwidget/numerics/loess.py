"""Loess (Cleveland 1979; Cleveland, Grosse and Shyu 1992, chapter 8 of Statistical Models in S).

The smooth at x₀ is a polynomial fitted to the ⌊span n⌋ nearest cases, with weights w (1 - |u|³)³, where u is
the distance from x₀ over that of the farthest of them. The robust smooth refits three times, multiplying w by
the bisquare of each residual over six times the median absolute residual.

Up to `EXACT_UP_TO` cases this equals R's `loess(surface="direct")`. Beyond, cases that are close beside the
window's radius share one tricube weight, while each keeps its own robustness weight. statsmodels' lowess has
no weights and no degree 2, and is too slow to follow a drag.
"""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.errors import RegwidgetError
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.local_fits import LocalFits, Neighbourhoods
from regwidget.numerics.loess_bins import bin_numbers

EXACT_UP_TO = 3000
_REWEIGHTINGS = 3


@dataclass(frozen=True, eq=False)
class Smooth:
    """A curve. Both arrays are empty where no smooth exists: x is constant, or the cases are too few."""

    x: Floats
    y: Floats

    def __call__(self, x: Floats) -> Floats:
        """The curve at `x` by linear interpolation, level beyond its ends. NaN if it is empty."""
        known = np.flatnonzero(np.isfinite(self.y))
        if not len(known):
            return np.full(np.shape(x), np.nan)
        known = known[np.argsort(self.x[known])]
        return np.asarray(np.interp(x, self.x[known], self.y[known]))


def loess(
    x: Floats,
    y: Floats,
    *,
    span: float = 2 / 3,
    degree: int = 1,
    robust: bool = False,
    weights: Floats | None = None,
    at: Floats | None = None,
) -> Smooth:
    """The smooth of y on x, at `at` or on a grid. Cases not finite or without weight are left out."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    with np.errstate(all="ignore"):
        fit, _ = _fit(x, y, weights, span, degree, robust)
        if fit is None:
            return Smooth(np.empty(0), np.empty(0))
        at = fit.grid(70, 32) if at is None else np.asarray(at, dtype=float)
        return Smooth(at, fit.at(at))


def loess_fitted(
    x: Floats,
    y: Floats,
    *,
    span: float = 2 / 3,
    degree: int = 1,
    robust: bool = False,
    weights: Floats | None = None,
) -> Floats:
    """The smooth at each case's own x. NaN where x is not finite, and everywhere if no smooth exists.

    Unless it is `robust`, y may have a row for each of several responses, which then share the windows.
    """
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    fitted = np.full(y.shape, np.nan)
    with np.errstate(all="ignore"):
        fit, used = _fit(x, y, weights, span, degree, robust)
        if fit is not None:
            fitted[..., used] = fit.at_cases()
            fitted[..., ~used] = fit.at(x[~used])
    return fitted


def _fit(
    x: Floats, y: Floats, weights: Floats | None, span: float, degree: int, robust: bool
) -> "tuple[_Loess | None, Mask]":
    if not isinstance(span, Real) or not 0 < span < np.inf:
        raise RegwidgetError(
            f"span cannot be {span!r}. Give the share of the cases in each window, such as 0.5."
        )
    if degree not in (1, 2):
        raise RegwidgetError(f"A smooth's degree cannot be {degree!r}. Give 1 or 2.")
    used = np.isfinite(x) & np.isfinite(np.atleast_2d(y)).all(axis=0)
    if weights is not None:
        weights = np.asarray(weights, dtype=float)
        used &= np.isfinite(weights) & (weights > 0)
    if not used.all():
        x, y, weights = x[used], y[..., used], None if weights is None else weights[used]
    # The farthest case of a window has no weight, and the others must fix the polynomial.
    if len(x) * min(span, 1) + 1e-5 < degree + 2 or not 0 < np.ptp(x) < np.inf:
        return None, used
    fit = _Loess(x, y, weights, span, int(degree))
    for _ in range(_REWEIGHTINGS if robust else 0):
        checkpoint()
        fit.reweight()
    return fit, used


class _Loess:
    """The cases gathered at nodes: the distinct values of x, or the means of bins."""

    def __init__(self, x: Floats, y: Floats, weights: Floats | None, span: float, degree: int) -> None:
        self._windows, self._degree = Neighbourhoods(np.sort(x), span), degree
        self._level = np.sort(y[..., :: len(x) // 64 + 1])[..., [min(len(x), 64) // 4]]
        self._y = y - self._level
        self._rounding = 1e-14 * max(abs(y.min()), abs(y.max()))
        self._prior = None if weights is None else weights / weights.max()
        self._beside: Floats | None = None
        if len(x) <= EXACT_UP_TO:
            self._nodes, self._node = np.unique(x, return_inverse=True)
        else:
            self._gather(x)
        self._node_fits = self._around(self._nodes)
        self._weights = self._sum(self._prior)
        self._totals = self._sum(self._y if self._prior is None else self._y * self._prior)

    def _gather(self, x: Floats) -> None:
        bins = bin_numbers(x, self._windows, self._degree)
        # Measure from a case of each bin, so that ties stay exactly on their node.
        anchors = np.full(bins.max() + 1, np.nan)
        anchors[bins] = x
        filled = np.isfinite(anchors)
        self._nodes, self._node = anchors[filled], (np.cumsum(filled) - 1).take(bins)
        beside = x - self._nodes.take(self._node)
        shift = self._sum(beside if self._prior is None else beside * self._prior) / self._sum(self._prior)
        nodes = self._nodes + np.nan_to_num(shift)
        beside -= (nodes - self._nodes).take(self._node)
        self._nodes, self._beside = nodes, beside

    def _sum(self, values: Floats | None) -> Floats:
        if values is not None and values.ndim > 1:
            return np.array([self._sum(row) for row in values])
        return np.bincount(self._node, values, len(self._nodes)).astype(float)

    def _around(self, at: Floats) -> LocalFits:
        return LocalFits(self._nodes, at, self._windows.radius(at), self._degree)

    def _at_nodes(self) -> Floats:
        fit = self._node_fits(self._weights, self._totals, lower_degree=True)
        # Robustness can take all the weight from a window.
        return fit if np.isfinite(fit).all() else _joined(self._nodes, self._nodes, fit)

    def _spread(self, fit: Floats) -> Floats:
        """From the nodes to the cases, along the curve's slope within each bin."""
        values: Floats = fit.take(self._node, axis=-1)
        if self._beside is not None and len(self._nodes) > 1:
            slopes = np.nan_to_num(np.gradient(fit, self._nodes, axis=-1), posinf=0, neginf=0)
            rise = slopes.take(self._node, axis=-1)
            rise *= self._beside
            values += rise
        return values

    def reweight(self) -> None:
        self._node_fits.keep()
        fit = self._at_nodes()
        residuals = self._spread(fit)
        np.subtract(self._y, residuals, out=residuals)
        size = np.abs(residuals)
        middle = len(size) // 2
        size.partition(middle)
        scale = 3 * (size[middle] + (size[middle] if len(size) % 2 else size[:middle].max()))
        if not scale > self._rounding:
            return  # most cases lie on the curve, and rounding error must not choose among them
        weights = np.divide(residuals, scale, out=size)
        weights *= weights
        np.minimum(weights, 1.0, out=weights)
        if self._beside is None:
            weights[weights <= 0.001**2], weights[weights > 0.999**2] = 0.0, 1.0  # Cleveland's cut-offs
        np.subtract(1.0, weights, out=weights)
        weights *= weights
        if self._prior is not None:
            weights *= self._prior
        residuals *= weights
        self._weights = self._sum(weights)
        self._totals = self._sum(residuals) + fit * self._weights

    def grid(self, even: int, quantiles: int) -> Floats:
        """Even steps, and more points where the cases are. Points that only rounding parts are one."""
        x = self._windows.x
        places = np.linspace(0, len(x) - 1, quantiles).astype(int)
        points = np.union1d(np.linspace(x[0], x[-1], even), x[places])
        apart = np.diff(points) > 1e-12 * np.minimum(np.abs(points[1:]), x[-1] - x[0])
        return np.asarray(points[np.r_[True, apart]])

    def at_cases(self) -> Floats:
        return self._spread(self._at_nodes()) + self._level

    def at(self, x: Floats) -> Floats:
        values, finite = np.full((*self._y.shape[:-1], len(x)), np.nan), np.isfinite(x)
        if np.count_nonzero(finite) > EXACT_UP_TO:
            ends = [x[finite].min(), x[finite].max()]
            grid = np.union1d(self.grid(500, 500), np.linspace(ends[0], ends[1], 200))
            values[..., finite] = _joined(x[finite], grid, self.at(grid))
        elif finite.any():
            points, point = np.unique(x[finite], return_inverse=True)
            fit = self._around(points)(self._weights, self._totals, lower_degree=False)
            # Between few distinct x, a window fixes no polynomial: join the fits at those x instead.
            if not np.isfinite(fit).all():
                fit = np.where(np.isfinite(fit), fit, _joined(points, self._nodes, self._at_nodes()))
            values[..., finite] = fit[..., point] + self._level
        return values


def _joined(at: Floats, x: Floats, y: Floats) -> Floats:
    """Straight lines between the known values of y, or of each of its rows."""
    return np.apply_along_axis(lambda row: Smooth(x, row)(at), -1, y)
