import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from tests.estimators.absorbed.models import PANELS, load, noise, pair


def by_check(d):
    return d.findings.set_index("check")


def problems(d):
    return set(d.findings.query("severity == 'problem'")["check"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "checks"),
    [
        ("deaths", ["linearity", "autocorrelation", "outliers"]),
        ("firms", ["autocorrelation"]),
        ("seizures", ["autocorrelation", "outliers"]),
    ],
)
def test_findings_on_real_panels_are_those_of_the_model_with_dummies(name, checks):
    ours, theirs = (by_check(model).loc[checks, ["severity", "message", "remedy"]] for model in pair(name))
    pd.testing.assert_frame_equal(ours, theirs.replace("g0", PANELS[name].factors[0], regex=True))


@pytest.mark.slow
@pytest.mark.parametrize("times", [2, 3, 8])
def test_a_sound_panel_has_no_problem(times):
    table = noise(2400 // times, times, seed=times)
    assert problems(rw.diagnose("y ~ x | unit + year", table, focus="x")) == set()
    table["events"] = np.random.default_rng(0).poisson(np.exp(0.4 * table["x"] - 1))
    found = by_check(rw.diagnose("events ~ x | unit + year", table, family="poisson"))
    assert "problem" not in set(found["severity"])
    assert list(found.loc[["zeros", "distribution"], "severity"]) == ["ok", "ok"]


def test_a_few_groups_that_carry_the_focus_are_named():
    table = load("AER", "Fatalities").eval("rate = 1e4 * fatal / pop")
    d = rw.diagnose("rate ~ beertax + jail | state", table, focus="jail")
    movers = table.groupby("state")["jail"].nunique().pipe(lambda counts: counts.index[counts > 1])
    found = by_check(d).loc["within_variation"]
    assert set(table.loc[found["cases"], "state"]) == set(movers)
    assert f"Of the 48 groups of state, {len(movers)} (" in found["message"]
    assert "carry nearly all of the variation in jail[T.yes]" in found["message"]
    assert (
        by_check(rw.diagnose("rate ~ unemp | state", table, focus="unemp"))["severity"]["within_variation"]
        == "ok"
    )


def test_one_treated_state_is_a_problem_for_the_focus_and_else_a_note():
    table = load("causaldata", "organ_donations").eval("treated = State == 'California' and Quarter_Num > 3")
    d = rw.diagnose("Rate ~ treated | State + Quarter", table)
    assert by_check(d)["severity"]["within_variation"] == "note"
    found = by_check(d.focus_on("treated")).loc["within_variation"]
    assert found["severity"] == "problem"
    assert "Of the 27 groups of State, 1 (California) carries 96% of" in found["message"]


def test_a_term_that_varies_in_few_of_many_groups_is_a_note():
    table = noise(500, 3).eval("moved = (unit < 30) * (year - 2000)")
    found = by_check(rw.diagnose("y ~ x + moved | unit", table, focus="moved")).loc["within_variation"]
    assert found["severity"] == "note"
    assert "moved varies within only 30 of the 500 groups of unit" in found["message"]


def test_outliers_that_hide_each_other_in_one_group_are_found():
    table = noise(20, 12)
    table.loc[[0, 1, 2], "y"] += 7
    assert set(by_check(rw.diagnose("y ~ x | unit", table))["cases"]["outliers"]) == {0, 1, 2}


def test_a_changing_spread_in_small_groups_is_met_by_clusters_and_not_by_hc3():
    table = noise(300, 4)
    table["y"] += np.exp(table["x"] / 1.5) * np.random.default_rng(5).normal(size=len(table))
    assert by_check(rw.diagnose("y ~ x | unit", table))["remedy"]["variance"].endswith("(cluster='unit')")


def test_an_exposure_counts_only_by_what_varies_within_groups():
    table, random = noise(40, 6), np.random.default_rng(2)
    table["area"] = np.exp(random.normal(size=40))[table["unit"]]
    table["hours"] = np.exp(random.normal(size=len(table)))
    for size, missing in (("area", False), ("hours", True)):
        table["events"] = random.poisson(30 * table[size] * np.exp(0.2 * table["x"]))
        found = by_check(rw.diagnose("events ~ x | unit", table, family="poisson")).loc["exposure"]
        assert found["remedy"] == ("d.remedy.add('offset(log(hours))')" if missing else "")


def test_a_short_panel_is_not_advised_to_resample_its_cases():
    d = rw.diagnose("lscrap ~ grant + grant_1 | fcode + year", load("wooldridge", "jtrain"))
    assert by_check(d)["remedy"]["normality"] == "d.remedy.robust_errors(cluster='fcode')"
    assert problems(d.remedy.robust_errors(cluster="fcode")) == set()
    tried = set(d.robustness()["alternative"])
    assert "HC2 errors" in tried
    assert not tried & {"HC3 errors", "Bootstrap of cases"}


@pytest.mark.slow
def test_one_county_carries_the_executions_and_no_absorbed_group_shares_a_level():
    table = load("wooldridge", "countymurders").query("statefips in (40, 48)")
    found = by_check(rw.diagnose("murders ~ execs | countyid + year", table, family="poisson", focus="execs"))
    assert found["severity"]["within_variation"] == "problem"
    assert "1 (48201) carries" in found["message"]["within_variation"]
    assert "same countyid are alike" not in found["message"]["clustering"]


def test_a_perfect_fit_within_groups_is_told_of_and_trips_no_check():
    found = by_check(rw.diagnose("I(2 * x + 2 * unit) ~ x | unit", noise(14, 4).drop([4, 5, 6])))
    assert "The fit is perfect" in found["message"]["residuals"]
    assert not found["message"].str.contains("could not be run").any()


@pytest.mark.slow
def test_robustness_takes_no_trend_of_one_state_for_clusters():
    """It is zero in 539 of the 550 rows, and clusters by it gave p = 1e-12 where those by state give 0.03."""
    table = load("causaldata", "castle")[["l_homicide", "post", "sid", "year", "trend_1"]]
    table = table.assign(trend_name="t" + table["trend_1"].astype(str))
    rows = rw.diagnose("l_homicide ~ post | sid + year", table, cluster="sid").robustness("post")
    assert not rows["alternative"].str.contains("trend").any()
    assert "Clusters by sid and year" in set(rows["alternative"])


@pytest.mark.slow
def test_robustness_says_why_groups_of_zeros_come_back():
    table = load("wooldridge", "jtrain")[["totrain", "grant", "fcode", "year"]]
    rows = rw.diagnose("totrain ~ grant | fcode + year", table, family="poisson").robustness("grant")
    note = rows.set_index("alternative")["note"]["Drop the effects of fcode"]
    assert note.endswith("more cases, which those effects kept out")


@pytest.mark.slow
def test_of_two_absorbed_factors_the_one_that_matters_more_is_advised_for_clusters():
    """By state the standard error is 2.4 times the usual one, and by year, the first column, 1.5 times."""
    formula = "log(violent) ~ law + prisoners + density + income | state + year"
    found = by_check(rw.diagnose(formula, load("AER", "Guns"), focus="law")).loc["clustering"]
    assert found["message"].startswith("Each state has its own level")
    assert "2.4 times" in found["message"]
