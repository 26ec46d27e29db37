"""The generalized linear model."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import Design
from regwidget.design.columns import rearranged
from regwidget.errors import NotApplicable
from regwidget.estimators.glm import likelihood_ratio
from regwidget.estimators.glm.influence import GlmInfluence
from regwidget.estimators.glm.irls import likelihood_of
from regwidget.estimators.glm.notices import alerts_of, check_response, fractional_counts
from regwidget.estimators.glm.scoring import WarmStart
from regwidget.estimators.glm.solution import Solution, solve, solve_from
from regwidget.fit import Fit, MeanCases, Simulable
from regwidget.fit.wald import NOTHING_ADDED, t_test
from regwidget.numerics.inference import TestResult
from regwidget.numerics.threads import one_thread


class GeneralizedFit(GlmInfluence, Simulable):
    # Fitting again.

    def refit(self, design: Design) -> Self:
        check_response(design, self.family)
        same = self.solution.is_regular and np.array_equal(design.cases, self.sample.cases)
        start = self.linear_predictor if same else None
        return self.with_solution(design, solve(design, self.given_family, start, guess=self.family.theta))

    def _without(self, deleted: Ints) -> Fit:
        whole, start = self.whole, None
        if whole.solution.is_regular:
            with np.errstate(all="ignore"), one_thread():
                quick = whole._from_anchor(deleted)
            if quick is not None:
                return self.with_solution(self.design, quick, deleted)
            # With a canonical link any start will do, and this one would be wasted if there is separation.
            if not (self.family.is_canonical and self.family.discrete):
                start = np.delete(whole.linear_predictor, deleted)
        rest = self.design.take(np.delete(np.arange(whole.sample.size), deleted))
        solution = solve(rest, self.given_family, start, guess=whole.family.theta)
        return self.with_solution(self.design, solution, deleted)

    def _from_anchor(self, deleted: Ints) -> Solution | None:
        anchor = self.anchor
        if self.estimates_theta:
            rest = anchor.likelihood.take(np.delete(np.arange(self.sample.size), deleted))
            return solve_from(rest, anchor.least_squares, self.family.theta)
        quick = anchor.without(deleted)
        return None if quick is None else Solution(self.family, quick, quick)

    @by_case
    def anchor(self) -> WarmStart:
        reach = float(np.sqrt(np.einsum("ij,ij->i", self.basis, self.basis).max()))
        function = likelihood_of(self.design, self.family, self.least_squares, self.basis)
        return WarmStart(function, self.least_squares, reach, float(np.abs(self.linear_predictor).max()))

    # The summary.

    @property
    def measures(self) -> dict[str, float]:
        return {"deviance": self.deviance, **self.variance_parameters}

    @cached_property
    def _null_deviance(self) -> float:
        slopes = [column for column in range(len(self.design.names)) if column != self.design.intercept]
        if not self.has_estimates or self.counted_constant is None:
            return likelihood_ratio.reduced(self, slopes).deviance
        design = rearranged(self.sample.as_design(), {"constant": np.ones(self.sample.size)}, slopes)
        return self.with_solution(design, self.solution_for(design, None)).deviance

    @property
    def summary(self) -> dict[str, float]:
        values = {
            "n": self.sample.n,
            "df_residual": self.df_residual,
            "deviance": self.deviance,
            "null_deviance": self._null_deviance,
            "dispersion": self.dispersion,
            **({} if self.family.theta is None else {"theta": self.family.theta}),
            **self.variance_parameters,
        }
        if self.family.quasi:
            return values
        parameters = self.structural_rank + len(self.variance_parameters)
        return values | {"log_likelihood": self.log_likelihood, "aic": 2 * (parameters - self.log_likelihood)}

    # Drawing from it.

    def _need_distribution(self) -> None:
        """That each case is one draw from the family."""
        if self.is_perfect:
            raise NotApplicable("The fit is perfect, so the response has no distribution about it.")
        design, sample = self.design, self.sample
        tallied = self.family.bounds[1] == 1 and design.trials is None and design.weights is not None
        tallied = tallied and bool(np.isin(sample.response, (0, 1)).all() and (sample.weights != 1).any())
        if tallied or np.any(sample.repeats != 1):
            raise NotApplicable(
                "Each row stands for several observations with the same response, so it is not one draw from "
                "the model. Give a row for each observation, or for a binomial cbind(successes, failures)."
            )

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        self._need_distribution()
        means = np.broadcast_to(self.fitted, (samples, self.sample.size))
        return self.family.draw(random, means, self.sample.weights, self.dispersion).T

    def distribution_limits(self) -> tuple[Floats, Floats]:
        self._need_distribution()
        sample = self.sample
        return self.family.distribution_limits(sample.response, self.fitted, sample.weights, self.dispersion)

    # Other columns.

    def added_variable(self, cases: MeanCases, column: int) -> tuple[Floats, Floats]:
        """Wang's: the column's residuals, and the Pearson residuals of the model fitted without it."""
        x, y = super().added_variable(cases, column)
        if self.traits.normal_errors:
            return x, y
        x = np.where(np.isnan(y + cases.linear_predictor), np.nan, x)
        return x, likelihood_ratio.pearson_without(self, cases, column)

    def test_added(self, columns: Floats) -> TestResult:
        """The likelihood ratio; Wald's test if the standard errors are not the model's own."""
        if self.traits.normal_errors:
            return super().test_added(columns)
        self.need_estimates()
        if not np.isfinite(columns).all():
            raise NotApplicable("The columns to add have missing or infinite values.")
        larger = self.with_columns({"added": columns})
        if larger.structural_rank <= self.structural_rank:
            raise NotApplicable(NOTHING_ADDED)
        if self.design.specification.vcov is None:
            return self._test_larger(larger)
        added = larger.design.terms[-1].columns
        if not larger.has_estimates or not set(larger.solution.unbounded).isdisjoint(added):
            raise NotApplicable(
                "The model with the added columns has no finite estimates, and so no Wald test. With "
                "remedy.robust_errors('classical') the test is of the likelihood ratio."
            )
        return t_test(larger, -1) if columns.ndim == 1 else larger.test_columns(added)

    def _test_larger(self, larger: Self) -> TestResult:
        return likelihood_ratio.test_added(self, larger)

    def test_columns(self, tested: Sequence[int], *, ignored: Sequence[int] = ()) -> TestResult:
        """The likelihood ratio; Wald's test if the standard errors are not the model's own."""
        if self.design.specification.vcov is None:
            return likelihood_ratio.test_columns(self, tested, ignored)
        if not set(self.solution.unbounded).isdisjoint(tested):
            raise NotApplicable(self.alerts[0])
        return super().test_columns(tested, ignored=ignored)

    # The notices.

    @cached_property
    def alerts(self) -> tuple[str, ...]:
        return alerts_of(self)

    @property
    def notices(self) -> tuple[str, ...]:
        return (*super().notices, *fractional_counts(self))
