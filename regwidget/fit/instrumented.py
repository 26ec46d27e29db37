"""The capability of having instruments, which stand in for terms that are correlated with the errors.

The second stage is a least squares step on X̂, the columns as the instruments predict them, with the residuals
y - Xb. Those are unrelated to X̂ if the model is right, but related to the endogenous columns by design. So
the basis, the linear predictor and each `variable` that residuals are set against are the predicted ones.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.data import Variable
from regwidget.design import Design, Term
from regwidget.design.variables import variable_of
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit.fit import Fit
from regwidget.fit.influence import Cases
from regwidget.fit.mean_model import MeanCases
from regwidget.fit.projection import Projection
from regwidget.formula import Expression
from regwidget.numerics.inference import TestResult


class InstrumentedCases(MeanCases):
    @property
    @abstractmethod
    def model(self) -> Instrumented: ...

    def variable(self, name: str) -> Variable:
        if name == self.model.fitted_name:
            return Variable("Fitted values, from the instruments", self.linear_predictor)
        if not is_endogenous(self.model, name):
            return self.observed(name)
        title, values = _predicted(self.model, name)
        return Variable(f"{title}, from the instruments", self.sample.take(values))

    def observed(self, name: str) -> Variable:
        return super().variable(name)


class Instrumented(InstrumentedCases, Projection):
    """Arrays that are "by row" have a row for each row of the design, deleted or not."""

    endogenous: Sequence[int]
    """Columns of the model matrix."""
    projects_estimates = False
    """A case moves the basis too, through the first stage."""

    @property
    @abstractmethod
    def instruments(self) -> Floats:
        """By row, the columns of those that are not terms of the model."""

    @property
    @abstractmethod
    def projected(self) -> Floats:
        """X̂, by row."""

    @abstractmethod
    def predicted(self, values: Floats) -> Floats:
        """By row, the fitted values of a vector's regression on the instruments and the exogenous columns."""

    @abstractmethod
    def regression(self, response: Floats, columns: Floats) -> Projection:
        """Least squares of a vector on the exogenous columns and then these, which are its last term.

        Both are by row. It has this fit's cases, weights and kind of standard errors.
        """

    @property
    def estimable_endogenous(self) -> list[int]:
        return [column for column in self.endogenous if column not in self.aliases]


def own_columns(regression: Projection) -> list[int]:
    """Those that a `regression` was given, and can estimate."""
    return [column for column in regression.design.terms[-1].columns if column not in regression.aliases]


def added_test(regression: Projection) -> TestResult:
    """The F test of a `regression`'s own columns, on infinite degrees of freedom if it is a χ²."""
    tested = own_columns(regression)
    if tested and regression.dispersion == 0:
        return TestResult("F", np.inf, len(tested), 0.0, regression.df_residual)
    result = regression.test_columns(tested)
    if result.df_denominator is not None:
        return result
    return TestResult("F", result.statistic / result.df, result.df, result.p_value, np.inf)


@remembered
def first_stage_test(fit: Instrumented, column: int) -> TestResult:
    """That the instruments add nothing to the exogenous terms in predicting an endogenous column."""
    return added_test(fit.regression(fit.design.matrix[:, column], fit.instruments))


def unshared(fit: Instrumented, column: int) -> Floats:
    """By row, an endogenous column less its two-stage regression on the other endogenous ones."""
    columns, root = fit.estimable_endogenous, fit.least_squares.root
    return np.asarray(
        fit.design.matrix[:, columns] @ (root[columns] @ root[column]) / np.sum(root[column] ** 2)
    )


@remembered
def conditional_test(fit: Instrumented, column: int) -> TestResult:
    """The same, beyond what predicts the other endogenous columns (Sanderson and Windmeijer 2016)."""
    if not (others := len(fit.estimable_endogenous) - 1):
        return first_stage_test(fit, column)
    return conditioned(added_test(fit.regression(unshared(fit, column), fit.instruments)), others)


