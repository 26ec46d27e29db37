"""What a solution gives by itself: the estimates, and each case's mean, residuals and working weight."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.errors import NotApplicable
from regwidget.models.cases import by_case
from regwidget.models.design import Design
from regwidget.models.fit import Fit
from regwidget.models.generalized.influence import frequencies_of
from regwidget.models.generalized.solution import Solution
from regwidget.numerics.least_squares import LeastSquares


class SolvedFit(Fit):
    """A separated case has its response as its fitted value, no linear predictor and no working weight."""

    def __init__(self, design: Design, solution: Solution, deleted: Ints) -> None:
        super().__init__(design, deleted)
        self.solution, self.family = solution, solution.family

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
        return self.n - self.structural_rank

    @property
    def has_estimates(self) -> bool:
        return self.solution.converged and len(self.solution.separated) < self.size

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
        return bool(np.abs(self.response - self.fitted).max() <= 1e-13 * np.abs(self.response).max())

    # The link and the variance function.

    def mean(self, linear_predictor: Floats) -> Floats:
        return self.family.mean(linear_predictor)

    def mean_slope(self, linear_predictor: Floats) -> Floats:
        return self.family.slope(linear_predictor)

    def unit_variance(self, mean: Floats) -> Floats:
        """NaN outside the mean's range, which a prediction can leave under some links."""
        low, high = self.family.bounds
        return self.family.variance(np.where((mean >= low) & (mean <= high), mean, np.nan))

    def fixed_part(self, matrix: Floats) -> Floats:
        self.need_estimates()
        values = super().fixed_part(matrix)
        if not self.solution.is_regular:
            values[self._needs_unbounded(matrix)] = np.nan
        return values

    def _needs_unbounded(self, matrix: Floats) -> Mask:
        """Rows that break a dependency which holds among the cases that are not separated."""
        columns = [column for column in self.solution.unbounded if column in self.least_squares.aliases]
        known = self.design.matrix[:, columns]
        implied = self.least_squares.basis(matrix) @ self.coordinates(self.take(known))
        return np.asarray(
            (np.abs(matrix[:, columns] - implied) > 1e-7 * np.abs(known).max(axis=0)).any(axis=1)
        )

    # The cases.

    @by_case
    def separated(self) -> Mask:
        return np.isin(self.cases, self.solution.separated)

    def _limited(self, values: Floats, limit: Floats | float) -> Floats:
        return values if self.solution.is_regular else np.where(self.separated, limit, values)

    @by_case
    def linear_predictor(self) -> Floats:
        self.need_estimates()
        return self._limited(self.predictor_of(self), np.nan)

    @by_case
    def fitted(self) -> Floats:
        return self._limited(self.mean(self.linear_predictor), self.response)

    @by_case
    def errors(self) -> Floats:
        return np.zeros(self.size) if self.is_exact else self.response - self.fitted

    @by_case
    def working_residuals(self) -> Floats:
        return self._limited(self.errors / self.mean_slope(self.linear_predictor), 0.0)

    @by_case
    def working_weights(self) -> Floats:
        _, slope, variance = self.family.moments(self.linear_predictor)
        return self._limited(self.weights * frequencies_of(self) * slope**2 / variance, 0.0)

    @by_case
    def pearson(self) -> Floats:
        return self.errors * np.sqrt(self.weights / self._limited(self.family.variance(self.fitted), 1.0))
