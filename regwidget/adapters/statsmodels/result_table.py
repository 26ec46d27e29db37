"""The table behind a fitted statsmodels model, and the rows of it that the model used."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.data import Table
from regwidget.data.conversion import as_frame, snapshot
from regwidget.errors import RegwidgetError
from regwidget.formula.values import is_number, numbers


def formula_table(
    model: Any, labels: Any, data: Any, namespace: Mapping[str, Any]
) -> tuple[Table, Ints] | None:
    """None if the rows can no longer be told, as when the user has sorted the table in place."""
    try:
        frame = as_frame(model.data.frame)
    except RegwidgetError:
        return None
    cases, total = _kept(model)
    used = model.data.row_labels
    if total != len(frame) and used is not None and frame.index.is_unique:
        # With formulaic, statsmodels keeps no positions.
        cases, total = frame.index.get_indexer(used), len(frame)
    if total != len(frame) or cases.min() < 0 or (np.diff(cases) <= 0).any():
        return None
    if isinstance(model.data.frame, pd.DataFrame) and not frame.index[cases].equals(used):
        return None
    if data is not None and data is not model.data.frame:
        further = _same_rows(as_frame(data), frame.index, len(frame))
        further = further.loc[:, ~further.columns.isin(frame.columns)].set_axis(frame.index)
        frame = pd.concat([frame, further], axis=1)
    return Table(frame, labels, namespace), cases


def array_table(
    model: Any, columns: Mapping[str, Floats], labels: Any, data: Any, namespace: Mapping[str, Any]
) -> tuple[Table, Ints]:
    """The model's own `columns` beside those of `data`, with the dropped rows if their labels are known.

    The `columns` are copies already, which the table shares with the model matrix.
    """
    (cases, total), index = _kept(model), model.data.row_labels
    further = None if data is None else as_frame(data)
    unique = index is not None and index.is_unique
    sizes = [len(one) for one in (further, labels) if isinstance(one, Sized) and not isinstance(one, str)]
    if total > len(cases) and (total in sizes or not (unique or sizes)):
        lined_up = (
            further is None or not unique or len(further) != total or further.index[cases].equals(index)
        )
    else:
        lined_up = total == len(cases) and index is None
    if lined_up:
        index = None
    else:
        index, total, cases = pd.Index(cases) if index is None else index, len(cases), np.arange(len(cases))
    frame = pd.DataFrame(dict(columns), copy=False)
    frame = frame.set_axis(cases).reindex(range(total)) if total > len(cases) else frame
    if further is not None:
        further = _same_rows(further, model.data.row_labels if index is not None else None, total)
        index = further.index if index is None or model.data.row_labels is None else index
        clashes = {name: f"{name}.data" for name in further.columns if str(name) in columns}
        same = [name for name in clashes if _holds(further[name].iloc[cases], columns[str(name)])]
        further = further.drop(columns=same).rename(columns=clashes)
        frame = pd.concat([frame, snapshot(further).reset_index(drop=True)], axis=1)
    if index is not None:
        frame.index = index.copy(deep=True)
    return Table(frame, labels, namespace, own=True), cases


def with_values(table: Table, cases: Ints, values: Any, name: str) -> tuple[Table, str]:
    """The column that has those values in the model's rows; if none has, a new one."""
    values = np.asarray(values)  # A Series would be matched by its labels, and statsmodels goes by position.
    for column in dict.fromkeys([name, *table.columns]):
        if table.columns.count(column) == 1:
            found = table.frame.iloc[:, table.columns.index(column)]
            if _holds(found.iloc[cases[:50]], values[:50]) and _holds(found.iloc[cases], values):
                return table, column
    while name in table.names:
        name += "_"
    column_values = pd.Series(values, index=cases).convert_dtypes().reindex(range(len(table)))
    table = table.with_column(name, column_values.array)
    table.unnamed += (name,)
    return table, name


def _kept(model: Any) -> tuple[Ints, int]:
    """By position, as labels can repeat."""
    dropped = np.asarray(getattr(model.data, "missing_row_idx", ()), dtype=np.intp)
    total = len(model.data.orig_endog) + len(dropped)
    return np.delete(np.arange(total), dropped) if len(dropped) else np.arange(total), total


def _same_rows(further: pd.DataFrame, index: pd.Index | None, total: int) -> pd.DataFrame:
    if index is not None and not further.index.equals(index):
        if further.index.is_unique and index.is_unique and index.isin(further.index).all():
            return further.loc[index]
        if not index.equals(pd.RangeIndex(total)) and not further.index.equals(pd.RangeIndex(total)):
            raise RegwidgetError(
                "The index of data does not match the model's. Pass the table that it was fitted to."
            )
    if len(further) != total:
        raise RegwidgetError(
            f"data has {len(further):,} rows, and the model has {total:,}. "
            "Pass the table that it was fitted to."
        )
    return further


def _holds(column: Any, values: Any) -> bool:
    if column.ndim != 1 or column.hasnans:
        return False
    if is_number(column) and np.asarray(values).dtype.kind in "iuf":
        return bool(np.array_equal(column.to_numpy(np.float64), numbers(values)))
    return bool(column.tolist() == np.asarray(values).tolist())
