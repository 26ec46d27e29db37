"""Cox's model against survival::coxph, and its refits against fresh fits."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.estimators.cox.models import MODELS, fitted, load, quietly


def some(values):
    values = np.asarray(values).reshape(len(values), -1)
    return values[np.linspace(0, len(values) - 1, 12).astype(int)]


@pytest.mark.parametrize("name", MODELS)
def test_the_fit_and_its_residuals_are_coxphs(name, reference):
    d, expected = fitted(name), reference("cox")[name]
    for column in ("estimate", "std_error"):
        assert_allclose(d.coefficients[column], expected[column], rtol=1e-6)
    for entry in ("n", "events", "aic", "concordance"):
        assert d.summary[entry] == pytest.approx(expected[entry], rel=1e-8), entry
    assert_allclose(d.summary[["null_log_likelihood", "log_likelihood"]], expected["log_likelihood"])
    for column in ("martingale", "deviance", "linear_predictor"):
        assert_allclose(some(d.cases[column]), expected[column], atol=1e-6, err_msg=column)
    assert_allclose(some(d.dfbeta), expected["dfbeta"], rtol=1e-5, atol=1e-9)
    assert d.cases["hat"].sum() == pytest.approx(len(d.coefficients))


@pytest.mark.parametrize("name", [name for name in MODELS if name != "sampled"])
def test_the_test_of_proportional_hazards_is_cox_zph(name, reference):
    d = fitted(name)
    for scale, expected in reference("cox")[name]["zph"].items():
        assert_allclose(d.test.proportional_hazards(scale=scale), expected, rtol=1e-5, err_msg=scale)


def test_its_rows_are_the_terms_in_order_and_then_all_of_them():
    d = fitted("veteran")
    assert list(d.test.proportional_hazards().index) == ["trt", "celltype", "karno", "age", "GLOBAL"]
    pd.testing.assert_frame_equal(
        d.test.proportional_hazards("karno"), d.test.proportional_hazards().iloc[2::2]
    )


def test_the_size_of_sampling_weights_does_not_matter():
    d, table = fitted("sampled"), load("veteran")
    for weights in ("age * 1000.0001", "age / 1e7"):
        other = quietly(d.formula, table, weights=weights)
        pd.testing.assert_frame_equal(other.coefficients, d.coefficients, rtol=1e-6)
        pd.testing.assert_frame_equal(other.test.proportional_hazards(), d.test.proportional_hazards())


def test_an_effect_for_each_period_is_that_of_survsplit(reference):
    d = quietly("Surv(time, status) ~ celltype + karno", load("veteran")).remedy.time_varying(
        "karno", [30, 100]
    )
    expected = reference("cox")["periods"]
    for column in ("estimate", "std_error"):
        assert_allclose(d.coefficients[column], expected[column], rtol=1e-6)
    assert_allclose(d.remedy.robust_errors("HC0").coefficients["std_error"], expected["robust"], rtol=1e-6)
    assert_allclose(d.remedy.robust_errors().coefficients["std_error"], expected["robust"], rtol=1e-6)
    assert_allclose(d.cases["martingale"][:12], expected["martingale"], atol=1e-6)
    assert d.summary["log_likelihood"] == pytest.approx(expected["log_likelihood"])


@pytest.mark.parametrize("name", MODELS)
def test_a_deletion_equals_a_fresh_fit(name):
    d, table = fitted(name), load(MODELS[name][0])
    gone = d.cases.sample(frac=0.2, random_state=1).index
    refit, fresh = d.without(gone), fitted(name, table.drop(gone))
    pd.testing.assert_series_equal(refit.summary, fresh.summary, rtol=1e-9)
    for part in ("coefficients", "cases", "dfbeta"):
        pd.testing.assert_frame_equal(getattr(refit, part), getattr(fresh, part), rtol=1e-5, atol=1e-7)
    pd.testing.assert_frame_equal(refit.test.proportional_hazards(), fresh.test.proportional_hazards())


def test_type_three_averages_a_factor_over_the_strata():
    """R: car::Anova(coxph(..., robust = TRUE), type = 3, test = "Wald") under contr.sum."""
    d = quietly("Surv(rtime, recur) ~ size * strata(meno) + nodes", load("rotterdam"))
    found = d.remedy.robust_errors("HC0").test.anova(type=3)
    assert_allclose(found["statistic"], [63.9544, 149.3962, 1.2046], atol=1e-4)


def test_a_slope_for_each_stratum_brings_the_strata():
    """R: coef(coxph(Surv(rfstime, status) ~ nodes + age:strata(meno), gbsg))."""
    d = quietly("Surv(rfstime, status) ~ nodes + age:strata(meno)", load("gbsg"))
    assert_allclose(d.coefficients["estimate"], [0.058071927, -0.054274315, 0.005787431], atol=1e-8)
    with pytest.raises(rw.RegwidgetError, match="needs those strata"):
        d.remedy.drop("strata(meno)")
    assert d.remedy.drop("age:strata(meno)").formula == "Surv(rfstime, status) ~ nodes + strata(meno)"


def test_periods_stand_for_the_main_effect_beside_an_interaction():
    """R: coxph(Surv(tstart, rfstime, status) ~ factor(grade) + early + late + h2 + h3), after survSplit."""
    d = quietly("Surv(rfstime, status) ~ factor(grade) * hormon", load("gbsg"))
    assert_allclose(
        d.remedy.time_varying("hormon", 700).coefficients["estimate"],
        [0.8883837, 1.060464, -0.3632355, -0.3631215, -0.0485582, 0.2327222],
        atol=1e-6,
    )


@pytest.mark.parametrize("kind", [2, 3])
@pytest.mark.parametrize("term", [0, 1])
def test_a_periods_test_does_not_depend_on_the_reference_level(kind, term):
    def tested(*terms):
        d = quietly(f"Surv(rfstime, status) ~ {' * '.join(terms)}", load("gbsg"))
        return d.remedy.time_varying(terms[term], 700).test.anova(type=kind).to_numpy()

    found = tested("factor(grade)", "hormon")
    assert np.isfinite(found).all()
    assert_allclose(found, tested("C(grade, Treatment(3))", "hormon"), rtol=1e-6)
