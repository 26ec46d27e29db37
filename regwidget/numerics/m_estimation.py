"""M-estimation by iteratively reweighted least squares (Huber 1981, section 7.8)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from regwidget.arrays import Floats
from regwidget.numerics.cancellation import checkpoint

MOST_STEPS = 2000
R_QUARTILE = 0.6745
_UNDAMPED_STEPS = 50
_SETTLED = 1e-10
_ROUGH_STEPS, _ROUGHLY_SETTLED = 20, 1e-4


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
    return float(np.median(np.abs(residuals))) / quartile


def m_estimate(
    basis: Floats,
    residuals: Floats,
    norm: Norm,
    scale_of: Callable[[Floats], float],
    noise: float = 0.0,
    *,
    rough: bool = False,
) -> MEstimate:
    """From the residuals of least squares on an orthonormal basis, with the scale updated at each step.

    `noise` is the residuals' rounding error. If `rough`, it stops by the default rule of R's `rlm`.
    """
    scale, moved = np.inf, np.inf
    for steps in range(_ROUGH_STEPS if rough else MOST_STEPS):
        checkpoint()
        fresh = scale_of(residuals)
        if fresh <= noise:
            return MEstimate(residuals, 0.0)
        if max(moved, abs(fresh - scale)) <= _SETTLED * fresh + noise / 100:
            return MEstimate(residuals, fresh)
        # The median can hop between two residuals for ever. Going part of the way has the same fixed point.
        scale = fresh if steps < _UNDAMPED_STEPS else scale + (fresh - scale) / 4
        weights = norm.weights(residuals / scale)
        weighted = basis.T * weights
        change = basis @ np.linalg.lstsq(weighted @ basis, weighted @ residuals, rcond=1e-14)[0]
        if rough and np.linalg.norm(change) <= _ROUGHLY_SETTLED * np.linalg.norm(residuals):
            return MEstimate(residuals - change, scale)
        # The rounding error of a wild case, which has no weight, never settles.
        residuals, moved = residuals - change, float(np.abs(change).max(initial=0.0, where=weights != 0))
    return MEstimate(residuals, scale, converged=False)


def huber_line(x: Floats, y: Floats) -> tuple[float, float]:
    """The intercept and the slope of a line that outliers do not pull, as R's `rlm` gives them."""
    across = x - x.mean()
    basis = np.array([np.full(len(x), len(x) ** -0.5), across / np.linalg.norm(across)]).T
    line = y - m_estimate(basis, y - basis @ (y @ basis), Huber(), median_scale, rough=True).residuals
    slope = float(across @ line / (across @ across))
    return float(line.mean() - slope * x.mean()), slope
