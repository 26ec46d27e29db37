import numpy as np
import pandas as pd
import pytest

from regwidget.scene import Band, Line, Panel, Points, Rectangles, Rule, Text
from regwidget.scene.tidy import tidy

X = np.array([1.0, 2.0])
CASES = Points("cases", X, 10 * X, np.array([2, 0]))


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index(["a", "b", "c"]),
        pd.RangeIndex(1, 4),
        pd.Index([2**60 + 1, 5, 2**60 + 3]),
        pd.Index([0.5, 1.5, 2.5]),
        pd.Index([1, "b", (2, 3)]),
        pd.date_range("2020-01-01", periods=3, tz="UTC"),
        pd.period_range("2020", periods=3, freq="Y"),
        pd.CategoricalIndex(["x", "y", "z"]),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)]),
    ],
)
@pytest.mark.parametrize("named", [False, True])
def test_a_case_is_its_label_exactly(labels, named):
    sets = (Points("sets", X, X, sets=(np.array([0]), np.array([1, 2])), names=("one", "two")),) * named
    table = tidy({"p": Panel(marks=(CASES, Line("fit", X, X), *sets))}, labels)
    assert list(table) == ["panel", "role", "case", "x", "y"]
    expected = [labels.tolist()[2], labels.tolist()[0]]
    assert table.case[:2].tolist() == expected
    assert [type(label) for label in table.case[:2].tolist()] == [type(label) for label in expected]
    assert table.case[2:4].isna().all()
    assert table.case[4:].tolist() == ["one", "two"] * named


def test_each_mark_gives_its_rows():
    first = Panel(marks=(Band("envelope", X, X - 1, X + 1, group=1), Rule("cutoff", "y", 2.0, "two")))
    bubbles = Points("cases", X, X, np.array([0, 1]), size=X / 2, group=np.array([-1, 3]))
    second = Panel(marks=(bubbles, Rectangles("bar", X, 0 * X, X + 1, X), Text("note", X, X, ("u", "v"))))
    table = tidy({"a": first, "b": second}, pd.Index(["r", "s"]))
    assert table.panel.tolist() == ["a"] * 5 + ["b"] * 6
    by_role = dict(list(table.groupby("role")))
    assert by_role["envelope"][["x", "y", "group"]].to_numpy().tolist() == [
        [1, 0, 1],
        [2, 1, 1],
        [1, 2, 1],
        [2, 3, 1],
    ]
    assert by_role["cutoff"].iloc[0].dropna().tolist() == ["a", "cutoff", 2.0, "two"]
    assert by_role["cases"]["size"].tolist() == [0.5, 1]
    assert by_role["cases"].group.isna().tolist() == [True, False]
    assert by_role["bar"][["x", "y", "x_end", "y_end"]].to_numpy().tolist() == [[1, 0, 2, 1], [2, 0, 3, 2]]
    assert by_role["note"].text.tolist() == ["u", "v"]


def test_no_marks_give_an_empty_table():
    table = tidy({"p": Panel(message="No.")}, pd.RangeIndex(3))
    assert (list(table), len(table)) == (["panel", "role", "case", "x", "y"], 0)
