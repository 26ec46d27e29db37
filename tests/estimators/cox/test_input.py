"""What a survival formula and its table can hold, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.estimators.cox.models import fitted, load

PLAIN = "Surv(time, status) ~ karno + age"


@pytest.fixture
def table():
    return load("veteran")


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("Surv(time, 0 * status) ~ age", "no events"),
        ("Surv(time - 5, status) ~ age", "negative for 5 cases"),
        ("Surv(time, diagtime, status) ~ age", r"stop \(diagtime\) is before the start \(time\)"),
        ("Surv(time, status + trt) ~ age", r"values 1, 2 and 3.* == 3"),
        ("Surv(time, celltype) ~ age", "celltype == 'squamous'"),
        ("Surv(status, time) ~ age", "The event comes last"),
        ("Surv(day, status) ~ age", "holds dates"),
        ("Surv(time, status, type='left') ~ age", "only censoring on the right"),
        ("Surv() ~ age", r"write Surv\(time, event\)"),
        ("log(Surv(time, status)) ~ age", "the whole response"),
        ("Surv(time, status) ~ strata(trt)", "needs a term"),
        ("Surv(time, status) ~ trt + strata(trt)", "trt is not estimable"),
        ("Surv(time, status) ~ age + status", "estimate of status is infinite"),
        ("Surv(time, status) ~ age + factor(status)", r"infinite.*strata\(\)"),
        ("Surv(time, status) ~ age + time", "infinite"),
        ("Surv(time, status) ~ age + (1 | trt)", "cannot have both"),
        ("Surv(time, status) ~ tt(age)", "during"),
        ("Surv(time, status) ~ during(age, 90, 30)", "two times in order"),
        ("Surv(time, status) ~ log(during(age, 0, 90))", "outermost"),
        ("time ~ during(age, 0, 90)", "is for Cox's model"),
        ("time ~ age + strata(trt)", "is for Cox's model"),
    ],
)
def test_refusals(formula, words, table):
    with pytest.raises(rw.RegwidgetError, match=words):
        rw.diagnose(formula, table.assign(day=pd.to_datetime(table["time"], unit="D")))


@pytest.mark.parametrize(
    "formula",
    [
        "Surv(time, status + 1) ~ karno + age",
        "Surv(time, status == 1) ~ 0 + karno + age",
        "survival::Surv(event=status, time=time) ~ karno + age",
        "Surv(0 * time, time, status) ~ karno + age",
        "Surv(time / 10 + age / 7 - age / 7, status) ~ karno + I(age + 1e9)",
        "Surv(time - 1, status) ~ karno + age",
        "Surv(span, status) ~ karno + age",
    ],
)
def test_other_ways_to_write_one_model(formula, table):
    d = rw.diagnose(formula, table.assign(span=pd.to_timedelta(table["time"], unit="D")))
    assert_allclose(d.coefficients, rw.diagnose(PLAIN, table).coefficients, rtol=1e-6)


def test_codes_1_and_2_get_a_notice():
    assert any("2 for an event" in notice for notice in fitted("lung").notices)


def test_cluster_in_the_formula_is_the_argument():
    d = rw.diagnose(f"{fitted('cgd').formula} + cluster(id)", load("cgd"))
    pd.testing.assert_frame_equal(
        d.remedy.drop("age").coefficients, fitted("cgd").remedy.drop("age").coefficients
    )


def test_the_dot_leaves_out_the_strata(table):
    d = rw.diagnose("Surv(time, status) ~ . + strata(celltype)", table)
    assert list(d.coefficients.index) == ["trt", "karno", "diagtime", "age", "prior"]


def test_a_row_with_no_time_at_risk_is_dropped():
    table = load("heart")
    table.loc[0, "stop"] = 0
    assert "Dropped 1 row with no time at risk: 0." in fitted("heart", table).notices


def test_a_function_of_time_alone_is_not_estimable(table):
    early, late = table.assign(start=0, stop=table["time"].clip(upper=50)), table.query("time > 50")
    early["status"] *= table["time"] <= 50
    rows = pd.concat([early, late.assign(start=50, stop=late["time"])], ignore_index=True)
    d = rw.diagnose("Surv(start, stop, status) ~ karno + start + age", rows)
    assert_allclose(d.coefficients.drop("start"), rw.diagnose(PLAIN, table).coefficients, rtol=1e-6)
    assert d.notices[0].startswith("start is not estimable")


def test_a_remote_value_is_not_taken_for_an_infinite_estimate(table):
    """Censored, and of so low a hazard that it is as good as left out."""
    d = rw.diagnose(PLAIN, table.assign(karno=table["karno"].mask(table.index == 9, 999_999)))
    assert_allclose(d.coefficients, rw.diagnose(PLAIN, table.drop(9)).coefficients, rtol=1e-5)


def test_deletions_that_take_away_an_estimate(table):
    d, large = fitted("veteran"), table["celltype"] == "large"
    with pytest.raises(rw.RegwidgetError, match="leaves no events"):
        d.without(table.index[table["status"] == 1])
    rest = fitted("veteran", table[~large]).coefficients
    for gone, words in ((large, "not estimable"), (large & (table["status"] == 1), "is infinite")):
        refit = d.without(table.index[gone])
        assert_allclose(refit.coefficients.dropna(), rest, rtol=1e-5)
        assert words in refit.notices[0]
        assert np.array_equal(refit.predict(table).isna(), large)
    assert refit.findings["check"][0] == "separation"


def test_a_time_can_be_corrected(table):
    corrected = fitted("veteran").remedy.correct(0, "time", 720)
    table.loc[0, "time"] = 720
    pd.testing.assert_frame_equal(corrected.coefficients, fitted("veteran", table).coefficients)
