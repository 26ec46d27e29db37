"""The models of Fox and Weisberg's An R Companion to Applied Regression."""

import pytest
from numpy.testing import assert_allclose

import regwidget as rw


def diagnose(formula, name, family):
    return rw.diagnose(formula, rw.datasets.load(name), family=family)


def test_womenlf():
    d = diagnose('partic != "not.work" ~ hincome + children', "womenlf", "binomial")
    assert_allclose(d.coefficients["estimate"], [1.335830, -0.042308, -1.575648], atol=1e-6)
    assert_allclose(d.without([76, 77]).coefficients["estimate"], [1.608974, -0.060345, -1.647574], atol=1e-6)
    assert d.cases.loc[76, "studentized"] == pytest.approx(2.04466, abs=1e-5)
    assert_allclose(d.cases.loc[76, ["hat", "cook"]], [0.029494, 0.066221], atol=1e-6)
    assert d.test.curvature().loc["hincome", "statistic"] == pytest.approx(1.2259, abs=1e-4)


def test_ornstein():
    d = diagnose("interlocks ~ log2(assets) + nation + sector", "ornstein", "quasipoisson")
    assert d.summary["dispersion"] == pytest.approx(6.3987, abs=1e-4)
    assert_allclose(d.collinearity["gvif"], [2.6171, 1.6196, 3.7178], atol=1e-4)


def test_cowles():
    d = diagnose("volunteer ~ sex + neuroticism*extraversion", "cowles", "binomial")
    term = "neuroticism:extraversion"
    assert d.coefficients.loc[term, "estimate"] == pytest.approx(-0.0085525, abs=1e-7)
    assert d.test.anova().loc[term, "statistic"] == pytest.approx(8.6213, abs=1e-4)


def test_mroz():
    d = diagnose("lfp ~ k5 + k618 + age + wc + hc + lwg + inc", "mroz", "binomial")
    assert_allclose(d.coefficients.loc[["k5", "lwg"], "estimate"], [-1.462913, 0.604693], atol=1e-6)
