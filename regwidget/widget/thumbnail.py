"""Small panels as a PNG, of bounded size for any number of cases.

It is drawn each time an explorer is displayed, so it uses Pillow: to import matplotlib and lay out a figure
would take longer than all the rest of the first draw.
"""

import io
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from regwidget.arrays import Floats
from regwidget.scene import Axis, Band, Line, Panel, Points, Rectangles, Text
from regwidget.scene.extent import BUBBLE_RADIUS
from regwidget.scene.palette import GRID, TONES, colour
from regwidget.scene.roles import STYLES
from regwidget.scene.shortening import shortened
from regwidget.scene.thinning import as_path
from regwidget.scene.ticks import ticks_up_to
from regwidget.scene.view import Range, View

# In pixels, of which two make one of the page's.
_WIDTH, _HEIGHT = 400, 300
_LEFT, _TOP, _RIGHT, _BOTTOM = 92, 40, 24, 70
_MOST_DOTS = 1_000
_CELL = 4


def thumbnail(
    panels: Sequence[Panel], size: tuple[int, int] = (_WIDTH, _HEIGHT), lineup_columns: int = 0
) -> tuple[bytes, int]:
    """The picture, and the width at which to show it. A lineup's panels have numbers in place of axes."""
    left, right, bottom = (8, 8, 8) if lineup_columns else (_LEFT, _RIGHT, _BOTTOM)
    columns, across, down = lineup_columns or len(panels), left + size[0] + right, _TOP + size[1] + bottom
    sheet = Image.new("RGB", (across * columns, down * -(-len(panels) // columns)), "white")
    pen = ImageDraw.Draw(sheet)
    with np.errstate(all="ignore"):
        for k, panel in enumerate(panels):
            x, y, view = k % columns * across + left, k // columns * down + _TOP, View.of(panel)
            sheet.paste(_area(panel, view, size, grid=not lineup_columns), (x, y))
            if lineup_columns:
                pen.rectangle([x, y, x + size[0], y + size[1]], outline=TONES["muted"])
                _write(pen, (x, y - 6), str(k + 1), "ls", size[0])
            else:
                _axes(pen, x, panel, view, size)
    png = io.BytesIO()
    sheet.quantize(64, Image.Quantize.FASTOCTREE).save(png, "png")
    return png.getvalue(), sheet.width // 2


def _area(panel: Panel, view: View, size: tuple[int, int], grid: bool) -> Image.Image:
    area, (width, height) = Image.new("RGB", size, "white"), size
    pen = ImageDraw.Draw(area, "RGBA")
    if grid:
        for share, _ in _ticks(panel.x, view.x):
            pen.line([(share * width, 0), (share * width, height)], GRID, 2)
        for share, _ in _ticks(panel.y, view.y):
            pen.line([(0, (1 - share) * height), (width, (1 - share) * height)], GRID, 2)
    for mark in sorted(panel.marks, key=lambda mark: 2 * isinstance(mark, Line) + isinstance(mark, Points)):
        if isinstance(mark, Points):
            _points(area, pen, mark, view)
        elif not isinstance(mark, Text):
            _shape(pen, mark, view, size)
    return area


def _axes(pen: ImageDraw.ImageDraw, left: int, panel: Panel, view: View, size: tuple[int, int]) -> None:
    (width, height), foot, across = size, _TOP + size[1], _ticks(panel.x, view.x)
    for share, text in across:
        _write(pen, (left + share * width, foot + 8), text, "ma", width / len(across) + 10, small=True)
    for share, text in _ticks(panel.y, view.y):
        _write(pen, (left - 8, foot - share * height), text, "rm", _LEFT - 8, small=True)
    pen.line([(left, _TOP), (left, foot), (left + width, foot)], TONES["muted"], 1)
    _write(pen, (left + width / 2, foot + 36), panel.x.title, "ma", width)
    _write(pen, (left, 8), ": ".join(filter(None, [panel.title, panel.y.title])), "la", width + _RIGHT)


def _places(view: View, x: Floats, y: Floats, size: tuple[int, int]) -> Floats:
    """Kept within reach of Pillow's integers."""
    places = np.column_stack([view.x.share(x, size[0]), size[1] - view.y.share(y, size[1])])
    return np.where(np.isfinite(places), places.clip(-1e5, 1e5), np.nan)


def _finite(rows: Floats) -> Any:
    return rows[np.isfinite(rows).all(axis=1)].tolist()


def _shape(pen: ImageDraw.ImageDraw, mark: Any, view: View, size: tuple[int, int]) -> None:
    style, tint = STYLES[mark.role], ImageColor.getrgb(colour(mark.role, getattr(mark, "group", None)))
    # At this size a pale line reads better than a dotted one.
    stroke, width = (*tint, 110 if style.dotted else 255), round(2 * style.width)
    places = _places(view, *as_path(mark, view), size)
    if isinstance(mark, Rectangles):
        for x0, y0, x1, y1 in _finite(np.hstack([places[::6], places[2::6]])):  # opposite corners
            pen.rectangle([min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)], (*tint, 50), stroke)
    elif not isinstance(mark, Band):
        for segment in _finite(np.hstack([places[:-1], places[1:]])):
            pen.line(segment, stroke, width)
    elif len(outline := _finite(places)) > 2:
        pen.polygon(list(map(tuple, outline)), (*tint, 40))


def _points(area: Image.Image, pen: ImageDraw.ImageDraw, mark: Points, view: View) -> None:
    count = len(mark.x)
    if count > _MOST_DOTS:
        columns, rows = area.width // _CELL, area.height // _CELL
        counts = np.bincount(view.cells(mark.x, mark.y, columns, rows), minlength=(columns + 2) * (rows + 2))
        counts = counts.reshape(rows + 2, columns + 2)[-2:0:-1, 1:-1]
        depth = np.round(3 * np.log(counts.clip(1)) / np.log(counts.max() + 1))
        opacity = Image.fromarray(((counts > 0) * (100 + 40 * depth)).astype(np.uint8))
        area.paste(colour(mark.role), mask=opacity.resize(area.size, Image.Resampling.NEAREST))
        return
    radii = np.full(count, max(4.0, area.height / 100) if count < 200 else 2.5)
    if mark.size is not None:
        radii = np.maximum(np.sqrt(np.nan_to_num(mark.size).clip(0, 1)) * BUBBLE_RADIUS * area.height, 2)
    groups = np.full(count, -1) if mark.group is None else mark.group
    ringed = STYLES[mark.role].hollow or mark.size is not None
    places = _places(view, mark.x, mark.y, area.size)
    for x, y, radius, group in _finite(np.column_stack([places, radii, groups])):
        tint = ImageColor.getrgb(colour(mark.role, int(group)))
        box = [x - radius, y - radius, x + radius, y + radius]
        pen.ellipse(
            box, None if ringed else (*tint, 190), tint if ringed else None, round(area.height / _HEIGHT)
        )


def _ticks(axis: Axis, span: Range) -> list[tuple[float, str]]:
    """A few round values, each with its share of the way along the axis."""
    texts = ticks_up_to(axis, span.low, span.high, 3 if axis.dates else 5)
    return list(zip(span.share(np.array(list(texts))).tolist(), texts.values(), strict=True))


def _write(
    pen: ImageDraw.ImageDraw,
    at: tuple[float, float],
    text: str,
    anchor: str,
    room: float,
    small: bool = False,
) -> None:
    font, text = _font(18 if small else 21), shortened(text, 80)
    while len(text) > 2 and (length := font.getlength(text)) > room:
        text = shortened(text, 1 + max(1, min(len(text) - 2, int(len(text) * room / length))))
    pen.text(at, text, TONES["muted" if small else "ink"], font, anchor)


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """matplotlib's, which has Greek and Cyrillic, found without importing it."""
    spec = find_spec("matplotlib")
    path = Path((spec and spec.origin) or "").parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"
    if not path.is_file():
        return ImageFont.load_default(size)
    return ImageFont.truetype(str(path), size, layout_engine=ImageFont.Layout.BASIC)
