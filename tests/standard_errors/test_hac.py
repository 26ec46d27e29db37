"""Newey-West errors, against sandwich and plm."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")

GAPS = [4, 5, 46, 99, 100, 162]


@pytest.mark.parametrize("name", ["air", "weighted", "none", "poisson", "longley", "iv", "revenue"])
def test_equal_to_sandwich(reference, model_of, name):
    case = reference("standard_errors")["hac"][name]
    d = model_of(case).remedy.robust_errors("HAC", lags=case["lags"])
    assert_allclose(d.coefficients["std_error"], case["std_error"], rtol=1e-7)
    assert_allclose(d.coefficients["p_value"], case["p_value"], rtol=1e-5)


def test_lags_stay_within_the_units_of_a_panel(reference, table_of):
    firms, expected = table_of("plm", "Grunfeld"), reference("standard_errors")["panel"]
    d = rw.diagnose("inv ~ value + capital", firms).remedy.robust_errors("HAC", lags=3)
    assert_allclose(d.coefficients["std_error"], expected["within"], rtol=1e-8)
    assert "within='firm'" in d.to_code().replace('"', "'")
    shuffled = rw.diagnose("inv ~ value + capital", firms.sample(frac=1, random_state=0))
    with pytest.raises(rw.RegwidgetError, match=r"not in the order of year.*time='year'"):
        shuffled.remedy.robust_errors("HAC", lags=3)
    timed = shuffled.remedy.robust_errors("HAC", lags=3, time="year")
    assert_allclose(timed.coefficients["std_error"], expected["within"], rtol=1e-8)
    assert_allclose(timed.without(GAPS).coefficients["std_error"], expected["gaps"], rtol=1e-8)
    absorbed = timed.remedy.absorb("firm").without(GAPS)
    assert_allclose(absorbed.coefficients["std_error"], expected["absorbed"], rtol=1e-8)


def by_definition(result, apart, lags):
    scores, bread = (
        result.model.exog * result.resid.to_numpy()[:, None],
        np.asarray(result.normalized_cov_params),
    )
    return np.sqrt(np.diag(bread @ (scores.T @ np.maximum(1 - apart / (lags + 1), 0) @ scores) @ bread))


@pytest.mark.parametrize("time", ["day", "date"])
def test_missing_cases_leave_gaps_in_a_time(table_of, time):
    air = table_of("datasets", "airquality").assign(day=np.arange(153))
    air["date"] = np.datetime64("1973-05-01") + air["day"].to_numpy().astype("timedelta64[D]")
    result = smf.ols("Ozone ~ Wind", air).fit()
    days = result.resid.index.to_numpy()
    d = rw.diagnose("Ozone ~ Wind", air.sample(frac=1, random_state=1))
    errors = d.remedy.robust_errors("HAC", lags=5, time=time).coefficients["std_error"]
    assert_allclose(errors, by_definition(result, np.abs(days[:, None] - days), 5))


def test_cases_that_share_a_time_may_be_correlated(table_of):
    air = table_of("datasets", "airquality")[["Temp", "Wind"]].assign(week=np.arange(153) // 7)
    d = rw.diagnose("Temp ~ Wind", air, time="week").remedy.robust_errors("HAC", lags=2)
    weeks = air["week"].to_numpy()
    expected = by_definition(smf.ols("Temp ~ Wind", air).fit(), np.abs(weeks[:, None] - weeks), 2)
    assert_allclose(d.coefficients["std_error"], expected)
    assert "Driscoll and Kraay" in d.notices[-1]


@pytest.mark.parametrize(("rows", "lags"), [(20, 2), (99, 3), (100, 4)])
def test_the_default_lags_go_by_the_length_of_the_series(table_of, rows, lags):
    air = table_of("datasets", "airquality")
    d = rw.diagnose("Temp ~ Wind", air).remedy.robust_errors("HAC").without(list(range(rows, 153)))
    result = smf.ols("Temp ~ Wind", air[:rows]).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    assert_allclose(d.coefficients["std_error"], result.bse)
    assert f"use {lags} lags" in d.notices[-1]


@pytest.mark.parametrize("kind", ["year and month", "irregular dates", "text", "index"])
def test_rows_out_of_any_calendar_order_are_refused(table_of, kind):
    table = table_of("wooldridge", "barium")[["lchnimp", "lchempi"]]
    months = pd.date_range("1978-02-01", periods=len(table), freq="MS")
    irregular = months + pd.to_timedelta(np.random.default_rng(0).integers(0, 25, len(table)), "D")
    table, way_out = {
        "year and month": (table.assign(year=months.year, month=months.month), "sort the table"),
        "irregular dates": (table.assign(date=irregular), "give time='date'"),
        "text": (table.assign(date=months.astype(str)), "sort the table"),
        "index": (table.set_index(months), "sort the table"),
    }[kind]
    expected = smf.ols("lchnimp ~ lchempi", table).fit(cov_type="HAC", cov_kwds={"maxlags": 4}).bse
    in_order = rw.diagnose("lchnimp ~ lchempi", table).remedy.robust_errors("HAC", lags=4)
    assert_allclose(in_order.coefficients["std_error"], expected)
    shuffled = rw.diagnose("lchnimp ~ lchempi", table.sample(frac=1, random_state=0))
    with pytest.raises(rw.NotApplicable, match=f"not in the order of.*{way_out}"):
        shuffled.remedy.robust_errors("HAC", lags=4)
    if kind == "irregular dates":
        timed = shuffled.remedy.robust_errors("HAC", lags=4, time="date")
        assert_allclose(timed.coefficients["std_error"], expected)
