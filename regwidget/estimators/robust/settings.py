"""What defines an M-estimate: a weight function, a scale, and a formula for the covariance."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.numerics.m_estimation import R_QUARTILE, Norm, median_scale


@dataclass(frozen=True, eq=False)
class MSettings:
    name: str
    norm: Norm
    scale: Any = None
    """A statsmodels `HuberScale`, or None for the median absolute residual."""
    covariance: str | None = None
    """statsmodels' `H1`, `H2` or `H3`; None to follow R in this and in the scale's constant."""
    high_breakdown: bool = False
    """The start and the scale are the S-estimate's, which makes it an MM-estimate."""

    def scale_of(self, residuals: Floats, df: float) -> float:
        if self.scale is not None:
            return float(np.nan_to_num(self.scale(df, len(residuals), residuals)))
        return median_scale(residuals, R_QUARTILE if self.covariance is None else float(special.ndtri(0.75)))

    def covariance_shape(self, rank: int, basis: Callable[[], Floats], scaled: Floats) -> Floats:
        """Huber's three covariances (1981, section 7.6) in an orthonormal basis, for a scale of 1."""
        count = len(scaled)
        slopes, psi = self.norm.psi_deriv(scaled), scaled * self.norm.weights(scaled)
        mean, spread = slopes.mean(), psi @ psi / (count - rank)
        correction = 1 + rank / count * slopes.var(ddof=int(self.covariance is None)) / mean**2
        if self.covariance in (None, "H1"):
            return np.asarray(np.eye(rank) * correction**2 * spread / mean**2)
        columns = basis()
        inverse = np.linalg.pinv((columns.T * slopes) @ columns)
        if self.covariance == "H2":
            return np.asarray(correction * spread / mean * inverse)
        return np.asarray(spread / correction * inverse @ inverse)
