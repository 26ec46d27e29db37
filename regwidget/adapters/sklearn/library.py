"""Reading a fitted estimator, with the table and the response that it was fitted to."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.sklearn.code import constructor, evaluated
from regwidget.adapters.sklearn.guard import differences, estimates_of, was_fitted_to
from regwidget.adapters.sklearn.objective import estimator_for, steps_of
from regwidget.adapters.sklearn.steps import Steps
from regwidget.adapters.sklearn.terms import as_factors, terms_of
from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.data.literals import Source, Unwritable, call, literal
from regwidget.data.mentions import columns_named
from regwidget.data.writer import Writer
from regwidget.design import Design, Specification, read_design
from regwidget.design.model_frame import FrameColumn
from regwidget.design.model_matrix import INTERCEPT, distinct
from regwidget.design.specification import Column, ForeignResult, as_column
from regwidget.errors import RegwidgetError, counted, listing, near_matches
from regwidget.fit import Fit
from regwidget.fit.estimator import fit_design
from regwidget.formula import Factor, Formula
from regwidget.formula.values import factor, is_number, level_text

_EXAMPLE = "diagnose(estimator, data, response='y')"


def fitted(
    model: Any,
    *,
    data: Any,
    labels: Any,
    namespace: Mapping[str, Any],
    response: Any = None,
    weights: Any = None,
    rows: int | None = None,
) -> Fit:
    """Our fit of the same objective to the same columns.

    A stored model gives the number of its `rows`, since another machine may not repeat the search.
    """
    estimator_for(steps_of(model)[1], weighted=weights is not None)
    if data is None:
        raise RegwidgetError(f"An estimator keeps no data. Pass the table that it was fitted to: {_EXAMPLE}.")
    if not isinstance(response, str):
        raise RegwidgetError(f"Name the column of the table that the estimator predicts: {_EXAMPLE}.")
    # A later call of its fit must not reach this model.
    reading = _Reading(deepcopy(model), Table(data, labels, namespace), response, weights)
    last = reading.last
    for steps, cases in reading.rows():
        fit = fit_design(reading.design(steps, cases))
        columns = steps.raw(steps.frame(reading.table).iloc[fit.design.cases])
        if was_fitted_to(last, fit, columns) if rows is None else rows == len(cases):
            assert fit.design.specification.source is not None
            fit.design.specification.source.differences.extend(differences(last, fit))
            return fit
    if any(type(step).__name__ == "TargetEncoder" for step in model.get_params().values()):
        raise RegwidgetError(
            "A TargetEncoder is not supported: it gives the estimator other values in the fit than "
            "afterwards. Code the factor with a OneHotEncoder."
        )
    raise RegwidgetError(
        f"This {type(last).__name__} was fitted to other rows or columns: these "
        f"{counted(len(fit.design.cases), 'row')}, with the response {response}, give other coefficients. "
        "Pass the rows that it was trained on, in that order, with any sample_weight as weights=. Give other "
        "rows to d.predict or d.validate."
    )


class _Reading:
    def __init__(self, model: Any, table: Table, response: str, weights: Any) -> None:
        self.model, self.table, self.response = model, table, response
        self.transformers, self.last = steps_of(model)
        self.weights: Column | None = as_column(table, weights, "weights")
        self.outcome = FrameColumn.compute(table, table.calculation(response).expression.text)
        known = getattr((*self.transformers, self.last)[0], "feature_names_in_", None)
        self.named, self.unused = known is not None, set[str]()
        self.inputs = self._unnamed() if known is None else self._named(list(known))

    def _named(self, known: list[str]) -> list[str]:
        """A ColumnTransformer can do without the columns that it drops."""
        parts = getattr(next(iter(self.transformers), None), "transformers_", ())
        dropped = {name for _, step, names in parts if step == "drop" for name in _picked(names, known)}
        dropped -= {name for _, step, names in parts if step != "drop" for name in _picked(names, known)}
        inputs = [name for name in known if name not in dropped or name in self.table.columns]
        if absent := [name for name in inputs if name not in self.table.columns]:
            raise RegwidgetError(
                f"This {type(self.last).__name__} was fitted to other columns: the table lacks "
                f"{listing(map(repr, absent))}.{near_matches(absent[0], self.table.columns)} Pass the table "
                "that it was fitted to."
            )
        self.unused = dropped
        return inputs

    def _unnamed(self) -> list[str]:
        """An array's columns are those of the table that have no other part, in their order."""
        table = self.table
        count = getattr((*self.transformers, self.last)[0], "n_features_in_", None)
        taken = {*self.outcome.variables, *columns_named(table, [self.weights]), *table.labels.names}
        others = [name for name in table.columns if name not in taken]
        for inputs in (others, [name for name in others if is_number(table.column(name))]):
            if count in (None, len(inputs)):
                return inputs
        raise RegwidgetError(
            f"This {type(self.last).__name__} was fitted to {counted(count or 0, 'column')} without names, "
            f"and beside the response the table has {len(others):,}. Fit it to a DataFrame, or pass a table "
            "of just those columns, in their order, and the response."
        )

    def rows(self) -> Iterator[tuple[Steps, Ints]]:
        """All the rows that the steps can take, and then only the complete ones, if those are fewer."""
        table, tried = self.table, 0
        if not len(table):
            raise RegwidgetError("The table has no rows. If it was filtered, check the filter.")
        for name in self.inputs:
            table.column(name)
        frame = table.frame.set_axis(table.columns, axis=1)[self.inputs]
        gaps = frame.drop(columns=list(self.unused), errors="ignore").isna()
        holed = [str(name) for name in gaps if gaps[name].any()]
        lacking = self.outcome.lacking()
        for required in ((), holed):
            steps = Steps(self.transformers, frame, named=self.named)
            steps.required = frozenset(required)
            out = gaps[[name for name in holed if steps.needs(name)]].to_numpy().any(axis=1)
            cases = np.flatnonzero(~out if lacking is None else ~(out | lacking))
            if not len(cases) and not tried:
                raise RegwidgetError("No row has the response and all of the estimator's columns.")
            if len(cases) not in (0, tried):
                tried = len(cases)
                yield steps, cases

    def design(self, steps: Steps, cases: Ints) -> Design:
        table, last, intercept = self.table, self.last, bool(self.last.fit_intercept)
        names = steps.names(np.size(last.coef_))
        terms = terms_of(steps, table, cases, names, intercept=intercept)
        table, derived = copy(table), {name: term for name, term in terms.items() if term is not None}
        table.namespace = ChainMap(derived, table.namespace)  # type: ignore[arg-type]
        formula = Formula.of(
            self._response(cases), as_factors(terms), intercept=intercept, columns=table.columns
        )
        estimator, renamed = estimator_for(last), dict[str, str]()
        source = ForeignResult(
            self.model, estimator, False, cases, {}, renamed=renamed, response=self.response
        )
        design = read_design(Specification(table, formula, estimator, self.weights, source=source))
        theirs = distinct([INTERCEPT] * intercept + names)
        if len(theirs) != len(design.names):
            raise RegwidgetError(
                f"This {type(last).__name__} was fitted to other columns: it has {len(names):,}, and the "
                f"table gives {len(design.names) - intercept:,}."
            )
        renamed.update(zip(design.names, theirs, strict=True))
        return replace(design, names=theirs)

    def _response(self, cases: Ints) -> str:
        """A classifier models the second of its classes."""
        outcome, classes = self.outcome, getattr(self.last, "classes_", None)
        if classes is None:
            return outcome.name
        value = outcome.value if isinstance(outcome.value, Factor) else factor(pd.Series(outcome.value))
        levels, theirs = value.used(cases), tuple(map(level_text, classes.tolist()))
        if {levels, theirs} <= {("0", "1"), ("False", "True")}:
            return outcome.name
        if set(levels) != set(theirs):
            raise RegwidgetError(
                f"This LogisticRegression was fitted to other rows or columns: its classes are "
                f"{listing(theirs)}, and {outcome.name} has {listing(levels)}. Name the response that it "
                "was fitted to."
            )
        if isinstance(outcome.value, Factor) and levels == theirs:
            return outcome.name
        return f"{outcome.name} == {classes.tolist()[1]!r}"


