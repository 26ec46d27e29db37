"""Variables that are probably not what the user thinks they are."""

import re
from collections.abc import Collection, Iterable, Iterator

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.design.model_frame import FrameColumn
from regwidget.errors import RegwidgetError, listing
from regwidget.formula import Factor, quote
from regwidget.formula.misread import check_levels, doubtful_levels
from regwidget.formula.values import is_number, numbers

_ID_NAME = re.compile(r"(?i:unnamed: \d+|index|row_?names?|(.*[ _.])?id)|.*[a-z]I[Dd]")
_ENOUGH_ROWS = 8


def screen(piece: FrameColumn, cases: Ints, dotted: Collection[str]) -> Iterator[str]:
    """Notices on a predictor; an error if it cannot be meant as it was read."""
    column = piece.variables[0] if piece.variables and piece.name == quote(piece.variables[0]) else None
    way_out = f"Leave it out with '- {piece.name}', or name the cases by it with labels={column!r}."
    yield from piece.calculation.notices if piece.calculation else ()
    if not isinstance(piece.value, Factor):
        if column is not None and column in dotted and _is_identifier(column, piece):
            yield f"The '.' takes in {piece.name}, which seems to number the rows. {way_out}"
        return
    levels = piece.value.used(cases)
    if piece.text:
        yield from check_levels(column or piece.name, piece.value.levels)
    if column is not None and len(levels) == len(cases) >= _ENOUGH_ROWS:
        start = f"The '.' takes in {piece.name}, which" if column in dotted else piece.name
        raise RegwidgetError(f"{start} has a different value in every row, as an ID has. {way_out}")
    if column in dotted and 2 * len(levels) > len(cases) >= 4 * _ENOUGH_ROWS:
        yield f"The '.' takes in {piece.name}, which has {len(levels):,} levels and may be an ID. {way_out}"
    if len(levels) <= limits.MOST_COEFFICIENTS:
        yield from doubtful_levels(piece.name, levels)
    if len(levels) < len(piece.value.levels):
        used = set(levels)
        unused = [repr(level) for level in piece.value.levels if level not in used]
        noun = "level" if len(unused) == 1 else "levels"
        yield f"Dropped the unused {noun} {listing(unused)} of {piece.name}."


def screen_rows(
    table: Table, outcome: FrameColumn, pieces: Iterable[FrameColumn], cases: Ints
) -> Iterator[str]:
    """Notices on where the rows' values came from."""
    for name in dict.fromkeys(name for piece in (outcome, *pieces) for name in piece.borrowed):
        yield f"{name} is no column of the table, so your variable of that name is used."
    if cases[-1] == len(table) - 1 and any(_ends_in_total(table.column(name)) for name in outcome.variables):
        yield (
            f"In the last row ({table.texts(cases[-1:])[0]}) the response is the sum of all other rows. "
            "If that is a row of totals, leave it out of the table."
        )


def _ends_in_total(column: pd.Series) -> bool:
    if not is_number(column) or len(column) < _ENOUGH_ROWS:
        return False
    others, last = numbers(column)[:-1], float(column.iloc[-1])
    with np.errstate(all="ignore"):
        is_sum = abs(np.nansum(others) - last) <= 1e-6 * abs(last)
    # Sparse counts can end in their own sum by chance.
    enough = np.count_nonzero(others) >= _ENOUGH_ROWS - 1
    return bool(is_sum and enough and not (abs(others) >= abs(last)).any())


def _is_identifier(column: str, piece: FrameColumn) -> bool:
    if _ID_NAME.fullmatch(column):
        return True
    values = piece.numbers
    return len(values) >= _ENOUGH_ROWS and values[0] in (0, 1) and bool(np.all(values[1:] == values[:-1] + 1))
