import io
import itertools
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.text import Text as Drawn

from regwidget import RegwidgetError
from regwidget.scene import (
    Axis,
    Band,
    LegendEntry,
    Line,
    Panel,
    Points,
    Rectangles,
    Rule,
    Scene,
    Segments,
    Statistic,
    Text,
)
from regwidget.scene.extent import limits
from regwidget.scene.palette import TONES
from regwidget.scene.static import render
from regwidget.scene.ticks import tick_text

X = np.arange(1.0, 6)


def drawn(*panels, size=None, **scene):
    figure = render(Scene({}, **scene), {str(k): panel for k, panel in enumerate(panels)}, size=size)
    figure.canvas.draw()
    return figure


def texts(figure):
    return [text for text in figure.findobj(Drawn) if text.get_visible() and text.get_text()]


def cloud(x, y):
    return Points("cases", x, y, np.arange(len(x)))


def test_each_mark_is_drawn_where_it_belongs():
    panel = Panel(
        marks=(
            cloud(X, X**2),
            Line("smooth", X, 2 * X),
            Band("envelope", X, X - 1, X + 1),
            Segments("values", X, 0 * X, X, X),
            Rectangles("box", X[:1], X[:1], X[1:2], X[2:3]),
            Rule("cutoff", "y", 30.0, "limit"),
            Text("label", X[:1], X[:1], ("first",)),
        )
    )
    axes = drawn(panel).axes[0]
    points, band, segments, boxes = axes.collections
    np.testing.assert_array_equal(points.get_offsets(), np.c_[X, X**2])
    assert band.get_paths()[0].get_extents().bounds == (1, 0, 4, 6)
    assert segments.get_segments()[4].tolist() == [[5, 0], [5, 5]]
    assert boxes.get_paths()[0].get_extents().bounds == (1, 1, 1, 2)
    assert [list(line.get_ydata()) for line in axes.lines] == [list(2 * X), [30, 30]]
    assert axes.lines[0].get_color() == TONES["secondary"]
    assert {text.get_text() for text in axes.texts} == {"limit", "first"}
    assert (axes.get_xlim(), axes.get_ylim()) == (limits(panel, "x"), limits(panel, "y"))


@pytest.mark.parametrize("text", [r"$\frac{a$", "_$x_1$"])
def test_text_stays_text_everywhere(text):
    marks = (cloud(X % 2, X), Text("label", X[:1], X[:1], (text,)), Rule("cutoff", "y", 3.0, text))
    panel = Panel(
        Axis(text, levels=(text, "b")), Axis(text), marks, text, (Statistic(text, 1.0),), message=text
    )
    with mpl.rc_context({"axes.formatter.use_mathtext": True}):
        figure = drawn(panel, Panel(message=text), legend=(LegendEntry(text, "fit"),), notes=(text,))
    found = [each for each in texts(figure) if text in each.get_text()]
    assert len(found) == 11
    assert not any(each.get_parse_math() for each in found)


def test_crowded_labels_neither_collide_nor_leave_the_panel():
    x, y = np.r_[0, 1 + 0.002 * np.arange(6)], np.r_[0, np.ones(6)]
    names = tuple(f"occupation {k}" for k in range(7))
    axes = drawn(Panel(marks=(cloud(x, y), Text("label", x, y, names)))).axes[0]
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text()]
    assert len(boxes) >= 5
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(axes.bbox.contains(*box.p0) and axes.bbox.contains(*box.p1) for box in boxes)


@pytest.mark.parametrize(
    ("axis", "x", "expected"),
    [
        (Axis(), 1e9 + X / 5, "1,000,000,001.0"),
        (Axis(), X * 1e-9, "2e−9"),
        (Axis(), 1940 + 5 * X, "1950"),
        (Axis(log=True), 10.0**-X, "0.001"),
        (Axis(dates=True), 10_957 + 365 * X, "2002"),
        (Axis(whole=True), X / 2, "2"),
        (Axis(levels=tuple(f"sector {k}" for k in range(200))), X, "sector 0"),
    ],
)
def test_ticks_are_readable_and_apart(axis, x, expected):
    axes = drawn(Panel(axis, marks=(cloud(x, X),))).axes[0]
    low, high = axes.get_xlim()
    ticks = [tick for tick in axes.get_xticklabels() if low <= tick.get_position()[0] <= high]
    assert expected in [tick.get_text() for tick in ticks]
    assert len({tick.get_text() for tick in ticks}) == len(ticks) >= 2
    assert not any(
        a.get_window_extent().overlaps(b.get_window_extent()) for a, b in itertools.pairwise(ticks)
    )


def test_rounding_error_is_not_a_tick():
    assert tick_text(5.5e-17, 0.1, 0.3) == "0"


def test_a_shared_grid_titles_its_outer_axes_only():
    panels = [Panel(Axis(a), Axis(b), (cloud(X, X),)) for b in "uv" for a in "uv"]
    titles = [(axes.get_xlabel(), axes.get_ylabel()) for axes in drawn(*panels, columns=2, shared=True).axes]
    assert titles == [("", "u"), ("", ""), ("u", "v"), ("v", "")]


def test_very_many_points_become_density_and_keep_the_outlier():
    x, y = np.random.default_rng(0).normal(size=(2, 200_000))
    x[7], y[7] = 3, 20
    figure, file = drawn(Panel(marks=(cloud(x, y),))), io.BytesIO()
    _, singles = figure.axes[0].collections
    assert [3, 20] in singles.get_offsets().tolist()
    figure.savefig(file, format="pdf")
    assert file.tell() < 300_000


def test_what_is_not_finite_or_not_there_is_passed_over():
    bad, none = np.array([np.nan, np.inf, -1.0]), np.empty(0)
    marks = [
        mark
        for v in (bad, none)
        for mark in (
            Points("cases", v, v, size=v),
            Line("fit", v, v),
            Band("envelope", v, v, v),
            Segments("values", v, v, v, v),
            Rectangles("bar", v, v, v, v),
            Text("label", v, v, ("lost",) * len(v)),
            Rule("cutoff", "x", np.nan, "lost"),
        )
    ]
    assert "lost" not in [text.get_text() for text in texts(drawn(Panel(Axis(log=True), marks=tuple(marks))))]
    assert [text.get_text() for text in drawn().axes[0].texts] == ["There is nothing to plot."]


def test_size_is_in_inches():
    assert drawn(Panel(marks=(cloud(X, X),)), size=(4, 3)).get_size_inches().tolist() == [4, 3]
    with pytest.raises(RegwidgetError, match="inches"):
        drawn(size=(800, 600))


def test_matplotlib_is_imported_late_and_pyplot_never():
    code = """
import sys
from regwidget.scene import Scene, static
assert "matplotlib" not in sys.modules
static.render(Scene({}), {})
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
