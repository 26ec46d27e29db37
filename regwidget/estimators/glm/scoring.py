"""Fisher scoring in a well-conditioned basis U = XR⁻¹ (McCullagh and Nelder 1989, section 2.5)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.estimators.families import Family
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.least_squares import LeastSquares, blocks

_STANDARD_ERRORS = 1e-8  # a step shorter than this many is the last
_DRIFT = 1e-6  # of the linear predictor: under separation the steps are long, though short in standard errors
_ROUNDING = 1e-13
_LEAST_EIGENVALUE = 1e-4
_MOST_SWEEPS = 30
_SLOW = 0.02  # a step's length over that of the one before


@dataclass(frozen=True, eq=False)
class ScoreSums:
    """Sums over the cases, at some coordinates."""

    score: Floats
    information: Floats
    pearson: float


@dataclass(frozen=True, eq=False)
class GlmLikelihood:
    """Of the coordinates c, where η = Uc + shift."""

    family: Family
    basis: Floats
    response: Floats
    weights: Floats
    """Prior weights, trials and frequencies, multiplied."""
    shift: Floats

    def predictor(self, coordinates: Floats) -> Floats:
        return self.basis @ coordinates + self.shift

    def take(self, rows: Ints) -> GlmLikelihood:
        return GlmLikelihood(
            self.family, self.basis[rows], self.response[rows], self.weights[rows], self.shift[rows]
        )

    def deviance(self, predictor: Floats) -> float:
        """Infinite where a mean is outside its range."""
        mean = self.family.mean(predictor)
        if not self.family.is_inside(mean):
            return np.inf
        return float(self.weights @ self.family.deviance_at(self.response, mean, predictor))

    def sweep(self, coordinates: Floats, *, information: bool = True) -> ScoreSums | None:
        """U'W(z - η), U'WU if asked, and Pearson's χ². None where a mean is outside its range."""
        family, rank = self.family, len(coordinates)
        score, curvature, pearson = np.zeros(rank), np.zeros((rank, rank)), 0.0
        for block in blocks(len(self.response), rank // 4):
            basis = self.basis[block]
            mean, slope, variance = family.moments(basis @ coordinates + self.shift[block])
            if not family.is_inside(mean):
                return None
            errors, precision = self.response[block] - mean, self.weights[block] / variance
            pull = precision * errors
            score += (pull * slope) @ basis
            if information:
                pearson += float(pull @ errors)
                curvature += (basis.T * (precision * slope * slope)) @ basis
        return ScoreSums(score, curvature, pearson)

    def observed_information(self, predictor: Floats) -> Floats:
        """By a central difference of each case's score, so that any link will do."""

        def scores(at: Floats) -> Floats:
            mean, slope, variance = self.family.moments(at)
            return self.weights * (self.response - mean) * slope / variance

        nudge = 1e-6 * (np.abs(predictor) + self.family.link.is_unitless)
        weights = (scores(predictor - nudge) - scores(predictor + nudge)) / (2 * nudge)
        return np.asarray((self.basis.T * weights) @ self.basis)


def has_settled(family: Family, decrement: float, dispersion: float, drift: float, size: float) -> bool:
    """`decrement` is step'·information·step; `drift` and `size` are the largest |Δη| and |η|."""
    size += family.link.is_unitless
    short = decrement <= _STANDARD_ERRORS**2 * dispersion and drift <= _DRIFT * size
    return short or drift <= _ROUNDING * size


def at_solution(first: LeastSquares, coordinates: Floats, sweep: ScoreSums) -> LeastSquares:
    """The factorization at the final weights: with LL' = U'WU, the triangle is L'R."""
    upper = np.linalg.cholesky(sweep.information).T
    return replace(first, triangle=upper @ first.triangle, effects=upper @ coordinates, rss=sweep.pearson)


@dataclass(frozen=True, eq=False)
class WarmStart:
    """A converged fit, in the basis where its information is the identity and its score is zero."""

    likelihood: GlmLikelihood
    least_squares: LeastSquares
    reach: float
    """The length of the basis' longest row."""
    size: float
    """The largest |η|."""

    def without(self, deleted: Ints) -> LeastSquares | None:
        """The converged refit, or None where only a fit with step control and a fresh basis is safe.

        The first step needs only the deleted rows. Later ones keep its information while they shrink fast,
        and so cost two matrix-vector products each.
        """
        whole, coordinates = self.likelihood, self.least_squares.effects
        lost = whole.take(deleted).sweep(coordinates)
        if lost is None or not len(coordinates):
            return None
        weights = whole.weights.copy()
        weights[deleted] = 0.0
        likelihood, count = replace(whole, weights=weights), len(weights) - len(deleted)
        score, information = -lost.score, np.eye(len(coordinates)) - lost.information
        dispersion, previous = self.least_squares.rss / len(weights), np.inf
        exact: ScoreSums | None = None
        for sweeps in range(_MOST_SWEEPS):
            checkpoint()
            if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < _LEAST_EIGENVALUE:
                return None
            step = np.linalg.solve(information, score)
            coordinates, length = coordinates + step, float(np.linalg.norm(step))
            drift = length * self.reach
            if exact and has_settled(whole.family, float(step @ score), dispersion, drift, self.size):
                return at_solution(self.least_squares, coordinates, exact)
            if not length <= previous:
                return None
            rate, previous = length / previous if length else 0.0, length
            last = length * rate <= _STANDARD_ERRORS * np.sqrt(dispersion)
            wanted = sweeps > 0 and (last or rate > _SLOW)
            if (sweep := likelihood.sweep(coordinates, information=wanted)) is None:
                return None
            score, exact = sweep.score, sweep if wanted else None
            if exact:
                information, dispersion = exact.information, exact.pearson / count
                if rate > _SLOW and not whole.family.is_canonical:
                    information = likelihood.observed_information(likelihood.predictor(coordinates))
        return None
