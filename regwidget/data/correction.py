"""Changing one value of a column, without changing what kind of column it is."""

import datetime
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from regwidget.errors import RegwidgetError
from regwidget.formula.values import is_boolean, is_date, is_number, standard


def corrected(column: pd.Series, position: int, value: Any) -> pd.Series:
    """A copy. None or NaN makes the value missing."""
    name = str(column.name)
    if not pd.api.types.is_scalar(value):
        raise RegwidgetError(f"A correction of {name} is a single value, not a {type(value).__name__}.")
    plain, missing = standard(column, name), bool(pd.isna(value))
    if is_number(plain):
        _require(missing or (isinstance(value, Real) and np.isfinite(float(value))), name, value, "numbers")
        whole = plain.dtype.kind in "iu" and not missing and value % 1 == 0 and 0 <= abs(value) < 2**53
        plain, value = plain.astype(np.int64 if whole else np.float64), np.nan if missing else value
    elif is_boolean(plain):
        _require(missing or value in (True, False), name, value, "True and False")
        plain, value = (plain.astype("boolean"), pd.NA) if missing else (plain, bool(value))
    elif is_date(plain):
        _require(missing or isinstance(value, str | datetime.date | np.datetime64), name, value, "dates")
        moment = pd.to_datetime(value, errors="coerce")
        _require(missing or not pd.isna(moment), name, value, "dates")
        value = pd.NaT if missing else moment if moment.tz else moment.tz_localize(plain.dt.tz)
    elif isinstance(plain.dtype, pd.CategoricalDtype):
        plain = plain if missing or value in plain.cat.categories else plain.cat.add_categories([value])
    else:
        value = None if missing else str(value)
    changed = plain.copy()
    try:
        changed.iloc[position] = value
    except (TypeError, ValueError) as error:
        raise RegwidgetError(f"{name} cannot hold {value!r}: {error}") from error
    return changed


def _require(fits: bool, name: str, value: Any, kind: str) -> None:
    if not fits:
        raise RegwidgetError(f"{name} holds {kind}, so it cannot be corrected to {value!r}.")
