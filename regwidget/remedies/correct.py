"""Correcting a mistyped value."""

from dataclasses import replace
from typing import Any

from regwidget.errors import RegwidgetError
from regwidget.models.fit import Fit
from regwidget.models.formula.values import level_text
from regwidget.models.sandwich import Clustered
from regwidget.remedies.registry import Change, edited, remedy
from regwidget.remedies.standard_errors import cluster_codes


@remedy
def correct(fit: Fit, label: Any, column: str, value: Any, *, reason: str | None = None) -> Change:
    """Change one value in regwidget's copy of the table, never in yours. None makes it missing."""
    if reason is not None and not isinstance(reason, str):
        raise RegwidgetError(f"A reason is text, not a {type(reason).__name__}.")
    old = fit.design.specification
    table, errors = old.table.with_value(label, column, value), old.errors
    if isinstance(errors, Clustered) and "cluster" in old.settings:
        errors = replace(errors, clusters=cluster_codes(table, old.settings["cluster"]))
    case, place = table.locate(label), table.columns.index(str(column))
    before, after = (_shown(each.frame.iloc[case, place]) for each in (old.table, table))
    text = f"Correct {column} of {table.texts(case)[0]} from {before} to {after}"
    changed = edited(fit, table=table, errors=errors)
    return Change(f"{text}: {reason}" if reason else text, changed, {"label": table.labels_of(case)[0]})


def _shown(cell: Any) -> str:
    return "missing" if cell.isna().all() else level_text(cell.tolist()[0])
