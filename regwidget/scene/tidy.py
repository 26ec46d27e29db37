"""The numbers behind a plot, as one long table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Ints
from regwidget.scene.marks import Band, Line, Mark, Points, Rule, Text
from regwidget.scene.panels import Panel

_FURTHER = ("size", "group", "x_end", "y_end", "text")


def tidy(panels: Mapping[str, Panel], labels: "pd.Index[Any]") -> pd.DataFrame:
    """A row for each point, vertex, segment, rectangle, rule and text: `panel`, `role`, `case`, `x`, `y`.

    `case` is the label of the case (`labels[number]`), the name of a point that stands for a set, or missing.
    A band gives its lower edge and then its upper edge, and a rule has only one coordinate. The columns
    `size`, `group`, `x_end`, `y_end` and `text` are there if a mark needs them.
    """
    marks = [(name, mark) for name, panel in panels.items() for mark in panel.marks]
    parts = [_columns(mark) for _, mark in marks]
    sizes = np.array([len(part["x"]) for part in parts], dtype=np.intp)
    owner = np.repeat(np.arange(len(marks)), sizes)

    def joined(column: str, missing: object) -> Any:
        kind = object if missing is None else type(missing)
        pieces = [part.get(column, np.full(n, missing)) for part, n in zip(parts, sizes, strict=True)]
        return np.concatenate([np.empty(0, dtype=kind), *pieces], dtype=kind)

    named = any("name" in part for part in parts)
    table = {
        "panel": pd.Index([name for name, _ in marks]).take(owner),
        "role": pd.Index([mark.role for _, mark in marks]).take(owner),
        "case": _cases(labels, joined("case", -1), joined("name", None) if named else None),
        "x": joined("x", np.nan),
        "y": joined("y", np.nan),
    }
    for column in _FURTHER:
        if any(column in part for part in parts):
            values = joined(column, {"group": -1, "text": None}.get(column, np.nan))
            table[column] = pd.arrays.IntegerArray(values, values < 0) if column == "group" else values
    return pd.DataFrame(table)


def _columns(mark: Mark) -> dict[str, Any]:
    columns: dict[str, Any]
    if isinstance(mark, Points):
        columns = {"x": mark.x, "y": mark.y, "case": mark.cases, "size": mark.size, "group": mark.group}
        columns["name"] = None if mark.names is None else np.array(mark.names, dtype=object)
    elif isinstance(mark, Text):
        columns = {"x": mark.x, "y": mark.y, "case": mark.cases, "text": np.array(mark.text, dtype=object)}
    elif isinstance(mark, Rule):
        columns = {"x": [np.nan], "y": [np.nan], mark.axis: [mark.at]}
        columns["text"] = np.array([mark.text], dtype=object) if mark.text else None
    elif isinstance(mark, Line | Band):
        x = mark.x if isinstance(mark, Line) else np.tile(mark.x, 2)
        y = mark.y if isinstance(mark, Line) else np.r_[mark.lower, mark.upper]
        columns = {"x": x, "y": y, "group": None if mark.group is None else np.full(len(x), mark.group)}
    else:
        columns = {"x": mark.x0, "y": mark.y0, "x_end": mark.x1, "y_end": mark.y1}
    return {name: values for name, values in columns.items() if values is not None}


def _cases(labels: "pd.Index[Any]", numbers: Ints, names: Any) -> "pd.Series[Any]":
    """Whole-number labels become nullable, as floats would change their type and lose their digits."""
    flat = labels.to_flat_index() if isinstance(labels, pd.MultiIndex) else labels
    values: Any = flat.array
    if isinstance(flat.dtype, np.dtype) and flat.dtype.kind in "iub":
        values = pd.array(flat.to_numpy())
    cases = values.take(numbers, allow_fill=True)
    if names is None:
        return pd.Series(cases, dtype=cases.dtype if flat.dtype != object else object)
    return pd.Series(np.where(numbers < 0, names, cases.astype(object)), dtype=object)
