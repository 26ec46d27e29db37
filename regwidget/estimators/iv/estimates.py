"""Two-stage least squares (Theil 1953; Wooldridge 2010, chapter 5)."""

from dataclasses import replace
from functools import cached_property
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
from regwidget.fit.instrumented import Instrumented, endogenous_terms, is_endogenous, strength
from regwidget.formula.terms import in_order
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
        self.endogenous = [column for term in endogenous_terms(design) for column in term.columns]
        # The intercept comes first, so taking out the endogenous columns does not move it.
        first_stage = self._first_columns()
        self._first = self._solve(first_stage)
        basis = self._first_basis = self._first.basis(first_stage)
        self._centres = self.columns[:, self.endogenous].mean(axis=0) * (design.intercept is not None)
        columns, weights = self.columns[:, self.endogenous] - self._centres, self._weights()
        self._slopes = basis.T @ (columns * weights[:, None])
        # Rounding error in a column that the first stage fits exactly would pass for variation of its own.
        exact = weights @ (basis @ self._slopes - columns) ** 2 <= _EXACT**2 * (weights @ columns**2)
        self._exact = [column for column, so in zip(self.endogenous, exact, strict=True) if so]
        self.second = self._solve(self._projected_columns)
        self._check_identified()

    def _solve(self, matrix: Floats) -> LeastSquares:
        design, rows = self.design, self.sample.rows
        return factorize(matrix, self._target, weights=design.weights, intercept=design.intercept, rows=rows)

    def _weights(self) -> Floats:
        """By row, with none for a deleted one."""
        weights = (
            np.ones(len(self.design.cases)) if self.design.weights is None else self.design.weights.copy()
        )
        weights[self.deleted] = 0.0
        return weights

    def _check_identified(self) -> None:
        names = listing(term.name for term in endogenous_terms(self.design))
        if self.second.aliases and self.second.rank < self._solve(self.columns).rank:
            usable = self.instruments.shape[1] - len(self._idle)
            raise RegwidgetError(
                f"The model is not identified: for the {counted(len(self.endogenous), 'endogenous column')} "
                f"of {names} there {'is' if usable == 1 else 'are'} {counted(usable, 'instrument')} beyond "
                "the other terms, and each column needs one of its own that predicts it. "
                + " ".join([*self._idle_sentences(), "Add an instrument, or use fewer endogenous terms."])
            )
        if len(self._exact) == len(self.endogenous) and not set(self._exact) <= set(self.second.aliases):
            raise RegwidgetError(
                f"The instruments and the other terms fit {names} exactly, so the estimates would be those "
                "of least squares. Take out the instrument that repeats it."
            )

    # The columns. Those that either stage is fitted to have been swept of any absorbed effects.

    def _swept(self, values: Floats) -> Floats:
        return values

    @by_case
    def columns(self) -> Floats:
        return self._swept(self.design.matrix)

    @by_case
    def _target(self) -> Floats:
        return self._swept(self.design.target)

    @property
    def instruments(self) -> Floats:
        return self.design.auxiliary["instruments"]

    def _first_columns(self) -> Floats:
        own, instruments = np.delete(self.columns, self.endogenous, axis=1), self._swept(self.instruments)
        return np.vstack([own.T, instruments.T]).T

    @by_case
    def _first_basis(self) -> Floats:
        return self._first.basis(self._first_columns())

    @by_case
    def _projected_columns(self) -> Floats:
        matrix = self.columns.copy(order="F")
        matrix[:, self.endogenous] = self._first_basis @ self._slopes + self._centres
        matrix[:, self._exact] = self.columns[:, self._exact]
        return matrix

    @property
    def projected(self) -> Floats:
        return self._projected_columns

    def predicted(self, values: Floats) -> Floats:
        rest = self._swept(values) if self.design.intercept is None else values - values.mean()
        fitted = self._first_basis @ ((self._weights() * rest) @ self._first_basis)
        return np.asarray(fitted + (values - rest))

    def regression(self, response: Floats, columns: Floats) -> Projection:
        specification = replace(self.design.specification, vcov=formula_errors(self))
        design = rearranged(self.design, {"instruments": columns}, self.endogenous)
        design = replace(design, specification=specification, response=response, offset=None)
        return self._ordinary(design, self.deleted)

    def _ordinary(self, design: Design, deleted: Ints = NONE) -> LinearFit:
        """The least squares fit of a design, with no regard to instruments."""
        specification = replace(design.specification, estimator=OrdinaryLeastSquares())
        return LinearFit(replace(design, specification=specification), deleted)

    # The second stage.

    def stages_of(self, sample: Sample) -> Stages:
        roots = np.sqrt(sample.weights)
        x, x_hat = (self.second.basis(sample.take(part)) for part in (self.columns, self._projected_columns))
        z = sample.take(self._first_basis)
        if self.design.weights is not None:
            x, x_hat, z = (part * roots[:, None] for part in (x, x_hat, z))
        return Stages(x, x_hat, z, roots * self.residuals_of(sample))

    @by_case
    def stages(self) -> Stages:
        return self.stages_of(self.sample)

    @cached_property
    def least_squares(self) -> LeastSquares:
        """X̂'We = 0, so this is also the regression of X̂b + e on X̂."""
        return replace(self.second, rss=self._sum_of_squares())

    def _sum_of_squares(self) -> float:
        return float(self.sample.weights @ self.residuals_of(self.sample) ** 2)

    @by_case
    def basis(self) -> Floats:
        return self.sample.take(self.second.basis(self._projected_columns))

    def basis_of(self, cases: Cases) -> Floats:
        return self.basis if cases is self else self.second.basis(cases.sample.take(self._projected_columns))

    def residuals_of(self, sample: Sample) -> Floats:
        return sample.take(self.second.residuals(self.columns, self._target))

    def fitted_of(self, cases: Cases) -> Floats:
        """Xb, with the real regressors."""
        return super().predictor_of(cases)

    def predictor_of(self, cases: Cases) -> Floats:
        own = self.estimable_endogenous
        missed = (self.columns[:, own] - self._projected_columns[:, own]) @ self.estimates[own]
        return cases.fitted - cases.sample.take(missed)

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
        centre = np.average(target, weights=weights) if self.design.has_constant else 0.0
        r_squared = 1 - self.rss / (float(weights @ (target - centre) ** 2) or np.nan)
        return {"n": self.sample.n, "df_residual": self.df_residual, **self.measures, "r_squared": r_squared}

    @property
    def alerts(self) -> tuple[str, ...]:
        perfect = () if self.rss else (PERFECT_FIT,)
        tainted = (*self._tainted_sentences(), *self._weights_sentences())
        return (*super().alerts, *self._idle_sentences(), *tainted, *perfect)

    def _tainted_sentences(self) -> list[str]:
        formula, columns = self.design.specification.formula, list(self.design.table.names)
        names = (
            formula.instruments.made_from_endogenous(formula.factors, columns) if formula.instruments else []
        )
        sentence = (
            f"{listing(names)} {'is' if len(names) == 1 else 'are'} made from an endogenous variable, yet "
            "taken to be unrelated to the errors, which biases the estimates. Such a term is endogenous too, "
            "and needs an instrument of its own, as in y ~ w | x + x:w ~ z + z:w."
        )
        return [sentence] * bool(names)

    def _weights_sentences(self) -> list[str]:
        text = self.design.specification.weights
        if not isinstance(text, str):
            return []
        sentence = (
            f"The weights, {text}, are made from an endogenous variable. So they go with the errors, and "
            "bias the estimates, unless they undo the way in which the cases were sampled. For a spread that "
            "changes, use remedy.weight(None) and remedy.robust_errors()."
        )
        return [sentence] * is_endogenous(self, text if text in self.design.table.columns else f"I({text})")

    @property
    def _idle(self) -> dict[int, bool]:
        """For each column of the instruments that adds nothing to the first stage: whether it is zero."""
        before = len(self.design.names) - len(self.endogenous)
        return {column - before: not of for column, of in self._first.aliases.items() if column >= before}

    def _idle_sentences(self) -> list[str]:
        formula, count = self.design.specification.formula, self.instruments.shape[1]
        terms = [
            ":".join(term) for term in in_order(formula.instruments.excluded if formula.instruments else ())
        ]
        sentences = []
        for absorbed in (True, False):
            idle = [one for one, zero in self._idle.items() if (zero and bool(formula.absorbed)) == absorbed]
            if not idle:
                continue
            which = f"{len(idle)} of the {count} columns of {listing(terms)}"
            which = listing(terms[one] for one in idle) if len(terms) == count else which
            adds, it = ("adds", "it") if len(idle) == 1 else ("add", "them")
            cause = "the other terms and instruments already determine"
            cause = f"the effects of {listing(formula.absorbed)} absorb" if absorbed else cause
            sentences.append(f"Among the instruments, {which} {adds} nothing: {cause} {it}.")
        return sentences
