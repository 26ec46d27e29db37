"""The model matrix of rows that the model has not seen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.arrays import Floats
from regwidget.data import Table
from regwidget.design.model_frame import FrameColumn, check_defined
from regwidget.design.model_matrix import Coding
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.formula import Factor
from regwidget.formula.values import factor


class Offsets:
    """The offsets of new rows. Those that were given as values are left to `encode_with_offset`."""

    def __init__(self, offsets: Sequence[FrameColumn], exposure: FrameColumn | None) -> None:
        given = [*((piece, False) for piece in offsets), *([(exposure, True)] if exposure else [])]
        self._recipes = [(_recipe(piece), logged) for piece, logged in given if piece.calculation]
        self.variables = [name for piece, _ in self._recipes for name in piece.variables + piece.borrowed]

    def __call__(self, table: Table) -> Floats | None:
        total = np.zeros(len(table))
        for recipe, logged in self._recipes:
            values = _again(recipe, table).numbers
            if logged and (values <= 0).any():
                raise RegwidgetError(f"The exposure {recipe.name} must be positive in the new rows.")
            total += np.log(values) if logged else values
        return total if self._recipes else None


class Encoder:
    """`Design.encode`."""

    def __init__(
        self, table: Table, coding: Coding, pieces: Mapping[str, FrameColumn], offsets: Offsets
    ) -> None:
        self._table, self._coding, self._offsets = table, coding, offsets
        self._recipes = {name: _recipe(pieces[name]) for term in coding.terms for name in term.factors}
        own = (piece for piece in self._recipes.values() if not piece.borrowed)
        self._unchecked = [piece for piece in own if piece.calculation and piece.calculation.foreign]

    def __call__(self, rows: Any) -> tuple[Floats, Floats | None]:
        needed = [name for piece in self._recipes.values() for name in piece.variables + piece.borrowed]
        table = new_table(rows, self._table, [*needed, *self._offsets.variables])
        limits.check_size(len(table), len(self._coding.names), cause="The new rows")
        while self._unchecked:
            _check_row_by_row(self._unchecked[-1], self._table)
            self._unchecked.pop()
        pieces = {name: _again(recipe, table) for name, recipe in self._recipes.items()}
        matrix = self._coding.matrix(pieces, slice(None), len(table))
        matrix[np.isnan(matrix).any(axis=1)] = np.nan
        return matrix, self._offsets(table)


def new_table(rows: Any, fitted: Table, needed: Iterable[str]) -> Table:
    """New rows, once they are known to have the columns that the model uses."""
    if isinstance(rows, pd.Series):
        rows = rows.to_dict()
    if isinstance(rows, Mapping) and rows and any(map(np.isscalar, rows.values())):
        rows = [rows] if all(map(pd.api.types.is_scalar, rows.values())) else rows
    table = Table(rows, namespace=fitted.namespace)
    if absent := [name for name in dict.fromkeys(needed) if name not in table.names]:
        hint = near_matches(absent[0], table.columns)
        if unnamed := [repr(name) for name in absent if name in fitted.unnamed]:
            hint = (
                f" The result was given {listing(unnamed)} as values that no column of its table holds. Add "
                "the new rows' own, coded alike, under that name."
            )
        raise RegwidgetError(
            f"The new rows lack {listing(map(repr, absent), most=12)}, which the model uses.{hint}"
        )
    return table


def _recipe(piece: FrameColumn) -> FrameColumn:
    """Without the values, which would stay in memory as long as the design."""
    empty = Factor(np.empty(0, dtype=np.intp), ()) if isinstance(piece.value, Factor) else np.empty(0)
    return replace(piece, value=empty)


def _again(recipe: FrameColumn, table: Table) -> FrameColumn:
    assert recipe.calculation is not None
    if isinstance(recipe.value, Factor):
        return replace(recipe, value=factor(recipe.calculation(table)))
    piece = FrameColumn.compute(table, recipe.name, recipe.calculation)
    if isinstance(piece.value, Factor) or piece.suffixes != recipe.suffixes:
        raise RegwidgetError(f"{recipe.name} holds numbers in the model, and something else in the new rows.")
    if (undefined := piece.gaps(table)[1]) is not None:
        check_defined(table, piece, undefined)
    return piece


def _check_row_by_row(recipe: FrameColumn, table: Table) -> None:
    """A function of the caller's that centres or lags its argument would code new rows wrongly."""
    some = np.arange(len(table) - 1, -1, -max(3, len(table) // 50))
    whole = FrameColumn.compute(table, recipe.name, recipe.calculation).value
    try:
        subset = Table(table.frame.iloc[some], namespace=table.namespace)
        part = FrameColumn.compute(subset, recipe.name, recipe.calculation)
        if isinstance(whole, Factor):
            same = np.array_equal(factor(part.value).recoded(whole.levels).codes, whole.codes[some])
        else:
            same = np.allclose(part.numbers, whole[some], rtol=1e-9, atol=0, equal_nan=True)
    except RegwidgetError:
        same = False
    if not same:
        raise RegwidgetError(
            f"{recipe.name} cannot be computed for new rows, as it depends on more than a row's own values. "
            "Make it a column of the table, and use that column in the formula."
        )
