"""A panel in words, for a reader who cannot see it."""

import math
from datetime import date, timedelta

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import counted, listing
from regwidget.scene.extent import span
from regwidget.scene.formatting import format_number
from regwidget.scene.marks import Line, Points, Rule, Text
from regwidget.scene.panels import Axis, Panel
from regwidget.scene.ticks import is_calendar
from regwidget.scene.view import drawable

_POINTS = {"cases": "case", "excluded": "excluded case", "sets": "group"}
_CURVES = {"fit": "fitted line", "smooth": "smooth", "profile": "profile"}


def describe(panel: Panel) -> str:
    """What is plotted against what, the ranges, the course of the curves, the labels and the statistics."""
    axes = " against ".join(filter(None, [panel.y.title, panel.x.title]))
    sentences = [panel.title, f"Plot of {axes}" if axes else "", *_points(panel), *_curves(panel)]
    sentences += [f"{row.label}, {row.detail}" for row in reversed(panel.rows) if row.detail]
    labels = [mark for mark in panel.marks if isinstance(mark, Text) and mark.role == "label"]
    if total := sum(len(mark.text) for mark in labels):
        names = [text[:60] for mark in labels for text in mark.text[:5]]
        sentences.append(f"Labelled: {listing(names, total=total)}")
    if rules := [mark.text for mark in panel.marks if isinstance(mark, Rule) and mark.text]:
        sentences.append(f"Marked: {listing(rules)}")
    sentences += [f"{statistic.label}: {statistic.text}" for statistic in panel.statistics]
    sentences.append(panel.message)
    return " ".join(f"{text.removesuffix('.')}." for text in sentences if text) or "An empty plot."


def _points(panel: Panel) -> list[str]:
    marks = [mark for mark in panel.marks if isinstance(mark, Points) and len(mark.x)]
    if not marks or panel.rows:
        return []
    counts: dict[str, int] = {}
    for mark in marks:
        noun = _POINTS.get(mark.role, "point")
        drawn = np.count_nonzero(drawable(mark.x, panel.x.log) & drawable(mark.y, panel.y.log))
        counts[noun] = counts.get(noun, 0) + int(drawn)
    xs, ys = [mark.x for mark in marks], [mark.y for mark in marks]
    ranges = [_range(panel.x, "x", xs), _range(panel.y, "y", ys)]
    return ["; ".join(filter(None, [listing(counted(n, noun) for noun, n in counts.items()), *ranges]))]


def _range(axis: Axis, name: str, columns: list[Floats]) -> str:
    title = axis.title or name
    if axis.levels:
        return f"{title} is {listing(axis.levels[:5], total=len(axis.levels))}"
    ends = [end for values in columns for end in span(values, log=axis.log) or ()]
    if not ends:
        return ""
    low, high = _ends(min(ends), max(ends), axis)
    return f"{title} is {low}" if low == high else f"{title} runs from {low} to {high}"


def _ends(low: float, high: float, axis: Axis) -> tuple[str, str]:
    """Both ends, with as many digits as tell them apart."""
    if is_calendar(axis, low, high):
        first, last = (str(date(1970, 1, 1) + timedelta(days=math.floor(end))) for end in (low, high))
        return first, last
    if low.is_integer() and high.is_integer() and max(-low, high) < 1e15:
        return f"{low:,.0f}".replace("-", "−"), f"{high:,.0f}".replace("-", "−")
    digits = next((d for d in range(3, 14) if format_number(low, d) != format_number(high, d)), 3)
    return format_number(low, digits), format_number(high, digits)


def _curves(panel: Panel) -> list[str]:
    sentences = []
    for role, name in _CURVES.items():
        lines = [mark for mark in panel.marks if isinstance(mark, Line) and mark.role == role]
        if len(lines) == 1 and (trend := _trend(lines[0])):
            sentences.append(f"The {name} {trend}")
    return sentences


def _trend(line: Line) -> str:
    step = max(len(line.x) // 500, 1)
    x, y = line.x[::step], line.y[::step]
    finite = np.isfinite(x) & np.isfinite(y)
    y = y[finite][np.argsort(x[finite])]
    if len(y) < 2:
        return ""
    low, high, first, last = float(y.min()), float(y.max()), float(y[0]), float(y[-1])
    start, end = _ends(first, last, Axis())
    peaks, dips = high - max(first, last) > (high - low) / 5, min(first, last) - low > (high - low) / 5
    turns = [f"a high of {format_number(high)}"] * peaks + [f"a low of {format_number(low)}"] * dips
    if turns:
        return f"goes from {start} to {end}, with {' and '.join(turns)} between"
    if start == end:
        return f"stays at {start}"
    return f"{'rises' if last > first else 'falls'} from {start} to {end}"
