"""The linear model: its likelihood, its summary and its exact tests."""

from functools import cached_property
from typing import Self, cast

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.errors import NotApplicable
from regwidget.estimators.linear.influence import LinearInfluence
from regwidget.fit import Fit, Likelihood, Simulable
from regwidget.fit.bootstrap import formula_errors
from regwidget.fit.wald import NOTHING_ADDED, joint_test, with_intercept
from regwidget.numerics.inference import TestResult
from regwidget.numerics.least_squares import factorize


class LinearFit(LinearInfluence, Likelihood, Simulable):
    def refit(self, design: Design) -> Self:
        return cast("Self", LinearFit(design))

    def _without(self, deleted: Ints) -> Fit:
        return LinearFit(self.design, deleted, self)

    @property
    def log_likelihood(self) -> float:
        if self.rss == 0:
            return np.inf
        n = self.sample.n
        return float(np.log(self.sample.weights).sum() - n * (np.log(2 * np.pi * self.rss / n) + 1)) / 2

    @property
    def is_centred(self) -> bool:
        """R² and F are about the mean, and not about zero."""
        return self.design.intercept is not None or self.counted_constant is not None

    @property
    def measures(self) -> dict[str, float]:
        total = self.least_squares.explained + self.rss
        if self.counted_constant is not None:
            target, weights = self.sample.take(self.design.target), self.sample.weights
            total = float(weights @ (target - np.average(target, weights=weights)) ** 2)
        r_squared = 1 - self.rss / total if total > 0 and not self._constant_response else np.nan
        return {"sigma": float(np.sqrt(self.dispersion)), "r_squared": r_squared}

    @cached_property
    def _constant_response(self) -> bool:
        sample, design = self.sample, self.design
        return self.rss == 0 and np.ptp(sample.take(design.target)) <= 1e-14 * np.abs(sample.response).max()

    @property
    def f_statistic(self) -> float:
        """Of all the slopes together."""
        slopes = [int(column) for column in self.least_squares.order if column != self.design.intercept]
        contrasts = np.eye(len(self.estimates))
        if (constant := self.counted_constant) is not None:
            slopes.remove(replaced := int(np.flatnonzero(constant)[0]))
            contrasts = with_intercept(contrasts, constant, replaced)
        if not slopes:
            return np.nan
        try:
            result = joint_test(self, contrasts[slopes], len(slopes), quick=True)
        except NotApplicable:
            return np.nan
        return result.statistic / (1 if result.symbol == "F" else result.df)

    @property
    def summary(self) -> dict[str, float]:
        unexplained = 1 - self.measures["r_squared"]
        return {
            "n": self.sample.n,
            "df_residual": self.df_residual,
            **self.measures,
            "adjusted_r_squared": 1 - unexplained * (self.sample.n - self.is_centred) / self.df_residual,
            "f_statistic": self.f_statistic,
            "press": float(self.sample.weights @ self.deletion.residual**2),
            "log_likelihood": self.log_likelihood,
            "aic": 2 * (self.rank + 1 - self.log_likelihood),
        }

    @property
    def alerts(self) -> tuple[str, ...]:
        if self.rss > 0:
            return super().alerts
        what = f"{self.design.response_name} is constant" if self._constant_response else "The fit is perfect"
        perfect = f"{what}: every residual is zero, so there are no errors to diagnose or test."
        return (*super().alerts, perfect)

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        return self.fitted[:, None] + self._noise(random, samples)

    def _noise(self, random: np.random.Generator, samples: int) -> Floats:
        return np.asarray((random.standard_normal((samples, self.sample.size)) * np.sqrt(self.variance)).T)

    def simulate_innovations(self, random: np.random.Generator, samples: int, kind: str) -> Floats:
        errors = self.residualize(self._noise(random, samples))
        pearson, room = self.whiten(errors), self.leverage.room[:, None]
        if kind in ("response", "pearson", "deleted"):
            return errors / room if kind == "deleted" else errors if kind == "response" else pearson
        df = self.df_residual
        with np.errstate(all="ignore"):
            scaled = pearson / np.sqrt(np.einsum("ij,ij->j", pearson, pearson) / df)
            if kind != "semistudentized":
                scaled /= np.sqrt(room)
            if kind == "studentized":
                scaled = scaled * np.sqrt((df - 1) / (df - scaled**2))
            return np.asarray(scaled)

    def response_likelihood(self, response: Floats) -> float:
        residuals = self.whiten(self.residualize(response - self.sample.offset))
        with np.errstate(divide="ignore"):
            return float(-self.sample.n / 2 * np.log(residuals @ residuals))

    def test_added(self, columns: Floats) -> TestResult:
        """With classical errors, by regressing the residuals on what is new in the columns."""
        if self.rss == 0:
            raise NotApplicable("The fit is perfect, so no added column can be tested.")
        given = columns.reshape(self.sample.size, -1)
        if not np.isfinite(given).all():
            raise NotApplicable("The columns to add have missing or infinite values.")
        new = self.whiten(self.residualize(given))
        spread = given if self.design.intercept is None else given - given.mean(axis=0)
        condition = max(100.0, self.least_squares.condition)
        noise = 1e-13 * (np.linalg.norm(self.whiten(spread), axis=0) * condition)
        is_new = np.linalg.norm(new, axis=0) > noise + 1e-14 * np.linalg.norm(self.whiten(given), axis=0)
        if not is_new.any():
            raise NotApplicable(NOTHING_ADDED)
        larger = factorize(new[:, is_new], self.pearson)
        df = self.df_residual - larger.rank
        if df < 1:
            raise NotApplicable(
                "There are too few cases for this test: it would leave no degrees of freedom."
            )
        exact = larger.rss < 1e-24 * self.rss
        if not exact and formula_errors(self) is not None:
            return super().test_added(columns if columns.ndim == 1 else columns[:, is_new])
        ratio = np.inf if exact else larger.explained / larger.rank / (larger.rss / df)
        if columns.ndim == 1:
            return TestResult.t(np.sign(larger.coefficients[0]) * np.sqrt(ratio), df)
        return TestResult.f(ratio, larger.rank, df)
