"""statsmodels' GLSAR: least squares on the quasi-differences yₜ - ρ yₜ₋₁ (Cochrane and Orcutt 1949)."""

from dataclasses import replace
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.errors import RegwidgetError
from regwidget.estimators.gls.autoregressive import Autoregressive
from regwidget.estimators.gls.covariance import Covariance
from regwidget.estimators.gls.fit import CorrelatedFit
from regwidget.estimators.gls.lags import Decay, Lags
from regwidget.fit import Fit
from regwidget.numerics.cancellation import checkpoint

USE_AR1 = "Give the formula and the table with correlation='ar1' instead."


class CochraneOrcuttFit(CorrelatedFit):
    """A refit repeats what the result did: from the same ρ, as many rounds of Yule and Walker's estimate."""

    kind = "linear, AR(1) errors (GLSAR)"
    traits = replace(CorrelatedFit.traits, autoregressive=True)

    def __init__(self, design: Design, first: float, rounds: int, deleted: Ints = NONE) -> None:
        super().__init__(design, deleted)
        self.first, self.rounds = first, rounds
        self.ordinary(spare=2)
        self.rho = first
        for _ in range(rounds):
            checkpoint()
            solved = self._factorize(design.target, self._errors_at(self.rho).whiten)
            self.rho = self._yule_walker(self.sample.take(solved.residuals(design.matrix, design.target)))
        self.covariance = self._errors_at(self.rho)

    def refit(self, design: Design) -> Self:
        return type(self)(design, self.first, self.rounds)

    def _without(self, deleted: Ints) -> Fit:
        return CochraneOrcuttFit(self.design, self.first, self.rounds, deleted)

    def _yule_walker(self, residuals: Floats) -> float:
        adjacent, centred = self.lags.gaps == 1, residuals - residuals.mean()
        if not adjacent.any():
            raise RegwidgetError(f"No two adjacent cases are left for GLSAR to estimate rho from. {USE_AR1}")
        return float(np.mean((centred * centred[self.lags.previous])[adjacent]) / np.mean(centred**2))

    def _errors_at(self, rho: float) -> Covariance:
        if not abs(rho) < 1:
            raise RegwidgetError(f"GLSAR's rho is {rho:.4g}, and must be between -1 and 1. {USE_AR1}")
        x = float(np.arctanh(rho))
        return Autoregressive(self.lags, Decay(False, 1.0), x, None, self.sample.rows, conditional=True)

    @by_case
    def lags(self) -> Lags:
        assert self.design.time is not None
        return Lags.of(self.design, self.design.time, self.sample.rows)

    @by_case
    def covariance(self) -> Covariance:
        return self._errors_at(self.rho)

    @property
    def df_residual(self) -> float:
        return self.sample.n - 1 - self.rank

    def white_errors(self) -> Floats:
        """The first case has no whitened row in the fit, and no past to take out."""
        return np.where(np.isinf(self.lags.gaps), self.response_residuals, super().white_errors())

    @property
    def measures(self) -> dict[str, float]:
        return super().measures | {"rho": self.rho}

    @property
    def summary(self) -> dict[str, float]:
        return super().summary | {"aic": 2 * (self.rank + 1 + bool(self.rounds) - self.log_likelihood)}

    def response_likelihood(self, response: Floats) -> float:
        """With n in place of n - 1, to go with a Jacobian that is taken over all the cases."""
        return super().response_likelihood(response) * self.sample.n / (self.sample.n - 1)

    @property
    def notices(self) -> tuple[str, ...]:
        rho = f"holds rho at {self.first:.4g}, as it was given"
        if self.rounds:
            rho = f"estimates rho again in {self.rounds} round{'s' * (self.rounds != 1)}, as the result did"
        notice = f"As in GLSAR, the first case serves only as the second's past. A refit {rho}."
        return (*super().notices, notice)