def _picked(columns: Any, known: list[str]) -> list[str]:
    """The names that a ColumnTransformer's selection stands for."""
    labelled = pd.Series(known, index=known)
    keys = [columns.start, columns.stop] if isinstance(columns, slice) else np.ravel(columns).tolist()
    by_name = any(isinstance(key, str) for key in keys)
    return list(np.ravel((labelled.loc if by_name else labelled.iloc)[columns]))


def is_same(value: Any, model: Any) -> bool:
    """Of a variable, and the copy of it that a model holds."""
    one, other = steps_of(value)[1], steps_of(model)[1]
    if type(value) is not type(model) or type(one) is not type(other) or not hasattr(one, "coef_"):
        return False
    return repr(value) == repr(model) and np.array_equal(estimates_of(one), estimates_of(other))


def write(design: Design, frame: str, writer: Writer) -> Source:
    """Raises `Unwritable` unless the call is seen to give this very estimator."""
    specification, source = design.specification, design.specification.source
    assert source is not None
    assert source.response is not None
    table, model, weights = design.table, source.result, specification.weights
    if not {source.response, *([] if weights is None else [str(weights)])} <= set(table.columns):
        raise Unwritable("response or weights")
    reading = _Reading(model, table, source.response, weights)
    used = [name for name in (*reading.inputs, source.response) if name not in reading.unused]
    dropped = np.delete(np.arange(len(table)), source.cases)
    holed = [name for name in used if table.column(name).iloc[dropped].hasnans]
    complete = [name for name in holed if not table.column(name).iloc[source.cases].hasnans]
    inner, path = model, []
    while hasattr(inner, "steps"):
        name, inner = inner.steps[-1]
        path.append(name)

    def text(whole: str) -> Source:
        rows = f"{whole}.dropna(subset={literal(complete)})" if complete else whole
        columns = f"{rows}[{literal(reading.inputs)}]{'' if reading.named else '.to_numpy()'}"
        given = (
            {}
            if weights is None
            else {"__".join([*path, "sample_weight"]): Source(f"{rows}[{literal(weights)}]")}
        )
        y = Source(f"{rows}[{literal(source.response)}]")
        return call(f"{constructor(model)}.fit", [Source(columns), y], given)

    again = evaluated(text("data"), table.frame)
    theirs, found = estimates_of(reading.last), estimates_of(steps_of(again)[1])
    if found.shape != theirs.shape or not np.allclose(found, theirs, rtol=1e-9, atol=0):
        raise Unwritable("estimator")
    return text(frame)
