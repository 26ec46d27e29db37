"""Models that break other diagnostic tools."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw

SCALE_FREE = ["standardized", "studentized", "hat", "cook", "dffits", "covratio"]


def said(d, *words):
    return any(all(word in notice for word in words) for notice in d.notices)


def test_missing_values_with_a_repeating_index(sample):
    doubled = pd.concat([sample, sample.assign(y=sample.y + 1)])
    for d in (rw.diagnose("y ~ gappy", doubled), rw.diagnose(smf.ols("y ~ gappy", doubled).fit())):
        assert list(d.cases.index) == list(np.flatnonzero(doubled.gappy.notna()))
        expected = smf.ols("y ~ gappy", doubled.reset_index().drop(41)).fit().params
        assert_allclose(d.without(41).coefficients.estimate, expected)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.random.default_rng(0).permutation(40)),
        pd.date_range("2020-01-01", periods=40),
        pd.MultiIndex.from_product([range(8), list("abcde")]),
    ],
    ids=["shuffled", "dates", "levels"],
)
def test_labels_are_never_positions(index, sample):
    table = sample.set_axis(index)
    d = rw.diagnose("y ~ x1", table).without(index[7], reason="seventh")
    assert_allclose(d.coefficients.estimate, smf.ols("y ~ x1", table.drop(index[7])).fit().params)
    assert d.excluded.reason.to_dict() == {index[7]: "seventh"}
    assert d.cases.index.equals(index.delete(7))


def test_weights_are_a_change_of_scale(sample):
    root = np.sqrt(sample.w)
    d = rw.diagnose("y ~ x1", sample, weights="w")
    scaled = rw.diagnose(sm.OLS(root * sample.y, np.column_stack([root, root * sample.x1])).fit())
    assert_allclose(d.coefficients, scaled.coefficients)
    assert_allclose(d.cases[["pearson", *SCALE_FREE]], scaled.cases[["pearson", *SCALE_FREE]])
    assert_allclose(
        d.cases[SCALE_FREE], rw.diagnose("y ~ x1", sample, weights=1000 * sample.w).cases[SCALE_FREE]
    )


def test_zero_weights_count_for_nothing(sample):
    sample.loc[["r02", "r09"], "w"] = 0
    expected = rw.diagnose("y ~ x1", sample[sample.w > 0], weights="w")
    for d in (
        rw.diagnose("y ~ x1", sample, weights="w"),
        rw.diagnose(smf.wls("y ~ x1", sample, weights=sample.w).fit()),
    ):
        assert_allclose(d.summary, expected.summary)
        assert d.result.df_resid == 36


@pytest.mark.parametrize("level", ["only", "0 first"])
def test_the_only_case_of_a_level(level, sample):
    sample.loc["r07", "g"] = level
    d = rw.diagnose("y ~ x1 + g", sample)
    assert d.cases.hat["r07"] == 1
    assert d.cases.loc["r07", ["standardized", "studentized", "cook", "dffits"]].isna().all()
    assert said(d, "r07", "leverage 1")
    rest = rw.diagnose("y ~ x1 + g", sample.drop("r07"))
    assert_allclose(d.cases.drop("r07")[["hat", "studentized"]], rest.cases[["hat", "studentized"]])


def test_a_hat_near_one_is_not_leverage_one(sample):
    sample.loc["r07", "x1"] = 1e10
    d, rest = rw.diagnose("y ~ x1 + x2", sample), smf.ols("y ~ x1 + x2", sample.drop("r07")).fit()
    prediction = rest.get_prediction(sample.loc[["r07"]])
    expected = (sample.y["r07"] - prediction.predicted_mean[0]) / prediction.se_obs[0]
    assert d.cases.studentized["r07"] == pytest.approx(expected, rel=1e-6)
    assert d.cases.hat["r07"] < 1
    assert_allclose(d.without("r07").coefficients.estimate, rest.params, rtol=1e-9)


def test_emptying_a_level(sample):
    with pytest.warns(rw.RegwidgetWarning, match="not estimable|is left"):
        d = rw.diagnose("y ~ x1 + g", sample).without(sample.g == "b")
    expected = smf.ols("y ~ x1 + g", sample[sample.g != "b"]).fit().params
    assert np.isnan(d.coefficients.estimate["g[T.b]"])
    assert_allclose(d.coefficients.estimate[expected.index], expected)
    assert not said(d, "reference")
    assert (d.predict(sample).isna() == (sample.g == "b")).all()


def test_emptying_the_reference_level(sample):
    whole = rw.diagnose("y ~ x1 + g", sample)
    d = whole.without(groups="a", by="g")
    assert said(d, "'a'", "reference level")
    assert_allclose(d.cases.fitted, smf.ols("y ~ x1 + g", sample[sample.g != "a"]).fit().fittedvalues)
    with pytest.warns(rw.RegwidgetWarning, match=r"meaning of Intercept and g\[T.b\]"):
        rw.compare(whole, d)


def test_making_a_column_constant(sample):
    d = rw.diagnose("y ~ x3 + x1", sample).without(sample.x3 != 2)
    assert said(d, "x3 is not estimable", "constant")
    assert d.coefficients.estimate["x1"] == pytest.approx(
        smf.ols("y ~ x1", sample[sample.x3 == 2]).fit().params["x1"]
    )


@pytest.mark.parametrize(
    ("count", "words"), [(40, "no cases"), (38, "degrees of freedom"), (39, "degrees of freedom")]
)
def test_leaving_too_little(count, words, sample):
    with pytest.raises(rw.RegwidgetError, match=words):
        rw.diagnose("y ~ x1", sample).without(sample.index[:count])


def test_an_aliased_column_names_its_partners(sample):
    d = rw.diagnose("y ~ x1 + x2 + x3 + total + z", sample.assign(total=sample.x1 + sample.x2))
    assert said(d, "total is not estimable", "combination of x1 and x2.")
    plain = rw.diagnose("y ~ x1 + x2 + x3 + z", sample)
    assert_allclose(d.coefficients.drop("total"), plain.coefficients)
    assert_allclose(d.without("r12").cases, plain.without("r12").cases)
    assert d.dfbetas.total.isna().all()


def test_a_duration_is_aliased_with_its_timestamps(sample):
    start = 1.7e9 + 1e3 * sample.x1
    table = sample.assign(start=start, end=start + sample.x2, duration=lambda t: t.end - t.start)
    d = rw.diagnose("y ~ start + end + duration", table)
    assert list(d.coefficients.estimate.isna()) == [False, False, False, True]
    assert said(d, "combination of start and end.")


@pytest.mark.parametrize("response", ["3 + 0.1 * x1 - x2 / 7", "0 * x1 + 0.3", "0 * x1"])
def test_a_perfect_fit_has_no_outliers(response, sample):
    d = rw.diagnose("y ~ x1 + x2", sample.assign(y=sample.eval(response)))
    assert said(d, "every residual is zero")
    for fit in (d, d.without("r01")):
        assert (fit.cases.residual == 0).all()
        assert fit.cases.studentized.isna().all()
        assert fit.coefficients.p_value.isna().all()
    assert np.isnan(d.summary.r_squared) == response.startswith("0")


@pytest.mark.parametrize("size", [1e9, -1e9])
def test_one_gross_outlier(size, sample):
    rest = smf.ols("y ~ x1", sample.drop("r20")).fit()
    sample.loc["r20", "y"] = size
    d = rw.diagnose("y ~ x1", sample)
    assert_allclose(d.without("r20").coefficients.std_error, rest.bse, rtol=1e-12)
    prediction = rest.get_prediction(sample.loc[["r20"]])
    expected = (size - prediction.predicted_mean[0]) / prediction.se_obs[0]
    assert d.cases.studentized["r20"] == pytest.approx(expected, rel=1e-9)
    assert d.cases.bonferroni_p.idxmin() == "r20"


def test_huge_offsets_and_wild_scales(sample):
    moved = sample.assign(x1=sample.x1 + 1e9, x2=sample.x2 * 1e-8, x3=sample.x3 * 1e8)
    plain = rw.diagnose("y ~ x1 + x2 + x3", sample.assign(x1=moved.x1 - 1e9)).without("r12")
    d = rw.diagnose("y ~ x1 + x2 + x3", moved).without("r12")
    assert_allclose(d.cases, plain.cases, rtol=1e-9)
    assert_allclose(d.coefficients.statistic[1:], plain.coefficients.statistic[1:], rtol=1e-9)
    assert_allclose(d.test.curvature(), plain.test.curvature(), rtol=1e-6)


def test_the_smallest_models(sample):
    assert_allclose(rw.diagnose("y ~ 1", sample).cases.hat, 1 / 40)
    tiny = rw.diagnose("y ~ x1", sample[:3]).cases
    assert_allclose(tiny.standardized.abs(), 1)
    assert tiny.studentized.isna().all()
    with pytest.raises(rw.RegwidgetError, match="no residual degrees of freedom"):
        rw.diagnose("y ~ x1", sample[:2])


def test_arrays_with_the_constant_last(sample):
    matrix = sm.add_constant(sample[["x1", "x2"]].to_numpy(), prepend=False)
    d, plain = rw.diagnose(sm.OLS(sample.y.to_numpy(), matrix).fit()), rw.diagnose("y ~ x1 + x2", sample)
    assert_allclose(d.without(11).coefficients, plain.without("r12").coefficients.iloc[[1, 2, 0]])
    assert_allclose(d.summary, plain.summary)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda t: smf.quantreg("y ~ x1", t).fit(), "QuantReg models are not supported.*OLS, WLS"),
        (lambda t: smf.ols("y ~ x1", t).fit_regularized(alpha=0.1), "Penalized"),
        (lambda t: smf.ols("y ~ x1", t).fit_regularized(alpha=5, refit=True), "Penalized"),
        (lambda t: smf.ols("y ~ x1", t), "has not been fitted"),
        (lambda t: smf.ols("y ~ x1", t).fit(cov_type="fixed scale"), "fixed scale"),
        (lambda t: sm.tsa.AutoReg(t.y.to_numpy(), 1).fit(), "AutoReg models are not supported"),
        (lambda t: t, "DataFrame is not a model"),
        (lambda t: "y ~ x1", "needs a table"),
    ],
)
def test_what_is_not_supported_says_so(make, words, sample):
    with pytest.raises(rw.RegwidgetError, match=words):
        rw.diagnose(make(sample))
