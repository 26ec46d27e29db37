"""The scene's marks as bqplot's. bqplot makes an SVG element for each point, so their number is bounded."""

from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.scene import Band, Line, Points, Rectangles, Rule, Segments, Text
from regwidget.scene.palette import SELECTED
from regwidget.scene.regions import is_in
from regwidget.scene.roles import STYLES, Role
from regwidget.scene.shortening import shortened
from regwidget.scene.thinning import as_path
from regwidget.scene.view import View
from regwidget.widget.figure_theme import Label, Lines, Scatter, css_colour

MOST_POINTS = 2_500
"""Beyond this many, a mark is thinned to about this number."""
MOST_LABELS = 40
Path = Line | Band | Segments | Rectangles | Rule
Scales = dict[str, Any]
_LETTER, _LINE = 0.014, 0.045
"""The room that text takes, as shares of a figure of the usual size."""
_LEAST_BUBBLE = 0.015


def shown_points(points: Points, view: View, labels: tuple[Text, ...] = ()) -> Ints:
    """The positions of the points to draw: all, or a thinned cloud with the extreme and the labelled ones."""
    visible = np.flatnonzero(view.contains(points.x, points.y))
    if len(visible) <= MOST_POINTS:
        return visible
    x, y = points.x[visible], points.y[visible]
    kept = [_thinned(view.cells(x, y, 32, 24)), np.array([x.argmin(), x.argmax(), y.argmin(), y.argmax()])]
    if points.size is not None:
        kept.append(np.argpartition(np.nan_to_num(points.size[visible]), -100)[-100:])
    for label in labels:
        if points.cases is not None and label.cases is not None:
            kept.append(np.flatnonzero(is_in(points.cases[visible], label.cases[:MOST_LABELS]))[:MOST_LABELS])
    return visible.take(np.unique(np.concatenate(kept)))


def _thinned(cells: Ints) -> Ints:
    """A cell of k points keeps 3 kᵃ of them, so that lonely points all stay and denser still looks denser."""
    counts = np.bincount(cells)
    for power in np.linspace(1, 0, 101):
        quota = np.minimum(counts, 3 * counts**power).astype(np.intp)
        if quota.sum() <= MOST_POINTS:
            break
    shuffled = np.random.default_rng(0).permutation(len(cells))
    order = shuffled[np.argsort(cells[shuffled].astype(np.uint16), kind="stable")]
    starts = counts.cumsum() - counts
    return np.concatenate([order[start : start + size] for start, size in zip(starts, quota, strict=True)])


def positions(points: Points) -> dict[str, Any]:
    size = None if points.size is None else np.nan_to_num(points.size).clip(_LEAST_BUBBLE, 1)
    return {"x": np.asarray(points.x, dtype=float), "y": np.asarray(points.y, dtype=float), "size": size}


def scatter(points: Points, scales: Scales, *, selected: bool = False) -> Any:
    """With `selected`, in the colour of the selection."""
    groups = [None] if points.group is None or not len(points.x) else points.group.tolist()
    bubbles, hollow = points.size is not None, STYLES[points.role].hollow
    crowded = selected or len(points.x) > 500
    return Scatter(
        **positions(points),
        scales=scales if bubbles else {side: scales[side] for side in "xy"},
        colors=[SELECTED] if selected else [css_colour(points.role, group) for group in groups],
        opacities=[1.0 if selected or hollow else 0.4 if bubbles or crowded else 0.75],
        fill=not hollow,
        stroke_width=1.0 if hollow or bubbles else 0.0,
        default_size=900 if bubbles else 14 if crowded else 36,
        selected_style={"fill": SELECTED, "stroke": SELECTED, "opacity": 1},
        labels=["selected" if selected else points.role],
    )


def outline(mark: Path, view: View) -> dict[str, Floats]:
    x, y = as_path(mark, view)
    drawable = np.isfinite(view.x.share(x)) & np.isfinite(view.y.share(y))
    # bqplot breaks a line only where y is missing.
    return {"x": np.where(drawable, x, view.x.low), "y": np.where(drawable, y, np.nan)}


def lines(mark: Path, view: View, scales: Scales, *, dashed: bool = False) -> Any:
    style, area = STYLES[mark.role], isinstance(mark, Band | Rectangles)
    shade = css_colour(mark.role, mark.group if isinstance(mark, Line | Band) else None)
    return Lines(
        **outline(mark, view),
        scales={side: scales[side] for side in "xy"},
        colors=[shade],
        stroke_width=0.0 if isinstance(mark, Band) else style.width,
        line_style="dashed" if dashed else "dotted" if style.dotted else "solid",
        fill="inside" if area else "none",
        fill_colors=[shade],
        fill_opacities=[0.35 if mark.role == "bar" else 0.16],
        labels=[f"{mark.role} without the selection" if dashed else mark.role],
    )


def rule_label(rule: Rule, view: View) -> Text:
    """Just inside the top or the right end of the rule."""
    low, high = (view.y.low, view.y.high) if rule.axis == "x" else (view.x.low, view.x.high)
    log = (view.y if rule.axis == "x" else view.x).log
    end = high * (low / high) ** 0.05 if log else high - 0.05 * (high - low)
    x, y = (rule.at, end) if rule.axis == "x" else (end, rule.at)
    return Text(rule.role, np.array([x], dtype=float), np.array([y], dtype=float), (rule.text,))


def label_marks(role: Role, scales: Scales, *, selected: bool = False) -> tuple[Any, Any]:
    """Empty marks for `place_labels`: one for text to the right of its point, and one to the left."""
    right, left = (
        Label(
            scales={side: scales[side] for side in "xy"},
            colors=[css_colour(role)],
            default_size=11,
            font_weight="bold" if selected else "normal",
            align=align,
            x_offset=offset,
            y_offset=-7,
            labels=["selected label" if selected else role],
        )
        for align, offset in (("start", 6), ("end", -6))
    )
    return right, left


def place_labels(
    pair: tuple[Any, Any], text: Text, view: View, taken: list[tuple[float, float, float]]
) -> None:
    """Put each text on a side of its point where it is clear of what is `taken`, and add it to that."""
    sides: tuple[list[int], list[int]] = ([], [])
    shown = np.flatnonzero(view.contains(text.x, text.y))[:MOST_LABELS]
    for k, x, y in zip(shown, view.x.share(text.x[shown]), view.y.share(text.y[shown]), strict=True):
        width = _LETTER * (len(shortened(text.text[k], 30)) + 1)
        for side, low in zip(sides, (x, x - width), strict=True):
            clear = not any(abs(y - at) < _LINE and low < b and a < low + width for a, b, at in taken)
            if clear and 0 <= low <= 1 - width:
                side.append(k)
                taken.append((low, low + width, y))
                break
    for mark, side in zip(pair, sides, strict=True):
        with mark.hold_sync():
            mark.x, mark.y = text.x[side].astype(float), text.y[side].astype(float)
            mark.text = np.array([shortened(text.text[k], 30) for k in side], dtype=str)


def caption(text: str, *, above: bool, pixels: int) -> Any:
    """A line of text that many pixels over or under the panel, on the figure's own scales of 0 to 1."""
    return Label(
        x=[0.0],
        y=[float(above)],
        text=[text],
        y_offset=-pixels if above else pixels,
        scales={},
        colors=[css_colour("note")],
        default_size=11,
        font_weight="normal",
        apply_clip=False,
        labels=["sentence"],
    )
