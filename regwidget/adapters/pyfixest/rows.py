"""The table behind a pyfixest result, and the rows of it that the result used.

pyfixest numbers the rows that it is given from 0, and keeps a copy of those that it uses.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.assembly import ELSEWHERE, SINGLETONS
from regwidget.adapters.translation import Translation, wrong_table
from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.data.conversion import as_frame
from regwidget.errors import RegwidgetError, counted

_SEPARATED = "zeros that the model can fit exactly (separation), as the result did"


def has_data(result: Any) -> bool:
    return len(getattr(result, "_data", ())) > 0


def is_table_of(result: Any, frame: pd.DataFrame, namespace: Mapping[str, Any]) -> bool:
    try:
        return has_data(result) and not _changed(result, frame, _located(result, frame)[0], _columns(result))
    except (RegwidgetError, AttributeError):
        return False


def translation_of(
    result: Any, data: Any, labels: Any, namespace: Mapping[str, Any]
) -> tuple[Translation, dict[str, Ints]]:
    """With the rows that it may have left out although they are complete, by cause."""
    if data is None:
        return _of_its_own(result, labels, namespace), {}
    frame = as_frame(data)
    cases, omitted = _located(result, frame)
    named = [name for name in _columns(result) if name in _variables(result)]
    if changed := _changed(result, frame, cases, named) if has_data(result) else None:
        raise wrong_table(f"it has other values of {changed}" if changed in frame else f"it lacks {changed}")
    return Translation(Table(frame, labels, namespace), cases), omitted


def _of_its_own(result: Any, labels: Any, namespace: Mapping[str, Any]) -> Translation:
    if not has_data(result):
        option = "lean=True" if result._lean else "store_data=False"
        raise RegwidgetError(
            f"The result keeps no data, as it was fitted with {option}. Pass the table that it was fitted to "
            "as well, as in diagnose(result, table)."
        )
    frame, dropped = result._data[_columns(result)], len(result._na_index) + len(result.na_index)
    if dropped and not isinstance(labels, str | None) and len(labels) == len(frame) + dropped:
        labels = pd.Index(labels)[frame.index]
    translation = Translation(Table(frame, labels, namespace), np.arange(len(frame)))
    if labels is None:
        translation.notice(
            "pyfixest keeps no index, so cases are labelled by their row positions in the table that it was "
            "given, from 0. To have the table's own labels, pass it too, as in diagnose(result, table)."
        )
    if dropped:
        translation.notice(
            f"Dropped {counted(dropped, 'row')} as the result did, for missing values, as singletons or for "
            "separation."
        )
    return translation


def _located(result: Any, frame: pd.DataFrame) -> tuple[Ints, dict[str, Ints]]:
    rows, omitted = np.arange(len(frame)), {}
    if (split := result._sample_split_var) is not None:
        if split not in frame:
            raise wrong_table(f"it lacks {split}")
        inside = (
            frame[split].notna() if is_whole_sample(result) else frame[split] == result._sample_split_value
        )
        rows = rows[inside.to_numpy(dtype=bool, na_value=False)]
        omitted[ELSEWHERE] = np.setdiff1d(np.arange(len(frame)), rows, assume_unique=True)
    dropped, separated = (
        np.array(sorted(each), dtype=np.intp) for each in (result._na_index, result.na_index)
    )
    if (total := result._N_rows + len(dropped) + len(separated)) != len(rows):
        raise wrong_table(f"it has {counted(len(rows), 'row')}, and the result was given {total:,}")
    omitted[_SEPARATED] = rows[separated]
    if result._drop_singletons and result._has_fixef:
        omitted[SINGLETONS] = rows[dropped]
    return np.delete(rows, np.concatenate([dropped, separated])), omitted


def is_whole_sample(result: Any) -> bool:
    """Of a split estimation: this is the fit that `fsplit=` adds."""
    return type(result._sample_split_value).__module__.startswith("pyfixest")


def _columns(result: Any) -> list[Any]:
    """Without those that it adds for effects such as `a^b`."""
    joined = {text.strip().replace("^", "_") for text in (result._fixef or "").split("+") if "^" in text}
    return [name for name in getattr(result, "_data", ()) if name not in joined]


def _variables(result: Any) -> set[str]:
    named = {*result._model_spec.required_variables, *(result._clustervar or ())}
    effects = (result._fixef or "").replace("^", "+").split("+")
    return named | {name.strip() for name in effects} | {result._time_id, result._panel_id}


def _changed(result: Any, frame: pd.DataFrame, cases: Ints, names: list[Any]) -> Any:
    """The first of those columns that the table lacks, or has with other values."""
    for name in names:
        if name not in frame or (column := frame[name]).ndim != 1:
            return name
        ours, theirs = column.iloc[cases].reset_index(drop=True), result._data[name].reset_index(drop=True)
        alike = (ours.dtype.kind in "iuf") == (theirs.dtype.kind in "iuf")
        if not (ours.equals(theirs) or (alike and ours.astype(object).equals(theirs.astype(object)))):
            return name
    return None
