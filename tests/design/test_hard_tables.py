import io
import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from regwidget import RegwidgetError
from regwidget.formula import quote

NAMES = [
    "a b",
    "Solar.R",
    "é",
    "e\u0301",
    "आय",
    "收入",
    "class",
    "yield",
    "in",
    "not",
    "C",
    "I",
    "log",
    "np",
    "T",
]
NAMES += [
    "TRUE",
    "offset",
    "x²",
    "µ",
    "2020",
    ".",
    "",
    " x",
    "a`b",
    "<b>x</b>",
    "a\"b'c\\",
    "$x_1$",
    "=1+1",
    "a\nb",
]


@pytest.mark.parametrize("name", NAMES)
def test_any_name_works(name, table, read):
    renamed, text = table[["y", "x", "g"]].rename(columns={"x": name}), quote(name)
    design = read(f"y ~ {text} + log({text}) + I({text}^2) + C(g)", renamed)
    np.testing.assert_array_equal(design.matrix, read("y ~ x + log(x) + I(x^2) + C(g)", table).matrix)
    assert design.terms[1].variables == (name,)
    assert read("y ~ .", renamed).names[1] == text
    np.testing.assert_array_equal(read(f"{text} ~ y", renamed, weights=name).weights, table.x)


@pytest.mark.parametrize(
    ("column", "typed"), [("income", "incme"), ("Income", "income"), ("income ", "income")]
)
def test_a_misspelt_name_gets_the_near_match(column, typed, table, read):
    with pytest.raises(RegwidgetError, match=f"Did you mean '{column}'"):
        read(f"y ~ log({typed})", table.rename(columns={"x": column}))


def test_a_repeated_name_is_an_error_only_where_it_is_used(table, read):
    twice = table.rename(columns={"w": "x"})
    assert read("y ~ k", twice).names == ("Intercept", "k")
    with pytest.raises(RegwidgetError, match="2 columns named 'x'"):
        read("y ~ x", twice)


@pytest.mark.parametrize("formula", ["y ~ x", "y ~ log(x)", "x ~ y", "y ~ .", "y ~ I(x > 2)"])
@pytest.mark.parametrize(
    ("values", "says"),
    [
        ([f"{i},5" for i in range(24)], "'0,5'.*decimal=','"),
        ([f"1 2{i:02}" for i in range(24)], "'1 200'.*thousands=' '"),
        ([f"1,2{i:02}" for i in range(24)], "thousands=',' or decimal=','"),
        ([f"{i}%" for i in range(24)], "'0%'.*to_numeric"),
        ([f"${i}.50" for i in range(24)], r"'\$0.50'.*to_numeric"),
        (["n/a", *map(str, range(23))], r"na_values=\['n/a'\]"),
        ([".", *range(23)], r"na_values=\['.'\]"),
        (["1", "2", "?"] * 8, r"na_values=\['\?'\]"),
        ([f"{i + 1}/03/2021" for i in range(24)], "dates.*parse_dates"),
    ],
)
def test_numbers_read_as_text_are_shown(formula, values, says, table, read):
    with pytest.raises(RegwidgetError, match=f"^x holds .*{says}"):
        read(formula, table.assign(x=values))


def test_a_few_codes_or_a_declared_factor_are_a_factor(table, read):
    codes = read("y ~ x", table.assign(x=["1", "2", "3"] * 8))
    assert codes.names == ("Intercept", "x[T.2]", "x[T.3]")
    assert "to_numeric" in codes.notices[0]
    assert read("y ~ factor(x)", table.assign(x=["5%", "10%"] * 12)).notices == ()
    assert read("y ~ x", table.assign(x=["0-9", "10-19", "20+"] * 8)).notices == ()


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("y;x\n1;2\n3;4\n", "sep=';'"),
        ("y;x\n1,5;2,5\n3,5;4,5\n", "sep=';'"),
        ("y\tx\n1\t2\n", r"sep='\t'"),
        ("Survey,\ny,x\n1,2\n", "title seems to have been read as the header. Read the file with header=1"),
        ("Survey\ny,x\n1,2\n", "header=1"),
        ("1.5,2\n3,4\n", "no header"),
        ("y,x\n", "no rows"),
    ],
)
def test_a_misread_file_is_recognized(text, says, read):
    with pytest.raises(RegwidgetError, match=re.escape(says)):
        read("y ~ x", pd.read_csv(io.StringIO(text)))


def test_doubtful_levels_get_a_notice(table, read):
    assert "'A', 'a' and 'a '" in read("y ~ g", table.assign(g=["a", "A", "a ", "b"] * 6)).notices[0]
    assert "na_values=['?']" in read("y ~ g", table.assign(g=["a", "b", "?"] * 8)).notices[0]


def test_a_categorical_keeps_its_order_and_loses_unused_levels(table, read):
    design = read("y ~ g", table.assign(g=pd.Categorical(table.g, ["z", "c", "a", "b"], ordered=True)))
    assert design.names == ("Intercept", "g[T.a]", "g[T.b]")
    assert design.notices == ("Dropped the unused level 'z' of g.",)
    with pytest.raises(RegwidgetError, match="g has only the level 'a'"):
        read("y ~ g", table[table.g == "a"])


