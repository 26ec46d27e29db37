"""The design of a fitted statsmodels result."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regwidget.adapters.statsmodels import result_formula
from regwidget.adapters.statsmodels.classes import base_class
from regwidget.adapters.statsmodels.covariance import fitted_cov_type
from regwidget.adapters.statsmodels.native_formula import NativeFormula
from regwidget.adapters.statsmodels.random_terms import random_part
from regwidget.adapters.statsmodels.reconciliation import reconciled
from regwidget.adapters.statsmodels.result_formula import Arrays, native_response, native_terms
from regwidget.adapters.statsmodels.result_table import array_table, formula_table
from regwidget.arrays import Floats, Ints, spread
from regwidget.data import Table
from regwidget.design import Design, Specification, Term
from regwidget.design.new_rows import new_table
from regwidget.design.specification import ForeignResult
from regwidget.design.weights_and_offsets import ROLES, WeightsAndOffsets
from regwidget.errors import RegwidgetError, counted
from regwidget.fit import Estimator
from regwidget.formula import Formula
from regwidget.formula.values import numbers

_COLUMNS_ONLY = (
    "The model's table or formula could not be matched with its fit, perhaps because the table was changed "
    "afterwards, so each column of the model matrix is a term. Fit the model again to get its own terms."
)
_PART_OF_A_TERM = (
    "The model lacks some of a term's columns, as after drop_cols=, so each column of the model matrix is a "
    "term."
)


class _Source(NamedTuple):
    table: Table
    cases: Ints
    response: str
    terms: tuple[Term, ...]
    intercept: int | None
    native: NativeFormula | None = None


def design_of(
    result: Any,
    estimator: Estimator,
    *,
    labels: Any = None,
    data: Any = None,
    namespace: Mapping[str, Any] | None = None,
    arrays: Arrays | None = None,
    completed: Callable[[Design], Design] = lambda design: design,
    **fields: Any,
) -> Design:
    """The result's own model matrix, names and response, with a specification that remedies can edit.

    `fields` are those of a `Specification`, with values for the rows that the result used. `completed`
    does what the estimator's `Reader` does in that step.
    """
    model, namespace = result.model, {} if namespace is None else namespace
    arrays, native = arrays or Arrays.of(model), NativeFormula.of(model, namespace)
    partial = native is not None and len(native.names) != len(arrays.names)
    if native and not partial and (source := _formula_source(model, arrays, native, labels, data)):
        design = reconciled(completed(_design(result, estimator, arrays, source, fields)), native)
        if design is not None:
            return design
    columns, response, terms = arrays.columns()
    table, cases = array_table(model, columns, labels, None if native and not partial else data, namespace)
    source = _Source(table, cases, response, terms, arrays.constant())
    design = completed(_design(result, estimator, arrays, source, fields))
    notice = _PART_OF_A_TERM if partial else _COLUMNS_ONLY
    return replace(design, notices=(*design.notices, notice)) if native else design


def _formula_source(
    model: Any, arrays: Arrays, native: NativeFormula, labels: Any, data: Any
) -> _Source | None:
    if (found := formula_table(model, labels, data, native.namespace)) is None:
        return None
    try:
        return _Source(*found, native_response(arrays, found[0]), *native_terms(native, found[0]), native)
    except RegwidgetError:
        return None  # The formula holds Python that ours cannot, such as a lambda.


def _design(
    result: Any, estimator: Estimator, arrays: Arrays, source: _Source, fields: dict[str, Any]
) -> Design:
    model, table, cases = result.model, source.table, source.cases
    table, parts = random_part(model, table, cases) if base_class(model) == "MixedLM" else (table, [])
    random, effects = tuple(term for term, _ in parts), tuple(columns for _, columns in parts)

    factors = [term.factors for term in source.terms]
    intercept = source.intercept is not None or estimator.has_baseline
    formula = Formula.of(source.response, factors, intercept=intercept, random=random, columns=table.columns)
    formula = result_formula.as_typed(formula, model.formula) if source.native else formula
    names = {":".join(term.factors): [arrays.names[j] for j in term.columns] for term in source.terms}
    names |= {} if source.intercept is None else {"": [arrays.names[source.intercept]]}
    foreign = ForeignResult(result, estimator, source.native is None, cases, names, use_t=_use_t(result))
    changed: dict[str, Any] = {
        role: spread(fields[role], cases, len(table))
        for role in ROLES
        if fields.get(role) is not None and not isinstance(fields[role], str)
    }
    specification = Specification(table, formula, estimator, source=foreign, **fields | changed)
    by_row, (response, trials), level = WeightsAndOffsets(specification), arrays.response(), arrays.level()
    notices = list(table.notices)
    if missing := max(len(table) - len(cases), len(getattr(model.data, "missing_row_idx", ()))):
        notices.append(f"Dropped {counted(missing, 'row')} with missing values, as the fitted model did.")
    if level:
        notices.append(
            f"As in the fitted model, the response is 1 where {level[0]} is {level[1]}, its first level."
        )
    design = Design(
        specification=specification,
        cases=cases,
        matrix=arrays.matrix,
        names=arrays.names,
        terms=source.terms,
        intercept=source.intercept,
        response=response,
        response_name=arrays.outcome_names[0] if arrays.outcome.shape[1] == 1 else source.response,
        encode=_encoder(source, arrays),
        trials=trials,
        random=effects,
    )
    unused = {cause: rows[cases] for cause, rows in by_row.unused().items()}
    unused |= {} if trials is None else {"no trials": trials == 0}
    if causes := {cause: rows for cause, rows in unused.items() if rows.any()}:
        design = design.take(np.flatnonzero(~np.any(list(causes.values()), axis=0)))
        for cause, rows in causes.items():
            notices.append(f"Dropped {counted(int(rows.sum()), 'row')} with {cause}.")
    if not len(design.cases):
        raise RegwidgetError("Every row has zero weight, so there is nothing to fit.")
    return replace(design, notices=tuple(notices), **by_row.fields(design.cases))


def _use_t(result: Any) -> bool | None:
    """Sandwich errors carry their own choice, and RLM's p values are normal whatever it is."""
    if fitted_cov_type(result) != "nonrobust" or base_class(result.model) == "RLM":
        return None
    return bool(result.use_t)


def _encoder(source: _Source, arrays: Arrays) -> Callable[[Any], tuple[Floats, None]]:
    needed = [name for term in source.terms for name in term.variables]
    names, first = arrays.names, arrays.matrix[0].copy()

    def encode(rows: Any) -> tuple[Floats, None]:
        if source.native is None and isinstance(rows, np.ndarray) and not rows.dtype.names:
            rows = np.atleast_2d(rows if len(needed) != 1 or rows.ndim != 1 else rows[:, None])
            if rows.shape[1] not in (len(names), len(needed)):
                raise RegwidgetError(
                    f"The new rows have {counted(rows.shape[1], 'column')}, and the model has {len(names)}."
                )
            rows = pd.DataFrame(rows, columns=list(names if rows.shape[1] == len(names) else needed))
        table = new_table(rows, source.table, needed)
        if source.native:
            return source.native.matrix(table.frame), None
        matrix = np.full((len(table), len(names)), first, order="F")
        for term in source.terms:
            matrix[:, term.columns[0]] = numbers(table.column(term.name))
        matrix[~np.isfinite(matrix).all(axis=1)] = np.nan
        return matrix, None

    return encode
