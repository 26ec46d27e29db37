"""Keeps a bqplot figure and an explorer in step."""

import textwrap
from collections.abc import Callable
from functools import partial
from itertools import chain, zip_longest
from typing import Any

import bqplot
import numpy as np
from bqplot.interacts import BrushSelector

from regwidget.arrays import Ints
from regwidget.scene import Line, Panel, Points, Rule, Segments, Text
from regwidget.scene.palette import SELECTED
from regwidget.scene.regions import brushable, cases_in, is_in, selected_points
from regwidget.scene.roles import STYLES
from regwidget.scene.shortening import shortened
from regwidget.scene.view import View
from regwidget.widget import fallback
from regwidget.widget import figure_marks as draw
from regwidget.widget.figure_axes import scale_and_axis, tick_width
from regwidget.widget.figure_link import SessionLink
from regwidget.widget.figure_theme import BACKGROUND, INK
from regwidget.widget.saved import Saved, Still

MOST_LABELLED = 8
"""A selection of up to this many cases is labelled."""
_LINE = 15
_LEAST_WIDTH = 360
_LETTER = 6
"""The kernel does not know how wide a figure is drawn, so captions are broken to fit the narrowest."""


class Figure(Saved, bqplot.Figure):  # type: ignore[misc]
    """bqplot's, with a picture for saved notebooks."""

    _panel = Panel()

    def _subject(self) -> str:
        """A message beside the marks may name cases, which a saved notebook should not."""
        return fallback.described(self._panel) if self._panel.marks else self._panel.message

    def _plain(self) -> str:
        return f"<Figure: {self._subject()}>"

    def _still(self) -> Still:
        panel = self._panel
        picture = fallback.drawn(lambda: [panel] if panel.marks else [], size=fallback.ALONE)
        caption = " · ".join([self._subject(), *(f"{each.label}: {each.text}" for each in panel.statistics)])
        return Still.captioned(picture, caption, "Run this cell to brush the figure.")


