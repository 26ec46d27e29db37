"""Correcting a mistyped value."""

from dataclasses import replace
from typing import Any

from regwidget.errors import RegwidgetError
from regwidget.fit import Fit
from regwidget.fit.sandwich import Clustered
from regwidget.formula.values import level_text
from regwidget.remedies.registry import Change, edited, remedy
from regwidget.remedies.standard_errors import cluster_codes


@remedy
def correct(fit: Fit, label: Any, column: str, value: Any, *, reason: str | None = None) -> Change:
    """Change one value in regwidget's copy of the table, never in yours.

    Parameters
    ----------
    label : label
        The case, as it is named in `cases`.
    column : str
        The column that holds the wrong value.
    value : number, str, date or None
        The right value. None makes it missing.
    reason : str, optional
        Why, for the history and the report.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> fixed = d.remedy.correct("Utah", "murder", 1.9, reason="mistyped")
    >>> float(fixed.data.loc["Utah", "murder"])
    1.9
    """
    if reason is not None and not isinstance(reason, str):
        raise RegwidgetError(f"A reason is text, not a {type(reason).__name__}.")
    old = fit.design.specification
    table, errors = old.table.with_value(label, column, value), old.vcov
    if isinstance(errors, Clustered) and errors.column is not None:
        errors = replace(errors, clusters=cluster_codes(table, errors.column))
    case, place = table.locate(label), table.columns.index(str(column))
    before, after = (_shown(each.frame.iloc[case, place]) for each in (old.table, table))
    text = f"Correct {column} of {table.texts(case)[0]} from {before} to {after}"
    changed = edited(fit, table=table, vcov=errors)
    return Change(f"{text}: {reason}" if reason else text, changed, {"label": table.labels_of(case)[0]})


def _shown(cell: Any) -> str:
    return "missing" if cell.isna().all() else level_text(cell.tolist()[0])
