import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw
from tests.conftest import SAMPLE_MODELS
from tests.internals import fit_of, left_out

each_norm = pytest.mark.parametrize("norm", ["huber", "bisquare"])
norms = sm.robust.norms


@pytest.fixture
def wild(sample):
    sample.loc[["r03", "r17"], "y"] += [40, -25]
    return sample


def diagnose(name, table, norm):
    formula, keywords = SAMPLE_MODELS[name]
    return rw.diagnose(formula, table, robust=norm, **keywords)


@each_norm
def test_against_rlm(wild, model_name, norm, reference):
    d, known = diagnose(model_name, wild, norm), reference("robust")[norm][model_name]
    for column in ("estimate", "std_error"):
        assert_allclose(d.coefficients[column], known[column], rtol=1e-7)
    assert d.summary["sigma"] == pytest.approx(known["sigma"], rel=1e-7)
    for column in ("robust_weight", "hat", "cook"):
        if known[column] is not None:
            assert_allclose(d.cases[column], known[column], rtol=1e-6, atol=1e-9)
    if known["HC0"] is not None:
        assert_allclose(d.remedy.robust_errors("HC0").coefficients["std_error"], known["HC0"], rtol=1e-6)
    assert_allclose(d.result.params, known["estimate"], rtol=1e-3)


@each_norm
def test_deletion_equals_a_fresh_fit(wild, model_name, norm):
    d = diagnose(model_name, wild, norm)
    gone = list(d.cases.index[[0, 2, 11]])
    refit, fresh = d.without(gone), diagnose(model_name, wild.drop(gone), norm)
    fit_of(refit).release()
    assert_allclose(refit.coefficients, fresh.coefficients, rtol=1e-6)
    assert_allclose(refit.cases, fresh.cases, rtol=1e-6, atol=1e-9)
    assert_allclose(refit.dfbetas, fresh.dfbetas, atol=1e-7)
    assert set(left_out(refit).statistics) == set(refit.cases)


def test_duncan():
    d = rw.diagnose("prestige ~ income + education", rw.datasets.load("duncan"), robust="huber")
    assert_allclose(d.coefficients["estimate"].iloc[1:], [0.701, 0.485], atol=5e-4)
    assert d.cases["robust_weight"].idxmin() == "minister"


def test_a_case_of_no_weight_is_still_an_outlier(wild):
    wild.loc["r03", "y"] = 1e10
    d = diagnose("plain", wild, "bisquare")
    assert d.cases.loc["r03", ["robust_weight", "cook"]].tolist() == [0, 0]
    assert d.test.outliers().index[0] == "r03"
    wild.loc["r03", "y"] = 1e3
    assert_allclose(d.coefficients, diagnose("plain", wild, "bisquare").coefficients, rtol=1e-6)


@pytest.mark.parametrize(
    ("norm", "options"),
    [
        (norms.HuberT(1.0), {}),
        (norms.TukeyBiweight(), {"cov": "H2"}),
        (norms.Hampel(), {"cov": "H3"}),
        (norms.AndrewWave(), {}),
        (norms.HuberT(), {"scale_est": sm.robust.scale.HuberScale(tol=1e-12, maxiter=500)}),
    ],
)
def test_a_result_keeps_its_norm_scale_and_covariance(wild, norm, options):
    def fit(table):
        return smf.rlm("y ~ x1 + g", table, M=norm).fit(conv="coefs", tol=1e-12, maxiter=500, **options)

    d = rw.diagnose(fit(wild))
    for ours, theirs in ((d, fit(wild)), (d.without(["r05"]), fit(wild.drop("r05")))):
        assert ours.notices == []
        expected = np.column_stack([theirs.params, theirs.bse, theirs.pvalues])
        assert_allclose(ours.coefficients[["estimate", "std_error", "p_value"]], expected, rtol=1e-6)
        assert_allclose(ours.cases["robust_weight"], theirs.weights, atol=1e-7)
        assert_allclose(ours.result.bse, theirs.bse, rtol=1e-6)


def test_results_that_cannot_be_reproduced_say_so(wild):
    with pytest.raises(rw.RegwidgetError, match="update_scale"):
        rw.diagnose(smf.rlm("y ~ x1", wild).fit(update_scale=False))
    assert "stopped early" in rw.diagnose(smf.rlm("y ~ x1", wild).fit(maxiter=2)).notices[0]


@each_norm
def test_exact_fits(wild, norm):
    wild["y"] = 1 + 2 * wild.x1
    assert "perfect" in rw.diagnose("y ~ x1", wild, robust=norm).notices[0]
    wild.loc["r03", "y"] += 5
    d = rw.diagnose("y ~ x1", wild, robust=norm)
    assert "exactly through 39 cases of 40" in d.notices[0]
    assert_allclose(d.coefficients["estimate"], [1, 2])


def test_a_level_that_gets_no_weight_is_named(wild):
    wild.loc[["r03", "r17"], "g"] = "odd"
    with pytest.raises(rw.RegwidgetError, match=r"g\[T.odd\]"):
        rw.diagnose("y ~ x1 + x2 + g", wild, robust="bisquare")


@pytest.mark.parametrize(
    ("formula", "keywords", "words"),
    [
        ("y ~ x1", {"family": "gamma"}, "gamma family"),
        ("y ~ x1", {"link": "log"}, "log link"),
        ("y ~ x1", {"correlation": "ar1"}, "correlat"),
        ("y ~ x1 + (1 | g)", {}, "mixed"),
    ],
)
def test_robust_goes_with_nothing_else(sample, formula, keywords, words):
    with pytest.raises(rw.RegwidgetError, match=f"robust.*{words}"):
        rw.diagnose(formula, sample, robust="huber", **keywords)


def test_an_unknown_norm(sample):
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'huber'"):
        rw.diagnose("y ~ x1", sample, robust="hubber")
