import bqplot
import numpy as np
import pytest

from regwidget import RegwidgetError
from regwidget.scene import (
    Axis,
    Band,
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
from regwidget.widget.figure import linked_figure


class LineFit:
    """A link to a straight line fitted to x and y."""

    def __init__(self, x, y, axis=None, more=()):
        self.x, self.y, self.axis, self.more = x, y, axis or Axis("x"), more
        self.selected, self.watchers, self.selections = np.empty(0, dtype=np.intp), [], 0

    def scene(self, plot_name, *terms, preview=False):
        cases = np.setdiff1d(np.arange(len(self.x)), self.selected if preview else [])
        if len(cases) < 2:
            raise RegwidgetError("Too few cases are left.")
        x, y = self.x[cases], self.y[cases]
        slope = np.polyfit(x - x.mean(), y, 1)[0]
        ends = np.array([x.min(), x.max()])
        marks = (
            Points("cases", x, y, cases),
            Line("fit", ends, y.mean() + slope * (ends - x.mean())),
            *self.more,
        )
        panels = {
            t: Panel(self.axis, Axis(t), marks, statistics=(Statistic("Slope", slope),))
            for t in terms or "ab"
        }
        return Scene({name: lambda panel=panel: panel for name, panel in panels.items()})

    def without_selection(self, draw):
        return draw(self)

    def prepare_with(self, draw):
        pass

    def selected_cases(self):
        return self.selected

    def select_cases(self, cases):
        self.selected, self.selections = np.asarray(cases, dtype=np.intp), self.selections + 1
        self.tell("selection")

    def label_texts(self, cases):
        return [f"case {case}" for case in cases]

    def watch(self, callback):
        self.watchers.append(callback)
        return lambda: self.watchers.remove(callback)

    def tell(self, change):
        for watcher in self.watchers:
            watcher(change)


@pytest.fixture
def link():
    return LineFit(np.arange(6.0), np.array([0, 1, 2, 3, 4, 20.0]))


def named(figure, label):
    return [mark for mark in figure.marks if mark.labels == [label] and mark.visible]


def words(figure):
    return " ".join(text for mark in figure.marks if isinstance(mark, bqplot.Label) for text in mark.text)


def drag(figure, x, y):
    """What the browser sends for each step."""
    figure.interaction.set_state({"brushing": True, "selected_x": x, "selected_y": y})


def test_a_drag_selects_and_refits_before_the_button_is_up(link):
    figure, other = linked_figure(link, "response"), linked_figure(link, "response", panel="b")
    assert isinstance(figure, bqplot.Figure)
    assert [each.axes[1].label for each in (figure, other)] == ["a", "b"]
    drag(figure, [4.5, 5.5], [10, 30])
    assert (link.selected.tolist(), link.selections) == ([5], 1)
    for each in (figure, other):
        assert named(each, "cases")[0].selected.tolist() == [5]
        (refit,) = named(each, "fit without the selection")
        assert refit.line_style == "dashed"
        np.testing.assert_allclose(refit.y, [0, 4], atol=1e-12)
        assert "case 5" in words(each)
        assert "Without the selection, Slope: 1.00" in words(each)
    drag(figure, [3.5, 5.5], [0, 30])
    np.testing.assert_allclose(refit.y, [0, 3], atol=1e-12)
    drag(figure, None, None)
    assert link.selected.size == 0
    assert named(other, "cases")[0].selected is None
    assert not named(other, "fit without the selection")


def test_a_selection_made_elsewhere_removes_the_rectangle_and_stays(link):
    figure = linked_figure(link, "response")
    figure.interaction.selected = [[4.5, 10], [5.5, 30]]
    assert link.selected.tolist() == [5]
    link.select_cases([0, 1])
    assert figure.interaction.selected is None
    assert link.selected.tolist() == named(figure, "cases")[0].selected.tolist() == [0, 1]


def test_a_refit_that_does_not_exist_is_a_sentence(link):
    figure = linked_figure(link, "response")
    drag(figure, [-1, 9], [-1, 30])
    assert "Too few cases are left." in words(figure)
    assert not named(figure, "fit without the selection")


def test_a_new_model_is_drawn_and_closing_lets_go(link):
    figure = linked_figure(link, "response")
    (old,) = named(figure, "cases")
    link.y = -link.y
    link.tell("model")
    (new,) = named(figure, "cases")
    assert (new.y[5], old.comm) == (-20, None)
    drag(figure, [4.5, 5.5], [-30, -10])
    assert link.selected.tolist() == [5]
    figure.close()
    assert (link.watchers, new.comm) == ([], None)


def test_an_unknown_panel_is_refused(link):
    with pytest.raises(RegwidgetError, match="Did you mean 'income'"):
        linked_figure(link, "response", "income", panel="incom")
    assert link.watchers == []


def test_timestamps_keep_their_digits():
    link = LineFit(1e9 + np.arange(6) / 5, np.arange(6.0))
    figure = linked_figure(link, "response")
    sent = named(figure, "cases")[0].get_state("x")["x"]
    assert np.frombuffer(sent["value"], sent["dtype"]).tolist() == link.x.tolist()
    assert figure.axes[0].tick_labels[str(figure.axes[0].tick_values[1])] == "1,000,000,000.2"
    drag(figure, [1e9 + 0.3, 1e9 + 0.5], [0, 9])
    assert link.selected.tolist() == [2]


def test_very_many_points_are_thinned_but_brushed_exactly():
    x, y = np.random.default_rng(0).normal(size=(2, 100_000))
    link = LineFit(x, y)
    figure = linked_figure(link, "response")
    (points,), (extra,) = named(figure, "cases"), named(figure, "selected")
    assert len(points.x) < 3_500
    assert {x.min(), x.max()} <= set(points.x)
    assert f"Showing {len(points.x):,} of 100,000 points" in words(figure)
    drag(figure, [0, 0.2], [0, 0.2])
    inside = (x >= 0) & (x <= 0.2) & (y >= 0) & (y <= 0.2)
    assert link.selected.tolist() == np.flatnonzero(inside).tolist()
    assert sorted([*points.x[points.selected], *extra.x]) == sorted(x[inside])
    drag(figure, [0, 9], [-9, 9])
    assert len(link.selected) == np.count_nonzero(x >= 0)
    assert len(extra.x) < 3_500


def test_every_mark_is_drawn(link):
    v = np.array([1.0, 2.0])
    link.more = (
        Band("envelope", v, v - 1, v + 1),
        Segments("values", v, 0 * v, v, v),
        Rectangles("box", v[:1], v[:1], v[1:], v[1:]),
        Rule("cutoff", "y", 9.0, "limit"),
        Text("label", v, 7 * v, ("<b>one</b>", "two")),
        Points("sets", v, 7 * v, size=v / 2, group=np.array([0, 1]), sets=(np.array([0, 1]), np.array([2]))),
    )
    figure = linked_figure(link, "response")
    assert named(figure, "envelope")[0].y.tolist() == [0, 1, 3, 2]
    np.testing.assert_array_equal(named(figure, "values")[0].y, [0, 1, np.nan, 0, 2, np.nan])
    assert named(figure, "box")[0].x[:5].tolist() == [1, 2, 2, 1, 1]
    assert named(figure, "cutoff")[0].y.tolist() == [9, 9]
    assert "<b>one</b> two limit" in words(figure)
    drag(figure, [0.5, 1.5], [6, 8])
    assert link.selected.tolist() == [0, 1]
    assert named(figure, "sets")[0].selected.tolist() == [0]


@pytest.mark.parametrize(
    ("axis", "x", "key", "text"),
    [
        (Axis(levels=("bc", "prof")), [0, 1], "1", "prof"),
        (Axis(dates=True), [10_000, 12_000], "10957", "2000"),
        (Axis(dates=True), [10_940, 11_050], "10988", "2000-02"),
        (Axis(dates=True), [10_957, 10_958], "10957.25", "01-01 06:00"),
        (Axis(log=True), [1e-9, 1e-6], "1e-7", "1e−7"),
    ],
)
def test_ticks_are_named(axis, x, key, text):
    figure = linked_figure(LineFit(np.array(x, dtype=float), np.arange(2.0), axis), "response")
    assert figure.axes[0].tick_labels[key] == text
