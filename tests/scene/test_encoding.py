import json

import numpy as np
import pytest

from regwidget.scene import Axis, Band, Line, Panel, Points, Rectangles, Rule, Segments, Text
from regwidget.scene.encoding import encode, encode_overlay

N = 60_000
X, Y = np.random.default_rng(1).normal(size=(2, N))
CASES = np.arange(N)
CLOUD = Panel(marks=(Points("cases", X, Y, CASES),))


def size_of(encoded):
    arrays = []
    text = json.dumps(encoded, default=arrays.append, allow_nan=False)
    return len(text) + sum(array.nbytes for array in arrays)


def count_of(marks):
    return sum(int(mark["counts"].sum()) if mark["kind"] == "density" else len(mark["x"]) for mark in marks)


def test_every_kind_of_mark_has_the_types_of_the_contract():
    v = np.arange(3)
    marks = (
        Points("cases", v, v, v, size=np.array([0.5, np.nan, 2]), group=v),
        Line("fit", v, v, np.int64(1)),
        Band("envelope", v, v, v),
        Segments("box", v, v, v, v),
        Rectangles("bar", v, v, v, v),
        Rule("handle", "x", np.float32(1), "λ", "power"),
        Text("label", v, v, ("a", "b", "c"), v),
        Rule("cutoff", "y", np.nan),
    )
    drawing = encode(Panel(marks=marks))
    kinds = [mark["kind"] for mark in drawing["marks"]]
    assert kinds == ["points", "line", "band", "segments", "rectangles", "rule", "text"]
    points = drawing["marks"][0]
    types = [points[key].dtype.name for key in ("x", "cases", "size", "group")]
    assert types == ["float64", "int32", "float32", "int32"]
    assert points["size"].tolist() == [0.5, 0, 1]
    assert drawing["remote"] is False
    assert size_of(drawing) < 3_000


@pytest.mark.parametrize("log", [False, True])
def test_the_grid_and_the_single_points_add_up_to_a_histogram(log):
    x = np.append(np.exp(X) if log else X, [np.nan, np.inf])
    drawing = encode(
        Panel(Axis(log=log), marks=(Points("cases", x, np.append(Y, [0, 0]), np.arange(N + 2)),))
    )
    grid, singles = drawing["marks"]
    rest = np.setdiff1d(CASES, singles["cases"])
    ends = (grid["y"], np.log(grid["x"]) if log else grid["x"])
    expected, *_ = np.histogram2d(Y[rest], X[rest], (grid["rows"], grid["columns"]), ends)
    np.testing.assert_array_equal(grid["counts"], expected.ravel())
    np.testing.assert_array_equal(singles["x"], x[singles["cases"]])
    assert count_of(drawing["marks"]) == N
    assert drawing["remote"]


def test_extreme_labelled_and_big_points_stay_single():
    x, y = np.random.default_rng(2).random((2, N))
    size = np.random.default_rng(3).random(N)
    label = Text("label", x[[77]], y[[77]], ("77",), np.array([77]))
    _, singles, _ = encode(Panel(marks=(Points("cases", x, y, CASES, size=size), label)))["marks"]
    wanted = {77, x.argmin(), x.argmax(), y.argmin(), y.argmax(), *np.argsort(size)[-300:]}
    assert wanted <= set(singles["cases"])


def test_lonely_points_stay_single():
    assert set(np.flatnonzero(np.hypot(X, Y) > 3.5)) <= set(encode(CLOUD)["marks"][1]["cases"])


