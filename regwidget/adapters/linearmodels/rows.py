"""The table behind a linearmodels result, which keeps only its columns of numbers and their index."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.assembly import ELSEWHERE, SINGLETONS
from regwidget.adapters.translation import Translation, wrong_table
from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.data.conversion import as_frame
from regwidget.errors import counted


def is_panel(model: Any) -> bool:
    return hasattr(model, "entity_effects")


def frame_of(part: Any) -> pd.DataFrame:
    """Of the model's response, regressors or instruments."""
    frame: pd.DataFrame = part.dataframe if hasattr(part, "dataframe") else part.pandas
    return frame.astype(np.float64).rename(columns=str)


def translation_of(
    model: Any, data: Any, labels: Any, namespace: Mapping[str, Any]
) -> tuple[Translation, dict[str, Ints]]:
    """With the rows that it left out although they may be complete, by cause."""
    index, (complete, used) = model._original_index, _rows(model)
    if data is None:
        if not isinstance(labels, str | None) and len(labels) == len(index):
            labels = pd.Index(labels)[used]
        # Positions among the rows that it was given, which are not those of this table.
        given = pd.Index(used) if len(used) < len(index) and not index.is_unique else index[used]
        translation = Translation(
            Table(frame_of(model.dependent).set_axis(given), labels, namespace), np.arange(len(used))
        )
        if given.nlevels == 1 and not given.equals(index[used]) and labels is None:
            translation.notice("The index repeats, so cases are labelled by their row positions, from 0.")
        if missing := len(index) - len(complete):
            translation.notice(f"Dropped {counted(missing, 'row')} with missing values, as the result did.")
        if alone := len(complete) - len(used):
            translation.notice(f"Dropped {counted(alone, 'row')} with {SINGLETONS}.")
        return translation, {}
    frame = as_frame(data)
    is_bare = isinstance(getattr(model.dependent, "original", None), np.ndarray)
    if is_bare and len(frame) != len(index):
        raise wrong_table(f"it has {counted(len(frame), 'row')}, and the model was given {len(index):,}")
    rows = np.arange(len(frame)) if is_bare else _places(index, frame)
    omitted = {
        ELSEWHERE: np.setdiff1d(np.arange(len(frame)), rows, assume_unique=True),
        SINGLETONS: np.sort(rows[np.setdiff1d(complete, used, assume_unique=True)]),
    }
    return Translation(Table(frame, labels, namespace), rows[used]), omitted


def _rows(model: Any) -> tuple[Ints, Ints]:
    """Among those that it was given: the complete ones, and those that it used."""
    if not is_panel(model):
        return np.flatnonzero(model.notnull), np.flatnonzero(model.notnull)
    complete, alone = np.flatnonzero(model.not_null), model._singleton_index
    return complete, complete if alone is None else complete[~alone]


def _places(index: pd.Index, frame: pd.DataFrame) -> Ints:
    """Where the table has each row that the model was given."""
    own = frame.index
    if index.nlevels == 2 and own.nlevels == 1 and all(name in frame for name in index.names):
        own = pd.MultiIndex.from_frame(frame[list(index.names)])
    if isinstance(own, pd.MultiIndex) and isinstance(periods := own.levels[-1], pd.PeriodIndex):
        own = own if own.equals(index) else own.set_levels(list(periods.to_timestamp()), level=-1)
    # The table may have been given its labels since.
    is_positions = index.equals(pd.RangeIndex(len(own))) and not own.isin(index).all()
    if own.equals(index) or is_positions:
        return np.arange(len(own))
    if own.is_unique and index.is_unique and own.nlevels == index.nlevels:
        rows = own.get_indexer(index)
        if rows.min() >= 0:
            return rows
    raise wrong_table(f"its index does not have the result's {counted(len(index), 'row')}")
