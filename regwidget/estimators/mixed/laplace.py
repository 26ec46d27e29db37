"""Laplace's approximation to a generalized mixed model's likelihood, as lme4 defines it.

With η = Xβ + Au and A = ZΛ, each group adds deviance + |u|² + log det(I + A'WA), at the u that minimizes
the first two.
"""

from dataclasses import dataclass, field

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.estimators.families import Family
from regwidget.estimators.gls.covariance import scaled
from regwidget.estimators.mixed.blocks import Groups
from regwidget.estimators.mixed.components import VarianceComponents

_NUDGE = 1e-5


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    if vectors.shape[1] == 1:
        return vectors / matrices[:, 0]
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0])


@dataclass(eq=False)
class Laplace:
    """A point is Λ's parameters, then the coefficients of `basis`, which are added to `shift`."""

    family: Family
    response: Floats
    weights: Floats
    shift: Floats
    basis: Floats
    random: Floats
    groups: Groups
    components: VarianceComponents
    modes: Floats
    """Those of the last point, from which the next starts."""
    _hessian: tuple[Floats, Floats, int] | None = field(default=None, init=False)

    def _scores(self, predictor: Floats) -> tuple[Floats, Floats]:
        """dℓ/dη, and the working weights W."""
        mean, slope, variance = self.family.moments(predictor)
        ratio = self.weights * slope / variance
        return ratio * (self.response - mean), ratio * slope

    def _rates(self, predictor: Floats) -> tuple[Floats, Floats]:
        """-d²ℓ/dη² and dW/dη, by differences, so that any link will do."""
        score_up, up = self._scores(predictor + _NUDGE)
        score_down, down = self._scores(predictor - _NUDGE)
        return (score_down - score_up) / (2 * _NUDGE), (up - down) / (2 * _NUDGE)

    def _penalized(self, predictor: Floats, modes: Floats) -> Floats:
        mean, (low, high) = self.family.mean(predictor), self.family.bounds
        inside = (mean >= low) & (mean <= high)
        deviances = np.where(inside, self.family.deviance(self.response, mean), np.nan)
        return self.groups.sums(self.weights * deviances) + np.einsum("gq,gq->g", modes, modes)  # type: ignore[no-any-return]

    def _information(self, loaded: Floats, weights: Floats) -> Floats:
        return np.eye(loaded.shape[1]) + self.groups.products(loaded, scaled(loaded, weights))

    def _climb(self, fixed: Floats, loaded: Floats) -> tuple[Floats, float]:
        """Newton's method for every group's mode at once. Returns η, and the penalized deviance or NaN."""
        groups, modes = self.groups, self.modes
        value = self._penalized(fixed + groups.spread(loaded, modes), modes)
        at_zero = self._penalized(fixed, 0 * modes)
        modes, value = np.where((value <= at_zero)[:, None], modes, 0.0), np.fmin(value, at_zero)
        predictor = fixed + groups.spread(loaded, modes)
        for _ in range(100):
            scores, weights = self._scores(predictor)
            curvature = weights if self.family.is_canonical else np.maximum(self._rates(predictor)[0], 0)
            if not np.isfinite(value.sum() + scores.sum() + curvature.sum()):
                break
            slopes = groups.sums(scaled(loaded, scores)) - modes
            steps = _solve(self._information(loaded, curvature), slopes)
            gains = np.einsum("gq,gq->g", steps, slopes)
            for _ in range(40):
                predictor = fixed + groups.spread(loaded, modes + steps)
                reached = self._penalized(predictor, modes + steps)
                if not (uphill := ~(reached <= value) & ~((gains < 1e-4) & np.isfinite(reached))).any():
                    break
                steps[uphill] /= 2
            modes, value = modes + steps, reached
            if gains.max() < 1e-14:
                self.modes = modes
                return predictor, float(value.sum())
        return predictor, np.nan

    def evaluate(self, point: Floats, *, gradient: bool = False) -> tuple[float, Floats]:
        """The deviance, and its gradient if asked for, which allows for the modes' moving with the point."""
        groups, width = self.groups, self.components.width
        loaded = self.random @ self.components.factors(point[None])[0]
        try:
            predictor, penalized = self._climb(self.shift + self.basis @ point[width:], loaded)
            scores, weights = self._scores(predictor)
            information = self._information(loaded, weights)
            value = penalized + float(np.linalg.slogdet(information)[1].sum())
            if not gradient or np.isnan(value):
                return value, np.full(len(point), np.nan)
            curvature, growth = self._rates(predictor)
            solved = groups.spread(loaded, np.asarray(np.linalg.inv(information), dtype=np.float64))
            pulls = growth * np.einsum("iq,iq->i", solved, loaded)
            observed = information if self.family.is_canonical else self._information(loaded, curvature)
            drift = _solve(observed, groups.sums(scaled(loaded, pulls)))
        except np.linalg.LinAlgError:
            return np.nan, np.full(len(point), np.nan)
        by_case = pulls - 2 * scores - curvature * groups.spread(loaded, drift)
        by_row = scaled(self.modes[groups.codes], by_case) + scaled(drift[groups.codes], scores)
        by_entry = self.random.T @ (by_row + scaled(solved, 2 * weights))
        return value, np.r_[self.components.gradient(point, by_entry), by_case @ self.basis]

    def deviance(self, points: Floats, _: Ints | None = None) -> Floats:
        return np.array([self.evaluate(point)[0] for point in points])

    def hessian(self, point: Floats, gradient: Floats | None = None) -> Floats:
        """By differences of the gradient: one-sided from `gradient` if that is given, else central."""

        def slopes(sign: int) -> Floats:
            nudged = point + sign * _NUDGE * np.eye(len(point))
            return np.array([self.evaluate(each, gradient=True)[1] for each in nudged])

        change = (slopes(1) - slopes(-1)) / 2 if gradient is None else slopes(1) - gradient
        return (change + change.T) / (2 * _NUDGE)

    def derivatives(self, points: Floats, _: Ints) -> tuple[Floats, Floats, Floats]:
        """For `minimize`, with one problem. A Hessian serves for three steps while they stay close to it."""
        point = points[0]
        value, gradient = self.evaluate(point, gradient=True)
        if self._hessian is None or self._hessian[2] == 3 or np.abs(point - self._hessian[0]).max() > 0.01:
            self._hessian = point.copy(), self.hessian(point, gradient), 0
        at, hessian, uses = self._hessian
        self._hessian = at, hessian, uses + 1
        return np.array([value]), gradient[None], hessian[None]

    def covariance(self, point: Floats) -> Floats:
        """Of the coefficients: their block of the inverse of the observed information, as lme4 has it."""
        hessian, width = self.hessian(point) / 2, self.components.width
        across = hessian[width:, :width]
        # At a singular fit some of Λ's parameters do nothing, which leaves their block singular.
        shared = across @ np.linalg.pinv(hessian[:width, :width], 1e-7, hermitian=True) @ across.T
        return np.asarray(np.linalg.inv(hessian[width:, width:] - shared))
