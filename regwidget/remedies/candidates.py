"""Which of a table's columns could be a predictor, a weight or a grouping."""

from collections.abc import Container, Iterator

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.data.table import MOST_LEVELS_TO_PLOT
from regwidget.data.times import ROW_NAMES, are_years, is_time_name
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit
from regwidget.formula import Expression
from regwidget.formula.values import is_date, is_number

MOST_SUGGESTIONS = 40
SAMPLE = 20_000
_MOST_COLUMNS = 300


def distinct(values: Floats) -> int:
    """Counted in a sample of a long column, which is enough to tell a few values from many."""
    return len(pd.unique(values[:: len(values) // SAMPLE + 1]))


class Columns:
    """Judged by the first cases in the fit, so that the cost does not grow with n."""

    def __init__(self, fit: Fit) -> None:
        table, response = fit.design.table, fit.design.specification.formula.response
        cases, taken = fit.sample.cases[:SAMPLE], Expression.parse(response).variables(table.names)
        self._spare = fit.df_residual
        self._columns: dict[str, tuple[pd.Series, int]] = {}
        for name in table.columns[:_MOST_COLUMNS]:
            try:
                values = table.column(name).iloc[cases]
                count = values.nunique()
            except (RegwidgetError, TypeError):
                continue
            if name not in taken and count > 1:
                self._columns[name] = values, count

    def predictors(self, unless: Container[str]) -> Iterator[str]:
        for name, (values, count) in self._columns.items():
            width = 1 if is_number(values) or is_date(values) else count - 1
            if name not in unless and width < min(MOST_LEVELS_TO_PLOT, self._spare):
                yield name

    def weights(self) -> Iterator[str]:
        """Positive numbers, but for the rows' numbers and calendar years, whose zero means nothing."""
        for name, (values, _) in self._columns.items():
            if name in ROW_NAMES or not is_number(values) or (is_time_name(name) and are_years(values)):
                continue
            if not values.hasnans and values.min() > 0 and np.isfinite(values.max()):
                yield name

    def groupings(self) -> Iterator[str]:
        for name, (values, count) in self._columns.items():
            coded = not is_number(values) or bool((values % 1 == 0).all())
            if coded and not values.hasnans and 3 <= count <= len(values) / 2:
                yield name
