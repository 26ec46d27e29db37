"""A panel's frame: its scales, ticks and titles."""

from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from regwidget.scene.extent import Side, limits
from regwidget.scene.palette import GRID, TONES
from regwidget.scene.panels import Axis, Panel
from regwidget.scene.shortening import shortened
from regwidget.scene.static.text import NORMAL, SMALL, text_style, wrapped_name
from regwidget.scene.ticks import is_calendar, spans_decades, tick_text, ticks_up_to


class _Locator(ticker.Locator):
    """Asked again whenever the limits change, as they may in the user's hands."""

    def __init__(self, axis: Any, scale: Axis, most: int) -> None:
        self._axis, self._scale, self._most = axis, scale, most

    def __call__(self) -> list[float]:
        low, high = sorted(self._axis.get_view_interval())
        found = list(ticks_up_to(self._scale, low, high, self._most))
        return found if len(found) > 1 else list(ticks_up_to(self._scale, low, high, 2 * self._most))


def set_up_axis(
    axes: Axes,
    panel: Panel,
    side: Side,
    inches: float,
    *,
    titled: bool,
    shared: bool = False,
    peers: tuple[str, ...] = (),
) -> None:
    """Set up one axis, which will be about `inches` long."""
    scale, axis = (panel.x, axes.xaxis) if side == "x" else (panel.y, axes.yaxis)
    low, high = limits(panel, side)
    axes.set(**{f"{side}scale": "log" if scale.log else "linear"})
    axes.set(**{f"{side}lim": (low, high)})
    axis.set_minor_locator(ticker.NullLocator())
    if side == "y" and panel.rows:
        labels = [row.label for row in panel.rows]
        axis.set_ticks(range(len(labels)), [shortened(one, 44, labels) for one in labels], **text_style())
        for label, row in zip(axis.get_ticklabels(), panel.rows, strict=True):
            label.set_fontweight("bold" if row.heading else "normal")
    elif scale.levels:
        _levels(axis, scale, side, inches, 10 if shared else 18 if side == "x" else 28)
    elif is_calendar(scale, low, high):
        locator: Any = dates.AutoDateLocator(minticks=2, maxticks=max(6, int(inches * 2)))  # type: ignore[no-untyped-call]
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator, usetex=False))  # type: ignore[no-untyped-call]
    else:
        _numbers(axis, scale, low, high, inches, across=side == "x")
    axis.set_tick_params(labelsize=SMALL, colors=TONES["muted"], length=3, width=0.6, pad=2, direction="out")
    axis.get_offset_text().set(**text_style("muted"))
    if scale.levels:
        axis.grid(visible=False)
        axis.set_tick_params(labelcolor=TONES["ink"])
    else:
        axis.grid(visible=True, color=GRID, linewidth=0.5, linestyle="-")
    if titled:
        # The cells of a matrix have no gap into which a title could reach.
        room = 0.85 * inches if shared else inches + 0.2 * (side == "y")
        title = wrapped_name(scale.title, room, 3, peers)
        axis.set_label_text(title, **text_style(size=NORMAL))
    else:
        axis.set_tick_params(label1On=False, length=0)
        axis.get_offset_text().set_visible(False)


def _levels(axis: Any, scale: Axis, side: Side, inches: float, letters: int) -> None:
    shown = ticks_up_to(scale, 0, len(scale.levels or ()), max(inches * 7.5, 1))
    texts = [shortened(text, letters, shown.values()) for text in shown.values()]
    turn: dict[str, Any] = {}
    if side == "x" and (max(map(len, texts)) + 1) * 0.07 > inches / len(texts):
        angle = 45 if inches / len(texts) > 0.18 else 90
        turn = {"rotation": angle, "ha": "right", "va": "center", "rotation_mode": "anchor"}
    axis.set_ticks(list(shown), texts, **text_style(), **turn)


def _numbers(axis: Any, scale: Axis, low: float, high: float, inches: float, *, across: bool) -> None:
    most = min(max(3, int(inches * 3.6)), 9)
    if across and not spans_decades(scale, low, high):
        letters = max(len(tick_text(end, (high - low) / 6, max(-low, high))) for end in (low, high))
        most = max(2, min(most, int(inches / (0.07 * (letters + 2)))))

    def text(value: float, _: int | None) -> str:
        decades = spans_decades(scale, *sorted(axis.get_view_interval()))
        places = [value] if decades else axis.get_majorticklocs()
        return tick_text(value, places[1] - places[0] if len(places) > 1 else value, np.abs(places).max())

    axis.set_major_locator(_Locator(axis, Axis(log=scale.log, whole=scale.whole), most))
    axis.set_major_formatter(ticker.FuncFormatter(text))
