"""CR2 errors, against clubSandwich."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.genmod.families import Binomial

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")

LINEAR = ["air", "air_weighted", "children", "wages", "many", "dummies", "weighted_dummies"]
GENERALIZED = ["air_gamma", "poisson", "poisson_dummies", "logistic"]
OTHERS = ["iv", "iv_weighted", "absorbed", "absorbed_weighted", "absorbed_crossed", "absorbed_poisson"]


@pytest.mark.parametrize("name", LINEAR + GENERALIZED + OTHERS)
def test_equal_to_club_sandwich(reference, model_of, name):
    case = reference("standard_errors")["cr2"][name]
    d = model_of(case).remedy.robust_errors("CR2", cluster=case["cluster"])
    table = d.coefficients
    if "slopes" in case:
        table = table.drop("Intercept", errors="ignore").iloc[: case["slopes"]]
    assert_allclose(table["std_error"], case["std_error"], rtol=1e-7)
    assert_allclose(table["p_value"], case["p_value"], rtol=1e-6)
    reach = stats.t.ppf(0.975, case["df"]) * case["std_error"]
    assert_allclose(table["upper"] - table["estimate"], reach, rtol=1e-6)
    if not name.startswith("iv"):
        joint = d.test.nested(case["tested"]).iloc[0]
        assert_allclose(joint[["statistic", "df", "df_denominator", "p_value"]], case["joint"], rtol=1e-6)


def test_instruments_with_absorbed_effects_equal_the_model_with_dummies(table_of):
    roads = table_of("AER", "Fatalities").iloc[:98].drop([3, 20])
    absorbed, dummies = (
        rw.diagnose(f"fatal ~ beertax {effects} | unemp ~ emppop", roads, cluster="state")
        .remedy.robust_errors("CR2")
        .coefficients.loc[["beertax", "unemp"]]
        for effects in ("| state + year", "+ state + factor(year)")
    )
    assert_allclose(absorbed, dummies, rtol=1e-6)


def test_frequencies_equal_repeated_rows(table_of):
    table = table_of("MASS", "birthwt").assign(f=lambda rows: 1 + rows["ftv"])
    formula, repeated = "low ~ lwt + smoke", table.loc[table.index.repeat(table["f"])]
    counted = rw.diagnose(smf.glm(formula, table, family=Binomial(), freq_weights=table["f"]).fit())
    written = rw.diagnose(formula, repeated.reset_index(drop=True), family="binomial")
    tables = (d.remedy.robust_errors("CR2", cluster="age").coefficients for d in (counted, written))
    assert_allclose(*tables, rtol=1e-7)


def test_a_separated_level_leaves_the_other_coefficients_as_without_it(table_of):
    table = table_of("MASS", "birthwt").assign(rare=lambda rows: (rows["lwt"] > 200) & (rows["low"] == 0))
    whole = rw.diagnose("low ~ lwt + smoke + rare", table, family="binomial", cluster="age")
    rest = rw.diagnose("low ~ lwt + smoke", table[~table["rare"]], family="binomial", cluster="age")
    assert_allclose(*(d.remedy.robust_errors("CR2").coefficients[:3] for d in (whole, rest)), rtol=1e-6)


def test_with_a_case_to_a_cluster_it_is_hc2(duncan):
    alone = duncan.remedy.robust_errors("CR2", cluster=np.arange(45))
    assert_allclose(*(d.coefficients["std_error"] for d in (alone, duncan.remedy.robust_errors("HC2"))))


def test_equal_clusters_give_the_t_test_of_their_means():
    values = np.random.default_rng(0).normal(size=(6, 9))
    table = pd.DataFrame({"y": values.ravel(), "g": np.repeat(np.arange(6), 9)})
    row = rw.diagnose("y ~ 1", table).remedy.robust_errors("CR2", cluster="g").coefficients.iloc[0]
    assert_allclose(row[["statistic", "p_value"]], stats.ttest_1samp(values.mean(axis=1), 0))


@pytest.mark.parametrize("keywords", [{}, {"weights": "w"}, {"family": "poisson"}])
def test_large_clusters_need_no_matrix_of_their_size_squared(keywords):
    """Repeating every row changes no clustered error."""
    random = np.random.default_rng(1)
    x, g = random.normal(size=120), np.arange(120) % 4
    table = pd.DataFrame({"y": random.poisson(np.exp(x / 2)), "x": x, "g": g, "w": 1 + random.random(120)})
    small, large = (
        rw.diagnose("y ~ x", rows, cluster="g", **keywords)
        for rows in (table, pd.concat([table] * 200, ignore_index=True))
    )
    tracemalloc.start()
    try:
        found = large.remedy.robust_errors("CR2").coefficients
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 6000**2 * 8 / 10
    assert_allclose(found, small.remedy.robust_errors("CR2").coefficients, rtol=1e-7)
