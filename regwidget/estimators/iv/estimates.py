"""Two-stage least squares (Theil 1953; Wooldridge 2010, chapter 5)."""

from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design, Sample
from regwidget.design.columns import rearranged
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.estimators.linear import OrdinaryLeastSquares
from regwidget.estimators.linear.fit import LinearFit
from regwidget.fit import Cases, MeanCases, Projection, Traits
from regwidget.fit.aliasing import PERFECT_FIT
from regwidget.fit.bootstrap import formula_errors
from regwidget.fit.instrumented import Instrumented, endogenous_terms, strength
from regwidget.numerics.least_squares import LeastSquares, factorize

_EXACT = 1e-9


class Stages(NamedTuple):
    """For some cases, each multiplied by the root of its weight. X̂'WX̂ is the identity in this basis."""

    regressors: Floats
    projected: Floats
    """X̂: the regressors' fitted values from the first stage."""
    instruments: Floats
    """In a basis of their own, which is orthonormal over the cases of the fit."""
    residuals: Floats
    """y - Xb, with the real regressors."""


class TwoStageEstimates(Instrumented):
    kind = "two-stage least squares"
    traits = Traits(least_squares=False)

    def __init__(self, design: Design, deleted: Ints = NONE) -> None:
        super().__init__(design, deleted)
        own = endogenous_terms(design)
        self.endogenous = [column for term in own for column in term.columns]
        solve = partial(factorize, response=design.target, weights=design.weights, rows=self.sample.rows)
        # The intercept comes first, so taking out the endogenous columns does not move it.
        first_stage = self._first_columns()
        self._first = solve(first_stage, intercept=design.intercept)
        basis = self._first.basis(first_stage)
        self._centres = design.matrix[:, self.endogenous].mean(axis=0) * (design.intercept is not None)
        columns = self.sample.take(design.matrix[:, self.endogenous] - self._centres)
        self._slopes = (self.sample.take(basis).T * self.sample.weights) @ columns
        # Rounding error in a column that the first stage fits exactly would pass for variation of its own.
        missed = (self.sample.take(basis) @ self._slopes - columns) ** 2
        exact = self.sample.weights @ missed <= _EXACT**2 * (self.sample.weights @ columns**2)
        self._exact = [column for column, so in zip(self.endogenous, exact, strict=True) if so]
        self.second = solve(self._projected(basis), intercept=design.intercept)
        if self.second.aliases and self.second.rank < solve(design.matrix, intercept=design.intercept).rank:
            usable = (
                self._first.rank
                - solve(np.delete(design.matrix, self.endogenous, axis=1), intercept=design.intercept).rank
            )
            raise RegwidgetError(
                "The model is not identified: for the "
                f"{counted(len(self.endogenous), 'endogenous column')} of "
                f"{listing(term.name for term in own)} there {'is' if usable == 1 else 'are'} "
                f"{counted(usable, 'instrument')} beyond the other terms, and each column needs one of its "
                "own that predicts it. Add an instrument, or use fewer endogenous terms."
            )

        if exact.all() and not set(self._exact) <= set(self.second.aliases):
            raise RegwidgetError(
                f"The instruments and the other terms fit {listing(term.name for term in own)} exactly, so "
                "the estimates would be those of least squares. Take out the instrument that repeats it."
            )

    @property
    def instruments(self) -> Floats:
        return self.design.auxiliary["instruments"]

    def _first_columns(self) -> Floats:
        return np.column_stack([np.delete(self.design.matrix, self.endogenous, axis=1), self.instruments])

    def _projected(self, basis: Floats) -> Floats:
        matrix = self.design.matrix.copy(order="F")
        matrix[:, self.endogenous] = basis @ self._slopes + self._centres
        matrix[:, self._exact] = self.design.matrix[:, self._exact]
        return matrix

    @by_case
    def _first_basis(self) -> Floats:
        return self._first.basis(self._first_columns())

    @by_case
    def projected(self) -> Floats:
        return self._projected(self._first_basis)

    def predicted(self, values: Floats) -> Floats:
        centre = 0.0 if self.design.intercept is None else values.mean()
        weighted = self.sample.weights * self.sample.take(values - centre)
        return np.asarray(self._first_basis @ (weighted @ self.sample.take(self._first_basis)) + centre)

    def regression(self, response: Floats, columns: Floats) -> Projection:
        specification = replace(
            self.design.specification, estimator=OrdinaryLeastSquares(), vcov=formula_errors(self)
        )
        design = rearranged(self.design, {"instruments": columns}, self.endogenous)
        design = replace(design, specification=specification, response=response, offset=None)
        return LinearFit(design, self.deleted)

    def stages_of(self, sample: Sample) -> Stages:
        roots = np.sqrt(sample.weights)
        regressors, projected = (
            self.second.basis(sample.take(x)) for x in (self.design.matrix, self.projected)
        )
        x, x_hat, z = (
            part * roots[:, None] for part in (regressors, projected, sample.take(self._first_basis))
        )
        return Stages(x, x_hat, z, roots * self.residuals_of(sample))

    @by_case
    def stages(self) -> Stages:
        return self.stages_of(self.sample)

    @cached_property
    def least_squares(self) -> LeastSquares:
        """X̂'We = 0, so this is also the regression of X̂b + e on X̂."""
        return replace(self.second, rss=float(self.sample.weights @ self.residuals_of(self.sample) ** 2))

    @by_case
    def basis(self) -> Floats:
        return self.second.basis(self.sample.take(self.projected))

    def basis_of(self, cases: Cases) -> Floats:
        return self.basis if cases is self else self.second.basis(cases.sample.take(self.projected))

    def residuals_of(self, sample: Sample) -> Floats:
        return self.second.residuals(sample.matrix, sample.take(self.design.target))

    def predictor_of(self, cases: Cases) -> Floats:
        return self.fixed_part(cases.sample.take(self.projected)) + cases.sample.offset

    def added_variable(self, cases: MeanCases, column: int) -> tuple[Floats, Floats]:
        """Of the second stage, as Fox, Kleiber and Zeileis have it: the response itself against X̂."""
        x = super().added_variable(cases, column)[0]
        return x, cases.sample.response - cases.linear_predictor + self.estimates[column] * x

    @cached_property
    def _strength(self) -> dict[str, float]:
        return strength(self)

    @property
    def measures(self) -> dict[str, float]:
        return {"sigma": float(np.sqrt(self.dispersion)), **self._strength}

    @property
    def summary(self) -> dict[str, float]:
        """R² is 1 - RSS / TSS, which can be negative here."""
        target, weights = self.sample.take(self.design.target), self.sample.weights
        centre = 0.0 if self.design.intercept is None else np.average(target, weights=weights)
        r_squared = 1 - self.rss / (float(weights @ (target - centre) ** 2) or np.nan)
        return {"n": self.sample.n, "df_residual": self.df_residual, **self.measures, "r_squared": r_squared}

    @property
    def alerts(self) -> tuple[str, ...]:
        return (*super().alerts, *(() if self.rss else (PERFECT_FIT,)))
