"""M-estimation by reweighted least squares, and by Newton's method once near (Huber 1981, section 7.8)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from regwidget.arrays import Floats
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.least_squares import blocks

MOST_STEPS = 2000
R_QUARTILE = 0.6745
_UNDAMPED_STEPS = 50
_SETTLED = 1e-10
_ROUGH_STEPS, _ROUGHLY_SETTLED = 20, 1e-4
_FEWEST_FOR_NEWTON = 2_000
_NEAR = 0.2
"""In scales, the most by which one of Newton's steps may move a residual."""
_LEAST_CURVATURE = 0.05


class Norm(Protocol):
    """Functions of the scaled residual u, named as in statsmodels, whose norms can serve too."""

    def weights(self, u: Floats) -> Floats:
        """ψ(u) / u."""

    def psi_deriv(self, u: Floats) -> Floats: ...


# Each default tuning gives 95% efficiency under normal errors.
@dataclass(frozen=True)
class Huber:
    tuning: float = 1.345

    def weights(self, u: Floats) -> Floats:
        return np.asarray(self.tuning / np.maximum(np.abs(u), self.tuning))

    def psi_deriv(self, u: Floats) -> Floats:
        return np.where(np.abs(u) <= self.tuning, 1.0, 0.0)


@dataclass(frozen=True)
class Bisquare:
    tuning: float = 4.685

    def weights(self, u: Floats) -> Floats:
        return (1 - self._squares(u)) ** 2

    def psi_deriv(self, u: Floats) -> Floats:
        squares = self._squares(u)
        return (1 - squares) * (1 - 5 * squares)

    def _squares(self, u: Floats) -> Floats:
        return np.asarray(np.minimum(np.abs(u) / self.tuning, 1.0) ** 2)


class MEstimate(NamedTuple):
    residuals: Floats
    scale: float
    """Zero if so many cases are fitted exactly that the scale vanishes."""
    converged: bool = True


def median_scale(residuals: Floats, quartile: float = R_QUARTILE) -> float:
    """`np.median` selects three places at once, which takes several times as long as one."""
    sizes, middle = np.abs(residuals), (len(residuals) - 1) // 2
    if len(sizes) < 2:
        return float(np.median(sizes)) / quartile
    sizes.partition(middle)
    above = sizes[middle + 1 :].min()
    return float(sizes[middle] if len(sizes) % 2 and above >= 0 else (sizes[middle] + above) / 2) / quartile


def m_estimate(
    basis: Floats,
    residuals: Floats,
    norm: Norm,
    scale_of: Callable[[Floats], float],
    noise: float = 0.0,
    *,
    rough: bool = False,
) -> MEstimate:
    """From the residuals of least squares on a roughly orthonormal basis. Each step updates the scale.

    `noise` is the residuals' rounding error. If `rough`, it stops by the default rule of R's `rlm`.
    """
    scale, moved, may_hurry = np.inf, np.inf, not rough and len(residuals) >= _FEWEST_FOR_NEWTON
    for steps in range(_ROUGH_STEPS if rough else MOST_STEPS):
        checkpoint()
        fresh = scale_of(residuals)
        if fresh <= noise:
            return MEstimate(residuals, 0.0)
        if max(moved, abs(fresh - scale)) <= _SETTLED * fresh + noise / 100:
            return MEstimate(residuals, fresh)
        # With no outliers, the start is near already.
        if may_hurry and (not steps or max(moved, abs(fresh - scale)) <= _NEAR / 2 * fresh):
            if (found := _by_newton(basis, residuals, fresh, norm, scale_of, noise)) is not None:
                return found
            may_hurry = not steps
        # The median can hop between two residuals for ever. Going part of the way has the same fixed point.
        scale = fresh if steps < _UNDAMPED_STEPS else scale + (fresh - scale) / 4
        weights = norm.weights(residuals / scale)
        change = basis @ np.linalg.lstsq(_gram(basis, weights), (weights * residuals) @ basis, rcond=1e-14)[0]
        if rough and np.linalg.norm(change) <= _ROUGHLY_SETTLED * np.linalg.norm(residuals):
            return MEstimate(residuals - change, scale)
        # The rounding error of a wild case, which has no weight, never settles.
        residuals, moved = residuals - change, float(np.abs(change).max(initial=0.0, where=weights != 0))
    return MEstimate(residuals, scale, converged=False)


def _by_newton(
    basis: Floats,
    residuals: Floats,
    scale: float,
    norm: Norm,
    scale_of: Callable[[Floats], float],
    noise: float,
) -> MEstimate | None:
    """The minimum that reweighting is heading for, with one Hessian for all steps; None if that is in doubt.

    A minimum can be a flat stretch, and only reweighting says where on it the estimate lies.
    """
    slopes = np.asarray(norm.psi_deriv(residuals / scale), dtype=float)  # `TrimmedMean` gives booleans.
    if not _is_curved(hessian := _gram(basis, slopes)):
        return None
    inverse, farthest = np.linalg.inv(hessian), _NEAR * scale
    for _ in range(_UNDAMPED_STEPS):
        checkpoint()
        change = basis @ (inverse @ ((norm.weights(residuals / scale) * residuals) @ basis))
        residuals, moved = residuals - change, max(change.max(), -change.min())
        last, scale = scale, scale_of(residuals)
        if not (moved <= farthest and scale > noise):
            return None
        if max(moved, abs(scale - last)) <= _SETTLED * scale + noise / 100:
            # Slopes are taken a little further out, so that the edge of a flat stretch counts as flat.
            lost = slopes - norm.psi_deriv(residuals * (1.001 / scale))
            rows = np.flatnonzero(lost > 0)
            return (
                MEstimate(residuals, scale) if _is_curved(hessian - _gram(basis[rows], lost[rows])) else None
            )
    return None


def _is_curved(hessian: Floats) -> bool:
    return bool(
        np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian).min(initial=1.0) > _LEAST_CURVATURE
    )


def _gram(basis: Floats, weights: Floats) -> Floats:
    gram = np.zeros((basis.shape[1],) * 2)
    for block in blocks(*basis.shape):
        gram += (basis[block].T * weights[block]) @ basis[block]
    return gram


def huber_line(x: Floats, y: Floats) -> tuple[float, float]:
    """The intercept and the slope of a line that outliers do not pull, as R's `rlm` gives them."""
    across = x - x.mean()
    basis = np.array([np.full(len(x), len(x) ** -0.5), across / np.linalg.norm(across)]).T
    line = y - m_estimate(basis, y - basis @ (y @ basis), Huber(), median_scale, rough=True).residuals
    slope = float(across @ line / (across @ across))
    return float(line.mean() - slope * x.mean()), slope