class FigureView:
    """A change of model builds new marks. A change of selection, which a drag makes often, updates a few."""

    def __init__(self, link: SessionLink, computed: Callable[[bool], Panel]) -> None:
        self._link, self._computed = link, computed
        self._owned: list[Any] = []
        self._region: dict[str, object] | None = None
        self._selecting = False
        self.figure = Figure(
            padding_y=0, title_style={"font-size": "13px", "fill": INK}, background_style=dict(BACKGROUND)
        )
        self.figure.layout.height, self.figure.layout.min_width = "400px", f"{_LEAST_WIDTH}px"
        self._redraw()
        self._stop = link.watch(
            lambda change: self._redraw() if change == "model" else self._show_selection()
        )
        self.figure.observe(self._close, "comm")

    def _redraw(self) -> None:
        old, self._panel = self._owned, self._computed(False)
        self.figure._panel = self._panel
        self._view, self._region = View.of(self._panel), None
        (x, x_axis), (y, y_axis) = scale_and_axis(self._panel, "x"), scale_and_axis(self._panel, "y")
        self._scales = {"x": x, "y": y, "size": bqplot.LinearScale(min=0, max=1)}
        self._brush = BrushSelector(x_scale=x, y_scale=y, color=SELECTED)
        self._brush.observe(self._brushed, ["selected_x", "selected_y"])
        self._dashed: dict[tuple[object, ...], Any] = {}
        marks, notes = self._marks()

        left = tick_width(y_axis) + 40
        self._wrap = partial(
            textwrap.wrap, width=max(24, (_LEAST_WIDTH - left) // _LETTER), break_on_hyphens=False
        )
        statistics = [self._wrap(f"{each.label}: {each.text}") for each in self._panel.statistics]
        for_refit = [""] * (1 + (len(statistics[0]) if statistics else 1))
        above = [*chain.from_iterable(statistics), *for_refit]
        heading = [
            draw.caption(text, above=True, pixels=10 + _LINE * k) for k, text in enumerate(above[::-1])
        ][::-1]
        self._refit_lines = heading[-len(for_refit) :]
        under = int(x_axis.label_offset.removesuffix("px")) + 10
        lines = [line for note in (self._panel.message, *notes) for line in self._wrap(note)]
        foot = [draw.caption(line, above=False, pixels=under + 8 + _LINE * k) for k, line in enumerate(lines)]
        with self.figure.hold_sync():
            self.figure.title = shortened(self._panel.title, 40)
            self.figure.fig_margin = {
                "top": (2 if self._panel.title else 1) * _LINE * len(heading)
                + (24 if self._panel.title else 8),
                "bottom": under + 4 + _LINE * len(foot),
                "left": left,
                "right": 20,
            }
            self.figure.axes, self.figure.marks = [x_axis, y_axis], [*marks, *heading, *foot]
            self.figure.interaction = self._brush if brushable(self._panel) else None
        self._owned = [*self.figure.marks, x_axis, y_axis, self._brush, *self._scales.values()]
        for widget in old:
            widget.close()
        self._show_selection()

    def _marks(self) -> tuple[list[Any], list[str]]:
        """The panel's marks with points over areas and under lines, and notes on the points left out."""
        panel, view, scales = self._panel, self._view, self._scales
        texts = tuple(mark for mark in panel.marks if isinstance(mark, Text))
        self._points: list[tuple[Points, Ints, Any, Any]] = []
        under, points, over, notes = [], [], [], []
        for mark in panel.marks:
            if isinstance(mark, Points):
                shown = draw.shown_points(mark, view, texts)
                points.append(draw.scatter(mark.take(shown), scales))
                if mark in brushable(panel):
                    extra = draw.scatter(mark.take(shown[:0]), scales, selected=True)
                    self._points.append((mark, shown, points[-1], extra))
                if len(shown) < np.count_nonzero(view.contains(mark.x, mark.y)):
                    notes.append(
                        f"Showing {len(shown):,} of {len(mark.x):,} points, thinned where they are dense. "
                        "The brush and the lines use them all."
                    )
            elif isinstance(mark, Line) or (not isinstance(mark, Text) and STYLES[mark.role].refits):
                over.append(draw.lines(mark, view, scales))
            elif not isinstance(mark, Text):
                under.append(draw.lines(mark, view, scales))
        self._taken: list[tuple[float, float, float]] = []
        rules = [draw.rule_label(mark, view) for mark in panel.marks if isinstance(mark, Rule) and mark.text]
        for text in (*texts, *rules):
            pair = draw.label_marks(text.role, scales)
            draw.place_labels(pair, text, view, self._taken)
            over += pair
        self._labels = draw.label_marks("label", scales, selected=True)
        return [*under, *points, *(extra for *_, extra in self._points), *over, *self._labels], notes

    def _brushed(self, _: object) -> None:
        x, y = self._brush.selected_x, self._brush.selected_y
        region: dict[str, object] | None = None
        if x is not None and y is not None and len(x) == len(y) == 2 and np.isfinite([x, y]).all():
            region = {"shape": "rectangle", "x": x.tolist(), "y": y.tolist()}
        if region == self._region or self._selecting:
            return
        self._region, self._selecting = region, True
        try:
            self._link.select_cases(cases_in(self._panel, region) if region else np.empty(0, dtype=np.intp))
        finally:
            self._selecting = False

    def _show_selection(self) -> None:
        if self._region and not self._selecting and not self._brush.brushing:
            # The selection was made elsewhere, so the rectangle no longer means it.
            self._region, self._selecting = None, True
            with self._brush.hold_sync():
                self._brush.selected_x = self._brush.selected_y = None
            self._selecting = False
        selected = self._link.selected_cases()
        for mark, shown, scatter, extra in self._points:
            chosen = selected_points(mark, selected)
            highlighted = np.flatnonzero(is_in(shown, chosen))
            scatter.selected = highlighted if len(highlighted) else None
            hidden = mark.take(chosen[~is_in(chosen, shown)])
            if len(hidden.x) or len(extra.x):
                with extra.hold_sync():
                    kept = hidden.take(draw.shown_points(hidden, self._view))
                    for name, values in draw.positions(kept).items():
                        setattr(extra, name, values)
        self._label_selection(selected if len(selected) <= MOST_LABELLED else selected[:0])
        self._show_refit(self._computed(True) if len(selected) and self._panel.marks else Panel())

    def _label_selection(self, cases: Ints) -> None:
        for mark in self._panel.marks:
            if isinstance(mark, Text) and mark.cases is not None:
                cases = cases[~is_in(cases, mark.cases)]
        x, y, names = np.empty(0), np.empty(0), []
        for mark, *_ in self._points:
            if mark.cases is not None and len(cases):
                at = selected_points(mark, cases)[:MOST_LABELLED]
                x, y = np.r_[x, mark.x[at]], np.r_[y, mark.y[at]]
                names += self._link.label_texts(mark.cases[at])
        draw.place_labels(self._labels, Text("label", x, y, tuple(names)), self._view, list(self._taken))

    def _show_refit(self, preview: Panel) -> None:
        seen: set[tuple[object, ...]] = set()
        for mark in preview.marks:
            if not isinstance(mark, Line | Rule | Segments) or not STYLES[mark.role].refits:
                continue
            key = (mark.role, mark.group if isinstance(mark, Line) else None, len(seen))
            seen.add(key)
            if key not in self._dashed:
                self._dashed[key] = draw.lines(mark, self._view, self._scales, dashed=True)
                self._owned.append(self._dashed[key])
                self.figure.marks = [*self.figure.marks, self._dashed[key]]
            else:
                with (line := self._dashed[key]).hold_sync():
                    path = draw.outline(mark, self._view)
                    line.x, line.y, line.visible = path["x"], path["y"], True
        for gone in self._dashed.keys() - seen:
            self._dashed[gone].visible = False
        text = preview.message
        if preview.marks:
            text = next((f"{first.label}: {first.text}" for first in preview.statistics), "")
        sentence = f"Without the selection, {text}" if text else ""
        lines = self._wrap(sentence, max_lines=len(self._refit_lines), placeholder=" …")
        for caption, line in zip_longest(self._refit_lines, lines):
            caption.text = [line or ""]

    def _close(self, change: Any) -> None:
        if change["new"] is None:
            self._stop()
            self.figure._panel = Panel()
            for widget in (*self._owned, self.figure.scale_x, self.figure.scale_y, self.figure.layout):
                widget.close()
