"""M-estimation by iteratively reweighted least squares (Huber 1981, sections 7.6 and 7.8)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError
from regwidget.models.linear.fit import LinearFit
from regwidget.models.robust.norms import Estimator

MOST_STEPS = 2000
_UNDAMPED_STEPS = 50
_SETTLED = 1e-10
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Reweighting:
    weights: Floats
    scale: float
    """Zero if so many cases are fitted exactly that the scale vanishes."""


def reweight(start: LinearFit, estimator: Estimator) -> Reweighting:
    """From least squares, as R and statsmodels start, with the scale updated at each step."""
    if start.rss == 0 or start.df_residual < 1:
        return Reweighting(np.ones(start.size), 0.0)
    basis, residuals = start.whiten(start.basis), start.pearson.copy()
    noise = _ROUNDING * float(np.median(np.abs(start.whiten(start.response)) + np.abs(residuals)))
    scale, moved = np.inf, np.inf
    for steps in range(MOST_STEPS):
        fresh = estimator.scale_of(residuals, start.df_residual)
        if fresh <= noise:
            return Reweighting(np.where(np.abs(residuals) <= 1e3 * noise, 1.0, 0.0), 0.0)
        if max(moved, abs(fresh - scale)) <= _SETTLED * fresh + noise / 100:
            return Reweighting(estimator.norm.weights(residuals / fresh), fresh)
        # The median can hop between two residuals for ever. Going part of the way has the same fixed point.
        scale = fresh if steps < _UNDAMPED_STEPS else scale + (fresh - scale) / 4
        weighted = basis.T * estimator.norm.weights(residuals / scale)
        change = basis @ np.linalg.lstsq(weighted @ basis, weighted @ residuals, rcond=1e-14)[0]
        residuals -= change
        moved = float(np.abs(change).max(initial=0.0))
    raise RegwidgetError(
        f"The {estimator.name} fit did not converge in {MOST_STEPS:,} steps, so there are no estimates. "
        "Use another norm, fewer terms or more cases."
    )


def covariance_shape(estimator: Estimator, basis: Floats, scaled: Floats) -> Floats:
    """Huber's three covariances of the coordinates in an orthonormal basis, for a scale of 1."""
    count, rank = basis.shape
    slopes, psi = estimator.norm.psi_deriv(scaled), scaled * estimator.norm.weights(scaled)
    mean, spread = slopes.mean(), psi @ psi / (count - rank)
    correction = 1 + rank / count * slopes.var(ddof=int(estimator.covariance is None)) / mean**2
    if estimator.covariance in (None, "H1"):
        return np.asarray(np.eye(rank) * correction**2 * spread / mean**2)
    inverse = np.linalg.pinv((basis.T * slopes) @ basis)
    if estimator.covariance == "H2":
        return np.asarray(correction * spread / mean * inverse)
    return np.asarray(spread / correction * inverse @ inverse)
