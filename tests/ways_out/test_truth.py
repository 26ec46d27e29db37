"""Messages that must not be given where they would be false."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw

from .following import notebook, run


@pytest.fixture
def t():
    return notebook()["t"]


@pytest.mark.parametrize("remedy", ["robust_errors('HC0')", "robust_errors(cluster='site')"])
def test_sandwich_errors_of_fractional_counts_are_not_called_off(remedy):
    names = notebook()
    assert "may be far off" in run("d = D(family='poisson'); d", names)[1]
    assert not run(f"d.remedy.{remedy}", names)[1]


def test_cooks_distance_of_a_factors_levels_is_that_of_the_other_coefficients(t):
    full = smf.ols("y ~ x + z + site", t).fit()
    changes = [
        (full.params - smf.ols("y ~ x + z + site", t[t.site != one]).fit().params)[["x", "z"]]
        for one in "ABCDEFGH"
    ]
    precision = np.linalg.inv(full.cov_params().loc[["x", "z"], ["x", "z"]])
    found = rw.diagnose("y ~ x + z + site", t).group_influence("site")["cook"]
    assert_allclose(found, [change @ precision @ change / 2 for change in changes])
    with pytest.warns(rw.RegwidgetWarning, match="No group has a Cook's distance"):
        rw.diagnose("y ~ site", t).group_influence("site")


def test_lack_of_fit_with_estimated_weights_is_the_weighted_f_test(t):
    weights = 1 / t.groupby("dose")["y"].transform("var")
    line, means = (smf.wls(formula, t, weights=weights).fit() for formula in ("y ~ dose", "y ~ C(dose)"))
    found = rw.diagnose("y ~ dose", t).remedy.estimate_weights(replicates=True).test.lack_of_fit().iloc[0]
    assert_allclose(found[["statistic", "p_value", "df"]], means.compare_f_test(line))


def test_separated_models_of_one_kind_are_not_said_to_differ(t):
    t["k"] *= t["g"] != "a"
    larger, smaller = (rw.diagnose(formula, t, family="poisson") for formula in ("k ~ g + x", "k ~ g"))
    rest = [
        smf.glm(formula, t[t.g != "a"], family=sm.families.Poisson()).fit()
        for formula in ("k ~ g + x", "k ~ g")
    ]
    assert larger.test.nested(smaller)["statistic"].iloc[0] == pytest.approx(
        rest[1].deviance - rest[0].deviance
    )
    whole = [smf.glm(formula, t, family=sm.families.Poisson()).fit() for formula in ("k ~ g + x", "k ~ x")]
    assert larger.test.nested("k ~ x")["statistic"].iloc[0] == pytest.approx(
        whole[1].deviance - whole[0].deviance
    )


def test_a_robust_fit_through_most_cases_is_not_called_perfect():
    said = run("D('u ~ x', add={'u': 3 * t.x + (t.day == 9)}, robust='huber').test.outliers()", notebook())[1]
    assert "exactly through 47 cases of 48" in said


def test_a_separated_model_still_has_its_coefficients_counted():
    said = run("D('I(x > 5) ~ x', family='binomial').without(t.index[1:])", notebook())[1]
    assert "1 case for 2 coefficients" in said


def test_a_random_slope_beside_fixed_groups_gets_no_notice_on_its_intercept():
    assert "mean of its own" not in run("D('y ~ x + site + (0 + x | site)')", notebook())[1]


def test_findings_are_quiet_when_every_case_is_an_outlier():
    """RuntimeWarnings are errors here."""
    for seed in range(4):
        random = np.random.default_rng(seed)
        table = {"x": random.normal(size=16), "k": np.round(random.lognormal(14, 1, 16))}
        assert len(rw.diagnose("k ~ x", table, family="poisson").findings)
