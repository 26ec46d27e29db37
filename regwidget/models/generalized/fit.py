"""The generalized linear model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable
from regwidget.models.cases import Cases, by_case
from regwidget.models.design import Design
from regwidget.models.fit import NONE, Fit
from regwidget.models.generalized import comparing, influence, likelihood, statsmodels_results, telling
from regwidget.models.generalized.climbing import likelihood_of
from regwidget.models.generalized.scale import family_and_scale
from regwidget.models.generalized.scoring import Anchor
from regwidget.models.generalized.solution import Solution, solve
from regwidget.models.generalized.solved import SolvedFit
from regwidget.models.linear.influence import Leverage
from regwidget.models.traits import Traits
from regwidget.numerics.threads import one_thread
from regwidget.numerics.verdict import Verdict


class GeneralizedFit(SolvedFit):
    residual_kinds = influence.RESIDUAL_KINDS
    statistic_names = influence.STATISTIC_NAMES

    def __init__(self, design: Design, solution: Solution, deleted: Ints = NONE) -> None:
        super().__init__(design, solution, deleted)
        self.given_family, self.scale = family_and_scale(design.specification)
        self.estimates_theta = self.given_family.needs_theta
        family, identity = self.family, self.family.link.name == "identity"
        self.kind = f"{family.name.replace('_', ' ')} ({family.link.name} link)"
        self.traits = Traits(
            normal_errors=identity and family.name == "gaussian",
            identity_link=identity,
            discrete=family.discrete,
            least_squares=False,
            estimated_dispersion=isinstance(self.scale, str),
            likelihood=not family.quasi,
            finite=solution.is_regular,
        )

    # Fitting again.

    def refit(self, design: Design) -> Fit:
        telling.check_response(design, self.family)
        same = self.solution.is_regular and np.array_equal(design.cases, self.cases)
        start = self.linear_predictor if same else None
        return GeneralizedFit(design, solve(design, self.given_family, start, guess=self.family.theta))

    def _without(self, deleted: Ints) -> Fit:
        whole, start = self.whole, None
        assert isinstance(whole, GeneralizedFit)
        if whole.solution.is_regular:
            with np.errstate(all="ignore"), one_thread():
                quick = None if self.estimates_theta else whole.anchor.without(deleted)
            if quick is not None:
                return GeneralizedFit(self.design, Solution(self.family, quick, quick), deleted)
            start = np.delete(whole.linear_predictor, deleted)
        rest = self.design.take(np.delete(np.arange(whole.size), deleted))
        return GeneralizedFit(
            self.design, solve(rest, self.given_family, start, guess=whole.family.theta), deleted
        )

    @by_case
    def anchor(self) -> Anchor:
        reach = float(np.sqrt(np.einsum("ij,ij->i", self.basis, self.basis).max()))
        function = likelihood_of(self.design, self.family, self.least_squares, self.basis)
        return Anchor(function, self.least_squares, reach, float(np.abs(self.linear_predictor).max()))

    # The likelihood.

    @property
    def dispersion(self) -> float:
        if not isinstance(self.scale, str):
            return self.scale
        if self.df_residual <= 0 or not self.has_estimates:
            return np.nan
        total = self.least_squares.rss if self.scale == "pearson" else self.deviance
        return 0.0 if self.is_perfect else total / self.df_residual

    @cached_property
    def deviance(self) -> float:
        if not self.has_estimates:
            return 0.0 if self.solution.converged else np.nan
        return float(np.sum(influence.frequencies_of(self) * self.deviance_residuals**2))

    @cached_property
    def log_likelihood(self) -> float:
        return likelihood.log_likelihood(self)

    @property
    def measures(self) -> dict[str, float]:
        return {"deviance": self.deviance, **self.variance_parameters}

    @property
    def variance_parameters(self) -> dict[str, float]:
        parameters = {"dispersion": self.dispersion} if self.traits.estimated_dispersion else {}
        if self.estimates_theta:
            parameters["theta"] = self.family.theta if self.has_estimates and self.family.theta else np.nan
        return parameters

    @property
    def summary(self) -> dict[str, float]:
        return likelihood.summary(self)

    # The cases.

    @by_case
    def deviance_residuals(self) -> Floats:
        return influence.deviance_residuals(self, self)

    @by_case
    def leverage(self) -> Leverage:
        return influence.leverage(self)

    @property
    def hat(self) -> Floats:
        return self.leverage.hat if self.has_estimates else np.full(self.size, np.nan)

    @by_case
    def statistics(self) -> dict[str, Floats]:
        return influence.case_statistics(self)

    @by_case
    def dfbeta(self) -> Floats:
        return influence.coefficient_changes(self, scaled=False)

    @by_case
    def dfbetas(self) -> Floats:
        return influence.coefficient_changes(self, scaled=True)

    @property
    def left_out(self) -> Cases:
        return influence.GeneralizedLeftOut(self)

    def residuals_of(self, cases: Cases, kind: str) -> Floats:
        if kind == "deviance":
            return self.deviance_residuals if cases is self else influence.deviance_residuals(self, cases)
        return super().residuals_of(cases, kind)

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        likelihood.need_distribution(self)
        means = np.broadcast_to(self.fitted, (samples, self.size))
        return (self.family.draw(random, means, self.weights, self.dispersion)).T

    def distribution_limits(self) -> tuple[Floats, Floats]:
        likelihood.need_distribution(self)
        return self.family.distribution_limits(self.response, self.fitted, self.weights, self.dispersion)

    # Other columns.

    def added_variable(self, cases: Cases, column: int) -> tuple[Floats, Floats]:
        """Wang's: the column's residuals, and the Pearson residuals of the model fitted without it."""
        x, y = super().added_variable(cases, column)
        if self.traits.normal_errors:
            return x, y
        x = np.where(np.isnan(y + cases.linear_predictor), np.nan, x)
        return x, comparing.pearson_without(self, cases, column)

    def test_added(self, columns: Floats) -> Verdict:
        if self.traits.normal_errors:
            return super().test_added(columns)
        return comparing.test_added(self, columns)

    def test_columns(self, tested: Sequence[int], *, ignored: Sequence[int] = ()) -> Verdict:
        """The likelihood ratio; Wald's test if the standard errors are not the model's own."""
        if self.design.specification.errors is None:
            return comparing.test_columns(self, tested, ignored)
        if not set(self.solution.unbounded).isdisjoint(tested):
            raise NotApplicable(self.alerts[0])
        return super().test_columns(tested, ignored=ignored)

    # Telling.

    @cached_property
    def alerts(self) -> tuple[str, ...]:
        return telling.alerts(self)

    @property
    def notices(self) -> tuple[str, ...]:
        return (*super().notices, *telling.fractional_counts(self))

    def to_statsmodels(self) -> Any:
        return statsmodels_results.result_of(self)
