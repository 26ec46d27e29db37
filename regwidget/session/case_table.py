"""Cases as text: the sortable table, and what hovering shows."""

from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.data import Table
from regwidget.errors import NotApplicable, RegwidgetError, one_of
from regwidget.fit import Fit, Influence, require
from regwidget.scene.formatting import format_number
from regwidget.scene.regions import is_in

_SHOWN = {
    "fitted": "fitted",
    "residual": "residual",
    "studentized": "studentized",
    "hat": "hat",
    "cook": "Cook's D",
}
MOST_COLUMNS = 40
PAGE = 50


def data_columns(fit: Fit) -> list[int]:
    """Positions of the table's columns, those of the model first."""
    design = fit.design
    used = {name for term in design.terms for name in term.variables}
    used |= {name for factor in design.grouping_factors for name in (factor.name, *factor.name.split(":"))}

    def rank(place: int) -> int:
        name = design.table.columns[place]
        return 1 if name in used else 0 if name in design.response_name else 2

    return sorted(range(len(design.table.columns)), key=rank)[:MOST_COLUMNS]


def _sources(fit: Fit) -> list[str | int | None]:
    """What each column holds: None for the label, a statistic's name, or a position in the user's table."""
    names = fit.statistic_names if isinstance(fit, Influence) else {}
    main = [name for name in _SHOWN if name in names]
    return [None, *main, *data_columns(fit), *(name for name in names if name not in _SHOWN)]


def heads(fit: Fit) -> list[str]:
    names = fit.design.table.columns
    return [
        "case" if one is None else names[one] if isinstance(one, int) else _SHOWN.get(one, one)
        for one in _sources(fit)
    ]


def _statistic(fit: Fit, name: str, rows: Ints | None = None) -> Floats:
    """For rows of the design, or all of them. An excluded case has none."""
    try:
        values = require(fit, Influence).statistics[name]
    except NotApplicable:  # A fit with no estimates still has cases to list and select.
        values = np.full(fit.sample.size, np.nan)
    if len(fit.deleted):
        values = np.insert(values, fit.deleted - np.arange(len(fit.deleted)), np.nan)
    return values if rows is None else values[rows]


def _text(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, Integral):
        return "" if value != value else f"{float(value):.10g}".replace("-", "−")
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return str(value.date())
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)[:200]


def cells(fit: Fit, column: int, rows: Ints) -> list[str]:
    source, cases, table = _sources(fit)[column], fit.design.cases[rows], fit.design.table
    if source is None:
        return table.texts(cases)
    if isinstance(source, str):
        return [format_number(value) for value in _statistic(fit, source, rows)]
    return [_text(value) for value in table.frame.iloc[cases, source]]


def _order(fit: Fit, column: int, descending: bool) -> Ints:
    """Rows of the design, sorted, with missing values last."""
    source, design = _sources(fit)[column], fit.design
    keys: pd.Series[Any]
    if isinstance(source, str):
        keys = pd.Series(_statistic(fit, source))
    elif source is None:
        keys = pd.Series(design.table.labels[design.cases].to_flat_index())
    else:
        keys = design.table.frame.iloc[design.cases, source].reset_index(drop=True)
    try:
        ordered = keys.sort_values(ascending=not descending, kind="stable")
    except TypeError:
        ordered = keys.astype(str).sort_values(ascending=not descending, kind="stable")
    return ordered.index.to_numpy(dtype=np.intp)


def matching(fit: Fit, sort: int | None, descending: bool, search: str, only: Ints | None) -> Ints:
    """The rows of the design that the table lists, in its order."""
    known = fit.design.cases
    rows = np.arange(len(known))
    if sort is not None:
        kept = fit.remember("table order", dict[tuple[int, bool], Ints])
        if (sort, descending) not in kept:
            kept.clear()
            kept[sort, descending] = _order(fit, sort, descending)
        rows = kept[sort, descending]
    if only is not None:
        rows = rows[is_in(known[rows], only)]
    if wanted := search.strip().casefold():
        texts = fit.design.table.texts(known[rows])
        rows = rows[np.fromiter((wanted in text.casefold() for text in texts), dtype=bool, count=len(rows))]
    return rows


def page(fit: Fit, rows: Ints, start: int, selected: Ints) -> dict[str, Any]:
    start = min(start, max(len(rows) - 1, 0) // PAGE * PAGE)
    shown, titles = rows[start : start + PAGE], heads(fit)
    cases = fit.design.cases[shown]
    columns = [cells(fit, column, shown) for column in range(len(titles))]
    flags = is_in(cases, selected).tolist(), is_in(shown, fit.deleted).tolist()
    listed = [
        {"case": case, "selected": lit, "excluded": out, "cells": texts}
        for case, lit, out, *texts in zip(cases.tolist(), *flags, *columns, strict=True)
    ]
    return {"heads": titles, "start": start, "size": PAGE, "total": len(rows), "rows": listed}


def card(fit: Fit, case: int, reason: str | None) -> dict[str, Any]:
    """One case: its label, its row of the table and its statistics."""
    rows = np.searchsorted(fit.design.cases, [case])
    if rows[0] == len(fit.design.cases) or fit.design.cases[rows[0]] != case:
        raise RegwidgetError("The model has no such case.")
    titles, out = heads(fit), bool(is_in(rows, fit.deleted)[0])
    data, statistics = ([[titles[k], cells(fit, k, rows)[0]] for k in part] for part in card_columns(fit))
    return {
        "case": case,
        "label": cells(fit, 0, rows)[0],
        "data": data,
        "statistics": [] if out else statistics,
        "note": exclusion_note(reason) if out else "",
    }


def card_columns(fit: Fit) -> tuple[list[int], list[int]]:
    """Those that a card shows of the data, and of the statistics."""
    sources = list(enumerate(_sources(fit)))
    data = [column for column, source in sources if isinstance(source, int)]
    return data[:10], [column for column, source in sources if source in _SHOWN]


def exclusion_note(reason: str | None) -> str:
    return f"Excluded: {reason or 'no reason given'}"


def present_values(fit: Fit, case: int) -> dict[str, Any]:
    """What a correction would replace, in each of `data_columns`."""
    table = fit.design.table
    values = [_text(table.frame.iloc[case, place]) for place in data_columns(fit)]
    return {"label": table.texts(np.array([case]))[0], "values": values}


def typed_value(table: Table, place: int, text: str) -> object:
    """What a user typed for a cell, as a value of the column's kind. It is never read as code."""
    column, name = table.frame.iloc[:, place], table.columns[place]
    if not text:
        raise RegwidgetError(f"Type the right value of {name}, or set it to missing.")
    values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    if pd.api.types.is_bool_dtype(values):
        return one_of(name, text.capitalize(), ("True", "False")) == "True"
    if not pd.api.types.is_numeric_dtype(values):
        return text
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = np.nan
    if not np.isfinite(number):
        raise RegwidgetError(
            f"{name} holds numbers, and {text!r} is not one. Write it like 12.5, with a point, "
            "or set it to missing."
        )
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
