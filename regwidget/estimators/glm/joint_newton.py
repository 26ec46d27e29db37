"""Newton's method in the coefficients and log θ together, for the negative binomial with the log link.

It has no line search, and gives up where the likelihood is not concave or the steps do not die away.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import special
from scipy.linalg import lapack

from regwidget.arrays import Floats
from regwidget.estimators.families import Family
from regwidget.estimators.glm.scoring import GlmLikelihood, at_solution
from regwidget.estimators.glm.theta import estimate_theta
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.least_squares import LeastSquares

_MOST_STEPS = 12
_LONGEST = 2.0  # in any linear predictor, and in log θ
_NEAR, _SETTLED = 0.03, 1e-6  # the error that a step leaves is about its square
_MOST_CONDITION = 1e4


def highest_peak(
    likelihood: GlmLikelihood, factor: LeastSquares, starts: Iterable[float]
) -> tuple[Family, LeastSquares] | None:
    """The best of the climbs from `factor`, whose basis the likelihood has, with each of those θ."""
    if likelihood.family.link.name != "log" or not factor.rank:
        return None
    search, peaks = _Search(likelihood), []
    for theta in starts:
        if (peak := search.climb(factor.effects, theta)) is None:
            return None
        peaks.append(peak)
    coordinates, theta = peaks[0] if len(peaks) == 1 else max(peaks, key=lambda peak: search.height(*peak))
    family = replace(likelihood.family, theta=theta)
    if (sweep := replace(likelihood, family=family).sweep(coordinates)) is None:
        return None
    values = np.linalg.eigvalsh(sweep.information)
    return (
        (family, at_solution(factor, coordinates, sweep))
        if values[0] * _MOST_CONDITION > values[-1]
        else None
    )


class _Search:
    def __init__(self, likelihood: GlmLikelihood) -> None:
        self._likelihood = likelihood
        self._counts, codes = np.unique(likelihood.response, return_inverse=True)
        self._totals = np.bincount(codes, likelihood.weights)

    def _cases(self, coordinates: Floats) -> tuple[Floats, Floats, Floats]:
        likelihood = self._likelihood
        return likelihood.response, np.exp(likelihood.predictor(coordinates)), likelihood.weights

    def height(self, coordinates: Floats, theta: float) -> float:
        family = replace(self._likelihood.family, theta=theta)
        return float(family.log_likelihood(*self._cases(coordinates)).sum())

    def climb(self, coordinates: Floats, theta: float) -> tuple[Floats, float] | None:
        """The coefficients for this θ, θ for those, and then both; or else the Poisson, if that is a peak."""
        if (held := self._newton(coordinates, theta, free=False)) is None:
            return None
        if np.isfinite(better := estimate_theta(*self._cases(held[0]), theta, within=_NEAR)):
            return self._newton(held[0], better, free=True)
        return held if np.isinf(theta) else self.climb(held[0], np.inf)

    def _newton(self, coordinates: Floats, theta: float, *, free: bool) -> tuple[Floats, float] | None:
        basis, rank = self._likelihood.basis, len(coordinates)
        enough = _SETTLED if free or np.isinf(theta) else _NEAR
        for _ in range(_MOST_STEPS):
            checkpoint()
            score, information = self._derivatives(coordinates, theta, free=free)
            _, step, failed = lapack.dposv(information, score)
            growth = float(step[rank]) if free else 0.0
            length = max(float(np.abs(basis @ step[:rank]).max()), abs(growth))
            if failed or not np.isfinite(length + growth):
                return None
            share = _LONGEST / max(length, _LONGEST)
            coordinates, theta = coordinates + share * step[:rank], theta * float(np.exp(share * growth))
            if length < enough:
                return coordinates, theta
        return None

    def _derivatives(self, coordinates: Floats, theta: float, *, free: bool) -> tuple[Floats, Floats]:
        """The score and the observed information (Lawless 1987), with log θ last if it is free."""
        (response, mean, weights), basis = self._cases(coordinates), self._likelihood.basis
        ratio = mean / theta
        spread = 1 + ratio
        pull = weights * (response - mean) / spread
        curvature = (basis.T * ((weights + pull / theta) * mean / spread)) @ basis
        if not free:
            return pull @ basis, curvature
        sizes, totals, rank = self._counts + theta, self._totals, len(coordinates)
        gammas = totals @ (special.digamma(sizes) - special.digamma(theta))
        slope = theta * (gammas - weights @ np.log1p(ratio)) - pull.sum()
        bend = theta**2 * totals @ (special.zeta(2, sizes) - special.zeta(2, theta))
        bend += slope + ((weights * mean + pull) / spread).sum()
        information = np.empty((rank + 1, rank + 1))
        information[:rank, :rank], information[rank, rank] = curvature, -bend
        information[rank, :rank] = information[:rank, rank] = -(pull * ratio / spread) @ basis
        return np.append(pull @ basis, slope), information
