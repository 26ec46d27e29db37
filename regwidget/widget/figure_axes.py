"""A panel's scales and axes in bqplot. Scales are numeric, so the brush speaks in the scene's own units."""

import math
from typing import Any

import bqplot
import numpy as np

from regwidget.arrays import Floats
from regwidget.scene import Axis, Panel
from regwidget.scene.extent import Side, limits

_TICKS = 6
_DATE_STEPS = (("m", 1), ("m", 15), ("h", 1), ("h", 6), ("D", 1), ("D", 7), ("M", 1), ("M", 3), ("M", 6))


def scale_and_axis(panel: Panel, side: Side) -> tuple[Any, Any]:
    axis, (low, high) = panel.x if side == "x" else panel.y, limits(panel, side)
    scale = (bqplot.LogScale if axis.log else bqplot.LinearScale)(min=low, max=high, allow_padding=False)
    ticks = _ticks(axis, low, high)
    drawn = bqplot.Axis(
        scale=scale,
        label=axis.title,
        side="bottom" if side == "x" else "left",
        label_offset="36px",
        grid_lines="none",
        visible=bool(panel.marks),
        **ticks,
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
    texts = (axis.tick_labels or {}).values() or [format(v, axis.tick_format) for v in axis.tick_values]
    return 7 * max(map(len, texts), default=1)


def _ticks(axis: Axis, low: float, high: float) -> dict[str, Any]:
    if axis.levels:
        shown = np.arange(0, len(axis.levels), math.ceil(len(axis.levels) / 25))
        return _named(shown.astype(float), [axis.levels[k][:20] for k in shown])
    if axis.dates and -700_000 < low < high < 2_900_000 and high - low > 0.002:
        return _dates(low, high)
    if axis.log and high / low > 8:
        decades = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        between = [1, 2, 5] if len(decades) <= 4 else [1]
        values = np.outer(10.0 ** decades[:: len(decades) // 9 + 1], between).ravel()
        values = values[(values >= low) & (values <= high)]
        return _named(values, [f"{value:g}" for value in values])
    step = max(_round_step(high - low), float(axis.whole))
    values = np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step
    last, largest = math.floor(math.log10(step * 1.01)), max(-low, high)
    if last >= 6 or largest < 1e-4:
        return {"tick_values": values, "tick_format": f".{max(math.floor(math.log10(largest)) - last, 0)}e"}
    return {"tick_values": values, "tick_format": f"{',' if largest >= 1e4 else ''}.{max(-last, 0)}f"}


def _round_step(width: float) -> float:
    power = 10.0 ** math.floor(math.log10(width / _TICKS))
    return next(power * k for k in (1, 2, 5, 10) if width / (power * k) <= _TICKS + 1)


def _dates(low: float, high: float) -> dict[str, Any]:
    ends = (np.array([low, high]) * 86_400).astype("datetime64[s]")
    for unit, step in (*_DATE_STEPS, ("Y", max(1, round(_round_step((high - low) / 365))))):
        first, last = ends.astype(f"datetime64[{unit}]").astype(np.int64) + (1970 if unit == "Y" else 0)
        if (last - first) / step <= _TICKS:
            break
    numbers = np.arange((first // step + 1) * step, last + 1, step) - (1970 if unit == "Y" else 0)
    dates = numbers.astype(f"datetime64[{unit}]")
    texts = np.datetime_as_string(dates.astype("datetime64[m]") if unit == "h" else dates)
    days = dates.astype("datetime64[s]").astype(float) / 86_400
    return _named(days, [str(text).replace("T", " ")[5 if unit in "hm" else 0 :] for text in texts])


def _named(values: Floats, texts: list[str]) -> dict[str, Any]:
    """bqplot looks a tick's text up by its value as JavaScript prints it."""
    keys = [
        np.format_float_positional(value, trim="-")
        if value == 0 or 1e-6 <= abs(value) < 1e21
        else np.format_float_scientific(value, trim="-", exp_digits=1)
        for value in values
    ]
    return {"tick_values": values, "tick_labels": dict(zip(keys, texts, strict=True)), "tick_format": "g"}