def test_an_id_caught_by_the_dot(table, read):
    named = table.reset_index(names="name")
    with pytest.raises(RegwidgetError, match=r"takes in name.*'- name'.*labels='name'"):
        read("y ~ .", named)
    assert read("y ~ .", named, labels="name").names == read("y ~ .", table).names
    assert "takes in serial" in read("y ~ .", table.assign(serial=range(1, 25))).notices[0]
    assert read("y ~ serial", table.assign(serial=range(1, 25))).notices == ()


def as_polars(frame):
    import polars

    return polars.from_pandas(frame)


def as_arrow(frame):
    import pyarrow

    return pyarrow.Table.from_pandas(frame)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype({"x": "float32", "k": "uint8", "g": "string[pyarrow]"}),
        lambda frame: frame.astype({"x": "Sparse[float]", "g": "category"}),
        lambda frame: frame.astype(object),
        lambda frame: frame.assign(x=frame.x.map(Decimal), day=frame.day.dt.date),
        lambda frame: frame.assign(day=frame.day.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")),
        lambda frame: frame.assign(day=frame.day.dt.to_period("D")),
        lambda frame: {name: column.tolist() for name, column in frame.items()},
        lambda frame: as_arrow(frame.astype({"g": "category"})).to_pandas(types_mapper=pd.ArrowDtype),
        as_polars,
        as_arrow,
    ],
)
def test_every_dtype_gives_the_numbers_of_float64(convert, table, read):
    days = pd.Series(np.arange(24.0) ** 2, table.index).mask(table.index == "r7")
    frame = table.assign(
        x=(table.x * 8).round().mask(table.index == "r2") / 8,
        g=table.g.mask(table.index == "r5"),
        flag=table.y > 0,
        day=pd.to_datetime(days, unit="D"),
    )
    design = read("y ~ x + I(-k^5) + g + flag + day", convert(frame))
    columns = [np.ones(24), frame.x, -(frame.k**5), frame.g == "b", frame.g == "c", frame.flag, days]
    np.testing.assert_array_equal(design.matrix, np.delete(np.column_stack(columns), [2, 5, 7], axis=0))
    assert design.names[3:6] == ("g[T.b]", "g[T.c]", "flag[T.True]")


@pytest.mark.parametrize(
    ("formula", "value", "says"),
    [
        ("y ~ x", np.inf, "x is infinite or undefined for 1 case (r4)"),
        ("y ~ log(x)", 0, "log(x) is infinite or undefined for 1 case (r4). There x is 0."),
        ("y ~ np.log(x):g", -2, "np.log(x) is infinite or undefined for 1 case (r4). There x is -2."),
        ("sqrt(x) ~ y", -2, "sqrt(x) is infinite or undefined for 1 case (r4)"),
        ("y ~ poly(log(x), 2)", 0, "for 1 case (r4)"),
        ("y ~ offset(log(x))", 0, "for 1 case (r4)"),
        ("y ~ x:I(x + 1)", 1e200, "too large"),
    ],
)
def test_an_infinite_or_undefined_value_names_its_term_and_case(formula, value, says, table, read):
    table.loc["r4", "x"] = value
    with pytest.raises(RegwidgetError, match=re.escape(says)):
        read(formula, table)


def test_an_undefined_value_in_a_dropped_row_does_no_harm(table, read):
    table.loc["r4", ["x", "w"]] = 0
    assert len(read("y ~ log(x)", table, weights="w").cases) == 23


def test_a_row_of_totals_gets_a_notice(table, read):
    table.loc["Total"] = table.sum(numeric_only=True)
    assert "last row (Total)" in read("log(w) ~ x", table).notices[0]
    assert read("w ~ x", table[:-1]).notices == ()


def test_rows_that_end_in_a_separator_get_a_notice(read):
    text = "y,x,z\n1.5,2,7,\n2.5,3,9,\n0.5,5,8,\n"
    assert "index_col=False" in read("y ~ x", pd.read_csv(io.StringIO(text))).notices[0]
    assert read("y ~ x", pd.read_csv(io.StringIO(text), index_col=False)).notices == ()


def test_a_row_of_units_is_shown_even_if_it_is_incomplete(read):
    with pytest.raises(RegwidgetError, match=r"y holds numbers.*'kg'"):
        read("y ~ x", pd.read_csv(io.StringIO("y,x\nkg,\n1.5,2\n2.5,3\n3.5,1\n")))


def test_a_variable_from_outside_the_table_is_announced_and_not_reused_for_new_rows(table, read):
    design = read("y ~ log(height)", table, namespace={"height": table.x[::-1]})
    np.testing.assert_array_equal(design.matrix[:, 1], np.log(table.x))
    assert "your variable" in design.notices[0]
    with pytest.raises(RegwidgetError, match="lack 'height'"):
        design.encode(table)
    assert design.encode({"height": 1})[0].tolist() == [[1, 0]]
