"""Values as built-in data, and back, so that a stored model needs no one release of NumPy or pandas.

None, booleans, numbers, text, bytes and lists stand for themselves. All else is a tuple that starts with a
tag. Stored models hold these tags, so add to them, and never change one.
"""

import datetime
import io
import pickle
from collections.abc import Callable
from decimal import Decimal
from importlib import import_module
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.statsmodels.objects import statsmodels_object
from regwidget.data.literals import Unwritable

_BUILT_IN = frozenset({type(None), bool, int, float, complex, str, bytes})


def plain(value: Any) -> Any:
    """Raises `Unwritable`, with the name of what cannot be stored."""
    kind = type(value)
    if kind in _BUILT_IN:
        return value
    if kind is list:
        return [item if type(item) in _BUILT_IN else plain(item) for item in value]
    tag, *parts = _parts(value)
    return tag, *map(plain, parts)


def rich(value: Any) -> Any:
    if isinstance(value, list):
        return [item if type(item) in _BUILT_IN else rich(item) for item in value]
    return _MAKERS[value[0]](*map(rich, value[1:])) if isinstance(value, tuple) else value


def _parts(value: Any) -> tuple[Any, ...]:
    if isinstance(value, tuple):
        return "tuple", list(value)
    if type(value) is dict:
        return "dict", list(value), list(value.values())
    if isinstance(value, pd.DataFrame):
        columns = [_values(value.iloc[:, place]) for place in range(value.shape[1])]
        return "frame", columns, value.index, value.columns
    if isinstance(value, pd.Series):
        return "series", _values(value), value.index, value.name
    if isinstance(value, pd.RangeIndex):
        return "range", value.start, value.stop, value.step, value.name
    if isinstance(value, pd.MultiIndex):
        return "levels", [value.get_level_values(level) for level in range(value.nlevels)]
    if isinstance(value, pd.Index):
        return "index", _values(value), value.name
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufcmMSU":
        tag = "array" if isinstance(value, np.ndarray) else "scalar"
        return tag, value.tobytes(), value.dtype.str, list(value.shape)
    if isinstance(value, np.ndarray) and value.dtype == object:
        return "objects", value.ravel().tolist(), list(value.shape)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return _extension_parts(value)
    return _single_parts(value)


def _values(column: pd.Series | pd.Index) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _extension_parts(values: Any) -> tuple[Any, ...]:
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return "categorical", values.codes, values.categories, bool(values.ordered)
    if isinstance(dtype, pd.DatetimeTZDtype):
        return "zoned", values.tz_convert(None).to_numpy(), _zone(dtype.tz)
    if isinstance(dtype, pd.SparseDtype):
        return _parts(np.asarray(values))
    if isinstance(dtype, pd.ArrowDtype):
        import pyarrow  # type: ignore[import-untyped,unused-ignore]

        return _parts(_values(pyarrow.array(values).to_pandas()))
    items = [None if missing else item for item, missing in zip(values.tolist(), values.isna(), strict=True)]
    return "extension", items, str(dtype)


def _single_parts(value: Any) -> tuple[Any, ...]:
    if value is pd.NA or value is pd.NaT:
        return ("NA" if value is pd.NA else "NaT",)
    if isinstance(value, pd.Timestamp):
        return "timestamp", value.to_datetime64(), _zone(value.tz)
    if isinstance(value, pd.Timedelta):
        return "timedelta", value.to_timedelta64()
    if type(value) in (datetime.datetime, datetime.date, datetime.time):
        return type(value).__name__, value.isoformat()
    if isinstance(value, pd.Period):
        return "period", value.ordinal, value.freqstr
    if isinstance(value, pd.Interval):
        return "interval", value.left, value.right, value.closed
    if isinstance(value, Decimal):
        return "decimal", str(value)
    if isinstance(value, ModuleType):
        return "module", value.__name__
    if hasattr(value, "__patsy_stateful_transform__"):
        # Such as `cr`, which pickle cannot find by its name.
        for name, built_in in vars(import_module("patsy.builtins")).items():
            if built_in is value:
                return "attribute", "patsy.builtins", name
    if (source := statsmodels_object(value)) is not value:
        return "statsmodels", str(source)
    stream = io.BytesIO()
    try:
        _ForeignPickler(stream, protocol=4).dump(value)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise Unwritable(type(value).__name__) from error
    return "pickle", stream.getvalue()


class _ForeignPickler(pickle.Pickler):
    """For another library's object. It refuses functions and classes that a new session could not import."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | FunctionType):
            package = str(value.__module__).partition(".")[0]
            if package in ("__main__", "None", "regwidget") or "<" in value.__qualname__:
                raise Unwritable(value.__name__)
            if package == "builtins" and isinstance(value, FunctionType):
                raise Unwritable(value.__name__)
        return NotImplemented


def _zone(zone: datetime.tzinfo | None) -> Any:
    """Its name, or its offset in seconds."""
    if isinstance(zone, datetime.timezone):
        return zone.utcoffset(None).total_seconds()
    return getattr(zone, "key", None) or getattr(zone, "zone", None) or zone


def _in_zone(moments: Any, zone: Any) -> Any:
    zone = datetime.timezone(datetime.timedelta(seconds=zone)) if isinstance(zone, float) else zone
    return moments if zone is None else moments.tz_localize("UTC").tz_convert(zone)


def _series(values: Any, index: pd.Index | None = None, name: Any = None) -> pd.Series:
    series: pd.Series = pd.Series(values, index, dtype=values.dtype, name=name)
    return series


def _frame(columns: list[Any], index: pd.Index, names: pd.Index) -> pd.DataFrame:
    frame = pd.DataFrame(dict(enumerate(map(_series, columns))), index=range(len(index)))
    return frame.set_axis(index).set_axis(names, axis=1)


def _extension(items: list[Any], dtype: str) -> Any:
    # Before pandas 3, "str" would turn a missing value into text.
    if dtype == "str" and isinstance(pd.api.types.pandas_dtype(dtype), np.dtype):
        return np.array(items, dtype=object)
    return pd.Series(items, dtype=dtype).array


def _statsmodels(source: str) -> Any:
    return eval(source, {"sm": import_module("statsmodels.api")})


_MAKERS: dict[str, Callable[..., Any]] = {
    "tuple": tuple,
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "frame": _frame,
    "series": _series,
    "range": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    "levels": pd.MultiIndex.from_arrays,
    "index": lambda values, name: pd.Index(values, dtype=values.dtype, name=name, tupleize_cols=False),
    "array": lambda data, dtype, shape: np.frombuffer(data, dtype).reshape(shape).copy(),
    "scalar": lambda data, dtype, _: np.frombuffer(data, dtype)[0],
    "objects": lambda items, shape: np.fromiter(items, object, len(items)).reshape(shape),
    "categorical": pd.Categorical.from_codes,
    "zoned": lambda moments, zone: _in_zone(pd.DatetimeIndex(moments), zone).array,
    "extension": _extension,
    "NA": lambda: pd.NA,
    "NaT": lambda: pd.NaT,
    "timestamp": lambda moment, zone: _in_zone(pd.Timestamp(moment), zone),
    "timedelta": pd.Timedelta,
    "datetime": datetime.datetime.fromisoformat,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "period": lambda ordinal, frequency: pd.Period(ordinal=ordinal, freq=frequency),
    "interval": pd.Interval,
    "decimal": Decimal,
    "module": import_module,
    "attribute": lambda module, name: getattr(import_module(module), name),
    "statsmodels": _statsmodels,
    "pickle": pickle.loads,
}
