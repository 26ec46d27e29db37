"""A panel's frame: its scales, ticks and titles."""

import math
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from regwidget.scene.extent import Side, limits
from regwidget.scene.palette import GRID, TONES
from regwidget.scene.panels import Panel
from regwidget.scene.static.text import NORMAL, SMALL, shortened, text_style, wrapped

_CALENDAR = (-700_000, 2_900_000)
"""The days since 1970 that matplotlib can show as dates."""


def set_up_axis(axes: Axes, panel: Panel, side: Side, inches: float, *, titled: bool) -> None:
    """Set up one axis, which will be about `inches` long."""
    scale, axis = (panel.x, axes.xaxis) if side == "x" else (panel.y, axes.yaxis)
    low, high = limits(panel, side)
    axes.set(**{f"{side}scale": "log" if scale.log else "linear"})
    axes.set(**{f"{side}lim": (low, high)})
    axis.set_minor_locator(ticker.NullLocator())
    if scale.levels:
        _levels(axis, scale.levels, side, inches)
    elif scale.dates and _CALENDAR[0] < low < high < _CALENDAR[1]:
        locator: Any = dates.AutoDateLocator(minticks=2, maxticks=max(6, int(inches * 2)))  # type: ignore[no-untyped-call]
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator, usetex=False))  # type: ignore[no-untyped-call]
    else:
        _numbers(axis, low, high, inches, across=side == "x", log=scale.log, whole=scale.whole)
    axis.set_tick_params(labelsize=SMALL, colors=TONES["muted"], length=3, width=0.6, pad=2, direction="out")
    axis.get_offset_text().set(**text_style("muted"))
    if scale.levels:
        axis.grid(visible=False)
        axis.set_tick_params(labelcolor=TONES["ink"])
    else:
        axis.grid(visible=True, color=GRID, linewidth=0.5, linestyle="-")
    if titled:
        axis.set_label_text(
            wrapped(scale.title, inches + 0.2, NORMAL, most_lines=3), **text_style(size=NORMAL)
        )
    else:
        axis.set_tick_params(label1On=False, length=0)
        axis.get_offset_text().set_visible(False)


def _levels(axis: Any, levels: tuple[str, ...], side: Side, inches: float) -> None:
    shown = range(0, len(levels), math.ceil(len(levels) / max(inches * 7.5, 1)))
    texts = [shortened(levels[k], 18 if side == "x" else 28) for k in shown]
    turn: dict[str, Any] = {}
    if side == "x" and (max(map(len, texts)) + 1) * 0.07 > inches / len(texts):
        angle = 45 if inches / len(texts) > 0.18 else 90
        turn = {"rotation": angle, "ha": "right", "va": "center", "rotation_mode": "anchor"}
    axis.set_ticks(list(shown), texts, **text_style(), **turn)


def _numbers(
    axis: Any, low: float, high: float, inches: float, *, across: bool, log: bool, whole: bool
) -> None:
    count = min(max(3, int(inches * 3.6)), 9)
    if log and high / low > 8:
        decades = math.log10(high) - math.log10(low)
        between = (1.0, 2.0, 5.0) if 3 * decades <= count else (1.0, 3.0) if 2 * decades <= count else (1.0,)
        axis.set_major_locator(ticker.LogLocator(subs=between, numticks=count + 2))
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: tick_text(value, value, value)))
        return
    if across:
        letters = max(len(tick_text(end, (high - low) / 6, max(-low, high))) for end in (low, high))
        count = max(2, min(count, int(inches / (0.07 * (letters + 2)))))
    axis.set_major_locator(ticker.MaxNLocator(count, steps=[1, 2, 5, 10], integer=whole))

    def text(value: float, _: int | None) -> str:
        ticks = axis.get_majorticklocs()
        return tick_text(value, ticks[1] - ticks[0] if len(ticks) > 1 else value, np.abs(ticks).max())

    axis.set_major_formatter(ticker.FuncFormatter(text))


def tick_text(value: float, step: float, largest: float) -> str:
    """With just the digits that tell ticks `step` apart, in one style for an axis that reaches `largest`."""
    if abs(value) <= 1e-6 * abs(step) or not step:
        return "0"
    last = math.floor(math.log10(abs(step) * 1.01))
    if last >= 6 or largest < 1e-4 or largest >= 1e15:
        digits = max(math.floor(math.log10(abs(value) * 1.000001)) - last, 0)
        mantissa, exponent = f"{value:.{digits}e}".split("e")
        text = f"{mantissa}e{int(exponent)}"
    else:
        text = f"{value:{',' if largest >= 1e4 else ''}.{max(-last, 0)}f}"
    return text.replace("-", "−")
