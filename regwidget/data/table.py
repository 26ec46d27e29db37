"""A snapshot of the user's data."""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Ints
from regwidget.data import labels as by_label
from regwidget.data.conversion import missing_column, shifted_columns, snapshot
from regwidget.data.correction import corrected
from regwidget.data.variable import Variable
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.formula import Factor, quote
from regwidget.formula.evaluation import Calculation
from regwidget.formula.values import factor, is_date, is_number, numbers, standard

MOST_LEVELS_TO_PLOT = 50
_GLIMPSED = 2000


class Table:
    """Later changes to the user's object do not reach it. A case number is a row's position here."""

    unnamed: tuple[str, ...] = ()
    """The columns that were added for values which a fitted result has and the user's table lacks."""

    def __init__(
        self, data: Any, labels: Any = None, namespace: Mapping[str, Any] | None = None, *, own: bool = False
    ) -> None:
        """An `own` DataFrame is a snapshot already, and is not copied."""
        self.namespace: Mapping[str, Any] = {} if namespace is None else namespace
        frame = data if own else snapshot(data)
        self.given_index = frame.index
        self._set(frame)
        source = "The table's index" if labels is None else "The label"
        self.labels, self.notices = by_label.usable_labels(self._index_from(labels), source)
        self.notices += shifted_columns(frame)
        frame.index = self.labels

    def _set(self, frame: pd.DataFrame) -> None:
        self.frame, self.labels = frame, frame.index
        self.columns = tuple(map(str, frame.columns))
        self._positions = {name: position for position, name in enumerate(self.columns)}
        self._levels = {str(name): i for i, name in enumerate(self.given_index.names) if name is not None}
        self.names: Collection[str] = self._levels | self._positions
        """What a formula can name: the columns, and the named levels of the index."""
        self.__dict__.pop("plottable", None)
        self.__dict__.pop("numeric", None)

    @cached_property
    def numeric(self) -> frozenset[str]:
        """The columns that are stored as numbers."""
        return frozenset(str(name) for name, dtype in self.frame.dtypes.items() if dtype.kind in "iuf")

    def _index_from(self, labels: Any) -> pd.Index:
        if labels is None:
            return self.labels
        if isinstance(labels, pd.Index) and len(labels) == len(self):
            return labels.copy(deep=True)
        if isinstance(labels, list) and 0 < len(labels) < len(self) and all(map(self._is_name, labels)):
            return pd.MultiIndex.from_arrays([self._raw(name) for name in labels], names=labels)
        values = self._raw(labels) if isinstance(labels, str) else self._by_row(labels, "labels")
        given = values.tolist() if values.dtype == object else values
        index: pd.Index = pd.Index(given, name=values.name, copy=True)
        return index

    def __len__(self) -> int:
        return len(self.labels)

    def locate(self, labels: Any) -> Ints:
        """The sorted case numbers of one label, several, or a boolean mask."""
        if isinstance(labels, pd.Series) and labels.dtype.kind == "b":
            if labels.index.equals(self.labels) or labels.index.equals(self.given_index):
                return by_label.locate(self.labels, labels)
            indexes = [self.labels, self.given_index]
            labels = by_label.aligned(labels.astype("boolean"), indexes, "the mask")
        return by_label.locate(self.labels, labels)

    def labels_of(self, cases: Any) -> list[Any]:
        return self.labels.take(np.asarray(cases, dtype=np.intp)).tolist()

    def texts(self, cases: Any) -> list[str]:
        return [by_label.label_text(label) for label in self.labels_of(cases)]

    def texts_in_list(self, cases: Any) -> list[str]:
        return [by_label.label_in_list(label) for label in self.labels_of(cases)]

    def listed(self, cases: Ints, most: int = 5) -> str:
        """`minister and conductor`, or the first few and how many more."""
        return listing(self.texts_in_list(cases[:most]), most, len(cases))

    def counted(self, cases: Ints) -> str:
        """`2 cases (minister and conductor)`."""
        return f"{counted(len(cases), 'case')} ({self.listed(cases)})"

    def named(self, cases: Ints) -> str:
        """`case minister`, or `cases 3, 8 and 12`."""
        return f"case{'s' * (len(cases) != 1)} {self.listed(cases)}"

    def column(self, name: str) -> pd.Series:
        """By position, in one of the few dtypes that formulas work with."""
        return standard(self._raw(name), name)

    def glimpse(self, name: str, cases: Ints) -> pd.Series:
        """The column for the first of these cases: a quick way to rule it out of a search."""
        return standard(self._raw(name).iloc[cases[:_GLIMPSED]], name)

    def lacks(self, name: str) -> RegwidgetError:
        return missing_column(self.frame, name)

    def aligned(self, values: Any, name: str) -> pd.Series:
        """A copy of the user's values, one for each row. A Series is matched by its index."""
        return standard(self._by_row(values, name), name)

    def calculation(self, text: str) -> Calculation:
        """Of an expression, or of a column's name, which needs no backticks here."""
        # A slip in a name such as `Gross pay` should get the near match, not a complaint about its space.
        awkward = (name.strip().casefold() for name in self.columns if quote(name) != name)
        is_name = text in self.names or text.strip().casefold() in awkward
        return Calculation(quote(text) if is_name else text)

    def evaluate(self, expression_or_values: Any, name: str = "values") -> pd.Series | Factor:
        """One value for each row, from a column's name, an expression or the values themselves."""
        if not isinstance(text := expression_or_values, str):
            return self.aligned(expression_or_values, name)
        if text in self.names:
            return self.column(text)
        value = self.calculation(text)(self)
        if isinstance(value, pd.DataFrame):
            raise RegwidgetError(f"{text} has {counted(value.shape[1], 'column')}, where one is needed.")
        return value

    def variable(self, expression_or_values: Any, role: str | None = None) -> Variable:
        """A value for every row, NaN where it is missing or infinite. An error cites the `role`."""
        given = expression_or_values
        if isinstance(given, Variable):
            return given
        name = given if isinstance(given, str) else str(getattr(given, "name", None) or "values")
        value = self.evaluate(given, role or name)
        if isinstance(value, pd.Series) and (is_number(value) or is_date(value)):
            values = numbers(value)
            infinite = np.isinf(values)
            values = np.where(infinite, np.nan, values) if infinite.any() else values
            return Variable(name, values, dates=is_date(value))
        made = factor(value)
        made = made.recoded(made.used())
        return Variable(name, np.where(made.codes < 0, np.nan, made.codes), made.levels)

    def with_value(self, label: Any, column: str, value: Any) -> Table:
        """A copy with one value corrected."""
        cases = self.locate(label)
        if len(cases) != 1:
            raise RegwidgetError(f"A correction is for one case, and {len(cases):,} were given.")
        if str(column) not in self._positions:
            raise self.lacks(str(column))
        return self._with(str(column), corrected(self._raw(str(column)), int(cases[0]), value))

    def with_column(self, name: str, values: Any) -> Table:
        """A copy with that column added or replaced."""
        return self._with(name, self._by_row(values, name))

    @cached_property
    def plottable(self) -> tuple[str, ...]:
        """The columns of numbers or dates, and the factors of at most 50 levels."""
        return tuple(filter(self._is_plottable, self.columns))

    def _is_plottable(self, name: str) -> bool:
        try:
            column = self.column(name)
        except RegwidgetError:
            return False
        if is_number(column) or is_date(column):
            return bool(column.notna().any())
        starts_few = column.head(1000).nunique() <= MOST_LEVELS_TO_PLOT
        return starts_few and 0 < column.nunique() <= MOST_LEVELS_TO_PLOT

    def _with(self, name: str, values: pd.Series) -> Table:
        frame, column = self.frame.copy(deep=False), values.set_axis(self.labels)
        if name in self._positions:
            frame.isetitem(self._positions[name], column.array)
        else:
            frame = pd.concat([frame, column.rename(name)], axis=1)
        table = copy.copy(self)
        table._set(frame)
        return table

    def _is_name(self, name: object) -> bool:
        return isinstance(name, str) and name in self.names

    def _raw(self, name: str) -> pd.Series:
        if name not in self.names:
            raise self.lacks(name)
        if name not in self._positions:
            return pd.Series(self.given_index.get_level_values(self._levels[name]))
        if len(self._positions) < len(self.columns) and (count := self.columns.count(name)) > 1:
            raise RegwidgetError(f"The table has {count} columns named {name!r}. Rename or drop all but one.")
        return self.frame.iloc[:, self._positions[name]]

    def _by_row(self, values: Any, name: str) -> pd.Series:
        if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
            values = values.iloc[:, 0]
        if isinstance(values, pd.Series):
            return by_label.aligned(values, [self.given_index, self.labels], name).copy()
        if hasattr(values, "to_pandas"):
            values = values.to_pandas()
        if isinstance(values, np.ndarray) and values.shape[1:] == (1,):
            values = values[:, 0]
        flat = pd.api.types.is_list_like(values, allow_sets=False) and getattr(values, "ndim", 1) == 1
        if not flat or isinstance(values, Mapping):
            raise RegwidgetError(f"{name} must be a column's name, or one value for each row of the table.")
        series: pd.Series = pd.Series(values, copy=True)
        if len(series) != len(self):
            raise RegwidgetError(
                f"{name} has {counted(len(series), 'value')}, and the table has {counted(len(self), 'row')}. "
                "Give one for each row, incomplete rows too, or a Series with the table's labels."
            )
        return series
