"""Laplace's approximation to a generalized mixed model's likelihood.

With η = Xβ + Au and A = ZΛ, it is deviance + |u|² + log det(I + A'WA), at the u that minimizes the first two.
W is the expected information, as in lme4. For the negative binomial it is the observed, as in glmmTMB.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.estimators.families import Family
from regwidget.estimators.gls.covariance import scaled
from regwidget.estimators.mixed.components import VarianceComponents
from regwidget.estimators.mixed.effects import Effects
from regwidget.estimators.mixed.negative_binomial import Overdispersion
from regwidget.estimators.mixed.objective import NUDGE, Objective
from regwidget.numerics.cancellation import checkpoint


class Terms(NamedTuple):
    """The deviance's derivatives, a row for each case."""

    by_row: Floats
    """By the case's row of A."""
    by_theta: Floats
    """A column if θ is estimated, else none."""
    by_eta: Floats


@dataclass(eq=False)
class Laplace(Objective):
    """A point is Λ's parameters, θ's if it is estimated, then the moves from `shift` along `basis`."""

    family: Family
    response: Floats
    weights: Floats
    shift: Floats
    basis: Floats
    random: Floats
    effects: Effects
    components: VarianceComponents
    overdispersion: Overdispersion | None
    modes: Floats
    """Those of the last point, from which the next starts."""

    @property
    def width(self) -> int:
        """The number of variance parameters."""
        return self.components.width + (self.overdispersion is not None)

    def family_at(self, point: Floats, nudge: float = 0.0) -> Family:
        if self.overdispersion is None:
            return self.family
        return self.overdispersion.family(self.family, point[self.components.width] + nudge)

    def saturated(self, family: Family) -> float:
        """What θ adds to -2 log likelihood, beyond the deviance."""
        return 0.0 if self.overdispersion is None else self.overdispersion.saturated(family.theta)

    def _scores(self, family: Family, predictor: Floats) -> tuple[Floats, Floats]:
        """dℓ/dη, and W."""
        mean, slope, variance = family.moments(predictor)
        ratio = self.weights * slope / variance
        weights = ratio * slope
        if family.theta is not None:
            weights *= (1 + self.response / family.theta) / (1 + mean / family.theta)
        return ratio * (self.response - mean), weights

    @property
    def _is_observed(self) -> bool:
        """W is the curvature of the log likelihood."""
        return self.family.is_canonical or self.family.name == "negative_binomial"

    def _rates(self, family: Family, predictor: Floats) -> tuple[Floats, Floats]:
        """-d²ℓ/dη² and dW/dη, by differences, so that any link will do."""
        score_up, up = self._scores(family, predictor + NUDGE)
        score_down, down = self._scores(family, predictor - NUDGE)
        return (score_down - score_up) / (2 * NUDGE), (up - down) / (2 * NUDGE)

    def _by_part(self, by_effect: Floats) -> Floats:
        return np.asarray(np.bincount(self.effects.parts[0], by_effect))

    def _penalized(self, family: Family, predictor: Floats, modes: Floats) -> Floats:
        """For each independent part of the model: with one grouping factor, each group."""
        mean, (low, high) = family.mean(predictor), family.bounds
        deviances = np.where((mean >= low) & (mean <= high), family.deviance(self.response, mean), np.nan)
        penalties = self._by_part(modes**2)
        return penalties + np.bincount(self.effects.parts[1], self.weights * deviances, len(penalties))

    def _climb(self, family: Family, fixed: Floats, loaded: Floats) -> tuple[Floats, float]:
        """Newton's method for the modes. Returns η, and the penalized deviance or NaN."""
        effects, modes, part = self.effects, self.modes, self.effects.parts[0]
        value = self._penalized(family, fixed + effects.spread(loaded, modes), modes)
        at_zero = self._penalized(family, fixed, 0 * modes)
        modes, value = np.where((value <= at_zero)[part], modes, 0.0), np.fmin(value, at_zero)
        predictor = fixed + effects.spread(loaded, modes)
        for _ in range(100):
            checkpoint()
            scores, weights = self._scores(family, predictor)
            curvature = weights if self._is_observed else np.maximum(self._rates(family, predictor)[0], 0)
            if not np.isfinite(value.sum() + scores.sum() + curvature.sum()):
                break
            slopes = effects.sums(loaded, scores) - modes
            steps = effects.information(loaded, curvature).solve(slopes)
            gains = self._by_part(steps * slopes)
            for _ in range(40):
                predictor = fixed + effects.spread(loaded, modes + steps)
                reached = self._penalized(family, predictor, modes + steps)
                if not (uphill := ~(reached <= value) & ~((gains < 1e-4) & np.isfinite(reached))).any():
                    break
                steps[uphill[part]] /= 2
            modes, value = modes + steps, reached
            if gains.max() < 1e-14:
                self.modes = modes
                return predictor, float(value.sum())
        return predictor, np.nan

    def evaluate(self, point: Floats, *, gradient: bool = False) -> tuple[float, Floats]:
        """The deviance, and its gradient if asked for, which allows for the modes' moving with the point."""
        value, terms = self.by_case(point, gradient=gradient)
        if terms is None:
            return value, np.full(len(point), np.nan)
        by_entry, by_theta = self.random.T @ terms.by_row, terms.by_theta.sum(axis=0)
        return value, np.r_[self.components.gradient(point, by_entry), by_theta, terms.by_eta @ self.basis]

    def by_case(self, point: Floats, *, gradient: bool) -> tuple[float, Terms | None]:
        """The deviance, and the cases' terms of its gradient if they are asked for and can be had."""
        effects, family = self.effects, self.family_at(point)
        loaded = self.random @ self.components.factors(point[None])[0]
        try:
            predictor, penalized = self._climb(family, self.shift + self.basis @ point[self.width :], loaded)
            scores, weights = self._scores(family, predictor)
            information = effects.information(loaded, weights)
            value = penalized + information.log_determinant + self.saturated(family)
            if not gradient or np.isnan(value):
                return value, None
            curvature, growth = self._rates(family, predictor)
            solved = effects.solved(information, loaded)
            reach = np.einsum("iq,iq->i", solved, loaded)
            observed = information if self._is_observed else effects.information(loaded, curvature)
            drift = observed.solve(effects.sums(loaded, growth * reach))
        except np.linalg.LinAlgError:
            return np.nan, None
        drifted = effects.spread(loaded, drift)
        by_case = growth * reach - 2 * scores - curvature * drifted
        by_row = scaled(self.modes[effects.places], by_case) + scaled(drift[effects.places], scores)
        by_theta = self._by_theta(point, predictor, reach, drifted)
        return value, Terms(by_row + scaled(solved, 2 * weights), by_theta, by_case)

    @cached_property
    def _count_codes(self) -> Ints:
        return np.unique(self.response, return_inverse=True)[1]

    def _by_theta(self, point: Floats, predictor: Floats, reach: Floats, drifted: Floats) -> Floats:
        """θ moves the deviance, W, and through the scores the modes."""
        if (overdispersion := self.overdispersion) is None:
            return np.empty((len(predictor), 0))

        def moved(nudge: float) -> Floats:
            family = self.family_at(point, nudge)
            scores, weights = self._scores(family, predictor)
            deviances = self.weights * family.deviance(self.response, family.mean(predictor))
            saturated = self.weights * overdispersion.by_count(family.theta)[self._count_codes]
            return deviances + saturated + weights * reach + scores * drifted

        return (moved(NUDGE) - moved(-NUDGE))[:, None] / (2 * NUDGE)

    def covariance(self, point: Floats) -> Floats:
        """Of the coefficients: their block of the inverse of the observed information, as lme4 has it."""
        hessian, width = self.hessian(point) / 2, self.width
        across = hessian[width:, :width]
        # At a singular fit some of Λ's parameters do nothing, which leaves their block singular.
        shared = across @ np.linalg.pinv(hessian[:width, :width], 1e-7, hermitian=True) @ across.T
        return np.asarray(np.linalg.inv(hessian[width:, width:] - shared))
