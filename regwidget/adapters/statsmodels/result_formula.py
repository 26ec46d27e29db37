"""A formula of ours for a fitted statsmodels model, so that remedies can edit it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from regwidget import limits
from regwidget.adapters.statsmodels.native_formula import NativeFormula
from regwidget.arrays import Floats
from regwidget.data import Table
from regwidget.design import Term
from regwidget.design.model_matrix import distinct
from regwidget.errors import RegwidgetError
from regwidget.formula import Expression, Formula, quote
from regwidget.formula.terms import as_piece


@dataclass(frozen=True, eq=False)
class Arrays:
    """Copies of what the model was fitted to."""

    matrix: Floats
    names: tuple[str, ...]
    outcome: Floats
    """One column; or successes and failures; or an indicator for each level, as patsy codes text."""
    outcome_names: tuple[str, ...]

    @classmethod
    def of(cls, model: Any, outcome: Floats | None = None) -> Arrays:
        """`outcome` takes the place of the model's own."""
        if getattr(model, "exog", None) is None:
            raise RegwidgetError(
                "The model holds no model matrix: it was fitted without exog, or its data were removed. "
                "Fit it again."
            )
        limits.check_size(*model.exog.shape)
        matrix = np.array(model.exog, dtype=np.float64, order="F")
        # A binomial GLM has turned two columns into a proportion in `model.endog`.
        given = model.data.orig_endog if np.ndim(model.data.orig_endog) == 2 else model.endog
        outcome = np.array(given if outcome is None else outcome, dtype=np.float64).reshape(len(matrix), -1)
        if outcome.shape[1] > 1 and type(getattr(model, "family", None)).__name__ != "Binomial":
            raise RegwidgetError(
                f"The model's response has {outcome.shape[1]} columns. Fit one response at a time; "
                "statsmodels makes two columns of a boolean or of text, so convert that to 0 and 1."
            )
        if not (np.isfinite(matrix).all() and np.isfinite(outcome).all()):
            raise RegwidgetError(
                "The model was fitted to missing or infinite values. Fit it again with missing='drop', "
                "once the infinite ones are corrected."
            )
        # Some models list further parameters, such as alpha, after the columns.
        names = distinct([str(name) for name in model.exog_names[: matrix.shape[1]]])
        labels = model.endog_names if isinstance(model.endog_names, list) else [model.endog_names]
        return cls(matrix, names, outcome, tuple(map(str, labels)))

    def constant(self) -> int | None:
        columns = enumerate(self.matrix.T)
        return next((j for j, column in columns if column[0] != 0 and (column == column[0]).all()), None)

    def level(self) -> tuple[str, str] | None:
        """The response and the level of it that is modelled, if it was coded as indicators."""
        found = re.fullmatch(r"(.+)\[(.*)\]\0\1\[.*\]", "\0".join(self.outcome_names), re.DOTALL)
        return (found[1], found[2]) if found and (self.outcome.sum(axis=1) == 1).all() else None

    def response(self) -> tuple[Floats, Floats | None]:
        """With the trials, if there are any."""
        if self.outcome.shape[1] == 1 or self.level():
            return np.ascontiguousarray(self.outcome[:, 0]), None
        trials = self.outcome.sum(axis=1)
        return self.outcome[:, 0] / np.where(trials == 0, 1, trials), trials

    def columns(self) -> tuple[dict[str, Floats], str, tuple[Term, ...]]:
        """The columns of a table, and the response and the terms over them."""
        constant, (response, trials) = self.constant(), self.response()
        outcomes = [response] if trials is None else [self.outcome[:, 0], trials - self.outcome[:, 0]]
        outcome_names = distinct([*self.names, *self.outcome_names[: len(outcomes)]])[len(self.names) :]
        predictors = [(j, name) for j, name in enumerate(self.names) if j != constant]
        table = dict(zip(outcome_names, outcomes, strict=True))
        table |= {name: self.matrix[:, j] for j, name in predictors}
        terms = tuple(Term(name, (j,), (quote(name),), (name,)) for j, name in predictors)
        return table, _bound([quote(name) for name in outcome_names]), terms


def native_terms(native: NativeFormula, table: Table) -> tuple[tuple[Term, ...], int | None]:
    """The terms, and the column of the intercept."""
    terms, intercept = [], None
    for factors, columns, categorical in native.terms():
        pieces = tuple(as_piece(_code(factor, table)) for factor in factors)
        variables = (name for piece in pieces for name in Expression.parse(piece).variables(table.names))
        if not pieces:
            intercept = columns[0]
        elif columns:
            distinct_variables = tuple(dict.fromkeys(variables))
            terms.append(Term(":".join(pieces), columns, pieces, distinct_variables, categorical))
    return tuple(terms), intercept


def native_response(arrays: Arrays, table: Table) -> str:
    if (coded := arrays.level()) is None:
        return Expression.parse(_bound([_code(name, table) for name in arrays.outcome_names])).text
    variable, level = as_piece(_code(coded[0], table)), coded[1]
    is_literal = level in ("False", "True") or (level.endswith(".0") and level[:-2].lstrip("-").isdigit())
    return Expression.parse(f"{variable} == {level if is_literal else repr(level)}").text


def as_typed(formula: Formula, typed: object) -> Formula:
    """With the user's own text, if that means the same to us."""
    try:
        read = Formula.parse(str(typed), formula.columns)
    except RegwidgetError:
        return formula
    return replace(formula, text=read.text) if formula.means_the_same(read) else formula


def _code(name: str, table: Table) -> str:
    """formulaic takes the backticks off a name."""
    return quote(name) if name in table.names else name


def _bound(columns: Sequence[str]) -> str:
    return columns[0] if len(columns) == 1 else f"cbind({', '.join(columns)})"
