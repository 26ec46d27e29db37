import datetime

import numpy as np
import pandas as pd
import pytest

from regwidget import RegwidgetError
from regwidget.data import Table

DAYS = pd.date_range("2020-01-30", periods=4)
PAIRS = pd.MultiIndex.from_product([["a", "b"], [1, 2]])


def indexed(index):
    return Table(pd.DataFrame({"x": [1, 2, 3, 4], "g": list("baBa")}, index=index))


def test_it_is_a_snapshot():
    array, index = np.arange(3.0), np.array([7, 8, 9])
    frame = pd.DataFrame({"x": array}, index=pd.Index(index, copy=False), copy=False)
    tables = [Table(frame), Table({"x": array})]
    array[0], index[0] = 99, 99
    frame["z"] = 1
    assert [table.frame.to_dict("list") for table in tables] == [{"x": [0, 1, 2]}] * 2
    assert tables[0].labels_of([0]) == [7]


@pytest.mark.parametrize(
    ("index", "labels", "cases"),
    [
        (list("wxyz"), "y", [2]),
        (list("wxyz"), ("z", "w", "z"), [0, 3]),
        (list("wxyz"), {"x"}, [1]),
        (list("wxyz"), [], []),
        (list("wxyz"), [True, False, False, True], [0, 3]),
        (list("wxyz"), pd.Series({"z": True, "x": False, "w": True}), [0, 3]),
        (list("wxyz"), pd.Series([True, None, False, False], dtype="boolean", index=list("wxyz")), [0]),
        (list("wxyz"), pd.Series(["x", "y"]), [1, 2]),
        ([3, 0, 2, 1], 0, [1]),
        ([3, 0, 2, 1], np.array([1, 3] * 200), [0, 3]),
        (DAYS, "2020-02-01", [2]),
        (DAYS, [datetime.date(2020, 1, 31), DAYS[3]], [1, 3]),
        (DAYS, DAYS.to_numpy()[:2], [0, 1]),
        (DAYS.tz_localize("Europe/Oslo"), ["2020-02-01"], [2]),
        (PAIRS, ("b", 1), [2]),
        (PAIRS, [["b", 2], ("a", 1)], [0, 3]),
        (PAIRS, PAIRS[1:3], [1, 2]),
        ([0, 1, 0, 1], pd.Series([False, False, True, False], index=[0, 1, 0, 1]), [2]),
    ],
)
def test_labels_are_located(index, labels, cases):
    assert indexed(index).locate(labels).tolist() == cases


@pytest.mark.parametrize(
    ("index", "labels", "says"),
    [
        (["minister", "b", "c", "d"], "Ministr", "Did you mean 'minister'"),
        (list("wxyz"), 0, "not positions"),
        (range(4), -1, "No case has the label -1"),
        (range(4), [True, False], "The mask has 2 values"),
        (range(4), True, "The mask has 1 value"),
        (DAYS, "2020-03", "No case"),
        (PAIRS, "a", "No case"),
        (PAIRS, ("a", 3), r"label \('a', 3\)"),
        (range(1, 5), pd.Series([True] * 4), "index of the mask"),
    ],
)
def test_an_unknown_label_is_an_error(index, labels, says):
    with pytest.raises(RegwidgetError, match=says):
        indexed(index).locate(labels)


def test_labels_come_back_plain():
    assert type(indexed([3, 0, 2, 1]).labels_of([0])[0]) is int
    assert indexed(DAYS).texts([0]) == ["2020-01-30"]
    assert indexed(PAIRS).texts([1]) == ["a, 2"]


@pytest.mark.parametrize("index", [[0, 1, 0, 1], ["a", None, "b", "c"]])
def test_an_index_that_cannot_label_gives_way_to_positions(index):
    table = indexed(index)
    assert table.labels.tolist() == [0, 1, 2, 3]
    assert "row positions" in table.notices[0]


def test_labels_from_a_column_or_from_values():
    data = {"name": ["p", "q"], "x": [1, 2]}
    assert Table(data, "name").labels.tolist() == Table(data, ["p", "q"]).labels.tolist() == ["p", "q"]
    with pytest.raises(RegwidgetError, match="Did you mean 'name'"):
        Table(data, "nme")


def test_a_variable_has_a_value_for_every_row():
    table = Table({"a b": [1, None, 0], "g": ["b", None, "B"], "day": DAYS[:3], "is": [True, False, True]})
    np.testing.assert_array_equal(table.variable("a b").values, [1, np.nan, 0])
    np.testing.assert_array_equal(table.variable("log(`a b`)").values, [0, np.nan, np.nan])
    np.testing.assert_array_equal(table.variable("g").values, [1, np.nan, 0])
    assert table.variable("g").levels == ("B", "b")
    assert table.variable("is").levels == ("False", "True")
    assert table.variable("factor(`a b`)").levels == ("0", "1")
    assert table.variable(["u", "v", "u"]).levels == ("u", "v")
    assert table.variable("day").dates
    assert table.variable("day").values[0] == (datetime.date(2020, 1, 30) - datetime.date(1970, 1, 1)).days
    with pytest.raises(RegwidgetError, match="Did you mean 'a b'"):
        table.variable("A b")


def test_a_correction_is_made_in_a_copy():
    table = indexed(list("wxyz"))
    changed = table.with_value("x", "x", 2.5).with_value("w", "g", "c").with_value("z", "x", None)
    np.testing.assert_array_equal(changed.frame["x"], [1, 2.5, 3, np.nan])
    assert changed.frame["g"].tolist() == list("caBa")
    assert table.frame.to_dict("list") == {"x": [1, 2, 3, 4], "g": list("baBa")}
    with pytest.raises(RegwidgetError, match="holds numbers"):
        table.with_value("x", "x", "2,5")


def test_a_correction_keeps_the_kind_of_column():
    table = Table({"f": pd.Categorical(["lo", "hi"], ["lo", "hi"]), "day": DAYS[:2], "n": np.int8([1, 2])})
    changed = table.with_value(0, "f", "top").with_value(0, "day", "1970-01-03").with_value(0, "n", 300)
    assert changed.variable("f").levels == ("hi", "top")
    assert (changed.variable("day").values[0], changed.variable("n").values[0]) == (2, 300)


def test_a_new_column_is_matched_by_label():
    table = indexed(list("wxyz"))
    assert table.plottable == ("x", "g")
    wider = table.with_column("v", pd.Series({"z": 1.0, "w": 2.0}))
    np.testing.assert_array_equal(wider.variable("v").values, [2, np.nan, np.nan, 1])
    assert (wider.plottable, table.columns) == (("x", "g", "v"), ("x", "g"))


def test_ids_lists_and_empty_columns_are_not_plottable():
    data = {"id": [f"n{i}" for i in range(51)], "x": range(51), "none": [None] * 51, "lists": [[1]] * 51}
    assert Table(data).plottable == ("x",)


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (None, "needs its data"),
        ("data.csv", "read_csv"),
        (np.ones((3, 2)), "named columns"),
        ({"a": [1], "b": [1, 2]}, "one value for each row"),
    ],
)
def test_what_is_no_table_is_refused(data, says):
    with pytest.raises(RegwidgetError, match=says):
        Table(data)


def test_labels_with_parts_are_told_apart_in_a_list():
    assert indexed(PAIRS).listed(np.arange(3)) == "(a, 1), (a, 2) and (b, 1)"
    assert indexed(PAIRS).texts([0]) == ["a, 1"]