def test_a_minority_keeps_its_share_of_the_cells():
    group = np.where(CASES < N // 5, 2, -1)
    grid, _ = encode(Panel(marks=(Points("cases", X, Y, CASES, group=group),)))["marks"]
    colours = grid["groups"][grid["counts"] > 0]
    assert set(colours) == {0, 3}
    assert np.mean(colours == 3) == pytest.approx(0.2, abs=0.02)


def test_a_pile_on_one_spot_does_not_overflow():
    drawing = encode(Panel(marks=(Points("cases", np.ones(70_000), np.ones(70_000), np.arange(70_000)),)))
    assert count_of(drawing["marks"]) == 70_000


def test_a_zoom_gives_the_points_in_it_and_keeps_the_axes():
    drawing = encode(CLOUD, window=((1, 2), (0, 1)))
    (points,) = drawing["marks"]
    np.testing.assert_array_equal(points["cases"], np.flatnonzero((X > 1) & (X < 2) & (Y > 0) & (Y < 1)))
    assert drawing["remote"]
    assert drawing["x"] == encode(CLOUD)["x"]


@pytest.mark.parametrize(
    "window", [((1, 1), (0, 1)), ((0, np.nan), (0, 1)), ((0, None), (0, 1)), 3, ((0, 1),)]
)
def test_a_malformed_window_is_refused(window):
    with pytest.raises(ValueError, match=r"window|axis"):
        encode(CLOUD, window=window)


@pytest.mark.parametrize(
    "make",
    [
        lambda x, y: Points("cases", x, y, np.arange(len(x)), size=x**2 / 30),
        lambda x, y: Line("fit", np.sort(x), y),
        lambda x, y: Line("fit", x, y),
        lambda x, y: Band("envelope", np.sort(x), y - 1, y + 1),
        lambda x, y: Band("envelope", x, np.where(y > 1, np.nan, y), y + 1),
        lambda x, y: Segments("values", x, 0 * y, x, y),
        lambda x, y: Segments("values", 0 * x, y, x, y),
        lambda x, y: Segments("values", x, y, y, x),
        lambda x, y: Rectangles("bar", x, y, x + 1, y + 1),
        lambda x, y: Text("label", x, y, ("text",) * len(x)),
    ],
)
def test_no_mark_is_large_on_the_wire(make):
    x, y = np.random.default_rng(4).normal(size=(2, 200_000))
    assert 1_000 < size_of(encode(Panel(marks=(make(x, y),)))) < 250_000


def column_ranges(x, low, high, ends):
    column = ((x - ends[0]) / (ends[1] - ends[0]) * 600).astype(int)
    return [(low[column == c].min(), high[column == c].max()) for c in np.unique(column)]


def test_thinning_keeps_the_extremes_of_every_column():
    x = np.sort(X)
    marks = (Line("fit", x, Y), Band("envelope", x, Y, Y + 1), Segments("values", x, 0 * Y, x, Y))
    drawing = encode(Panel(marks=marks))
    (line, band, spikes), ends = drawing["marks"], drawing["x"]["limits"]
    assert column_ranges(line["x"], line["y"], line["y"], ends) == column_ranges(x, Y, Y, ends)
    assert column_ranges(band["x"], band["lower"], band["upper"], ends) == column_ranges(x, Y, Y + 1, ends)
    expected = column_ranges(x, np.minimum(Y, 0), np.maximum(Y, 0), ends)
    assert column_ranges(spikes["x0"], spikes["y0"], spikes["y1"], ends) == expected


def test_a_thinned_line_keeps_its_gap():
    (line,) = encode(Panel(marks=(Line("fit", CASES * 1.0, np.where(CASES == 500, np.nan, Y)),)))["marks"]
    assert set(line["x"][np.isnan(line["y"])]) == {500}


def test_an_overlay_repeats_only_the_marks_that_refit():
    x = np.arange(3.0)
    panel = Panel(marks=(Points("cases", x, x, np.arange(3)), Line("fit", x, x), Rule("cutoff", "y", 1)))
    overlay = encode_overlay(panel, panel, np.array([1]))
    assert [mark["role"] for mark in overlay["refit"]] == ["fit"]
    assert overlay["selected"] == []


def test_an_overlay_holds_the_selection_as_points_or_as_a_density():
    (few,) = encode_overlay(CLOUD, None, np.array([3, 50_000, N + 9]))["selected"]
    assert few["cases"].tolist() == [3, 50_000]
    many = encode_overlay(CLOUD, None, CASES[::2])
    assert count_of(many["selected"]) == N // 2
    assert size_of(many) < 80_000
    assert encode_overlay(CLOUD, None, CASES[:0]) == {"refit": [], "selected": []}


def test_a_set_is_selected_when_all_its_cases_are():
    x, sets = np.arange(3.0), (np.array([0, 1]), np.array([2, 3]), CASES[:0])
    panel = Panel(marks=(Points("sets", x, x, sets=sets, names=("a", "b", "empty")),))
    assert encode(panel)["remote"]
    (points,) = encode_overlay(panel, None, np.array([1, 2, 3]))["selected"]
    assert points["names"] == ["b"]
