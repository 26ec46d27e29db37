"""From labels to case numbers, and from values by label to values by row."""

import datetime
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Ints
from regwidget.errors import RegwidgetError, counted, listing, near_matches
from regwidget.formula.values import level_text

_FEW = 200


def usable_labels(index: pd.Index, source: str) -> tuple[pd.Index, tuple[str, ...]]:
    """The index if it tells the rows apart, and else their positions, with a notice."""
    try:
        if not index.is_unique:
            fault = f"repeats (such as {label_text(index[index.duplicated()][0])})"
        elif not isinstance(index, pd.MultiIndex) and index.hasnans:
            fault = "has a missing value"
        else:
            return index, ()
    except TypeError:
        fault = "holds values that cannot be labels"
    notice = f"{source} {fault}, so cases are labelled by their row positions in the table, from 0."
    return pd.RangeIndex(len(index)), (notice,)


def label_text(label: object) -> str:
    return ", ".join(map(level_text, label)) if isinstance(label, tuple) else level_text(label)


def label_in_list(label: object) -> str:
    """In brackets if it has parts, whose commas would pass for those of the list."""
    return f"({label_text(label)})" if isinstance(label, tuple) else label_text(label)


def locate(index: pd.Index, labels: Any) -> Ints:
    """The sorted positions of one label or several, or of the True in a mask over `index`."""
    if isinstance(labels, pd.DataFrame):
        raise RegwidgetError("Give labels or a boolean mask, not a table. Its labels are its .index.")
    single = isinstance(labels, str | bytes) or not isinstance(labels, Iterable)
    if single or (isinstance(labels, tuple) and _position(index, labels) >= 0):
        labels = [labels]
    elif isinstance(labels, tuple) and isinstance(index, pd.MultiIndex):
        labels = [labels] if labels and not isinstance(labels[0], tuple | list) else labels
    wanted = labels.tolist() if hasattr(labels, "tolist") and _is_short(labels) else labels
    if not isinstance(wanted, np.ndarray | pd.Index | pd.Series):
        wanted = list(wanted) if isinstance(wanted, Iterable) else [wanted]
    if not len(wanted):
        return np.empty(0, dtype=np.intp)
    if _is_mask(wanted) and index.dtype != bool:
        if len(wanted) != len(index):
            raise RegwidgetError(
                f"The mask has {counted(len(wanted), 'value')}, and the table {counted(len(index), 'row')}. "
                "Give a value for each row, a boolean Series by label, or the labels themselves."
            )
        return np.flatnonzero(pd.array(wanted, dtype="boolean").to_numpy(dtype=bool, na_value=False))
    positions = _positions(index, wanted)
    if positions.min() < 0:
        raise _unknown(index, [label for label, at in zip(wanted, positions, strict=True) if at < 0])
    positions.sort()
    distinct: Ints = positions[np.concatenate([[True], positions[1:] != positions[:-1]])]
    return distinct


def aligned(values: pd.Series, indexes: list[pd.Index], name: str) -> pd.Series:
    """A Series in the order of the table's rows, which go by any of `indexes`; missing where it has none."""
    own, rows = values.index, len(indexes[0])
    if any(own.equals(index) for index in indexes):
        return values
    for index in indexes:
        if own.is_unique and index.is_unique and own.nlevels == index.nlevels:
            shared = int(own.isin(index).sum())
            if shared and shared in (len(own), rows):
                return values.reindex(index)
    if own.equals(pd.RangeIndex(rows)) and not any(index.dtype.kind in "iuf" for index in indexes):
        return values
    raise RegwidgetError(
        f"The index of {name} does not match the table's. Give it the table's index, or pass "
        f".to_numpy() if it has a value for each of the {rows:,} rows, in their order."
    )


def _is_short(labels: Any) -> bool:
    return np.ndim(labels) != 1 or (len(labels) <= _FEW and labels.dtype.kind != "M")


def _is_mask(values: Any) -> bool:
    if getattr(values, "dtype", np.dtype(object)).kind == "b":
        return True
    return all(isinstance(value, bool | np.bool_) or value is pd.NA for value in values)


def _positions(index: pd.Index, labels: Any) -> Ints:
    """-1 for a label that is not there."""
    if len(labels) <= _FEW:
        return np.array([_position(index, label) for label in labels], dtype=np.intp)
    try:
        positions = np.array(index.get_indexer(pd.Index(labels)), dtype=np.intp)
    except (TypeError, ValueError):
        positions = np.full(len(labels), -1, dtype=np.intp)
    if len(doubtful := np.flatnonzero(positions < 0)):
        labels = list(labels)
        positions[doubtful] = [_position(index, labels[i]) for i in doubtful]
    return positions


def _position(index: pd.Index, label: Any) -> int:
    try:
        if isinstance(label, str | datetime.date) and isinstance(index, pd.DatetimeIndex):
            label = pd.Timestamp(label)
            label = label if label.tz else label.tz_localize(index.tz)
        position = index.get_loc(tuple(label) if isinstance(label, list) else label)
    except (KeyError, TypeError, ValueError, OverflowError, pd.errors.InvalidIndexError):
        return -1
    # A part of a key, such as the first level of several, gives a slice or a mask.
    return int(position) if isinstance(position, int | np.integer) else -1


def _unknown(index: pd.Index, labels: list[Any]) -> RegwidgetError:
    known = index[:20_000].tolist()
    hint = near_matches(labels[0], known) if not isinstance(labels[0], int | float | np.number) else ""
    examples = listing(map(repr, known[:3]), most=3, total=len(index))
    return RegwidgetError(
        f"No case has the label {listing(map(repr, labels[:5]), total=len(labels))}.{hint} "
        f"Labels are index values, not positions: here {examples}."
    )
