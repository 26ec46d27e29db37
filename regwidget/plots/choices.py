"""Options that several plots declare."""

from collections.abc import Iterable

import pandas as pd

from regwidget.caching import remembered
from regwidget.errors import one_of
from regwidget.fit import Fit
from regwidget.formula import Expression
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
    return [name for name in fit.design.table.plottable if name != fit.design.response_name]


@remembered
def grouping_columns(fit: Fit) -> tuple[list[str], list[str]]:
    """The model's groups and the factors of few levels; then the other columns that may hold groups.

    Factors in the model come last, as it loses a coefficient with each of their levels.
    """
    design, table = fit.design, fit.design.table
    used = {name for term in design.terms for name in term.variables}
    outcome = Expression.parse(design.specification.formula.response).variables(table.names)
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
