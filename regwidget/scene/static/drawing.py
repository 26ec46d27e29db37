"""Each mark as a matplotlib artist. Text is placed later, when the panel's size is known."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from regwidget.arrays import Floats, Ints
from regwidget.scene.density import Binned, binned
from regwidget.scene.extent import BUBBLE_RADIUS
from regwidget.scene.marks import Band, Line, Mark, Points, Rectangles, Rule, Segments, Text
from regwidget.scene.palette import GROUPS, colour
from regwidget.scene.panels import LegendEntry, Panel
from regwidget.scene.roles import STYLES, Role
from regwidget.scene.thinning import thinned_band, thinned_boxes, thinned_line
from regwidget.scene.view import View

MOST_POINTS = 20_000
"""Beyond this many, points are shown as density."""
MOST_VECTORS = 3_000
"""Beyond this many, points are an image even in a PDF, which would otherwise be slow to open."""
_BAND_OPACITY = 0.16
_AREAS, _RULES, _POINTS, _LINES = 1.0, 1.5, 2.0, 3.0


def draw(axes: Axes, panel: Panel, inches: float) -> None:
    """Draw all but text in a panel whose shorter side is about `inches`."""
    view = View.of(panel)
    for mark in panel.marks:
        if isinstance(mark, Points):
            _points(axes, mark, panel, view, inches)
        elif isinstance(mark, Line):
            line = thinned_line(mark, view)
            axes.plot(line.x, line.y, **_stroke(mark.role, mark.group))
        elif isinstance(mark, Band):
            band, fill = thinned_band(mark, view), to_rgba(colour(mark.role, mark.group), _BAND_OPACITY)
            axes.fill_between(band.x, band.lower, band.upper, facecolor=fill, linewidth=0, zorder=_AREAS)
        elif isinstance(mark, Rule) and np.isfinite(mark.at):
            rule = axes.axvline if mark.axis == "x" else axes.axhline
            rule(mark.at, **_stroke(mark.role) | {"zorder": _RULES})
        elif isinstance(mark, Segments | Rectangles):
            _boxes(axes, thinned_boxes(mark, view))


def radii(points: Points, inches: float) -> Floats:
    """Of each point, in printer's points."""
    if points.size is not None:
        shares = np.sqrt(np.nan_to_num(points.size).clip(0, 1)) * BUBBLE_RADIUS
        shares *= 1 - 0.62 * _crowding(points)
        return np.asarray(np.maximum(shares * inches * 72, 0.9))
    count = len(points.x) if points.role == "cases" else max(len(points.x), 30)
    radius = np.interp(np.log10(count + 1), [1.5, 2.5, 4], [2.2, 1.7, 0.8]) * min(1.0, 0.45 + inches / 4)
    return np.broadcast_to(radius, len(points.x))


def swatch(key: LegendEntry, marks: list[Mark]) -> Artist:
    """What a key shows in the legend: a point, an area or a line, as the marks of its role are."""
    kinds = {type(mark) for mark in marks if mark.role == key.role}
    tint = colour(key.role, key.group)
    if Points in kinds or key.role in ("cases", "excluded", "sets"):
        fill = "none" if STYLES[key.role].hollow else tint
        return Line2D([], [], linestyle="", marker="o", markersize=4, color=tint, markerfacecolor=fill)
    if kinds & {Band, Rectangles}:
        return Patch(facecolor=to_rgba(tint, _BAND_OPACITY if Band in kinds else 0.35), linewidth=0)
    return Line2D([], [], **_stroke(key.role, key.group))


def _stroke(role: Role, group: int | None = None) -> dict[str, Any]:
    style = STYLES[role]
    return {
        "color": colour(role, group),
        "linewidth": style.width * (1.0 if style.dotted else 0.85),
        "linestyle": (0, (1, 2)) if style.dotted else "-",
        "zorder": _RULES if style.tone == "muted" else _LINES,
    }


def _boxes(axes: Axes, mark: Segments | Rectangles) -> None:
    x0, y0, x1, y1 = mark.x0, mark.y0, mark.x1, mark.y1
    corners = [x0, y0, x1, y1] if isinstance(mark, Segments) else [x0, y0, x1, y0, x1, y1, x0, y1]
    shapes = np.column_stack(corners).reshape(len(x0), len(corners) // 2, 2)
    drawn = list(shapes[np.isfinite(shapes).all(axis=(1, 2))])
    if isinstance(mark, Segments):
        stroke = _stroke(mark.role) | {"zorder": _RULES, "rasterized": len(drawn) > MOST_VECTORS}
        axes.add_collection(LineCollection(drawn, **stroke), autolim=False)
    else:
        tint, bar = colour(mark.role), mark.role == "bar"
        fill, edge = (to_rgba(tint, 0.35), "white") if bar else (to_rgba(tint, 0.1), tint)
        boxes = PolyCollection(drawn, facecolor=fill, edgecolor=edge, linewidth=0.8, zorder=_AREAS)
        axes.add_collection(boxes, autolim=False)


def _colours(role: Role, groups: Ints) -> Floats:
    return to_rgba_array([*GROUPS, colour(role)])[np.where(groups < 0, -1, groups % len(GROUPS))]


def _crowding(points: Points) -> float:
    """From 0 for a few points to 1 for a throng, in which bubbles shrink and fade as in the browser."""
    return float(np.clip(np.log10(max(len(points.x), 1) / 60) / 2.4, 0, 1))


def _points(axes: Axes, mark: Points, panel: Panel, view: View, inches: float) -> None:
    shown = np.flatnonzero(np.isfinite(mark.x) & np.isfinite(mark.y))
    if len(shown) > MOST_POINTS:
        grid = binned(mark, view, MOST_POINTS, tuple(text for text in panel.marks if isinstance(text, Text)))
        shown = grid.singles
        _density(axes, mark.role, grid)
    if not len(shown):
        return
    tints = _colours(mark.role, np.array([-1]) if mark.group is None else mark.group[shown])
    solid = float(np.interp(np.log10(len(mark.x)), [1.5, 2.5, 4.3], [0.8, 0.6, 0.3]))
    hollow, bubbles = STYLES[mark.role].hollow, mark.size is not None
    if bubbles:
        solid = 0.8 - 0.62 * _crowding(mark)
    edges: Any = tints * [1, 1, 1, 1 if hollow else solid] if hollow or bubbles else "none"
    axes.scatter(
        mark.x[shown],
        mark.y[shown],
        s=(2 * radii(mark, inches)[shown]) ** 2,
        marker="o",
        facecolors="none" if hollow else tints * [1, 1, 1, 0.2 * solid if bubbles else solid],
        edgecolors=edges,
        linewidths=0.7 if hollow or bubbles else 0,
        rasterized=len(shown) > MOST_VECTORS,
        zorder=_POINTS,
    )


def _density(axes: Axes, role: Role, grid: Binned) -> None:
    if grid.counts is None or not grid.counts.any():
        return
    groups = np.zeros_like(grid.counts) if grid.groups is None else grid.groups.astype(np.intp)
    image = _colours(role, groups - 1)
    opacity = 0.16 + 0.56 * np.log(grid.counts.clip(1)) / np.log(grid.counts.max() + 1)
    image[..., 3] = (grid.counts > 0) * opacity
    rows, columns = grid.counts.shape
    edges = np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1)
    axes.pcolormesh(*edges, image, transform=axes.transAxes, rasterized=True, zorder=_AREAS, linewidth=0)
