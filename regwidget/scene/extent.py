"""The range that an axis shows. Every renderer asks here, so that all of them frame a panel alike."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from regwidget.arrays import Floats
from regwidget.scene.marks import Band, Line, Mark, Points, Rectangles, Rule, Text
from regwidget.scene.panels import Panel
from regwidget.scene.roles import STYLES

Side = Literal["x", "y"]
Interval = tuple[float, float]

PADDING = 0.05
BUBBLE_RADIUS = 0.06
"""The radius of a bubble of size 1, as a share of the panel's shorter side."""
_LARGEST = 1e300


def limits(panel: Panel, axis: Side) -> Interval:
    """The padded range of the marks that frame the panel: finite, rising, and positive if log."""
    scale = panel.x if axis == "x" else panel.y
    if scale.limits is not None:
        low, high = sorted(map(float, scale.limits))
        if math.isfinite(high - low) and low < high and (low > 0 or not scale.log):
            return low, high
    if scale.levels:
        return -0.6, len(scale.levels) - 0.4
    framing = framing_marks(panel)
    spans = _spans(framing, axis, scale.log) or _spans(list(panel.marks), axis, scale.log)
    if not spans:
        return (1.0, 10.0) if scale.log else (0.0, 1.0)
    low, high = min(low for low, _ in spans), max(high for _, high in spans)
    bubbles = any(isinstance(mark, Points) and mark.size is not None for mark in framing)
    padding = PADDING + BUBBLE_RADIUS / 2 * bubbles
    if scale.log:
        low, high = _padded(math.log10(low), math.log10(high), padding)
        return 10.0 ** min(max(low, -307), 306), 10.0 ** min(max(high, -306), 307)
    bars = [mark for mark in framing if mark.role == "bar"]
    stands_on_zero = low == 0 < high and any(start == 0 for start, _ in _spans(bars, axis, False))
    low, high = _padded(max(min(low, _LARGEST), -_LARGEST), max(min(high, _LARGEST), -_LARGEST), padding)
    return 0.0 if stands_on_zero else low, high


def framing_marks(panel: Panel) -> list[Mark]:
    """Those that the axes stretch to hold.

    A curve through cases is not among them, as one wild swing would flatten the cases. One over bars is.
    """
    marks = [mark for mark in panel.marks if STYLES[mark.role].frames]
    has_cases = any(isinstance(mark, Points) and mark.role == "cases" for mark in marks)
    has_bars = any(isinstance(mark, Rectangles) and mark.role == "bar" for mark in marks)
    if has_bars or not has_cases:
        return marks
    return [mark for mark in marks if not isinstance(mark, Line) or mark.role == "cutoff"]


def span(values: Floats, *, log: bool = False) -> Interval | None:
    """The least and the greatest of the values that an axis can show; `None` if it can show none."""
    if values.size == 0:
        return None
    low, high = float(values.min()), float(values.max())
    if math.isfinite(low) and math.isfinite(high) and (low > 0 or not log):
        return low, high
    return span(values[np.isfinite(values) & (values > 0 if log else True)])


def _spans(marks: list[Mark], axis: Side, log: bool) -> list[Interval]:
    found = (span(np.asarray(values), log=log) for mark in marks for values in _coordinates(mark, axis))
    return [interval for interval in found if interval is not None]


def _coordinates(mark: Mark, axis: Side) -> Iterator[Floats]:
    if isinstance(mark, Points | Line | Text):
        yield mark.x if axis == "x" else mark.y
    elif isinstance(mark, Band):
        yield from (mark.x,) if axis == "x" else (mark.lower, mark.upper)
    elif isinstance(mark, Rule):
        if mark.axis == axis:
            yield np.array([mark.at], dtype=float)
    else:
        yield from (mark.x0, mark.x1) if axis == "x" else (mark.y0, mark.y1)


def _padded(low: float, high: float, share: float) -> Interval:
    size = max(abs(low), abs(high))
    # Values that differ only by rounding, such as the hat values of a balanced design, are one value.
    constant = high - low <= max(1e-13 * size, 1e-300)
    margin = (0.1 * size if size > 1e-290 else 1.0) if constant else share * (high - low)
    return low - margin, high + margin
