"""The capability of being a weighted least squares step, from which most diagnostics are computed."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property, partial

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Mask
from regwidget.caching import by_case
from regwidget.design.given_offsets import encode_with_offset
from regwidget.fit.aliasing import aliasing, newly_aliased
from regwidget.fit.capabilities import Refittable, Scores
from regwidget.fit.influence import Cases
from regwidget.fit.mean_model import MeanCases, MeanModel
from regwidget.fit.prediction import Prediction, Predictive
from regwidget.numerics.least_squares import LeastSquares


class Projection(Refittable, MeanModel, Scores, Predictive):
    @property
    @abstractmethod
    def least_squares(self) -> LeastSquares:
        """The factorization of the whitened model matrix and working response, at the estimates."""

    @property
    def estimates(self) -> Floats:
        return self.least_squares.coefficients

    @property
    def aliases(self) -> Mapping[int, tuple[int, ...]]:
        return self.least_squares.aliases

    @property
    def projects_estimates(self) -> bool:
        """The least squares step shows what one case does to the estimates. A penalty changes with them."""
        return self.traits.independent and not self.traits.resistant and not self.traits.untestable

    def projects_error(self, column: int) -> bool:
        """Likewise, to a coefficient's standard error."""
        return self.projects_estimates

    @property
    def rss(self) -> float:
        """Of the whitened working residuals."""
        return 0.0 if self.least_squares.is_perfect else self.least_squares.rss

    @property
    def dispersion(self) -> float:
        return self.rss / self.df_residual if self.df_residual > 0 else np.nan

    def model_root(self) -> Floats:
        return np.asarray(np.sqrt(self.dispersion) * self.least_squares.root)

    @property
    def alerts(self) -> tuple[str, ...]:
        return aliasing(self, self.aliases)

    @by_case
    def basis(self) -> Floats:
        """U = XR⁻¹, which spans the model's columns and is orthonormal once whitened."""
        solve, sample = self.least_squares.basis, self.sample
        is_small = 2 * sample.size < len(self.design.cases)
        return solve(sample.matrix) if is_small else sample.take(solve(self.design.matrix))

    def basis_of(self, cases: Cases) -> Floats:
        """The rows of U for this fit's cases, or for those left out."""
        return self.basis if cases is self else self.least_squares.basis(cases.sample.matrix)

    def absorbed_reach(self, cases: Cases) -> Floats | float:
        """What effects that have no columns add to x'(X'WX)⁻¹x; infinite for a case whose effect is lost."""
        return 0.0

    def whiten(self, values: Floats) -> Floats:
        """A vector or matrix by case, transformed so that the working errors are independent and alike."""
        return np.asarray((values.T * np.sqrt(self.working_weights)).T)

    def coordinates(self, values: Floats) -> Floats:
        """c such that `basis @ c` is the fit's own weighted regression of `values` on the model's columns."""
        return np.asarray(self.whiten(self.basis).T @ self.whiten(values))

    def residualize(self, values: Floats) -> Floats:
        """What the model's columns leave unexplained of a vector or matrix by case. Not whitened."""
        if self.design.intercept is not None:
            values = values - values.mean(axis=0)
        return values - self.basis @ self.coordinates(values)

    @cached_property
    def implicit_constant(self) -> Floats | None:
        """With no intercept, the combination of the columns that is 1 in every case, if there is one."""
        ones = np.ones(self.sample.size)
        if self.design.has_constant or not np.abs(self.residualize(ones)).max() < 1e-8:
            return None
        shares = self.least_squares.root @ self.coordinates(ones)
        return np.where(np.abs(shares) * np.abs(self.design.matrix).max(axis=0) > 1e-6, shares, 0.0)

    @property
    def counted_constant(self) -> Floats | None:
        """That, if the summary takes it for an intercept, as a statsmodels result does and R does not."""
        return None if self.design.specification.source is None else self.implicit_constant

    def added_variable(self, cases: MeanCases, column: int) -> tuple[Floats, Floats]:
        """The residuals of a column, and of the response, on the other columns."""
        direction = self.least_squares.root[column]
        x = self.basis_of(cases) @ (direction / (direction @ direction))
        return x, cases.working_residuals + self.estimates[column] * x

    def _changes(self, pull: Floats, *, scaled: bool) -> Floats:
        """(X'WX)⁻¹ xᵢ times each case's `pull`, case by coefficient; if `scaled`, over √((X'WX)⁻¹ⱼⱼ)."""
        root = self.least_squares.root
        spread = np.linalg.norm(root, axis=1) if scaled else 1.0
        by_column = np.where(np.isnan(self.estimates), np.nan, spread)
        return self._basis_times((root / by_column[:, None]).T, pull)

    def _basis_times(self, factor: Floats, pull: Floats) -> Floats:
        product = factor.T @ self.basis.T
        product *= pull
        return np.asarray(product.T)

    def inestimable(self, matrix: Floats, columns: Iterable[int]) -> Mask:
        """Rows in which those aliased columns do not follow from the others as they do in the fit."""
        broken = np.zeros(len(matrix), dtype=bool)
        for column in columns:
            slopes = self.remember(("aliased", column), partial(self._regression_of, column))
            implied = self.least_squares.basis(matrix) @ slopes
            broken |= np.abs(matrix[:, column] - implied) > 1e-7 * np.abs(self.design.matrix[:, column]).max()
        return broken

    def _regression_of(self, column: int) -> Floats:
        return self.coordinates(self.sample.column(column))

    def fixed_part(self, matrix: Floats) -> Floats:
        values = self.least_squares.predict(matrix)
        values[self.inestimable(matrix, newly_aliased(self))] = np.nan
        return values

    def predictor_of(self, cases: Cases) -> Floats:
        if cases is self:
            return self.sample.take(self.least_squares.predict(self.design.matrix)) + self.sample.offset
        return super().predictor_of(cases)

    def coded(self, data: pd.DataFrame | None) -> tuple[Floats, Floats | float]:
        """The model matrix and the offset of new rows, or else of the fit's own."""
        return (
            (self.sample.matrix, self.sample.offset)
            if data is None
            else encode_with_offset(self.design, data)
        )

    def prediction(self, data: pd.DataFrame | None) -> Prediction:
        matrix, offset = self.coded(data)
        predictor = self.fixed_part(matrix) + offset
        predictor[self.inestimable(matrix, self.aliases)] = np.nan
        return Prediction(predictor, matrix, self.mean)

    def scores(self, *, typical: bool = False) -> Floats:
        residuals = np.sqrt(self.dispersion) if typical else self.whiten(self.working_residuals)[:, None]
        return np.asarray(self.whiten(self.basis) * residuals)

    @property
    def bread(self) -> Floats:
        return self.least_squares.root
