"""Text in a panel, each piece put where it covers no other text and as little else as it can."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from regwidget.arrays import Floats
from regwidget.scene.marks import Line, Points, Rule, Text
from regwidget.scene.palette import TONES
from regwidget.scene.panels import Panel
from regwidget.scene.roles import STYLES, Role
from regwidget.scene.shortening import shortened
from regwidget.scene.static.drawing import radii
from regwidget.scene.static.text import text_style
from regwidget.scene.thinning import as_path
from regwidget.scene.view import View

MOST_LABELS = 150
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_FARTHER = (0, 11, 22, 33, 44)
"""A label that finds no room beside its point moves this many printer's points away, on a thin line."""
_LINE_COST = 0.12
"""Of covering three printer's points of a line, where covering a point costs 1."""

Candidates = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From a text's anchor and half its size: the centres that it may have, and what each costs."""


class _LabelPlacer:
    """What a panel already holds, in printer's points from its lower left corner."""

    def __init__(self, axes: Axes, panel: Panel, inches: float) -> None:
        self._axes, self._view, self._per_pixel = axes, View.of(panel), 72 / axes.figure.dpi
        self._size = np.array(axes.bbox.size) * self._per_pixel
        self._taken = np.empty((0, 4))
        discs = [np.empty((0, 4))]  # x, y, radius and the cost of covering it
        for mark in panel.marks:
            if isinstance(mark, Points):
                some = slice(None, None, len(mark.x) // 3000 + 1)
                centres = self._position(mark.x[some], mark.y[some])
                discs.append(np.c_[centres, radii(mark, inches)[some], np.ones(len(centres))])
            elif isinstance(mark, Line | Rule):
                discs.append(self._line_discs(*as_path(mark, self._view)))
        self._discs = np.concatenate(discs)

    def label(self, text: str, x: float, y: float) -> None:
        def around(anchor: Floats, half: Floats) -> tuple[Floats, Floats]:
            steps = _DIRECTIONS / np.hypot(*_DIRECTIONS.T)[:, None]
            centres = np.vstack([anchor + _DIRECTIONS * half + steps * (gap + far) for far in _FARTHER])
            upright = np.tile(_DIRECTIONS[:, 0] == 0, len(_FARTHER))
            centres[upright, 0] = self._inside(centres, half)[upright, 0]
            # A thin line that ran through another label would seem to belong to it.
            ends = np.clip(anchor, centres - half, centres + half)
            path = (anchor + (ends - anchor) * np.linspace(0.3, 1, 8)[:, None, None])[:, :, None]
            within = (path > self._taken[:, :2]) & (path < self._taken[:, 2:])
            crosses = np.any(np.all(within, axis=3), axis=(0, 2))
            return centres, np.arange(len(centres)) // len(_DIRECTIONS) * 1.2 + 8 * crosses

        anchor = self._position(np.array([x]), np.array([y]))[0]
        gap = self._discs[np.hypot(*(self._discs[:, :2] - anchor).T) < 0.01, 2].max(initial=1.0) + 2
        if self._place(shortened(text, 24), x, y, "label", around):
            end = np.clip(anchor, self._taken[-1, :2], self._taken[-1, 2:]) - anchor
            if np.hypot(*end) > gap + 5:
                line = {"arrowstyle": "-", "color": TONES["muted"], "lw": 0.5}
                line |= {"shrinkA": 0, "shrinkB": gap - 1.5}
                style: dict[str, Any] = {"textcoords": "offset points", "in_layout": False}
                self._axes.annotate("", (x, y), tuple(end), arrowprops=line, **style)

    def note(self, text: str, x: float, y: float, role: Role) -> None:
        def there(anchor: Floats, half: Floats) -> tuple[Floats, Floats]:
            shifts = np.array([(0, 0), (0, 2.4), (0, -2.4)]) * half
            return self._inside(anchor + shifts, half), np.array([0.0, 10, 10])

        self._place(shortened(text, 64), x, y, role, there)

    def rule_label(self, rule: Rule) -> None:
        def beside(anchor: Floats, half: Floats) -> tuple[Floats, Floats]:
            along = int(rule.axis == "x")
            back = np.repeat(np.linspace(0, self._size[along] - 2 * half[along] - 4, 9), 2)
            centres = np.tile(anchor, (len(back), 1))
            centres[:, along] -= half[along] + 2 + back
            centres[:, 1 - along] += np.resize([1, -1], len(back)) * (half[1 - along] + 2.5)
            return centres, np.minimum(back, back.max() - back + 10) / 100

        x, y = as_path(rule, self._view)
        self._place(shortened(rule.text, 40), x[1], y[1], rule.role, beside)

    def _place(self, text: str, x: float, y: float, role: Role, candidates: Candidates) -> bool:
        anchor = self._position(np.array([x]), np.array([y]))[0]
        if not ((anchor > -0.5) & (anchor < self._size + 0.5)).all():
            return False
        style: dict[str, Any] = text_style(STYLES[role].tone)
        style |= {"ha": "center", "va": "center", "textcoords": "offset points"}
        label = self._axes.annotate(text, (x, y), (0, 0), annotation_clip=False, in_layout=False, **style)
        label.set(zorder=5, bbox={"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.3})
        half = np.array(label.get_window_extent().size) * self._per_pixel / 2
        centres, costs = candidates(anchor, half)
        costs = costs + self._costs(centres[:, None] - half, centres[:, None] + half)
        best = centres[costs.argmin()]
        if not np.isfinite(costs.min()):
            label.remove()
            return False
        label.xyann = tuple(best - anchor)
        self._taken = np.vstack([self._taken, np.r_[best - half, best + half]])
        return True

    def _costs(self, low: Floats, high: Floats) -> Floats:
        overlaps = (low < self._taken[:, 2:] + 1) & (high > self._taken[:, :2] - 1)
        clashes = np.any(np.all(overlaps, axis=2), axis=1)
        outside = ((low < 0) | (high > self._size)).any(axis=(1, 2))
        centre, radius = self._discs[:, :2], self._discs[:, 2:3]
        covered = ((low < centre + radius) & (high > centre - radius)).all(axis=2) @ self._discs[:, 3]
        return np.where(clashes | outside, np.inf, np.minimum(covered, 4))

    def _position(self, x: Floats, y: Floats) -> Floats:
        pixels = self._axes.transData.transform(np.column_stack([x, y]))
        return np.asarray((pixels - self._axes.bbox.p0) * self._per_pixel)

    def _inside(self, centres: Floats, half: Floats) -> Floats:
        return np.asarray(np.minimum(np.maximum(centres, half + 1), self._size - half - 1))

    def _line_discs(self, x: Floats, y: Floats) -> Floats:
        """A line as discs at even steps along it."""
        path = self._position(x, y)
        path = path[np.isfinite(path).all(axis=1)].clip(-self._size, 2 * self._size)
        if len(path) < 2:
            return np.empty((0, 4))
        length = np.r_[0, np.hypot(*np.diff(path, axis=0).T).cumsum()]
        steps = np.linspace(0, length[-1], min(int(length[-1] / 3) + 2, 500))
        beads = [np.interp(steps, length, values) for values in path.T]
        return np.column_stack([*beads, np.full((len(steps), 2), [0.5, _LINE_COST])])


def place_text(axes: Axes, panel: Panel, inches: float) -> None:
    """Notes keep their places if they can, cases are labelled next, and rules take the room left."""
    texts = [mark for mark in panel.marks if isinstance(mark, Text)]
    rules = [mark for mark in panel.marks if isinstance(mark, Rule) and mark.text]
    if not texts and not rules:
        return
    with np.errstate(all="ignore"):
        placer = _LabelPlacer(axes, panel, inches)
        for mark in sorted(texts, key=lambda mark: mark.role == "label"):
            for x, y, text in zip(mark.x, mark.y, mark.text[:MOST_LABELS], strict=False):
                if mark.role == "label":
                    placer.label(text, x, y)
                else:
                    placer.note(text, x, y, mark.role)
        for rule in rules:
            placer.rule_label(rule)
