"""Clustered errors through other remedies, and clusters that the model fits exactly."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw


@pytest.fixture
def schools():
    """Shuffled, with schools of unequal size and a pupil whose school is not known."""
    random = np.random.default_rng(21)
    school = random.integers(15, size=150)
    x, level = random.normal(size=15)[school] + 0.3 * random.normal(size=150), random.normal(size=15)[school]
    columns = {
        "y": x + 2 * level + random.normal(size=150),
        "k": random.poisson(np.exp(1 + 0.3 * x + 0.5 * level)),
    }
    return pd.DataFrame(columns | {"x": x, "school": np.where(np.arange(150) == 7, np.nan, school)})


@pytest.mark.parametrize(("formula", "family"), [("y ~ x", "Gaussian"), ("k ~ x", "Poisson")])
def test_a_bootstrap_equals_refits_to_whole_clusters(schools, formula, family):
    d = (
        rw.diagnose(formula, schools, family=family.lower())
        .without([3])
        .remedy.robust_errors(cluster="school")
    )
    members = [rows for _, rows in schools.drop([3, 7]).groupby("school", sort=False)]
    drawn = (np.random.default_rng([5, number]).integers(15, size=15) for number in range(25))
    tables = (pd.concat([members[one] for one in sample]) for sample in drawn)
    estimates = [
        smf.glm(formula, table, family=getattr(sm.families, family)()).fit().params for table in tables
    ]
    resampled = d.remedy.bootstrap(samples=25, seed=5)
    assert_allclose(resampled.coefficients["std_error"], np.std(estimates, axis=0, ddof=1), rtol=1e-6)
    assert resampled.summary["n"] == 148


def test_the_clusters_outlive_further_steps_and_export(schools):
    d = rw.diagnose("y ~ x", schools).remedy.robust_errors(cluster="school").remedy.bootstrap(samples=30)
    later = d.remedy.bootstrap(samples=200).remedy.correct(0, "school", 3).remedy.polynomial("x", 2)
    assert "cluster bootstrap errors" in repr(later)
    names = {"rw": rw, "schools": schools}
    exec(later.to_code(), names)
    pd.testing.assert_frame_equal(names["d"].coefficients, later.coefficients)
    with pytest.warns(rw.RegwidgetWarning, match="has the clustered standard errors"):
        assert d.result.cov_type == "cluster"


@pytest.mark.parametrize("remedy", ["robust_errors()", "bootstrap('residuals', samples=20)"])
def test_errors_for_independent_cases_say_what_they_replace(schools, remedy):
    plain = rw.diagnose("y ~ x", schools.dropna())
    serial = rw.diagnose(smf.ols("y ~ x", schools).fit(cov_type="HAC", cov_kwds={"maxlags": 2}))
    for d, before in [(plain.remedy.robust_errors(cluster="school"), "clustered by school"), (serial, "HAC")]:
        with pytest.warns(rw.RegwidgetWarning, match=f"independent, unlike the .*{before}"):
            eval(f"d.remedy.{remedy}", {"d": d})
    assert not eval(f"d.remedy.{remedy}", {"d": plain}).notices


def test_a_bootstrap_of_groups_does_not_turn_into_one_of_cases_silently(schools):
    d = rw.diagnose("y ~ x + (1 | school)", schools.dropna()).remedy.bootstrap(samples=20)
    assert not d.notices
    with pytest.warns(rw.RegwidgetWarning, match="unlike the samples of groups of school"):
        d.remedy.drop("(1 | school)")


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_errors_that_are_rounding_give_no_test(schools, family):
    d = rw.diagnose("k ~ half", schools.assign(half=schools["x"] > 0), family=family)
    d = d.remedy.robust_errors(cluster="half")
    for errors in (d, d.remedy.bootstrap(samples=21, seed=2)):
        assert "mean of 2 clusters of 2" in errors.notices[-1]
    assert d.coefficients[["statistic", "p_value"]].isna().all(axis=None)


def test_only_the_coefficients_that_rest_on_one_cluster_are_doubted(schools):
    table = schools.dropna().eval("one = school == 4\nsome = school < 6")
    assert not rw.diagnose("y ~ x + some", table).remedy.robust_errors(cluster="school").notices
    (notice,) = rw.diagnose("y ~ x + one", table).remedy.robust_errors(cluster="school").notices
    assert "1 cluster of 15 exactly, so the clustered standard errors of one" in notice
    assert "Intercept" not in notice


@pytest.mark.parametrize("index", [range(150), range(300, 0, -2)], ids=["from 0", "with gaps"])
def test_clusters_given_as_values_follow_a_sorted_table(schools, index):
    table = schools.fillna(0).set_axis(index).sort_values("x")
    expected = smf.ols("y ~ x", table).fit(cov_type="cluster", cov_kwds={"groups": table["school"]}).bse
    for cluster in (table["school"], table["school"].sort_index(), table["school"].to_numpy()):
        d = rw.diagnose("y ~ x", table).remedy.robust_errors(cluster=cluster)
        assert_allclose(d.coefficients["std_error"], expected)


@pytest.mark.parametrize("size", [0.5, 1], ids=["fractions", "whole numbers"])
def test_correcting_a_predictor_of_the_clusters_leaves_them_whole(schools, size):
    table = schools.dropna().eval("size = 20 + @size * school")
    d = rw.diagnose("y ~ x + size", table).remedy.robust_errors(cluster=table["school"])
    fixed = d.remedy.correct(0, "size", 60)
    table.loc[0, "size"] = 60
    expected = smf.ols("y ~ x + size", table).fit(cov_type="cluster", cov_kwds={"groups": table["school"]})
    assert_allclose(fixed.coefficients["std_error"], expected.bse)
    assert "makes a new level, '333'" in " ".join(d.remedy.correct(0, "school", 333).notices)


def test_a_correction_beside_a_results_arrays_says_which_to_correct(schools):
    arrays = rw.diagnose(sm.OLS(schools["y"].to_numpy(), schools[["x"]].to_numpy()).fit(), schools)
    assert "arrays y and x1. If one was made from x" in " ".join(arrays.remedy.correct(0, "x", 9).notices)
    logged = rw.diagnose(sm.OLS(np.log1p(schools["k"]), schools[["x"]]).fit(), schools)
    assert "must be on its scale" in " ".join(logged.remedy.correct(0, "k", 2).notices)
