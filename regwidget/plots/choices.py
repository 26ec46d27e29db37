"""Options that several plots declare."""

from collections.abc import Collection, Iterable
from functools import partial

import numpy as np
import pandas as pd

from regwidget.caching import remembered
from regwidget.design.variables import variable_of
from regwidget.errors import RegwidgetError, one_of
from regwidget.fit import Fit
from regwidget.formula import Expression
from regwidget.formula.values import is_date, is_number
from regwidget.scene import Choice, Choices

_SEEN = 2000


def term_choices(chosen: tuple[str, ...], *offered: Iterable[str]) -> Choices:
    names = dict.fromkeys(name for part in (*offered, chosen) for name in part)
    return Choices("terms", "Terms", tuple(names), chosen)


def name_choice(option: str, label: str, names: Iterable[str], chosen: str) -> Choice:
    """One of some names, each shown as it is."""
    return Choice(option, label, tuple((name, name) for name in names), chosen)


def other_columns(fit: Fit) -> list[str]:
    """The table's columns that can be plotted against, whether in the model or not; but not the response."""
    return [name for name in _varying(fit.whole) if name != fit.design.response_name]


def numeric_columns(fit: Fit) -> list[str]:
    """The table's columns of numbers or dates that vary."""
    return [name for name, kind in _varying(fit.whole).items() if kind in ("number", "date")]


def addable_columns(fit: Fit) -> list[str]:
    """Those of `other_columns` that could be terms: no ID, and no part of the response or absorbed factor."""
    taken, kinds = {*_outcome(fit), *(factor.name for factor in fit.design.absorbed)}, _varying(fit.whole)
    return [name for name in other_columns(fit) if kinds[name] != "id" and name not in taken]


def positive(fit: Fit, names: Iterable[str]) -> list[str]:
    """Those of the variables that have enough positive numbers for a log scale."""

    def has_logs(name: str) -> bool:
        try:
            variable = variable_of(fit.design, name)
        except RegwidgetError:
            return False
        values = variable.values[variable.values > 0]
        return variable.levels is None and not variable.dates and len(values) > 2 and bool(np.ptp(values))

    return [name for name in names if fit.whole.remember(("has logs", name), partial(has_logs, name))]


@remembered
def _varying(fit: Fit) -> dict[str, str]:
    """The kind of each column that can be plotted and is not constant."""
    table, kinds = fit.design.table, {}
    for name in table.plottable:
        column = table.column(name)
        if column.head(_SEEN).nunique() < 2 and column.nunique() < 2:
            continue
        if is_number(column) or is_date(column):
            kinds[name] = "date" if is_date(column) else "number"
        else:
            kinds[name] = "id" if len(column) < _SEEN and not _repeats(column) else "factor"
    return kinds


def _outcome(fit: Fit) -> Collection[str]:
    return Expression.parse(fit.design.specification.formula.response).variables(fit.design.table.names)


@remembered
def grouping_columns(fit: Fit) -> tuple[list[str], list[str]]:
    """The model's groups and the factors of few levels; then the other columns that may hold groups.

    Factors in the model come last, as it loses a coefficient with each of their levels.
    """
    design, table = fit.design, fit.design.table
    used = {name for term in design.terms for name in term.variables}
    outcome = _outcome(fit)
    kinds = {
        name: dtype.kind
        for place, (name, dtype) in enumerate(zip(table.columns, table.frame.dtypes, strict=True))
        if dtype.kind in "ObUiuM" and name not in outcome and _repeats(table.frame.iloc[:_SEEN, place])
    }
    factors = [name for name, kind in kinds.items() if kind in "ObU" and name in table.plottable]
    own = [factor.name for factor in design.grouping_factors]
    return [*own, *sorted(factors, key=used.__contains__)], [name for name in kinds if name not in factors]


def _repeats(first: pd.Series) -> bool:
    """Whether a column that starts so can have several groups, not all of one case."""
    return len(first) == _SEEN or 1 < first.dropna().astype(str).nunique() < first.count()


def residual_choice(fit: Fit, kind: str) -> Choice:
    one_of("The kind of residual", kind, fit.residual_kinds)
    return Choice("kind", "Show", tuple(fit.residual_kinds.items()), kind)
