"""The variables of a model, computed for every row of the table, and the rows that have them all."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints, Mask
from regwidget.data import Table
from regwidget.design.specification import Column
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.formula import Factor, quote
from regwidget.formula.evaluation import Calculation
from regwidget.formula.values import factor, is_date, is_number, is_text, numbers


@dataclass(frozen=True, eq=False)
class FrameColumn:
    """A predictor, the response, the weights or the like."""

    name: str
    value: Floats | Factor
    """Numbers may have several columns, which `suffixes` then names."""
    suffixes: tuple[str, ...] = ("",)
    variables: tuple[str, ...] = ()
    calculation: Calculation | None = None
    text: bool = False
    """It is a factor only because it is text."""
    of_result: bool = False
    """It comes from a fitted result, which keeps no values for the rows that it dropped for any reason."""

    @classmethod
    def compute(cls, table: Table, text: str, calculation: Calculation | None = None) -> FrameColumn:
        calculation = calculation or Calculation(text)
        value, variables = calculation(table), calculation.variables(table)
        if isinstance(value, pd.DataFrame):
            if not value.shape[1] or any(dtype.kind not in "iufb" for dtype in value.dtypes):
                raise RegwidgetError(
                    f"{text} gives a table that is not all numbers. Give each column a term."
                )
            suffixes = tuple(f"[{name}]" for name in value.columns)
            return cls(text, value.to_numpy(np.float64, na_value=np.nan), suffixes, variables, calculation)
        if isinstance(value, pd.Series) and (is_number(value) or is_date(value)):
            return cls(text, numbers(value), ("",), variables, calculation)
        textual = isinstance(value, pd.Series) and is_text(value)
        return cls(text, factor(value), (), variables, calculation, textual)

    @classmethod
    def numeric(cls, table: Table, column: Column, role: str) -> FrameColumn:
        """Weights, an offset or the like."""
        if not isinstance(column, str):
            return cls(f"the {role}", numbers(table.aligned(column, role)))
        calculation = table.calculation(column)
        if (values := numbers(calculation(table))).ndim != 1:
            raise RegwidgetError(f"{column} has several columns, and the {role} must be one.")
        return cls(column, values, ("",), calculation.expression.variables(table.names), calculation)

    @property
    def borrowed(self) -> tuple[str, ...]:
        """The caller's variables that stand in for columns."""
        return tuple(self.calculation.borrowed) if self.calculation else ()

    @property
    def numbers(self) -> Floats:
        return numbers(self.value)

    def lacking(self) -> Mask | None:
        """The rows with no finite value, if there are any."""
        if isinstance(self.value, Factor):
            present = self.value.codes >= 0
        else:
            present = np.isfinite(self.value)
            present = present if present.ndim == 1 else np.asarray(present.all(axis=1))
        return None if present.all() else ~present

    def gaps(self, table: Table) -> tuple[dict[str, Mask], Mask | None]:
        """The rows where it is missing, by the column to blame; and those where it is undefined."""
        if (lacking := self.lacking()) is None:
            return {}, None
        missing = {name: lacking & table.column(name).isna().to_numpy() for name in self.variables}
        rest = lacking & ~np.any([*missing.values(), np.zeros_like(lacking)], axis=0)
        if isinstance(self.value, Factor):
            missing[self.name] = missing.get(self.name, rest) | rest
            return missing, None
        if self.calculation is None or self.calculation.foreign:
            infinite = np.isinf(self.value).reshape(len(rest), -1).any(axis=1)
            missing[self.name], rest = rest & ~infinite, rest & infinite
        return missing, rest


def complete_rows(
    table: Table, pieces: Iterable[FrameColumn], unused: dict[str, Mask]
) -> tuple[Ints, list[str]]:
    """The cases of the fit, and notices on the rest. `unused` has rows that count for nothing, by cause."""
    if not len(table):
        raise RegwidgetError("The table has no rows. If it was filtered, check the filter.")
    missing: dict[str, Mask] = {}
    undefined = []
    for piece in pieces:
        gaps, rest = piece.gaps(table)
        if piece.of_result:
            explained = np.any([*missing.values(), np.zeros(len(table), dtype=bool)], axis=0)
            gaps = {name: rows & ~explained for name, rows in gaps.items()}
        missing |= {name: rows | missing.get(name, False) for name, rows in gaps.items() if rows.any()}
        undefined += [] if rest is None else [(piece, rest)]
    kept, notices = np.ones(len(table), dtype=bool), []
    for rows in missing.values():
        kept &= ~rows
    counts = Counter({name: int(rows.sum()) for name, rows in missing.items()})
    by_column = listing((f"{count:,} in {name}" for name, count in counts.most_common()), most=8)
    if not kept.any():
        raise RegwidgetError(
            f"None of the {len(table):,} rows is complete. Values are missing: {by_column}. "
            "Leave out the emptiest column, or check how the file was read."
        )
    if missing:
        notices.append(f"Dropped {counted(int((~kept).sum()), 'row')} with missing values: {by_column}.")
    for cause, rows in unused.items():
        if (dropped := kept & rows).any():
            lost = np.flatnonzero(dropped)
            notices.append(f"Dropped {counted(len(lost), 'row')} with {cause}: {table.listed(lost)}.")
            kept &= ~rows
            if not kept.any():
                raise RegwidgetError(f"Every complete row has {cause}, so there is nothing to fit.")
    for piece, rows in undefined:
        check_defined(table, piece, rows & kept)
    return np.flatnonzero(kept), notices


def check_defined(table: Table, piece: FrameColumn, undefined: Mask) -> None:
    if not undefined.any():
        return
    start = f"{piece.name} is infinite or undefined for {table.counted(np.flatnonzero(undefined))}."
    sources = {name: table.column(name)[undefined] for name in piece.variables}
    sources = {name: values for name, values in sources.items() if is_number(values)}
    if not sources or any(np.isinf(values).any() for values in sources.values()):
        raise RegwidgetError(f"{start} Correct those values, or set them to NaN to drop the rows.")
    there = "; ".join(
        f"{name} is {listing((f'{value:g}' for value in values.unique()[:3]), total=values.nunique())}"
        for name, values in sources.items()
    )
    name = quote(next(iter(sources)))
    if piece.name.startswith(("logit(", "qlogis(")):
        raise RegwidgetError(
            f"{start} There {there}. A logit is of proportions between 0 and 1. Divide percentages by 100, "
            f"as in logit({name} / 100), and move any 0 or 1 inwards with adjust=0.025."
        )
    if piece.name.startswith("cut("):
        raise RegwidgetError(f"{start} There {there}. Widen the breaks, or add include.lowest=TRUE.")
    other = f"one that allows them, such as yeo_johnson({name}, 0)"
    raise RegwidgetError(
        f"{start} There {there}. Leave out those rows, or change the transformation to {other}."
    )
