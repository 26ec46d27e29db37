"""What all fits with dependent cases share: generalized least squares, with the covariance held."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import by_case
from regwidget.errors import RegwidgetError, counted
from regwidget.estimators.gls.covariance import Covariance
from regwidget.fit import Likelihood, MeanCases, Projection, Simulable, Traits
from regwidget.numerics.least_squares import LeastSquares, factorize


class WhitenedFit(Projection, Likelihood, Simulable):
    """The hooks `shrink`, `absorbed` and `unforeseen` are where a mixed model adds its random effects."""

    traits = Traits(independent=False, least_squares=False)
    is_serial = True
    """The errors are correlated in themselves, and not only through random effects."""

    @property
    @abstractmethod
    def covariance(self) -> Covariance:
        """Of the errors, not counting random effects."""

    def ordinary(self, spare: int) -> tuple[LeastSquares, Floats]:
        """The least squares fit, and its basis and residuals: well conditioned columns that span [X y].

        `spare` is the least number of residual degrees of freedom with which the covariance can be estimated.
        """
        design, target, rows = self.design, self.design.target, self.sample.rows
        solved = factorize(
            design.matrix, target, weights=design.weights, intercept=design.intercept, rows=rows
        )
        if self.sample.size - solved.rank < spare:
            raise RegwidgetError(
                f"With {counted(self.sample.size, 'case')} for {counted(solved.rank, 'coefficient')}, too "
                "few residual degrees of freedom are left to estimate how the cases are correlated. Use more "
                "cases or fewer terms."
            )
        if solved.is_perfect:
            raise RegwidgetError(
                f"The fit is perfect, or {design.response_name} is constant: every residual is zero, so "
                "there are no errors whose correlation could be estimated. Fit it as a linear model."
            )
        residuals = solved.residuals(design.matrix, target) / np.sqrt(solved.rss)
        return solved, self.sample.take(np.column_stack([solved.basis(design.matrix), residuals]))

    @cached_property
    def least_squares(self) -> LeastSquares:
        return self._factorize(self.design.target, self.whiten)

    def _factorize(self, target: Floats, whiten: Callable[[Floats], Floats]) -> LeastSquares:
        design, rows = self.design, self.sample.rows
        return factorize(design.matrix, target, intercept=design.intercept, rows=rows, whiten=whiten)

    def whiten(self, values: Floats) -> Floats:
        return self.shrink(self.covariance.whiten(values))

    def shrink(self, white: Floats) -> Floats:
        """The symmetric second step of whitening, which takes out what random effects add."""
        return white

    @property
    def absorbed(self) -> Floats:
        """T, such that two steps of `shrink` are I - TT' within each group."""
        return np.empty((self.sample.size, 0))

    def unforeseen(self, values: Floats) -> tuple[Floats, Floats]:
        """As `Covariance.unforeseen`, under the whole model."""
        return self.covariance.unforeseen(values, self.deleted)

    def design_residuals(self) -> Floats:
        """y - Xb, for every row of the design."""
        return self.least_squares.residuals(self.design.matrix, self.design.target)

    @by_case
    def white_residuals(self) -> Floats:
        if self.least_squares.is_perfect:
            return np.zeros(self.sample.size)
        return self.whiten(self.sample.take(self.design_residuals()))

    def completed(self, cases: MeanCases, known: dict[str, Floats]) -> dict[str, Floats]:
        """`statistics`: the `known` columns that come of deletion, with those that do not."""
        own = {"fitted": cases.fitted, "residual": cases.response_residuals, "pearson": cases.pearson}
        known = known | own
        if self.is_serial:
            known["whitened"] = self.white_errors() if cases is self else np.full(cases.sample.size, np.nan)
        return {name: known[name] for name in self.statistic_names}

    def white_errors(self) -> Floats:
        """y - fitted, with what the errors before it foretell taken out. Their variance is about σ²."""
        return self.covariance.whiten(self.response_residuals)

    @property
    def variance_parameters(self) -> dict[str, float]:
        return self.measures

    @property
    def summary(self) -> dict[str, float]:
        return {
            "n": self.sample.n,
            "df_residual": self.df_residual,
            **self.measures,
            "log_likelihood": self.log_likelihood,
            "aic": 2 * (self.rank + len(self.measures) - self.log_likelihood),
        }

    def ordinary_residuals(self, response: Floats, basis: Floats) -> tuple[Floats, float]:
        """Those of another response on a weighted basis, scaled to length 1, and their sum of squares."""
        target = response - self.sample.offset
        centred = target if self.design.intercept is None else target - target.mean()
        target = centred * np.sqrt(self.sample.weights)
        residuals = target - basis @ (basis.T @ target)
        rss = float(residuals @ residuals)
        return residuals / (np.sqrt(rss) or 1.0), rss

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        noise = self.covariance.colour(random.standard_normal((samples, self.sample.size)).T)
        return np.asarray(self.fitted[:, None] + np.sqrt(self.dispersion) * noise)
