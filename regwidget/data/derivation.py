"""Which columns of a table some values by row were taken from."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.data.table import Table
from regwidget.errors import RegwidgetError
from regwidget.formula.values import is_date, is_number, numbers

FORMS: dict[str, Callable[[Floats], Floats]] = {
    "{}": lambda x: x,
    "1 / {}": lambda x: 1 / x,
    "1 / {}**2": lambda x: 1 / x**2,
    "{}**2": lambda x: x**2,
    "np.log({})": np.log,
}


def readable_columns(table: Table) -> Iterator[tuple[str, pd.Series]]:
    for name in table.columns:
        try:
            yield name, table.column(name)
        except RegwidgetError:
            continue


def derivations(table: Table, values: Floats, rows: Any = slice(None)) -> Iterator[tuple[str, str]]:
    """Each of the `FORMS`, with a column, that gives the values in those rows. The plainest come first."""
    numeric = [(name, each) for name, each in readable_columns(table) if is_number(each) or is_date(each)]
    for form, compute in FORMS.items():
        for name, column in numeric:
            x, wanted = numbers(column)[rows], values[rows]
            with np.errstate(all="ignore"):
                matches = all(
                    np.allclose(compute(x[part]), wanted[part], rtol=1e-14, atol=0, equal_nan=True)
                    for part in (slice(20), slice(None))
                )
            if matches:
                yield form, name


def groupings(table: Table, codes: Any, rows: Any = slice(None)) -> Iterator[str]:
    """Each column that splits those rows as the codes do. One with fractions is a measurement, and no ID."""
    wanted = pd.factorize(codes[rows])[0]
    for name, whole in readable_columns(table):
        column = whole.iloc[rows]
        starts_alike = np.array_equal(pd.factorize(column.iloc[:200])[0], wanted[:200])
        if not starts_alike or (is_number(column) and (numbers(column) % 1 > 0).any()):
            continue
        if np.array_equal(pd.factorize(column)[0], wanted):
            yield name


def holds_labels(table: Table, column: pd.Series) -> bool:
    labels = table.labels
    return column.iloc[:20].tolist() == labels[:20].tolist() and column.tolist() == labels.tolist()
