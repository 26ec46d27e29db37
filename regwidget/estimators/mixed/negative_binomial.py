"""What the negative binomial's θ adds to Laplace's approximation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Ints
from regwidget.estimators.families import Family

_ZERO = 1e-5
_LARGE = 50.0


@dataclass(frozen=True, eq=False)
class Overdispersion:
    """The optimizer sees x, where ȳ / θ = sinh² x, so that the Poisson is an ordinary minimum at zero."""

    counts: Floats
    """The response's distinct values."""
    totals: Floats
    """The weight of each."""
    codes: Ints
    """Each case's place among them."""

    @classmethod
    def of(cls, response: Floats, weights: Floats) -> Self:
        counts, codes = np.unique(response, return_inverse=True)
        return cls(counts, np.asarray(np.bincount(codes, weights)), codes)

    @property
    def _typical(self) -> float:
        return float(self.totals @ self.counts / self.totals.sum())

    def parameter(self, theta: float) -> float:
        return float(np.arcsinh(np.sqrt(self._typical / theta)))

    def settled(self, x: float) -> float:
        return 0.0 if abs(x) < _ZERO else x

    def family(self, family: Family, x: float) -> Family:
        return replace(family, theta=float(self._typical / np.sinh(x) ** 2) if abs(x) > 1e-50 else np.inf)

    def saturated(self, theta: float | None) -> float:
        """-2 log likelihood of the saturated model, less the Poisson's, from which deviances are measured."""
        return float(self.totals @ self.by_count(theta))

    def by_count(self, theta: float | None) -> Floats:
        """What one case adds to `saturated`, for each of `counts`."""
        if theta is None or np.isinf(theta):
            return np.zeros(len(self.counts))
        change = _stirling(self.counts + theta) - _stirling(np.array([theta]))
        return np.asarray(np.log1p(self.counts / theta) - 2 * change)


def _stirling(x: Floats) -> Floats:
    """What Stirling's formula leaves of log Γ(x). Differences of log Γ itself would cancel for a large θ."""
    small, inverse = np.minimum(x, _LARGE), 1 / np.maximum(x, _LARGE)
    direct = special.gammaln(small) - (small - 0.5) * np.log(small) + small - np.log(2 * np.pi) / 2
    return np.where(
        x < _LARGE, direct, inverse * np.polyval([-1 / 1680, 1 / 1260, -1 / 360, 1 / 12], inverse**2)
    )
