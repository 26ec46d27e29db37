"""A panel in the format of js/src/scene.ts: JSON with NumPy arrays as leaves, of a size free of n."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regwidget.arrays import Floats, Ints
from regwidget.scene import density
from regwidget.scene.description import describe
from regwidget.scene.edges import with_edges
from regwidget.scene.marks import Band, Line, Mark, Points, Rectangles, Rule, Segments, Text
from regwidget.scene.panels import Axis, Panel
from regwidget.scene.regions import brushable, selected_points
from regwidget.scene.roles import STYLES
from regwidget.scene.thinning import thinned_band, thinned_boxes, thinned_line
from regwidget.scene.view import Range, View, Window

Encoded = dict[str, Any]

BUDGET = 20_000
MOST_SELECTED = 4_000
"""An overlay travels at each step of a drag, so it turns to a density sooner than a drawing does."""
MOST_TEXTS = 300


def encode(panel: Panel, *, window: Window | None = None, budget: int = BUDGET) -> Encoded:
    """The `Drawing`. A mark with more than `budget` points in view becomes a density and its outlying points.

    `window` is a zoom, ((x0, x1), (y0, y1)). It sets what is binned and thinned, not the axes' limits.
    """
    description, panel = describe(panel), with_edges(panel)
    whole = View.of(panel)
    view = whole if window is None else View.of(panel, window)
    return {
        **_frame(panel, whole),
        "marks": _marks(panel.marks, view, budget),
        "remote": is_remote(panel, budget=budget),
        "description": description,
    }


def encode_overlay(
    panel: Panel, refit: Panel | None, selected: Ints, *, window: Window | None = None, budget: int = BUDGET
) -> Encoded:
    """The `Overlay`: the marks of `refit` that are drawn again, and a remote drawing's selected points."""
    again = [mark for mark in refit.marks if STYLES[mark.role].refits] if refit else []
    points = []
    if len(selected) and is_remote(panel, budget=budget):
        cases = np.asarray(selected, dtype=np.intp)
        points = [replace(m, group=None).take(selected_points(m, cases)) for m in brushable(panel)]
        points = [mark for mark in points if len(mark.x)]
    if not again and not points:
        return {"refit": [], "selected": []}
    view = View.of(with_edges(panel), window)
    most_selected = min(budget, MOST_SELECTED)
    overlay = {"refit": _marks(again, view, budget), "selected": _marks(points, view, most_selected)}
    return {**overlay, "frame": _frame(refit, View.of(refit))} if refit and refit.rows else overlay


def is_remote(panel: Panel, *, budget: int = BUDGET) -> bool:
    """Whether the browser lacks some of the case numbers, so that the kernel has to resolve its gestures."""
    return any(mark.cases is None or len(mark.x) > budget for mark in brushable(panel))


def _frame(panel: Panel, whole: View) -> Encoded:
    axes = {"x": _axis(panel.x, whole.x), "y": _axis(panel.y, whole.y)}
    rows = [
        {"detail": row.detail, "heading": row.heading, "previews": bool(row.preview)} for row in panel.rows
    ]
    return {**axes, "rows": rows} if rows else axes


def _axis(axis: Axis, shown: Range) -> Encoded:
    return {
        "title": str(axis.title),
        "limits": [shown.low, shown.high],
        "levels": [str(level) for level in axis.levels] if axis.levels else None,
        "log": bool(axis.log),
        "dates": bool(axis.dates),
        "whole": bool(axis.whole),
    }


def _marks(marks: Iterable[Mark], view: View, budget: int) -> list[Encoded]:
    marks = list(marks)
    labels = tuple(mark for mark in marks if isinstance(mark, Text))
    encoded = []
    for mark in marks:
        style = STYLES[mark.role]
        look = {"tone": style.tone, "width": style.width, "dotted": style.dotted, "hollow": style.hollow}
        parts = _cloud(mark, view, budget, labels) if isinstance(mark, Points) else _shape(mark, view)
        encoded += [{"role": mark.role, "style": look, **part} for part in parts]
    return encoded


def _cloud(mark: Points, view: View, budget: int, labels: tuple[Text, ...]) -> list[Encoded]:
    if len(mark.x) <= budget:
        return [_points(mark)]
    binned = density.binned(mark, view, budget, labels)
    singles = _points(mark.take(binned.singles))
    if binned.counts is None:
        return [singles]
    most = binned.counts.max()
    grid = {
        "kind": "density",
        "x": [view.x.low, view.x.high],
        "y": [view.y.low, view.y.high],
        "columns": density.COLUMNS,
        "rows": density.ROWS,
        "counts": _array(binned.counts, np.uint8 if most < 2**8 else np.uint16 if most < 2**16 else np.int32),
        "groups": _array(binned.groups, np.uint8),
    }
    return [grid, singles]


def _points(mark: Points) -> Encoded:
    names = None
    if mark.sets is not None:
        names = [""] * len(mark.x) if mark.names is None else [str(name) for name in mark.names]
    return {
        "kind": "points",
        **_coordinates(x=mark.x, y=mark.y),
        "cases": _array(mark.cases, np.int32),
        "size": None if mark.size is None else _array(np.nan_to_num(mark.size).clip(0, 1), np.float32),
        "group": _array(mark.group, np.int32),
        "names": names,
    }


def _shape(mark: Line | Band | Segments | Rectangles | Rule | Text, view: View) -> list[Encoded]:
    if isinstance(mark, Line):
        line = thinned_line(mark, view)
        return [{"kind": "line", **_coordinates(x=line.x, y=line.y), "group": _group(line.group)}]
    if isinstance(mark, Band):
        band = thinned_band(mark, view)
        edges = _coordinates(x=band.x, lower=band.lower, upper=band.upper)
        return [{"kind": "band", **edges, "group": _group(band.group)}]
    if isinstance(mark, Rule):
        rule: Encoded = {
            "axis": mark.axis,
            "at": float(mark.at),
            "text": str(mark.text),
            "option": mark.option,
        }
        if mark.option:
            rule |= {"stops": list(mark.stops), "value": float(mark.at if mark.value is None else mark.value)}
        return [{"kind": "rule", **rule}] if math.isfinite(mark.at) else []
    if isinstance(mark, Text):
        kept = np.flatnonzero(view.contains(mark.x, mark.y, 0.001))[:MOST_TEXTS]
        kept = kept if len(mark.text) > MOST_TEXTS else np.arange(len(mark.text))
        texts = [str(mark.text[position]) for position in kept]
        cases = None if mark.cases is None else _array(mark.cases[kept], np.int32)
        places = _coordinates(x=mark.x[kept], y=mark.y[kept])
        return [{"kind": "text", **places, "text": texts, "cases": cases}]
    boxes = thinned_boxes(mark, view)
    kind = "segments" if isinstance(mark, Segments) else "rectangles"
    return [{"kind": kind, **_coordinates(x0=boxes.x0, y0=boxes.y0, x1=boxes.x1, y1=boxes.y1)}]


def _group(group: int | None) -> int | None:
    return None if group is None or group < 0 else int(group)


def _coordinates(**columns: Floats) -> Encoded:
    return {name: _array(values, np.float64) for name, values in columns.items()}


def _array(values: NDArray[Any] | None, dtype: type[np.generic]) -> NDArray[Any] | None:
    return None if values is None else np.ascontiguousarray(values, dtype=dtype).ravel()
