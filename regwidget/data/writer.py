"""Arguments that were given as values, as the plainest source that gives them back."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.data.literals import MOST_LISTED, Source, Unwritable, array, literal, mask
from regwidget.data.table import Table
from regwidget.errors import RegwidgetError
from regwidget.formula import quote
from regwidget.formula.values import is_date, is_number, numbers

_FORMS: dict[str, Callable[[Floats], Floats]] = {
    "{}": lambda x: x,
    "1 / {}": lambda x: 1 / x,
    "1 / {}**2": lambda x: 1 / x**2,
    "{}**2": lambda x: x**2,
    "np.log({})": np.log,
}


@dataclass(frozen=True, eq=False)
class Writer:
    table: Table
    """As first read."""
    corrected: Collection[str]
    """Columns that are corrected later, and so cannot stand for values that only began as their equal."""

    def by_row(self, values: Any, variable: str | None = None) -> Any:
        """An expression in the table's columns, else a literal, or the variable if that would be long."""
        if not isinstance(values, np.ndarray):
            return values
        for form, name in self._matches(values):
            if name not in self.corrected:
                expression = form.format(quote(name)).replace("np.", "").replace("**", "^")
                return name if form == "{}" else expression
        return Source(variable) if variable and values.size > MOST_LISTED else array(values)

    def for_statsmodels(self, values: Floats, frame: str, blank: Ints) -> Source:
        """They must stay missing in the `blank` rows. Other rows that lack one are dropped anyway."""
        rows = np.isfinite(values)
        rows[blank] = True
        for form, name in self._matches(values, rows):
            if not is_date(self.table.column(name)) and name in self.table.frame.columns:
                return Source(form.format(f"{frame}[{literal(name)}]"))
        return array(values)

    def grouping(self, codes: Any) -> str | None:
        """The column that splits the rows in the same way."""
        wanted = pd.factorize(codes)[0]
        for name, column in self._columns():
            starts_alike = np.array_equal(pd.factorize(column.iloc[:200])[0], wanted[:200])
            usable = starts_alike and name not in self.corrected
            if usable and np.array_equal(pd.factorize(column)[0], wanted):
                return name
        return None

    def cases(self, cases: Ints) -> Source:
        """By label. Past a few thousand, or where labels have no literal, as a mask over the table's rows."""
        if len(cases) <= MOST_LISTED:
            try:
                return Source(literal(self.table.labels_of(cases)))
            except Unwritable:
                pass
        return mask(cases, len(self.table))

    def label(self, label: Any) -> Source:
        try:
            return Source(literal(label))
        except Unwritable:
            return mask(self.table.locate([label]), len(self.table))

    def labels(self, variable: str | None) -> Any:
        """The `labels` argument, where it was given as values."""
        labels = self.table.labels
        for name, column in self._columns():
            if column.iloc[:20].tolist() == labels[:20].tolist() and column.tolist() == labels.tolist():
                return name
        if variable is None or len(labels) <= MOST_LISTED:
            try:
                values = labels.to_numpy() if labels.dtype.kind in "iuf" else labels.tolist()
                return Source(literal(values))
            except Unwritable:
                pass
        return Source(variable or "labels")

    def _columns(self) -> Iterator[tuple[str, pd.Series]]:
        for name in self.table.columns:
            try:
                yield name, self.table.column(name)
            except RegwidgetError:
                continue

    def _matches(self, values: Floats, rows: Any = slice(None)) -> Iterator[tuple[str, str]]:
        numeric = [(name, column) for name, column in self._columns() if is_number(column) or is_date(column)]
        for form, compute in _FORMS.items():
            for name, column in numeric:
                x, wanted = numbers(column)[rows], values[rows]
                with np.errstate(all="ignore"):
                    if all(
                        np.allclose(compute(x[part]), wanted[part], rtol=1e-14, atol=0, equal_nan=True)
                        for part in (slice(20), slice(None))
                    ):
                        yield form, name
