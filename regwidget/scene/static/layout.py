"""The whole figure: a grid of panels, with the legend above and the notes below."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from regwidget.errors import RegwidgetError
from regwidget.scene.edges import with_edges
from regwidget.scene.palette import TONES
from regwidget.scene.panels import Panel, Scene
from regwidget.scene.shortening import shortened
from regwidget.scene.static.axes import set_up_axis
from regwidget.scene.static.drawing import draw, swatch
from regwidget.scene.static.labels import place_text
from regwidget.scene.static.text import NORMAL, SMALL, text_style, wrapped, wrapped_name

_LINE = 0.145
"""The height of a line of small text, in inches."""


def lay_out(scene: Scene, panels: Mapping[str, Panel], size: tuple[float, float] | None) -> Figure:
    shown = list(map(with_edges, panels.values())) or [Panel(message="There is nothing to plot.")]
    count = len(shown)
    columns = min(scene.columns or (2 if count == 4 else 3 if count <= 9 else 4), count)
    rows = math.ceil(count / columns)
    shared = scene.shared and scene.columns is not None
    width, height = _usual_size(shown, rows, columns, shared) if size is None else _checked(size)
    notes = "\n".join(wrapped(note, width - 0.2) for note in scene.notes)
    keys = [shortened(key.text, 48, (one.text for one in scene.legend)) for key in scene.legend]
    per_row = max(1, int(width / (0.55 + 0.062 * max(map(len, keys), default=0))))
    foot = _LINE * (notes.count("\n") + 1.5) if notes else 0.0
    head = 0.18 * math.ceil(len(keys) / per_row) + 0.08 if keys else 0.0
    if size is None:
        height += head + foot
    plots = max(height - head - foot, height / 3)

    figure = Figure((width, height), dpi=110, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    grid = figure.add_gridspec(rows, columns)
    margin, gap = (0.7, 0.1) if shared else (0.0, 0.7)
    inner = max((width - margin) / columns - gap, 0.3), max((plots - margin) / rows - gap, 0.3)
    cells = [figure.add_subplot(grid[divmod(k, columns)], facecolor="white") for k in range(count)]
    for k, (axes, panel) in enumerate(zip(cells, shown, strict=True)):
        titled = (not shared or k + columns >= count, not shared or k % columns == 0)
        _panel(axes, panel, inner, titled, shared, tuple(panels))
    if keys:
        _legend(figure, scene, shown, keys, per_row)
    if notes:
        figure.text(0.1 / width, 0.06 / height, notes, va="bottom", in_layout=False, **text_style("muted"))

    # Lay out once and for all, since labels are placed for the size that the panels then have.
    pad, area = 0.03 if shared else 0.08, (0, min(foot / height, 1 / 3), 1, plots / height)
    ConstrainedLayoutEngine(h_pad=pad, w_pad=pad, hspace=0, wspace=0, rect=area).execute(figure)
    for axes, panel in zip(cells, shown, strict=True):
        place_text(axes, panel, min(inner))
    return figure


def _usual_size(panels: list[Panel], rows: int, columns: int, shared: bool) -> tuple[float, float]:
    if shared:
        side = min(max(7.5 / columns, 1.1), 3.0)
        return side * columns + 0.7, side * rows + 0.7
    width, height = {1: (5.6, 4.0 if rows == 1 else 2.2), 2: (3.9, 3.1)}.get(columns, (3.3, 2.7))
    lines = max(len(panel.statistics) + bool(panel.title) + 2 * bool(panel.message) for panel in panels)
    if longest := max(len(panel.rows) for panel in panels):
        return 7.6 * columns, (0.2 * longest + 0.8 + _LINE * 2 * lines) * rows
    listed = max(len(panel.y.levels or ()) for panel in panels)
    return width * columns, (max(height, min(0.15 * listed + 0.8, 9)) + _LINE * lines) * rows


def _checked(size: tuple[float, float]) -> tuple[float, float]:
    try:
        width, height = map(float, size)
    except (TypeError, ValueError):
        width = height = math.nan
    if not (1 <= width <= 100 and 1 <= height <= 100):
        raise RegwidgetError(
            f"size cannot be {size!r}. Give a width and a height of 1 to 100 inches: (6, 4)."
        )
    return width, height


def _panel(
    axes: Axes,
    panel: Panel,
    inner: tuple[float, float],
    titled: tuple[bool, bool],
    shared: bool,
    peers: tuple[str, ...],
) -> None:
    for name, spine in axes.spines.items():
        spine.set(visible=shared or name in ("left", "bottom"), color=TONES["muted"], linewidth=0.6)
    axes.set_axisbelow(True)
    if panel.marks or shared:
        with np.errstate(all="ignore"):
            set_up_axis(axes, panel, "x", inner[0], titled=titled[0], shared=shared, peers=peers)
            set_up_axis(axes, panel, "y", inner[1], titled=titled[1], shared=shared, peers=peers)
            draw(axes, panel, min(inner))
    else:
        axes.set_axis_off()
    _heading(axes, panel, inner[0], peers)
    message = wrapped(panel.message, inner[0] * (0.68 if panel.rows else 1))
    if message and panel.marks:
        below = {"xycoords": axes.xaxis.label, "textcoords": "offset points", "ha": "center", "va": "top"}
        axes.annotate(message, (0.5, 0), (0, -4), **below, **text_style("muted"))  # type: ignore[arg-type]
    elif message:
        style = text_style("muted")
        axes.text(0.5, 0.5, message, transform=axes.transAxes, ha="center", va="center", **style)


def _heading(axes: Axes, panel: Panel, inches: float, peers: tuple[str, ...]) -> None:
    lines = [f"{each.label}: {each.text}" if each.label else each.text for each in panel.statistics]
    statistics = "\n".join(wrapped(line, inches + 0.3, most_lines=3) for line in lines)
    if statistics:
        above: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        axes.annotate(statistics, (0, 1), (0, 4), va="bottom", **above, **text_style("muted"))
    if title := panel.title or ("" if panel.marks else panel.x.title if panel.message else ""):
        pad = 6 + (72 * _LINE * (statistics.count("\n") + 1) if statistics else 0)
        text = wrapped_name(title, inches * (0.7 if panel.rows else 0.95), 2, peers)
        axes.set_title(text, loc="left", y=1.0, pad=pad, weight="bold", **text_style(size=NORMAL))


def _legend(figure: Figure, scene: Scene, panels: list[Panel], keys: list[str], per_row: int) -> None:
    marks = [mark for panel in panels for mark in panel.marks]
    swatches = [swatch(key, marks) for key in scene.legend]
    # The texts go in afterwards: matplotlib drops an entry whose text starts with an underscore.
    legend = figure.legend(
        swatches, ["key"] * len(keys), loc="upper center", ncols=per_row, frameon=False, fontsize=SMALL,
        columnspacing=1.5, handletextpad=0.5, borderaxespad=0.3,
    )  # fmt: skip
    for text, key in zip(legend.get_texts(), keys, strict=True):
        text.set(text=key, **text_style())
