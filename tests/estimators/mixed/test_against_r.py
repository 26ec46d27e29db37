import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw
from tests.internals import random_effects

BINOMIAL, POISSON = {"family": "binomial"}, {"family": "poisson"}
BLACKMORE = "y ~ I(age - 8)*group + (1 | subject)"
LME4 = {
    "intercept": ("panel", "y ~ x + z + f + (1 | g)", {}),
    "slopes": ("panel", "y ~ x + (x | g)", {}),
    "three": ("panel", "y ~ x + z + (x + z | g)", {}),
    "weighted": ("panel", "y ~ x + offset(z) + (x | g)", {"weights": "w"}),
    "slope_only": ("panel", "y ~ x + (0 + z | g)", {}),
    "zero": ("panel", "flat ~ x + (1 | g)", {}),
    "tied": ("panel", "tied ~ x + (x | g)", {}),
    "sleepstudy": ("sleepstudy", "Reaction ~ Days + (Days | Subject)", {}),
    "blackmore": ("blackmore", "y ~ I(age - 8)*group + (I(age - 8) | subject)", {}),
    "binary": ("panel", "hit ~ x + (1 | g)", BINOMIAL),
    "probit": ("panel", "cbind(wins, trials - wins) ~ x + (1 | g)", BINOMIAL | {"link": "probit"}),
    "counts": ("panel", "count ~ x + (1 | g)", POISSON | {"exposure": "z"}),
    "count_slopes": ("panel", "count ~ x + offset(log(z)) + (x | g)", POISSON),
    "count_zero": ("panel", "even ~ x + (1 | g)", POISSON),
    "cbpp": ("cbpp", "cbind(incidence, size - incidence) ~ period + (1 | herd)", BINOMIAL),
}
NLME = {
    "plain": ("panel", "y ~ x + (x | g)", {}),
    "zero": ("panel", "flat ~ x + (1 | g)", {}),
    "car1": ("panel", "serial ~ x + (1 | g)", {"correlation": "car1", "time": "age"}),
    "ar1": ("panel", "serial ~ x + (1 | g)", {"correlation": "ar1", "time": "visit"}),
    "by_row": ("panel", "serial ~ x + (1 | g)", {"correlation": "ar1"}),
    "weighted": ("panel", "serial ~ x + (1 | g)", {"correlation": "car1", "time": "age", "weights": "w"}),
    "sleepstudy": (
        "sleepstudy",
        "Reaction ~ Days + (Days | Subject)",
        {"correlation": "ar1", "time": "Days"},
    ),
    "blackmore": ("blackmore", BLACKMORE, {"correlation": "car1", "time": "age"}),
}


def check_lme4(d, expected):
    close = {"rtol": 2e-5, "atol": 2e-6}
    assert_allclose(
        d.summary[["log_likelihood", "aic"]], [expected["log_likelihood"], expected["aic"]], atol=1e-6
    )
    assert_allclose(d.coefficients.estimate, expected["estimate"], **close)
    assert_allclose(d.coefficients.std_error, expected["std_error"], **close)
    assert_allclose(d.summary.filter(regex=r"^(sd\(|cor\(|sigma$)"), expected["variances"], **close)
    assert_allclose(d.cases.fitted[:8], expected["fitted"], **close)
    assert_allclose(random_effects(d)[:4], expected["effects"], **close)
    assert any("singular" in notice for notice in d.notices) == expected["singular"]


@pytest.mark.parametrize("name", LME4)
def test_lme4(name, table, reference):
    data, formula, keywords = LME4[name]
    check_lme4(rw.diagnose(formula, table(data), **keywords), reference("mixed")["lme4"][name])


def test_the_references_include_singular_fits(reference):
    assert all(reference("mixed")["lme4"][name]["singular"] for name in ("zero", "tied", "count_zero"))


