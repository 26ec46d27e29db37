"""Two-stage least squares (Theil 1953; Wooldridge 2010, chapter 5).

It is no `MeanModel`: Xb is not the mean of the response at X, since the errors are correlated with X.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design, Sample
from regwidget.design.given_offsets import encode_with_offset
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.fit import Scores, Traits
from regwidget.fit.aliasing import PERFECT_FIT, aliasing, newly_aliased
from regwidget.numerics.least_squares import factorize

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


class TwoStageEstimates(Scores):
    kind = "two-stage least squares"
    traits = Traits(least_squares=False)

    def __init__(self, design: Design, deleted: Ints = NONE) -> None:
        super().__init__(design, deleted)
        instruments = design.specification.formula.instruments
        assert instruments is not None
        own = [term for term in design.terms if term.factors in instruments.endogenous]
        self._endogenous = [column for term in own for column in term.columns]
        solve = partial(factorize, response=design.target, weights=design.weights, rows=self.sample.rows)
        # The intercept comes first, so taking out the endogenous columns does not move it.
        first_stage = self._instruments()
        self._first = solve(first_stage, intercept=design.intercept)
        basis = self._first.basis(first_stage)
        self._centres = design.matrix[:, self._endogenous].mean(axis=0) * (design.intercept is not None)
        columns = self.sample.take(design.matrix[:, self._endogenous] - self._centres)
        self._slopes = (self.sample.take(basis).T * self.sample.weights) @ columns
        # Rounding error in a column that the first stage fits exactly would pass for variation of its own.
        missed = (self.sample.take(basis) @ self._slopes - columns) ** 2
        exact = self.sample.weights @ missed <= _EXACT**2 * (self.sample.weights @ columns**2)
        self._exact = [column for column, so in zip(self._endogenous, exact, strict=True) if so]
        self.second = solve(self._projected(basis), intercept=design.intercept)
        if self.second.aliases and self.second.rank < solve(design.matrix, intercept=design.intercept).rank:
            usable = (
                self._first.rank
                - solve(np.delete(design.matrix, self._endogenous, axis=1), intercept=design.intercept).rank
            )
            raise RegwidgetError(
                "The model is not identified: for the "
                f"{counted(len(self._endogenous), 'endogenous column')} of "
                f"{listing(term.name for term in own)} there {'is' if usable == 1 else 'are'} "
                f"{counted(usable, 'instrument')} beyond the other terms, and each column needs one of its "
                "own that predicts it. Add an instrument, or use fewer endogenous terms."
            )

        if exact.all() and not set(self._exact) <= set(self.second.aliases):
            raise RegwidgetError(
                f"The instruments and the other terms fit {listing(term.name for term in own)} exactly, so "
                "the estimates would be those of least squares. Take out the instrument that repeats it."
            )

    def _instruments(self) -> Floats:
        exogenous = np.delete(self.design.matrix, self._endogenous, axis=1)
        return np.column_stack([exogenous, self.design.auxiliary["instruments"]])

    def _projected(self, basis: Floats) -> Floats:
        matrix = self.design.matrix.copy(order="F")
        matrix[:, self._endogenous] = basis @ self._slopes + self._centres
        matrix[:, self._exact] = self.design.matrix[:, self._exact]
        return matrix

    def stages_of(self, sample: Sample) -> Stages:
        roots, basis = np.sqrt(sample.weights), self._first.basis(self._instruments())
        parts = (self.second.basis(self.design.matrix), self.second.basis(self._projected(basis)), basis)
        regressors, projected, instruments = (sample.take(part) * roots[:, None] for part in parts)
        return Stages(regressors, projected, instruments, roots * self.residuals_of(sample))

    @by_case
    def stages(self) -> Stages:
        return self.stages_of(self.sample)

    @property
    def estimates(self) -> Floats:
        return self.second.coefficients

    @property
    def aliases(self) -> Mapping[int, tuple[int, ...]]:
        return self.second.aliases

    def model_root(self) -> Floats:
        return np.asarray(np.sqrt(self.dispersion) * self.second.root)

    def scores(self, *, typical: bool = False) -> Floats:
        residuals = np.sqrt(self.dispersion) if typical else self.stages.residuals[:, None]
        return np.asarray(self.stages.projected * residuals)

    @property
    def bread(self) -> Floats:
        return self.second.root

    def fixed_part(self, matrix: Floats) -> Floats:
        """Xb; NaN for a row that needs a coefficient which deleting cases has made inestimable."""
        values = self.second.predict(matrix)
        for column in newly_aliased(self):
            own = self.sample.column(column) * np.sqrt(self.sample.weights)
            implied = self.second.basis(matrix) @ (own @ self.stages.projected)
            values[
                np.abs(matrix[:, column] - implied) > 1e-7 * np.abs(self.design.matrix[:, column]).max()
            ] = np.nan
        return values

    def residuals_of(self, sample: Sample) -> Floats:
        return self.second.residuals(sample.matrix, sample.take(self.design.target))

    @cached_property
    def rss(self) -> float:
        residuals = self.residuals_of(self.sample)
        rss = float(self.sample.weights @ residuals**2)
        return 0.0 if replace(self.second, rss=rss).is_perfect else rss

    @property
    def dispersion(self) -> float:
        return self.rss / self.df_residual if self.df_residual > 0 else np.nan

    def predict(self, data: pd.DataFrame) -> Floats:
        matrix, offset = encode_with_offset(self.design, data)
        return self.fixed_part(matrix) + offset

    @property
    def measures(self) -> dict[str, float]:
        return {"sigma": float(np.sqrt(self.dispersion))}

    @property
    def summary(self) -> dict[str, float]:
        """R² is 1 - RSS / TSS, which can be negative here."""
        target, weights = self.sample.take(self.design.target), self.sample.weights
        centre = 0.0 if self.design.intercept is None else np.average(target, weights=weights)
        r_squared = 1 - self.rss / (float(weights @ (target - centre) ** 2) or np.nan)
        return {"n": self.sample.n, "df_residual": self.df_residual, **self.measures, "r_squared": r_squared}

    @property
    def alerts(self) -> tuple[str, ...]:
        return (*aliasing(self, self.aliases), *(() if self.rss else (PERFECT_FIT,)))
