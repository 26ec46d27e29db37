"""What a solution gives by itself: estimates, likelihood, and each case's mean, residuals and weight."""

from functools import cached_property
from typing import Literal, Self

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.errors import NotApplicable
from regwidget.estimators.families import Family
from regwidget.estimators.families.mean_model import FamilyModel
from regwidget.estimators.glm.solution import Solution, solve
from regwidget.estimators.glm.traits import with_family
from regwidget.fit import Likelihood, Projection, Traits
from regwidget.numerics.least_squares import LeastSquares

Scale = Literal["pearson", "deviance"] | float
"""How the dispersion is estimated, or else its value."""


class GlmEstimates(Projection, FamilyModel, Likelihood):
    """A separated case has its response as its fitted value, no linear predictor and no working weight."""

    def __init__(
        self, design: Design, solution: Solution, family: Family, scale: Scale, deleted: Ints = NONE
    ) -> None:
        """`family` is as it was given, and the solution's has the estimate of any θ."""
        super().__init__(design, deleted)
        self.solution, self.family = solution, solution.family
        self.given_family, self.scale = family, scale
        self.estimates_theta = family.needs_theta
        self.kind = f"{family.name.replace('_', ' ')} ({family.link.name} link)"
        traits = Traits(
            least_squares=False, estimated_dispersion=isinstance(self.scale, str), finite=solution.is_regular
        )
        self.traits = with_family(traits, family)

    def with_solution(self, design: Design, solution: Solution, deleted: Ints = NONE) -> Self:
        return type(self)(design, solution, self.given_family, self.scale, deleted)

    def solution_for(self, design: Design, start: Floats | None) -> Solution:
        """With other columns, and any θ held."""
        return solve(design, self.family, start)

    # The estimates.

    @property
    def least_squares(self) -> LeastSquares:
        return self.solution.least_squares

    @cached_property
    def estimates(self) -> Floats:
        estimates = self.least_squares.coefficients.copy()
        estimates[self.solution.unbounded] = np.nan
        return estimates

    @property
    def structural_rank(self) -> int:
        """Of the model matrix, with the coefficients that separation makes infinite."""
        return self.solution.structure.rank

    @property
    def df_residual(self) -> float:
        return self.sample.n - self.structural_rank

    @property
    def has_estimates(self) -> bool:
        return self.solution.converged and len(self.solution.separated) < self.sample.size

    def need_estimates(self) -> None:
        if not self.has_estimates:
            raise NotApplicable(self.alerts[0])

    @property
    def is_perfect(self) -> bool:
        """It is exact, and so has a dispersion of zero."""
        return self.traits.estimated_dispersion and self.is_exact

    @cached_property
    def is_exact(self) -> bool:
        """The residuals are no larger than the rounding error of the fitted values."""
        # Where the dispersion is known, Pearson's χ² settles most cases without a pass over them.
        if not self.has_estimates or (not self.traits.estimated_dispersion and self.least_squares.rss > 1e-6):
            return False
        response = self.sample.response
        return bool(np.abs(response - self.fitted).max() <= 1e-13 * np.abs(response).max())

    def fixed_part(self, matrix: Floats) -> Floats:
        self.need_estimates()
        values = super().fixed_part(matrix)
        if not self.solution.is_regular:
            # Such rows break a dependency which holds among the cases that are not separated.
            columns = [column for column in self.solution.unbounded if column in self.aliases]
            values[self.inestimable(matrix, columns)] = np.nan
        return values

    # The cases.

    @by_case
    def separated(self) -> Mask:
        return np.isin(self.sample.cases, self.solution.separated)

    def _limited(self, values: Floats, limit: Floats | float) -> Floats:
        return values if self.solution.is_regular else np.where(self.separated, limit, values)

    @by_case
    def linear_predictor(self) -> Floats:
        self.need_estimates()
        return self._limited(self.predictor_of(self), np.nan)

    @by_case
    def fitted(self) -> Floats:
        return self._limited(self.mean(self.linear_predictor), self.sample.response)

    @by_case
    def response_residuals(self) -> Floats:
        return np.zeros(self.sample.size) if self.is_exact else self.sample.response - self.fitted

    @by_case
    def working_residuals(self) -> Floats:
        return self._limited(self.response_residuals / self.mean_slope(self.linear_predictor), 0.0)

    @by_case
    def working_weights(self) -> Floats:
        _, slope, variance = self.family.moments(self.linear_predictor)
        return self._limited(self.sample.weights * self.sample.repeats * slope**2 / variance, 0.0)

    @by_case
    def pearson(self) -> Floats:
        variance = self._limited(self.family.variance(self.fitted), 1.0)
        return self.response_residuals * np.sqrt(self.sample.weights / variance)

    @by_case
    def deviance_residuals(self) -> Floats:
        return self.deviance_residuals_of(self)

    def residuals(self, kind: str = "pearson") -> Floats:
        return self.deviance_residuals if kind == "deviance" else super().residuals(kind)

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
        return float(np.sum(self.sample.repeats * self.deviance_residuals**2))

    @property
    def variance_parameters(self) -> dict[str, float]:
        parameters = {"dispersion": self.dispersion} if self.traits.estimated_dispersion else {}
        if self.estimates_theta:
            parameters["theta"] = self.family.theta if self.has_estimates and self.family.theta else np.nan
        return parameters

    @cached_property
    def log_likelihood(self) -> float:
        """An unknown dispersion is taken to be the mean deviance, which for normal errors maximizes it."""
        family, design, sample = self.family, self.design, self.sample
        if family.quasi or not self.solution.converged:
            return np.nan
        if not self.has_estimates or self.is_perfect:
            return np.inf if self.is_perfect else 0.0
        weights, repeats, dispersion = sample.weights, sample.repeats, self.dispersion
        if design.trials is not None:
            weights = sample.take(design.trials)
            repeats = repeats * sample.weights / weights
        if self.traits.estimated_dispersion:
            count = sample.n if family.name == "gaussian" else float(np.sum(weights * repeats))
            dispersion = self.deviance / count
        if self.traits.binomial:  # Its deviance is exact even where a probability has rounded to 1.
            saturated = family.log_likelihood(sample.response, sample.response, weights)
            return float(np.sum(repeats * saturated)) - self.deviance / 2
        terms = family.log_likelihood(sample.response, self.fitted, weights, dispersion)
        return float(np.sum(repeats * terms))
