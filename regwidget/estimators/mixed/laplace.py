"""Laplace's approximation to a generalized mixed model's likelihood.

With η = Xβ + Au and A = ZΛ, it is deviance + |u|² + log det(I + A'WA), at the u that minimizes the first two.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats
from regwidget.estimators.families import Family
from regwidget.estimators.gls.covariance import scaled
from regwidget.estimators.mixed.case_terms import CaseTerms
from regwidget.estimators.mixed.components import VarianceComponents
from regwidget.estimators.mixed.effects import Effects
from regwidget.estimators.mixed.elimination import Factorization
from regwidget.estimators.mixed.negative_binomial import Overdispersion
from regwidget.estimators.mixed.objective import NUDGE, Objective
from regwidget.numerics.cancellation import checkpoint

_SETTLED = 1e-14  # the gain of the last step towards the modes


class Peak(NamedTuple):
    """The modes at a point, and all that follows from them."""

    point: Floats
    value: float
    modes: Floats
    loaded: Floats
    cases: CaseTerms
    information: Factorization
    """I + A'WA."""


class Terms(NamedTuple):
    """The deviance's derivatives, a row for each case, and the steps on the way to them."""

    peak: Peak
    by_row: Floats
    """By the case's row of A."""
    by_theta: Floats
    """A column if θ is estimated, else none."""
    by_eta: Floats
    observed: Factorization
    """`Peak.information`, with the curvature for W."""
    reach: Floats
    """The diagonal of A(I + A'WA)⁻¹A'."""
    drift: Floats
    """What the log determinant gains by a change in each equation for the modes."""
    drifted: Floats
    """A times that."""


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
    first_modes: Floats
    """Where the first search for them starts. Each later one starts from the last."""
    _peak: Peak | None = field(default=None, init=False)
    _terms: Terms | None = field(default=None, init=False)

    @property
    def width(self) -> int:
        """The number of variance parameters."""
        return self.components.width + (self.overdispersion is not None)

    def family_at(self, point: Floats, nudge: float = 0.0) -> Family:
        if self.overdispersion is None:
            return self.family
        return self.overdispersion.family(self.family, point[self.components.width] + nudge)

    def forget(self) -> None:
        """Drop what was kept of the last point, but for its modes."""
        if (peak := self._peak) is not None:
            self.first_modes, self._peak, self._terms = peak.modes, None, None

    # The modes.

    def peak(self, point: Floats) -> Peak | None:
        """None where the modes cannot be found. The last is kept, since its gradient is often wanted next."""
        if (last := self._peak) is not None and np.array_equal(last.point, point):
            return last
        family, start = self.family_at(point), self._start(point, last)
        loaded = (self.components.factors(point[None])[0].T @ self.random.T).T
        fixed = self.shift + self.basis @ point[self.width :]
        try:
            found = self._undamped(family, fixed, loaded, start) or self._damped(family, fixed, loaded, start)
            if found is None:
                return None
            modes, cases, deviance = found
            information = self.effects.information(loaded, cases.weights)
        except np.linalg.LinAlgError:
            return None
        saturated = 0.0 if self.overdispersion is None else self.overdispersion.saturated(family.theta)
        value = deviance + information.log_determinant + saturated
        self._peak = peak = Peak(point.copy(), value, modes, loaded, cases, information)
        return peak

    def _start(self, point: Floats, last: Peak | None) -> Floats:
        return self.first_modes if last is None else last.modes

    def _cases(self, family: Family, fixed: Floats, loaded: Floats, modes: Floats) -> CaseTerms:
        return CaseTerms(family, self.response, self.weights, fixed + self.effects.spread(loaded, modes))

    def _by_part(self, by_effect: Floats) -> Floats:
        return np.asarray(np.bincount(self.effects.parts[0], by_effect))

    def _penalized(self, cases: CaseTerms, modes: Floats) -> Floats:
        """For each independent part of the model: with one grouping factor, each group."""
        penalties = self._by_part(modes**2)
        return penalties + np.bincount(self.effects.parts[1], cases.deviances(), len(penalties))

    def _newton(self, cases: CaseTerms, loaded: Floats, modes: Floats) -> tuple[Floats, Floats]:
        """The step for the modes, and what each part stands to gain by it."""
        checkpoint()
        curvature = cases.weights if cases.is_observed else np.maximum(cases.rates[0], 0)
        slopes = self.effects.sums(loaded, cases.scores) - modes
        if not np.isfinite(slopes.sum() + curvature.sum()):
            return slopes, np.full(1, np.nan)
        steps = self.effects.information(loaded, curvature).solve(slopes)
        return steps, self._by_part(steps * slopes)

    def _undamped(
        self, family: Family, fixed: Floats, loaded: Floats, modes: Floats
    ) -> tuple[Floats, CaseTerms, float] | None:
        """Near the modes the steps shrink so fast that none needs the deviance to check it."""
        cases, most = self._cases(family, fixed, loaded, modes), 30.0
        while True:
            try:
                steps, gains = self._newton(cases, loaded, modes)
            except np.linalg.LinAlgError:
                return None
            if not (gain := gains.max()) <= most:
                return None
            cases, most = self._cases(family, fixed, loaded, modes := modes + steps), gain / 4
            if gain < _SETTLED:
                value = float(cases.deviances().sum() + modes @ modes)
                return (modes, cases, value) if np.isfinite(value) else None

    def _damped(
        self, family: Family, fixed: Floats, loaded: Floats, modes: Floats
    ) -> tuple[Floats, CaseTerms, float] | None:
        """Newton's method from any start. Returns the modes, the cases there, and the penalized deviance."""
        part = self.effects.parts[0]
        value, at_zero = (
            self._penalized(self._cases(family, fixed, loaded, each), each) for each in (modes, 0 * modes)
        )
        modes, value = np.where((value <= at_zero)[part], modes, 0.0), np.fmin(value, at_zero)
        cases = self._cases(family, fixed, loaded, modes)
        for _ in range(100):
            steps, gains = self._newton(cases, loaded, modes)
            if not np.isfinite(value.sum() + gains.sum()):
                break
            for _ in range(40):
                cases = self._cases(family, fixed, loaded, modes + steps)
                reached = self._penalized(cases, modes + steps)
                if not (uphill := ~(reached <= value) & ~((gains < 1e-4) & np.isfinite(reached))).any():
                    break
                steps[uphill[part]] /= 2
            modes, value = modes + steps, reached
            if gains.max() < _SETTLED:
                return modes, cases, float(value.sum())
        return None

    # The derivatives.

    def evaluate(self, point: Floats, *, gradient: bool = False) -> tuple[float, Floats]:
        """The deviance, and its gradient if asked for, which allows for the modes' moving with the point."""
        if not gradient:
            peak = self.peak(point)
            return np.nan if peak is None else peak.value, np.full(len(point), np.nan)
        if (terms := self.terms(point)) is None:
            return np.nan, np.full(len(point), np.nan)
        by_factor = self.components.gradient(point, self.random.T @ terms.by_row)
        gradient_parts = by_factor, terms.by_theta.sum(axis=0), terms.by_eta @ self.basis
        return terms.peak.value, np.concatenate(gradient_parts)

    def terms(self, point: Floats) -> Terms | None:
        """The cases' terms of the gradient, if they can be had."""
        if (peak := self.peak(point)) is None or np.isnan(peak.value):
            return None
        if (last := self._terms) is not None and last.peak is peak:
            return last
        effects, (_, _, modes, loaded, cases, information) = self.effects, peak
        curvature, growth = cases.rates
        try:
            observed = information if cases.is_observed else effects.information(loaded, curvature)
        except np.linalg.LinAlgError:
            return None
        solved = effects.solved(information, loaded)
        reach = (solved * loaded).sum(axis=1)
        drift = observed.solve(effects.sums(loaded, pull := growth * reach))
        drifted = effects.spread(loaded, drift)
        by_eta = pull - 2 * cases.scores - curvature * drifted
        by_row = scaled(solved, 2 * cases.weights)
        for column, places in zip(by_row.T, effects.places.T, strict=True):
            column += modes[places] * by_eta + drift[places] * cases.scores
        by_theta = np.empty((len(reach), 0))
        if self.overdispersion is not None:
            up, down = (self.with_theta(peak, reach, drifted, nudge)[1] for nudge in (NUDGE, -NUDGE))
            by_theta = (up - down)[:, None] / (2 * NUDGE)
        self._terms = terms = Terms(peak, by_row, by_theta, by_eta, observed, reach, drift, drifted)
        return terms

    def with_theta(
        self, peak: Peak, reach: Floats, drifted: Floats, nudge: float
    ) -> tuple[CaseTerms, Floats]:
        """θ moves the deviance, W, and through the scores the modes. Returns the sum of those, by case."""
        assert self.overdispersion is not None
        family = self.family_at(peak.point, nudge)
        cases = CaseTerms(family, self.response, self.weights, peak.cases.predictor)
        saturated = self.weights * self.overdispersion.by_count(family.theta)[self.overdispersion.codes]
        return cases, cases.deviances() + saturated + cases.weights * reach + cases.scores * drifted

    def covariance(self, point: Floats) -> Floats:
        """Of the coefficients: their block of the inverse of the observed information, as lme4 has it."""
        hessian, width = self.hessian(point) / 2, self.width
        self.forget()
        across = hessian[width:, :width]
        # At a singular fit some of Λ's parameters do nothing, which leaves their block singular.
        shared = across @ np.linalg.pinv(hessian[:width, :width], 1e-7, hermitian=True) @ across.T
        return np.asarray(np.linalg.inv(hessian[width:, width:] - shared))
