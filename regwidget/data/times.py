"""The columns of a table that are, by their names and values, times."""

import calendar
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.data.table import Table
from regwidget.errors import RegwidgetError
from regwidget.formula.values import is_boolean, is_date, is_number, numbers, standard

_WORDS = re.compile(
    "year|yr|quarter|qtr|month|mon|week|wk|day|hour|minute|date|datetime|time|timestamp|yearmon|yearqtr|"
    "period|wave|semester|decade"
)
# In one row for each person these are durations and ages. Only within a unit do they tell the time.
_WORDS_IN_UNITS = re.compile("(year|month|week|day|hour|minute|time)s|age|visit|occasion|session|round|trial")
_NAMES = ("t", "trend")
ROW_NAMES = ("rownames", "Unnamed: 0")
_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_ISO_DATE = re.compile(r"\d{4}-(\d\d-\d\d|Q[1-4])|\d{4} ?Q[1-4]")
_NUMBERED = r"^[A-Za-z_ ]*(\d+(?:\.\d+)?)$"


@dataclass(frozen=True, eq=False)
class TimeColumn:
    name: str | None
    """None for an index without one."""
    values: Floats
    """They only order the cases, unless `numeric`."""
    numeric: bool
    """`time=` takes the column as it is."""
    dates: bool = False
    in_units: bool = False
    """It is a time only where it runs again for each unit."""


def is_time_name(name: str) -> bool:
    return name.lower() in _NAMES or any(map(_WORDS.fullmatch, _words(name)))


def are_years(column: pd.Series) -> bool:
    return bool(1600 < column.min() < column.max() < 2100)


def time_columns(table: Table, cases: Ints) -> Iterator[TimeColumn]:
    """Those that vary, and are known for all of these cases."""
    index = table.given_index
    if index.name is None and isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and not index.hasnans:
        yield TimeColumn(None, numbers(standard(index, "index"))[cases], numeric=False, dates=True)
    for name in sorted(table.names, key=ROW_NAMES.__contains__):
        try:
            found = _read(table, name, cases)
        except RegwidgetError:
            continue
        if found is not None and np.isfinite(found.values).all() and np.ptp(found.values) > 0:
            yield found


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def _read(table: Table, name: str, cases: Ints) -> TimeColumn | None:
    named = is_time_name(name)
    in_units = not named and any(map(_WORDS_IN_UNITS.fullmatch, _words(name)))
    if name in table.numeric and not (named or in_units or name in ROW_NAMES):
        return None
    first = table.glimpse(name, cases[:1])
    if not (named or in_units or name in ROW_NAMES or _ISO_DATE.match(str(first.iloc[0]))):
        return None
    column = table.column(name)
    if is_date(column):
        return TimeColumn(name, numbers(column)[cases], numeric=True, dates=True)
    if is_number(column):
        # R's series are exported with their years as the names of the rows.
        years = name in ROW_NAMES and are_years(column)
        if named or in_units or years:
            return TimeColumn(name, numbers(column)[cases], numeric=True, in_units=in_units)
        return None
    if is_boolean(column) or not (named or in_units or _ISO_DATE.match(str(first.iloc[0]))):
        return None
    codes, levels = column.iloc[cases].astype(str).factorize(use_na_sentinel=False)
    values, dates = _parsed(pd.Series(levels))
    return TimeColumn(name, values[codes], numeric=False, dates=dates, in_units=in_units)


def _parsed(texts: pd.Series) -> tuple[Floats, bool]:
    """Text such as `week 3`, `March` or `2020-03-01`, as numbers, and whether it held dates."""
    for values in (texts.str.extract(_NUMBERED)[0].astype(float), texts.str[:3].str.lower().map(_MONTHS)):
        if values.notna().all() and values.is_unique:
            return np.asarray(values, dtype=np.float64), False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the format had to be guessed
        quarters = texts.str.replace(r"[ -]Q", "Q", regex=True)
        # Text that starts with no date would be tried value by value, which is slow.
        if pd.isna(pd.to_datetime(quarters.iloc[0], errors="coerce")):
            return np.full(len(texts), np.nan), False
        readings = [
            pd.to_datetime(quarters, errors="coerce", utc=True, dayfirst=one) for one in (False, True)
        ]
    return numbers(max(readings, key=lambda reading: reading.count())), True
