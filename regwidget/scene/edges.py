"""What has no place within the axes, and yet must be seen and reached, stands at their edge.

Only renderers do this: a plot's data keep their missing values.
"""

from dataclasses import replace
from typing import TypeGuard

import numpy as np

from regwidget.scene.extent import Side, limits
from regwidget.scene.marks import Mark, Points, Rule
from regwidget.scene.panels import Panel
from regwidget.scene.view import linearized

_STRIP = 0.12
"""The share of an axis that is added for the excluded cases without a value."""
_INSET = 0.02


def with_edges(panel: Panel) -> Panel:
    """With excluded cases that lack a coordinate in a strip of their own, and a far handle at the edge."""
    for side in ("x", "y"):
        if any(_is_excluded(mark) and np.isnan(getattr(mark, side)).any() for mark in panel.marks):
            panel = _with_strip(panel, side)
    if any(isinstance(mark, Rule) and mark.role == "handle" for mark in panel.marks):
        panel = replace(panel, marks=tuple(_parked(panel, mark) for mark in panel.marks))
    return panel


def _is_excluded(mark: Mark) -> TypeGuard[Points]:
    return isinstance(mark, Points) and mark.role == "excluded"


def _along(panel: Panel, side: Side, share: float) -> float:
    log = getattr(panel, side).log
    low, high = linearized(np.array(limits(panel, side)), log)
    at = float(low + share * (high - low))
    return float(10**at) if log else at


def _with_strip(panel: Panel, side: Side) -> Panel:
    """The cases of a level that is wholly excluded, say, have no prediction and so no residual."""
    axis = getattr(panel, side)
    # Limits that the plot has fixed may be those of other panels too, so the strip is then their margin.
    start, end = (0.0, 2 * _INSET) if axis.limits else (-_STRIP, 0.0)
    low, middle, border = (_along(panel, side, share) for share in (start, (start + end) / 2, end))

    def placed(mark: Points) -> Points:
        x, y = (np.where(np.isnan(values), middle, values) for values in (mark.x, mark.y))
        return replace(mark, x=x) if side == "x" else replace(mark, y=y)

    marks = [placed(mark) if _is_excluded(mark) else mark for mark in panel.marks]
    rule = Rule("reference", side, border, "no value")
    axis = replace(axis, limits=(low, limits(panel, side)[1]))
    return replace(panel, marks=(rule, *marks), **{side: axis})


def _parked(panel: Panel, mark: Mark) -> Mark:
    if not isinstance(mark, Rule) or mark.role != "handle":
        return mark
    low, high = limits(panel, mark.axis)
    if low <= mark.at <= high:
        return mark
    share, text = (_INSET, f"← {mark.text}") if mark.at < low else (1 - _INSET, f"{mark.text} →")
    return replace(mark, at=_along(panel, mark.axis, share), text=text, value=mark.at)
