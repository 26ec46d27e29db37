import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.estimators.absorbed.models import LINEAR, PANELS
from tests.internals import fit_of, left_out

AS_WITH_DUMMIES = ["fitted", "residual", "pearson", "standardized", "studentized", "hat", "dffits"]


def covariance(d, names):
    root = fit_of(d).covariance_root[d.coefficients.index.get_indexer(names)]
    return root @ root.T


@pytest.mark.parametrize("name", PANELS)
def test_the_model_is_that_of_r_with_dummies(name, reference):
    d, expected = PANELS[name].absorbed(), reference("absorbed")[name]
    for column in ("estimate", "std_error", "p_value"):
        assert_allclose(d.coefficients[column], expected[column], rtol=1e-7)
    assert (d.summary["n"], d.summary["df_residual"]) == (expected["n"], expected["df_residual"])
    assert d.summary.get("aic") == (expected["aic"] and pytest.approx(expected["aic"], rel=1e-9))
    assert_allclose(d.remedy.robust_errors("HC1").coefficients["std_error"], expected["HC1"], rtol=1e-7)
    some = d.cases.iloc[expected["some"]]
    assert_allclose(some["fitted"], expected["fitted"], rtol=1e-7)
    assert_allclose(some["hat"], expected["hat"], rtol=1e-7)
    some = some.assign(expected=np.array(expected["studentized"], dtype=float)).query("hat < 1")
    assert_allclose(some["studentized"], some["expected"], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("name", PANELS)
def test_every_case_and_the_summary_are_as_with_dummies(name):
    d, full = PANELS[name].absorbed(), PANELS[name].dummies()
    pd.testing.assert_frame_equal(d.cases[AS_WITH_DUMMIES], full.cases[AS_WITH_DUMMIES], rtol=1e-6, atol=1e-7)
    shared = d.summary.index.intersection(full.summary.index).drop("f_statistic", errors="ignore")
    assert_allclose(d.summary[shared], full.summary[shared], rtol=1e-7)
    moved = d.cases["hat"] < 1
    assert_allclose(d.dfbetas[moved], full.dfbetas.loc[moved, d.dfbetas.columns], rtol=1e-5, atol=1e-8)
    assert (d.dfbetas[~moved] == 0).all(axis=None)


@pytest.mark.parametrize("name", LINEAR)
def test_cooks_distance_and_covratio_are_over_the_slopes(name):
    panel = LINEAR[name]
    d, full = panel.absorbed(), panel.dummies()
    slopes, own = d.coefficients.index, covariance(d, d.coefficients.index)
    for label in [d.cases["cook"].idxmax(), d.cases.index[5]]:
        refit = full.without([label])
        change = d.coefficients["estimate"] - refit.coefficients["estimate"][slopes]
        assert d.cases["cook"][label] == pytest.approx(change @ np.linalg.solve(own, change) / len(slopes))
        ratio = np.linalg.det(np.linalg.solve(own, covariance(refit, slopes)))
        assert d.cases["covratio"][label] == pytest.approx(ratio)


@pytest.mark.parametrize("name", PANELS)
def test_a_deletion_of_cases_and_of_a_whole_group_equals_a_fresh_fit(name):
    panel = PANELS[name]
    d = panel.absorbed()
    groups = panel.table.loc[d.cases.index, panel.factors[0]]
    labels = groups.index[groups == groups.iloc[40]].union(groups.index[7::23])
    refit, fresh = d.without(labels), panel.absorbed(panel.table.drop(labels))
    pd.testing.assert_frame_equal(refit.coefficients, fresh.coefficients, rtol=1e-7)
    pd.testing.assert_series_equal(refit.summary, fresh.summary, rtol=1e-7)
    pd.testing.assert_frame_equal(refit.cases, fresh.cases, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("name", LINEAR)
def test_an_excluded_case_is_judged_as_if_it_were_put_back(name):
    d = LINEAR[name].absorbed()
    first, second = d.cases.index[[3, 100]]
    judged, back = left_out(d.without([first, second])).statistics, d.without([second]).cases.loc[first]
    for column in ("hat", "studentized", "cook", "dffits", "covratio"):
        assert judged[column][0] == pytest.approx(back[column], rel=1e-7), column


@pytest.mark.parametrize("name", PANELS)
def test_clustered_errors_count_parameters_as_fixest_does(name, reference):
    d = PANELS[name].absorbed()
    for clusters, expected in reference("absorbed_fixest")[name].items():
        found = d.remedy.robust_errors(cluster=clusters.split(" + ")).coefficients["std_error"]
        assert_allclose(found, expected, rtol=1e-6, err_msg=clusters)
