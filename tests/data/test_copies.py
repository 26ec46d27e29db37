"""What is shared to spare a copy is never the user's, nor handed to the user."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pandas.testing import assert_frame_equal

import regwidget as rw
from regwidget.data import Table


def overwrite(frame):
    for _, column in frame.items():
        if column.dtype.kind in "if":
            column.array[:] = 0


@pytest.fixture
def table():
    random = np.random.default_rng(0)
    return pd.DataFrame(random.normal(size=(40, 4)), columns=list("abcy")).assign(g=np.arange(40) % 5)


@pytest.mark.parametrize("name", ["cases", "dfbeta", "dfbetas"])
@pytest.mark.parametrize(
    ("formula", "family"), [("y ~ a + b", None), ("y ~ a + b | g", None), ("g ~ a + b", "poisson")]
)
def test_writing_to_a_returned_table_changes_nothing(table, formula, family, name):
    d, untouched = (rw.diagnose(formula, table, family=family) for _ in range(2))
    overwrite(given := getattr(d, name))
    assert not given.to_numpy().any()
    for each in ("cases", "dfbeta", "dfbetas"):
        assert_frame_equal(getattr(d, each), getattr(untouched, each))


def test_a_result_of_arrays_and_its_data_can_be_overwritten(table):
    matrix, response = np.asfortranarray(sm.add_constant(table[["a", "b"]])), table["y"].to_numpy().copy()
    d = rw.diagnose(sm.OLS(response, matrix).fit(), data=table)
    before = d.data
    matrix[:], response[:] = 0, 0
    overwrite(table)
    assert not table["c"].any()
    assert_frame_equal(d.data, before)


def test_a_long_table_is_copied_as_it_is():
    rows = np.arange(100_000)
    columns = {
        "x": rows / 2,
        "count": pd.array(rows, dtype="Int64"),
        "level": pd.Categorical.from_codes(rows % 2, ["b", "a"]),
        "day": pd.to_datetime(rows, unit="s", utc=True),
        "text": pd.Series(["a", None] * 50_000, dtype=object),
        "again": rows,
    }
    given = pd.DataFrame(columns).rename(columns={"again": "x"}).set_axis(rows[::-1] // 2)
    expected, made = given.copy(), Table(given)
    overwrite(given)
    given.columns.name = given.index.name = "renamed"
    assert not given["count"].any()
    assert_frame_equal(made.frame.set_axis(made.given_index), expected)
