"""A column of any dtype as numbers or as levels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError
from regwidget.formula.misread import not_numbers

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


@dataclass(frozen=True, eq=False)
class Factor:
    codes: Ints
    """Positions in `levels`; -1 where the value is missing."""
    levels: tuple[str, ...]
    contrast: Any = None
    """None for treatment contrasts against the first level."""

    def used(self, rows: Ints | slice = slice(None)) -> tuple[str, ...]:
        """The levels that occur in those rows."""
        counts = np.bincount(self.codes[rows] + 1, minlength=len(self.levels) + 1)[1:]
        return tuple(self.levels[code] for code in np.flatnonzero(counts))

    def recoded(self, levels: tuple[str, ...]) -> Factor:
        """With those levels. A value that is not among them becomes missing."""
        if levels == self.levels:
            return self
        position = {level: code for code, level in enumerate(levels)}
        codes = np.array([*(position.get(level, -1) for level in self.levels), -1], dtype=np.intp)
        return Factor(codes[self.codes], levels, self.contrast)

    def series(self) -> pd.Series:
        return pd.Series(pd.Categorical.from_codes(self.codes, categories=pd.Index(self.levels)))


def standard(values: Any, name: str) -> pd.Series:
    """The values by position, as NumPy numbers, booleans, dates, a categorical or text."""
    array = values.array if isinstance(values, pd.Series | pd.Index) else values
    if isinstance(getattr(values, "dtype", None), np.dtype):
        array = np.asarray(values)
    series: pd.Series = pd.Series(array, name=name, copy=False)
    dtype = series.dtype
    if isinstance(dtype, pd.ArrowDtype):
        return _from_arrow(series, name)
    if isinstance(dtype, pd.SparseDtype):
        return standard(np.asarray(series), name)
    if isinstance(dtype, pd.PeriodDtype):
        return pd.Series(series.dt.to_timestamp())
    if isinstance(dtype, pd.IntervalDtype):
        return series.astype("category")
    if dtype.kind == "c":
        raise RegwidgetError(f"{name} holds complex numbers. Use its real part or its modulus.")
    if dtype.kind == "m":
        return pd.Series(series.to_numpy() / np.timedelta64(1, "D"), name=name)
    if dtype.kind == "f" or (dtype.kind in "iu" and series.hasnans):
        return series if dtype == np.float64 else _floats(series)
    if dtype.kind in "iu":
        return series.astype(np.dtype(dtype.name.lower())) if not isinstance(dtype, np.dtype) else series
    return _from_objects(series, name) if types.is_object_dtype(dtype) else series


def is_number(series: pd.Series) -> bool:
    return series.dtype.kind in "iuf"


def is_date(series: pd.Series) -> bool:
    return series.dtype.kind == "M"


def is_boolean(series: pd.Series) -> bool:
    return series.dtype.kind == "b"


def is_text(series: pd.Series) -> bool:
    return series.dtype.kind not in "iufMb" and not isinstance(series.dtype, pd.CategoricalDtype)


def numbers(value: Any) -> Floats:
    """As float64, without a copy where it is so already. True is 1, and a date is days since 1970."""
    if isinstance(value, Factor):
        value = value.series()
    if isinstance(value, str):
        raise RegwidgetError(f"{value!r} is text, where a number is needed.")
    if not isinstance(value, pd.Series):
        return np.asarray(value, dtype=np.float64)
    if is_date(value):
        days = (value.dt.tz_convert(None) if value.dt.tz else value).to_numpy() - np.datetime64(0, "s")
        return np.asarray(days / np.timedelta64(1, "D"), dtype=np.float64)
    if isinstance(value.dtype, np.dtype) and value.dtype.kind in "iufb":
        return np.asarray(value, dtype=np.float64)
    if is_boolean(value):
        return value.to_numpy(dtype=np.float64, na_value=np.nan)
    raise not_numbers(str(value.name or "A factor"), factor(value).used(), text=is_text(value))


def factor(value: Any) -> Factor:
    """A categorical keeps its order of levels. Numbers and dates are sorted, and text by code point."""
    if isinstance(value, Factor):
        return value
    if not isinstance(value, pd.Series):
        raise RegwidgetError("A factor is made from one column.")
    if isinstance(value.dtype, pd.CategoricalDtype):
        codes, uniques = value.cat.codes.to_numpy(), value.cat.categories
    else:
        codes, uniques = pd.factorize(value, sort=True)
    levels = tuple(map(level_text, uniques.tolist()))
    return Factor(codes.astype(np.intp), levels).recoded(tuple(dict.fromkeys(levels)))


def level_text(value: object) -> str:
    """4.0 and 4 are one level, and a date needs no time of midnight."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return str(value.date())
    return str(value)


def _floats(series: pd.Series) -> pd.Series:
    return pd.Series(series.to_numpy(dtype=np.float64, na_value=np.nan), name=series.name, copy=False)


def _from_arrow(series: pd.Series, name: str) -> pd.Series:
    import pyarrow  # type: ignore[import-untyped,unused-ignore]

    return standard(pyarrow.array(series.array).to_pandas(), name)


def _from_objects(series: pd.Series, name: str) -> pd.Series:
    kind = types.infer_dtype(series, skipna=True)
    if kind == "string":
        return series
    present = series.dropna()
    kind = types.infer_dtype(present) if len(present) else "empty"
    if kind in _NUMBERS:
        return _floats(series)
    if kind == "boolean":
        return present.astype("boolean").reindex(series.index)
    if kind in ("date", "datetime", "datetime64"):
        return pd.to_datetime(series, utc=True).dt.tz_convert(None)
    if kind in ("timedelta", "timedelta64"):
        return standard(pd.to_timedelta(series), name)
    if any(map(types.is_list_like, present.head(100))) and not isinstance(present.iloc[0], tuple):
        raise RegwidgetError(f"{name} holds lists. Give each of their items a column of its own.")
    return present.map(level_text).reindex(series.index)
