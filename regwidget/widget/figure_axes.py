"""A panel's scales and axes in bqplot. Scales are numeric, so the brush speaks in the scene's own units."""

from typing import Any

import bqplot
import numpy as np

from regwidget.scene import Panel
from regwidget.scene.extent import Side, limits
from regwidget.scene.shortening import shortened
from regwidget.scene.ticks import ticks_up_to
from regwidget.widget.figure_theme import Axis


def scale_and_axis(panel: Panel, side: Side) -> tuple[Any, Any]:
    axis, (low, high) = panel.x if side == "x" else panel.y, limits(panel, side)
    scale = (bqplot.LogScale if axis.log else bqplot.LinearScale)(min=low, max=high, allow_padding=False)
    texts = ticks_up_to(axis, low, high, max(25, len(panel.rows)) if axis.levels else 7)
    letters = 36 if panel.rows else 20
    drawn = Axis(
        scale=scale,
        label=axis.title,
        side="bottom" if side == "x" else "left",
        label_offset="36px",
        grid_lines="none",
        visible=bool(panel.marks),
        tick_values=np.array(list(texts)),
        tick_labels={
            _as_javascript(at): shortened(text, letters, texts.values()) if axis.levels else text
            for at, text in texts.items()
        },
        tick_format="g",
    )
    if side == "y":
        drawn.orientation = "vertical"  # bqplot 0.12 does not infer it from the side
        drawn.label_offset = f"{tick_width(drawn) + 22}px"
    elif axis.levels and (len(drawn.tick_values) * tick_width(drawn)) > 450:
        drawn.tick_rotate, drawn.label_offset = -45, f"{round(0.7 * tick_width(drawn)) + 36}px"
        drawn.tick_style = {"text-anchor": "end"}
    return scale, drawn


def tick_width(axis: Any) -> int:
    """About how many pixels the longest tick needs."""
    return 7 * max(map(len, axis.tick_labels.values()), default=1)


def _as_javascript(value: float) -> str:
    """bqplot looks a tick's text up by its value as JavaScript prints it."""
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