@pytest.mark.parametrize("name", NLME)
def test_nlme(name, table, reference):
    (source, formula, keywords), expected = NLME[name], reference("mixed")["nlme"][name]
    data = table(source)
    # By visit, so that the groups are interleaved, and a row's place in its group is not its row.
    d = rw.diagnose(formula, data.sort_values("visit") if name == "by_row" else data, **keywords)
    close = {"rtol": 1e-4, "atol": 1e-4}  # nlme stops at about this
    assert_allclose(
        d.summary[["log_likelihood", "aic"]], [expected["log_likelihood"], expected["aic"]], atol=1e-6
    )
    assert_allclose(d.coefficients.estimate, expected["estimate"], **close)
    assert_allclose(d.coefficients.std_error, expected["std_error"], **close)
    assert_allclose(d.summary.filter(like="sd("), expected["sd"], **close)
    assert_allclose(d.summary["sigma"], expected["sigma"], **close)
    if keywords:
        first = (data.sort_values(["g", "visit"]) if source == "panel" else data).index[:8]
        assert_allclose(d.summary["rho"], expected["rho"], **close)
        assert_allclose(d.cases.whitened[first], expected["whitened"], atol=1e-4 * expected["sigma"])


@pytest.mark.parametrize(("reml", "name"), [(True, "slopes"), (False, "ml")])
def test_a_mixedlm_result_keeps_its_method(reml, name, panel, reference):
    d = rw.diagnose(smf.mixedlm("y ~ x", panel, groups="g", re_formula="~x").fit(reml=reml))
    check_lme4(d, reference("mixed")["lme4"][name])
    refit = d.without(groups=[5])
    theirs = smf.mixedlm("y ~ x", panel[panel.g != 5], groups="g", re_formula="~x").fit(reml=reml)
    assert refit.summary["log_likelihood"] == pytest.approx(theirs.llf, abs=1e-5)
    assert refit.result.method == theirs.method
    assert_allclose(refit.result.fe_params, refit.coefficients.estimate, rtol=1e-6)
    assert_allclose(refit.result.fittedvalues, refit.cases.fitted, rtol=1e-6)
    assert_allclose(refit.predict(panel).loc[refit.cases.index], refit.cases.fitted)


def test_published_blackmore(table):
    d = rw.diagnose(BLACKMORE, table("blackmore"))
    assert_allclose(d.coefficients.estimate, [-0.176580, 0.063883, -0.206535, 0.189856], atol=5e-7)
    assert_allclose(d.summary[["sd(Intercept | subject)", "sigma"]], [1.04803, 0.96794], atol=5e-6)
    assert list(d.group_influence().nlargest(3, "cook").index) == ["303", "212", "284"]


def test_published_blackmore_with_car1(table):
    d = rw.diagnose(BLACKMORE, table("blackmore"), correlation="car1", time="age")
    assert_allclose(d.coefficients.estimate, [-0.196246, 0.066768, -0.156902, 0.189394], atol=1e-6)
    assert_allclose(
        d.summary[["sd(Intercept | subject)", "sigma", "rho"]], [0.88358, 1.12297, 0.66368], atol=1e-5
    )
    assert d.summary["log_likelihood"] == pytest.approx(-1493.801, abs=5e-4)


def test_published_blackmore_power(table):
    d = rw.diagnose("exercise ~ I(age - 8)*group + (I(age - 8) | subject)", table("blackmore"))
    found = d.power_transform("box-cox-negative")
    assert (found.power, found.gamma) == pytest.approx((0.233, 0.1), abs=5e-4)


@pytest.mark.parametrize("name", ["intercept", "slopes", "counts"])
def test_group_deletions(name, panel, reference):
    d = rw.diagnose(LME4[name][1], panel, **LME4[name][2])
    assert_allclose(d.group_influence().iloc[:5, 2:], reference("mixed")["deletions"][name], atol=5e-6)


def test_car_and_effects(panel, reference):
    d, expected = rw.diagnose(LME4["intercept"][1], panel), reference("mixed")
    found = d.power_transform()
    assert found.power == pytest.approx(expected["box_cox"], abs=1e-3)
    assert_allclose(found.tests.statistic, expected["box_cox_ratios"], atol=1e-4)
    assert_allclose(d.collinearity.gvif, expected["gvif"], rtol=1e-6)
    assert_allclose(d.test.anova().eval("statistic * df"), expected["anova"], rtol=1e-5)
    line = d.plot.effect("x").data.query("role == 'fit'")
    assert_allclose(np.interp([-1, 0, 1], line.x, line.y), expected["effect"]["fit"], rtol=1e-6)
