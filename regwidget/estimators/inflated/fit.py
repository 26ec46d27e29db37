"""The zero-inflated model: its refits, summary, tests and draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.errors import NotApplicable
from regwidget.estimators.families import family_of
from regwidget.estimators.inflated.influence import InflatedInfluence
from regwidget.estimators.inflated.notices import alerts_of
from regwidget.estimators.inflated.search import Start
from regwidget.fit import Fit, Likelihood, MeanCases, Simulable
from regwidget.fit.wald import NOTHING_ADDED
from regwidget.numerics.inference import TestResult

_WEIGHTED = (
    "Each weight multiplies its case's log likelihood, as if there were that many such cases. For sampling "
    "weights, use remedy.robust_errors()."
)


class ZeroInflatedFit(InflatedInfluence, Simulable, Likelihood):
    # Fitting again.

    @property
    def start(self) -> Start | None:
        """No slope leads back from an edge, so a refit there starts as this fit did."""
        if not self.maximum.converged or self.maximum.flat.size:
            return self.search.origin
        return Start(*self.predictors, self.alpha)

    def refit(self, design: Design) -> Self:
        same = np.array_equal(design.cases, self.sample.cases)
        return type(self)(design, self.given_family, start=self.start if same else None)

    def _without(self, deleted: Ints) -> Fit:
        if (start := self.whole.start) is not None:
            start = Start(np.delete(start.eta, deleted), np.delete(start.zeta, deleted), start.alpha)
        return ZeroInflatedFit(self.design, self.given_family, deleted, start)

    # The summary.

    @cached_property
    def log_likelihood(self) -> float:
        sample = self.sample
        constant = np.sum(sample.weights * sample.repeats * special.gammaln(sample.response + 1))
        return self.maximum.value - float(constant) if self.maximum.converged else np.nan

    @property
    def variance_parameters(self) -> dict[str, float]:
        theta = self.family.theta if self.maximum.converged else None
        return {"theta": theta or np.nan} if self.given_family.needs_theta else {}

    @cached_property
    def measures(self) -> dict[str, float]:
        share, sample = np.nan, self.sample
        if self.maximum.converged:
            share = round(
                float(np.average(self.zero_share(self), weights=sample.weights * sample.repeats)), 12
            )
        return {"log_likelihood": self.log_likelihood, "zero_share": share, **self.variance_parameters}

    @property
    def summary(self) -> dict[str, float]:
        aic = 2 * (self.rank + len(self.variance_parameters) - self.log_likelihood)
        given = {} if self.given_family.theta is None else {"theta": self.given_family.theta}
        return {"n": self.sample.n, "df_residual": self.df_residual, **self.measures, **given, "aic": aic}

    @cached_property
    def alerts(self) -> tuple[str, ...]:
        return alerts_of(self)

    @property
    def notices(self) -> tuple[str, ...]:
        if not self.maximum.converged:
            return (*self.design.notices, *self.alerts)
        weighted = self.design.weights is not None and self.design.specification.vcov is None
        return (*super().notices, *[_WEIGHTED] * weighted)

    # Drawing from it.

    def _need_single_draws(self) -> None:
        if np.any(self.sample.weights * self.sample.repeats != 1):
            raise NotApplicable(
                "With weights a row stands for several observations with the same response, so it is not one "
                "draw from the model. Use the rootogram, or give a row for each observation."
            )

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        self._need_single_draws()
        excess = random.random((samples, self.sample.size)) < self.zero_share(self)
        means = np.where(excess, 0.0, self.count_mean(self))
        return self.family.draw(random, means, self.sample.weights).T

    def distribution_limits(self) -> tuple[Floats, Floats]:
        self._need_single_draws()
        return self.limits_of(self)

    # Other columns.

    def added_variable(self, cases: MeanCases, column: int) -> tuple[Floats, Floats]:
        """Those of the count part's step, with the response on the scale of its standard deviation."""
        if column in self.zeros.columns:
            raise NotApplicable(
                f"{self.design.names[column]} is in the zero part, and this plot is of the count part. Use "
                "plot.dfbetas to see which cases move it."
            )
        x, y = super().added_variable(cases, column)
        roots = np.sqrt(cases.working_weights / cases.sample.repeats)
        return np.where(np.isnan(cases.linear_predictor), np.nan, x), y * roots

    def test_added(self, columns: Floats) -> TestResult:
        """The likelihood ratio, for the count part; Wald's test if the errors are not the model's own."""
        if not np.isfinite(columns).all():
            raise NotApplicable("The columns to add have missing or infinite values.")
        if self.design.specification.vcov is not None:
            return super().test_added(columns)
        return _ratio_test(self, self.with_columns({"added": columns}), NOTHING_ADDED)

    def test_columns(self, tested: Sequence[int], *, ignored: Sequence[int] = ()) -> TestResult:
        if self.design.specification.vcov is not None:
            if self.unbounded[list(tested)].any():
                raise NotApplicable(self.alerts[0])
            return super().test_columns(tested, ignored=ignored)
        larger = self.with_columns({}, dropped=ignored) if ignored else self
        smaller = self.with_columns({}, dropped=[*ignored, *tested])
        return _ratio_test(smaller, larger, "There is nothing to test: the model's other columns span these.")

    def dispersion_test(self) -> TestResult:
        """θ = ∞ is on the edge, so the p value is half that of χ² (Self and Liang 1987)."""
        start = self.start and self.start._replace(alpha=0.1)
        wider = ZeroInflatedFit(self.design, family_of("negative_binomial"), self.deleted, start)
        test = TestResult.chi_square(_gain(self, wider), 1)
        return replace(test, p_value=test.p_value / 2 if wider.alpha else 1.0)


def _ratio_test(smaller: ZeroInflatedFit, larger: ZeroInflatedFit, nothing: str) -> TestResult:
    if larger.rank <= smaller.rank:
        raise NotApplicable(nothing)
    return TestResult.chi_square(_gain(smaller, larger), larger.rank - smaller.rank)


def _gain(smaller: ZeroInflatedFit, larger: ZeroInflatedFit) -> float:
    gain = 2 * (larger.log_likelihood - smaller.log_likelihood)
    if not gain > -1e-4:
        raise NotApplicable(
            "This test needs another fit of the model, and no maximum was found for that fit."
        )
    return max(gain, 0.0)
