"""Any kind of table as a DataFrame of our own, and what may have gone wrong when its file was read."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.formula import quote
from regwidget.formula.misread import is_numeral

_KINDS = "a pandas or polars DataFrame, a pyarrow Table or a dict of columns"
_LONG = 100_000
_SEPARATORS = (";", "\t", "|", ",", " ")


def snapshot(data: Any) -> pd.DataFrame:
    """A copy even under copy-on-write, since the user can still write to an array that the frame wraps."""
    given = as_frame(data)
    if len(given) < _LONG:
        frame = given.copy(deep=True)
    else:  # That would copy twice, the second time to join the columns of each dtype.
        columns = {place: column for place, (_, column) in enumerate(given.items())}
        frame = pd.DataFrame(columns, index=given.index, copy=True)
        frame.columns = given.columns.copy()
    frame.index = given.index.copy(deep=True)
    return frame


def shifted_columns(frame: pd.DataFrame) -> tuple[str, ...]:
    """A notice where each row ended in a separator that the header lacked: pandas then shifts the names."""
    if frame.size < 2 or isinstance(frame.index, pd.RangeIndex) or any(frame.index.names):
        return ()
    name, last = str(frame.columns[-1]), frame.iloc[:, -1]
    if name.startswith("Unnamed") or last.head(100).notna().any() or last.notna().any():
        return ()
    return (
        f"The last column, {name}, is empty. If the file's rows end in a separator, each column has "
        "its neighbour's values: read the file with index_col=False.",
    )


def missing_column(frame: pd.DataFrame, name: str) -> RegwidgetError:
    names = [str(column) for column in frame.columns]
    start = f"The table has no column {name!r}."
    if cause := _misread(frame, names, name):
        return RegwidgetError(f"{start} {cause}")
    if longer := [column for column in names if name in column and quote(column) != column]:
        return RegwidgetError(f"{start} Did you mean {longer[0]!r}? In a formula that is {quote(longer[0])}.")
    known = f"Its columns are {listing(map(repr, names), most=12)}." if names else "It has no columns."
    return RegwidgetError(f"{start}{near_matches(name, names)} {known}")


def as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if data is None:
        raise RegwidgetError(f"A formula needs its data: {_KINDS}.")
    if isinstance(data, str | os.PathLike):
        raise RegwidgetError(f"data must be a table, not a file's name. Use pandas.read_csv({str(data)!r}).")
    if type(data).__name__ == "LazyFrame":
        data = data.collect()
    try:
        if hasattr(data, "to_pandas"):
            return pd.DataFrame(_converted(data))
        if isinstance(data, Mapping):
            return pd.DataFrame(dict(data), copy=False)
        records = isinstance(data, list) and all(isinstance(row, Mapping) for row in data)
        if records or isinstance(data, pd.Series) or (isinstance(data, np.ndarray) and data.dtype.names):
            return pd.DataFrame(data)
    except RegwidgetError:
        raise
    except (ValueError, TypeError) as error:
        raise RegwidgetError(
            f"data cannot be made into a table ({error}). Each column needs one value for each row."
        ) from error
    raise RegwidgetError(
        f"data must have named columns, as {_KINDS} has. It is of type {type(data).__name__}."
    )


def _converted(data: Any) -> Any:
    try:
        return data.to_pandas()
    except ImportError as error:
        raise RegwidgetError("Converting this table needs pyarrow: pip install pyarrow.") from error


def _misread(frame: pd.DataFrame, names: list[str], wanted: str) -> str | None:
    head = frame.head(20)
    if not isinstance(head.index, pd.RangeIndex):
        # Under a title with fewer cells than the rows, pandas takes the first columns for an index.
        head = pd.concat([head.index.to_frame(index=False), head.reset_index(drop=True)], axis=1)
    for position, row in enumerate(head.itertuples(index=False, name=None)):
        cells = [cell for cell in row if isinstance(cell, str)]
        separator = _separator(cells[0], wanted) if len(cells) == 1 == len(names) else None
        if separator or wanted in (cell.strip() for cell in cells):
            options = f"header={position + 1}" + (f", sep={separator!r}" if separator else "")
            return (
                f"That name is in row {position + 1} of the data, so a title seems to have been read as the "
                f"header. Read the file with {options}."
            )
    for name in names[:1]:
        if (separator := _separator(name, wanted)) and (len(names) == 1 or separator in ";\t"):
            option = r"sep=r'\s+'" if separator == " " else f"sep={separator!r}"
            return f"The whole header is in one column, {name[:60]!r}. Read the file with {option}."
    if any("\0" in name or name.startswith("ÿþ") for name in names):
        return "The file seems to be in UTF-16. Read it with encoding='utf-16'."
    all_text = all(isinstance(column, str) for column in frame.columns)
    if all_text and 2 * sum(map(is_numeral, names)) > len(names):
        return (
            f"Its columns are named {listing(map(repr, names), most=3)}, so the file seems to have no "
            "header. Read it with header=None and names=[...]."
        )
    return None


def _separator(line: str, wanted: str) -> str | None:
    for separator in _SEPARATORS:
        if separator in line and wanted in (cell.strip(" \"'") for cell in line.split(separator)):
            return separator
    return None