def conditioned(test: TestResult, others: int) -> TestResult:
    """Each other endogenous column uses up an instrument."""
    df, statistic = test.df - others, test.statistic * test.df
    if test.df_denominator is not None and np.isfinite(test.df_denominator):
        return TestResult.f(statistic / df, df, test.df_denominator)
    return TestResult("F", statistic / df, df, TestResult.chi_square(statistic, df).p_value, np.inf)


def strength(fit: Instrumented) -> dict[str, float]:
    """For `measures`: the least first-stage F and, with several endogenous columns, the least conditional."""
    tests = {"first_stage_f": first_stage_test}
    tests |= {"conditional_f": conditional_test} if len(fit.endogenous) > 1 else {}
    least = dict.fromkeys(tests, np.nan)
    for name, test in tests.items():
        with suppress(RegwidgetError):
            least[name] = min((test(fit, one).statistic for one in fit.estimable_endogenous), default=np.nan)
    return least


def endogenous_terms(design: Design) -> list[Term]:
    instruments = design.specification.formula.instruments
    return [term for term in design.terms if instruments and term.factors in instruments.endogenous]


def exogenous_terms(design: Design) -> list[Term]:
    own = endogenous_terms(design)
    return [term for term in design.terms if term not in own]


def is_endogenous(fit: Fit, name: str) -> bool:
    """Of a term, a coefficient, or a column or an expression that an endogenous term shares a source with."""
    design = fit.design
    if not isinstance(fit, Instrumented) or (instruments := design.specification.formula.instruments) is None:
        return False
    if (term := design.find_term(name)) is not None:
        return term.columns[0] in fit.endogenous
    if name in design.names:
        return design.names.index(name) in fit.endogenous
    ordinary = {source for term in exogenous_terms(design) for source in term.variables}
    ordinary |= {
        source for term in instruments.excluded for part in term for source in _sources(design, part)
    }
    # In x + x:w it is x that is endogenous, if w is in an ordinary term or an instrument.
    tainted = {source for term in endogenous_terms(design) for source in set(term.variables) - ordinary}
    return not tainted.isdisjoint(_sources(design, name))


def _sources(design: Design, text: str) -> Sequence[str]:
    columns = design.table.columns
    if text in columns:
        return [text]
    with suppress(RegwidgetError):
        parts = [part for term in design.specification.formula.read(text).factors for part in term]
        return [name for part in parts for name in Expression.parse(part).variables(columns)]
    return []


@remembered
def _predicted(fit: Instrumented, name: str) -> tuple[str, Floats]:
    """A factor of two levels gives the share of its second, and a larger one its term's part of the fit."""
    variable, term = variable_of(fit.design, name), fit.design.find_term(name)
    if variable.levels is not None and len(variable.levels) > 2 and term is not None:
        columns = list(term.columns)
        return f"Effect of {name}", fit.projected[:, columns] @ np.nan_to_num(fit.estimates[columns])
    if np.isnan(variable.values).any() or len(variable.levels or ()) > 2:
        raise NotApplicable(
            f"{name} goes with an endogenous term, and so with the residuals by design. Use the term itself."
        )
    title = variable.name if variable.levels is None else f"{name} is {variable.levels[-1]}"
    return title, fit.predicted(variable.values)


def observed(cases: Cases, name: str) -> Variable:
    """`Cases.variable`, with an endogenous variable's own values."""
    if isinstance(cases, InstrumentedCases) and name != cases.model.fitted_name:
        return cases.observed(name)
    return cases.variable(name)


def exogenous_matrix(fit: Fit) -> Floats:
    """The model matrix by row, with any endogenous columns as the instruments predict them."""
    return fit.projected if isinstance(fit, Instrumented) else fit.design.matrix


def exogenous_fitted(cases: Cases) -> Floats:
    """The fitted values, with any endogenous columns as the instruments predict them."""
    return cases.linear_predictor if isinstance(cases, InstrumentedCases) else cases.fitted


def need_no_instruments(reason: str) -> Callable[[Fit], None]:
    """The need of a diagnostic that takes every term to be unrelated to the errors."""

    def need(fit: Fit) -> None:
        if isinstance(fit, Instrumented):
            raise NotApplicable(reason)

    return need
