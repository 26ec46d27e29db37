"""What all fits with dependent cases share: generalized least squares, with the covariance held."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError, counted
from regwidget.models.cases import Cases, by_case
from regwidget.models.correlated import influence
from regwidget.models.correlated.covariance import Covariance
from regwidget.models.fit import Fit
from regwidget.models.traits import Traits
from regwidget.numerics.least_squares import LeastSquares, factorize


class DependentFit(Fit):
    """The hooks `shrink`, `absorbed` and `unforeseen` are where a mixed model adds its random effects."""

    traits = Traits(independent=False, least_squares=False)

    @property
    @abstractmethod
    def covariance(self) -> Covariance:
        """Of the errors, not counting random effects."""

    @property
    def target(self) -> Floats:
        """The response less the offset, for every row of the design."""
        design = self.design
        return design.response if design.offset is None else design.response - design.offset

    def ordinary(self, spare: int) -> tuple[LeastSquares, Floats]:
        """The least squares fit, and its basis and residuals: well conditioned columns that span [X y].

        `spare` is the least number of residual degrees of freedom with which the covariance can be estimated.
        """
        design = self.design
        solved = factorize(
            design.matrix, self.target, weights=design.weights, intercept=design.intercept, rows=self.rows
        )
        if self.size - solved.rank < spare:
            raise RegwidgetError(
                f"With {counted(self.size, 'case')} for {counted(solved.rank, 'coefficient')}, too few "
                "residual degrees of freedom are left to estimate how the cases are correlated. Use more "
                "cases or fewer terms."
            )
        if solved.is_perfect:
            raise RegwidgetError(
                f"The fit is perfect, or {design.response_name} is constant: every residual is zero, so "
                "there are no errors whose correlation could be estimated. Fit it as a linear model."
            )
        residuals = solved.residuals(design.matrix, self.target) / np.sqrt(solved.rss)
        return solved, self.take(np.column_stack([solved.basis(design.matrix), residuals]))

    @cached_property
    def least_squares(self) -> LeastSquares:
        design = self.design
        return factorize(
            design.matrix, self.target, intercept=design.intercept, rows=self.rows, whiten=self.whiten
        )

    def whiten(self, values: Floats) -> Floats:
        return self.shrink(self.covariance.whiten(values))

    def shrink(self, white: Floats) -> Floats:
        """The symmetric second step of whitening, which takes out what random effects add."""
        return white

    @property
    def absorbed(self) -> Floats:
        """T, such that two steps of `shrink` are I - TT' within each group."""
        return np.empty((self.size, 0))

    def unforeseen(self, values: Floats) -> tuple[Floats, Floats]:
        """As `Covariance.unforeseen`, under the whole model."""
        return self.covariance.unforeseen(values, self.deleted)

    def design_residuals(self) -> Floats:
        """y - Xb, for every row of the design."""
        return self.least_squares.residuals(self.design.matrix, self.target)

    @by_case
    def white_residuals(self) -> Floats:
        if self.least_squares.is_perfect:
            return np.zeros(self.size)
        return self.whiten(self.take(self.design_residuals()))

    @by_case
    def deletion(self) -> influence.Deletion:
        return influence.deletion(self)

    @by_case
    def statistics(self) -> dict[str, Floats]:
        return self.completed(self, influence.case_statistics(self))

    def completed(self, cases: Cases, known: dict[str, Floats]) -> dict[str, Floats]:
        """`statistics`: the `known` columns that come of deletion, with those that do not."""
        known = known | {"fitted": cases.fitted, "residual": cases.errors, "pearson": cases.pearson}
        if self.is_serial:
            known["whitened"] = self.white_errors() if cases is self else np.full(len(cases.cases), np.nan)
        return {name: known[name] for name in self.statistic_names}

    def white_errors(self) -> Floats:
        """y - fitted, with what the errors before it foretell taken out. Their variance is about σ²."""
        return self.covariance.whiten(self.errors)

    @property
    def hat(self) -> Floats:
        return self.deletion.hat

    @by_case
    def dfbeta(self) -> Floats:
        return influence.coefficient_changes(self)

    @by_case
    def dfbetas(self) -> Floats:
        spread = np.linalg.norm(self.least_squares.root, axis=1)
        with np.errstate(all="ignore"):
            return np.asarray(self.dfbeta / spread / np.sqrt(self.deletion.variance)[:, None])

    @by_case
    def left_out(self) -> Cases:
        return influence.PutBack(self)

    @property
    def is_serial(self) -> bool:
        """The errors are correlated in themselves, and not only through random effects."""
        return self.design.specification.correlation is not None

    def innovations(self, kind: str = "studentized") -> Floats:
        if not self.is_serial:
            return self.residuals(kind)
        return influence.innovations(self, kind)

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        noise = self.covariance.colour(random.standard_normal((samples, self.size)).T)
        return np.asarray(self.fitted[:, None] + np.sqrt(self.dispersion) * noise)
