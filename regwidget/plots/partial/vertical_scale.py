"""Changes to finished marks: fewer points, and limits that several panels share."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from regwidget.arrays import Floats
from regwidget.scene import Band, Mark, Panel, Points, Rectangles, Rule, Segments
from regwidget.scene.extent import framing_marks


def present(mark: Mark) -> Mark:
    """Without the cases that have no place in this panel."""
    if not isinstance(mark, Points) or mark.cases is None or (kept := np.isfinite(mark.y)).all():
        return mark
    group = None if mark.group is None else mark.group[kept]
    return replace(mark, x=mark.x[kept], y=mark.y[kept], cases=mark.cases[kept], group=group)


def limits_of(parts: Iterable[Floats]) -> tuple[float, float] | None:
    """The range of all the values, with a margin."""
    ends = [(known.min(), known.max()) for part in parts if len(known := part[np.isfinite(part)])]
    if not ends or (low := np.min(ends)) == (high := np.max(ends)):
        return None
    return float(low - 0.04 * (high - low)), float(high + 0.04 * (high - low))


def shared_limits(panels: Iterable[Panel]) -> tuple[float, float] | None:
    return limits_of(part for panel in panels for mark in framing_marks(panel) for part in _heights(mark))


def _heights(mark: Mark) -> tuple[Floats, ...]:
    if isinstance(mark, Band):
        return mark.lower, mark.upper
    if isinstance(mark, Segments | Rectangles):
        return mark.y0, mark.y1
    return () if isinstance(mark, Rule) else (mark.y,)
