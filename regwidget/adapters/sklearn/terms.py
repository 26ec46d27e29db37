"""The terms of a formula for an estimator's columns, in their order.

A column that comes as it is from the table is named as there. The others are `Derived` variables, so remedies
can edit the formula, and new rows and corrected values go through the pipeline.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from os.path import commonprefix

import numpy as np
import pandas as pd

from regwidget.adapters.sklearn.steps import Steps
from regwidget.arrays import Floats, Ints
from regwidget.data import Table
from regwidget.errors import RegwidgetError
from regwidget.formula import Factor, quote
from regwidget.formula.derived import Derived
from regwidget.formula.functions import FUNCTIONS
from regwidget.formula.values import factor, is_boolean, is_date, is_number, numbers


@dataclass(frozen=True, eq=False)
class _Numbers(Derived):
    steps: Steps
    variables: tuple[str, ...]
    columns: list[int]

    def compute(self, table: Table) -> pd.Series | pd.DataFrame:
        values = self.steps.outputs(table)[:, self.columns]
        for name in self.variables:
            if (missing := table.column(name).isna().to_numpy()).any() and self.steps.needs(name):
                values[missing] = np.nan
        return pd.DataFrame(values) if len(self.columns) > 1 else pd.Series(values[:, 0])


@dataclass(frozen=True, eq=False)
class _Levels(Derived):
    """A factor whose contrasts are the pipeline's columns."""

    variables: tuple[str, ...]
    rows: Mapping[str, Floats]
    lenient: _Numbers | None = None
    """The same columns, if the steps take any level, as with `handle_unknown="ignore"`."""

    @property
    def open_levels(self) -> Collection[str]:
        return () if self.lenient is None else self.rows.keys()

    def compute(self, table: Table) -> Factor:
        made, rows = factor(table.column(self.variables[0])), dict(self.rows)
        if self.lenient is not None and (new := set(made.used()) - set(rows)):
            values = self.lenient.steps.outputs(table)[:, self.lenient.columns]
            codes, first = np.unique(made.codes, return_index=True)
            found = {made.levels[code]: row for code, row in zip(codes, first, strict=True) if code >= 0}
            rows |= {level: values[found[level]] for level in new}
        return replace(made, contrast=replace(self, rows=rows))

    def coding(self, levels: tuple[str, ...]) -> tuple[Floats, list[str]]:
        if new := [level for level in levels if level not in self.rows]:
            raise RegwidgetError(
                f"The estimator was fitted to no case with {new[0]!r} for {self.variables[0]}. Fit it again."
            )
        matrix = np.array([self.rows[level] for level in levels])
        return matrix, [f"[{place}]" for place in range(matrix.shape[1])]


def terms_of(
    steps: Steps, table: Table, cases: Ints, names: Sequence[str], *, intercept: bool
) -> dict[str, Derived | None]:
    """By name; None for a column of the table. With no intercept a factor would lose its contrasts."""
    frame, outputs = steps.frame(table).iloc[cases], steps.outputs(table)[cases]
    terms: dict[str, Derived | None] = {}
    for variables, columns in _runs(steps.sources(frame, outputs)):
        values, term = outputs[:, columns], _Numbers(steps, variables, columns)
        name, made = _shared_name([names[column] for column in columns]), term
        if len(variables) == 1:
            raw = table.column(variables[0]).iloc[cases]
            plain = is_number(raw) or (is_boolean(raw) and intercept and raw.nunique() == 2)
            if plain and variables[0] not in terms and np.array_equal(numbers(raw)[:, None], values):
                terms[variables[0]] = None
                continue
            if intercept and (rows := _by_level(raw, values)) is not None:
                if not (lenient := steps.takes_any_level(frame[variables[0]])):
                    steps.levels[variables[0]] = pd.Index(frame[variables[0]].unique(), dtype=object)
                made = _Levels(variables, rows, term if lenient else None)  # type: ignore[assignment]
        if name in table.names or name in FUNCTIONS or not name or name[0].isdigit():
            name = f"pipeline__{name or variables[0]}"
        while name in terms or name in table.names:
            name += "_"
        terms[name] = made
    return terms


def _runs(sources: Sequence[tuple[str, ...]]) -> Iterator[tuple[tuple[str, ...], list[int]]]:
    """Neighbours that come from one and the same input make one term."""
    for variables, run in groupby(range(len(sources)), sources.__getitem__):
        columns = list(run)
        for term in [columns] if len(variables) == 1 else ([column] for column in columns):
            yield variables, term


def _shared_name(names: list[str]) -> str:
    """`cat__type` for `cat__type_bc` and `cat__type_prof`."""
    start = commonprefix(names)  # noqa: RUF071  (they are no paths)
    return start if start in names else start.rpartition("_")[0].rstrip("_")


def _by_level(raw: pd.Series, values: Floats) -> dict[str, Floats] | None:
    """Each level's columns, if the input is text or is coded with an indicator for each of its values."""
    if raw.hasnans or is_date(raw):
        return None
    if is_number(raw) and not (raw.nunique() <= values.shape[1] + 1 and np.isin(values, (0, 1)).all()):
        return None
    coded = factor(raw)
    codes, first, positions = np.unique(coded.codes, return_index=True, return_inverse=True)
    if len(codes) < 2 or not np.array_equal(values[first][positions], values):
        return None
    return {coded.levels[code]: values[row] for code, row in zip(codes, first, strict=True)}


def as_factors(terms: Mapping[str, Derived | None]) -> list[tuple[str]]:
    return [(quote(name),) for name in terms]
