"""Tests of added terms use the model's own errors, as lmtest does with a covariance from sandwich."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


def with_errors(d, kind, cluster):
    if kind in ("cluster", "CR2"):
        return d.remedy.robust_errors("HC1" if kind == "cluster" else kind, cluster=cluster)
    return d.remedy.robust_errors(kind, **({"lags": 3} if kind == "HAC" else {}))


def wald(row):
    return row["statistic"] * (row["df"] if "df_denominator" in row else 1)


@pytest.mark.parametrize("kind", ["HC3", "cluster", "HAC", "CR2"])
@pytest.mark.parametrize("name", ["air", "weighted", "poisson", "logistic"])
def test_equal_to_lmtest(reference, model_of, name, kind):
    case = reference("standard_errors")["added"][name]
    d, term, expected = with_errors(model_of(case), kind, case["cluster"]), case["term"], case["tests"][kind]
    found = {
        "curvature": d.test.curvature(term)["statistic"].iloc[0],
        "box_tidwell": d.test.box_tidwell(term)["statistic"].iloc[0],
    }
    if "family" not in case:
        found["tukey"] = d.test.curvature()["statistic"]["Tukey"]
    for test, row in (("reset", d.test.reset().iloc[0]), ("nonlinearity", d.test.nonlinearity(term).iloc[0])):
        # Hotelling's F is Wald's times (η - q + 1) / η, on η - q + 1 degrees of freedom.
        scale = row["df_denominator"] / (row["df_denominator"] + row["df"] - 1) if kind == "CR2" else 1
        found[test] = wald(row) / scale
    assert_allclose(list(found.values()), [expected[test] for test in found], rtol=1e-6)


def test_with_clusters_tukeys_test_has_their_degrees_of_freedom(table_of):
    d = rw.diagnose("Ozone ~ Wind + Temp", table_of("datasets", "airquality"), cluster="Month")
    table = d.test.curvature()
    assert_allclose(table["p_value"], 2 * stats.t.sf(table["statistic"].abs(), 4))
    row = d.remedy.robust_errors("HC3").test.curvature().loc["Tukey"]
    assert row["p_value"] == pytest.approx(2 * stats.norm.sf(abs(row["statistic"])))


def test_a_bootstrap_tests_by_the_errors_that_it_tends_to(duncan):
    for kind, limit in (("cases", duncan.remedy.robust_errors("HC3")), ("residuals", duncan)):
        assert_allclose(duncan.remedy.bootstrap(kind, samples=20).test.reset(), limit.test.reset())


def test_added_levels_that_separate_have_no_wald_test(table_of):
    d = rw.diagnose("low ~ ftv", table_of("MASS", "birthwt"), family="binomial").remedy.robust_errors("HC0")
    with pytest.raises(rw.RegwidgetError, match=r"no Wald test.*robust_errors\('classical'\)"):
        d.test.nonlinearity("ftv")
    assert np.isfinite(d.remedy.robust_errors("classical").test.nonlinearity("ftv")["p_value"]).all()
