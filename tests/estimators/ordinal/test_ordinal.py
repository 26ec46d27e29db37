"""The estimates, against ordinal::clm and against fits that must give the same."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.estimators.ordinal.models import LINKS, MODELS, WINE, ordinal, table, wine

HOUSING = "Sat ~ Infl + Type + Cont"


@pytest.fixture(params=list(MODELS))
def pair(request, reference):
    return MODELS[request.param](), reference("ordinal")[request.param]


def test_it_equals_clm(pair):
    d, expected = pair
    assert_allclose(d.coefficients["estimate"], expected["estimate"], atol=1e-7)
    assert_allclose(d.coefficients["std_error"], expected["std_error"], rtol=1e-7)
    assert_allclose(
        d.summary[["log_likelihood", "aic"]], [expected["log_likelihood"], expected["aic"]], rtol=1e-9
    )
    assert_allclose(d.cases["probability"][:8], expected["probability"], rtol=1e-7)
    assert_allclose(d.test.anova()["statistic"], expected["anova"], atol=1e-6)


def test_probabilities_and_their_intervals_equal_clms(pair):
    d, expected = pair
    rows = d.data.loc[d.cases.index[:5]]
    found = d.predict(rows, interval="confidence")
    for ours, theirs in (("fit", "fit"), ("lower", "lwr"), ("upper", "upr")):
        assert_allclose(found[ours], expected["predicted"][theirs], rtol=1e-6)
    pd.testing.assert_frame_equal(d.predict(rows), found["fit"])
    pd.testing.assert_frame_equal(d.predict()[:5], found["fit"], check_names=False)


def test_the_test_of_proportional_odds_equals_nominal_test(pair):
    d, expected = pair
    found, nominal = d.test.proportional_odds(), pd.DataFrame(expected["nominal"], dtype=float)
    assert (found["method"] == "likelihood ratio").all()
    assert_allclose(found[list(nominal)], nominal, rtol=1e-6)


def test_an_offset_equals_clms(reference):
    data, expected = wine().eval("shift = judge / 10"), reference("ordinal")["offset"]
    for d in (ordinal(f"{WINE} + offset(shift)", data), ordinal(WINE, data, offset="shift")):
        assert_allclose(d.coefficients["estimate"], expected["estimate"], atol=1e-7)
        assert_allclose(d.predict(data), d.predict())


def test_sandwich_errors_equal_rs(reference):
    """polr's Hessian is numerical."""
    d, expected = ordinal(WINE, wine()), reference("ordinal")["sandwich"]
    assert_allclose(d.remedy.robust_errors("HC0").coefficients["std_error"], expected["HC0"], rtol=1e-5)
    assert_allclose(
        ordinal(WINE, wine(), cluster="judge").coefficients["std_error"], expected["cluster"], rtol=1e-5
    )


def test_odds_ratios_are_of_the_slopes_alone():
    d = ordinal(WINE, wine())
    assert_allclose(d.ratios, np.exp(d.coefficients[["estimate", "lower", "upper"]][:2]))
    with pytest.raises(rw.NotApplicable, match="probit"):
        _ = d.remedy.family("ordinal", "probit").ratios


@pytest.mark.parametrize("errors", ["classical", "HC1"])
def test_counts_as_weights_equal_a_row_for_each(errors):
    housing = table("MASS", "housing")
    counted, repeated = (
        ordinal(HOUSING, housing, weights="Freq"),
        ordinal(HOUSING, housing.loc[housing.index.repeat(housing["Freq"])]),
    )
    assert any("1,681 observations" in notice for notice in counted.notices)
    if errors != "classical":
        counted, repeated = (d.remedy.robust_errors(errors) for d in (counted, repeated))
    pd.testing.assert_frame_equal(counted.coefficients, repeated.coefficients, rtol=1e-7)
    pd.testing.assert_series_equal(counted.summary, repeated.summary, rtol=1e-9)
    pd.testing.assert_frame_equal(
        counted.test.proportional_odds(), repeated.test.proportional_odds(), rtol=1e-6
    )


def test_the_scale_of_sampling_weights_changes_no_robust_result():
    data = wine().assign(w=np.random.default_rng(0).uniform(0.5, 2, 72))
    assert any("sampling weights" in notice for notice in ordinal(WINE, data, weights="w").notices)
    one, other = (ordinal(WINE, data, weights=w).remedy.robust_errors("HC1") for w in ("w", "1e6 * w"))
    assert not one.notices
    pd.testing.assert_frame_equal(one.coefficients, other.coefficients, rtol=1e-7)
    pd.testing.assert_frame_equal(one.test.proportional_odds(), other.test.proportional_odds(), rtol=1e-6)


def test_two_categories_give_logistic_regression():
    data = table("vcd", "Arthritis").assign(better=lambda data: data["Improved"] != "None")
    d, binary = (rw.diagnose("better ~ Treatment + Age", data, family=one) for one in ("ordinal", "binomial"))
    assert_allclose(
        d.coefficients["estimate"], binary.coefficients["estimate"].iloc[[1, 2, 0]] * [1, 1, -1], rtol=1e-7
    )
    shared = ["linear_predictor", "pearson", "standardized", "working", "hat", "cook"]
    pd.testing.assert_frame_equal(d.cases[shared], binary.cases[shared], rtol=1e-5)
    pd.testing.assert_frame_equal(d.collinearity, binary.collinearity, rtol=1e-5)
    assert_allclose(
        d.condition_indices["condition_index"], binary.condition_indices["condition_index"], rtol=1e-5
    )
    with pytest.raises(rw.NotApplicable, match="only one way"):
        d.test.proportional_odds()


def test_reversing_the_order_mirrors_the_model():
    up, down = (
        ordinal(WINE, wine(), link="cloglog"),
        ordinal("I(-rating) ~ temp + contact", wine(), link="loglog"),
    )
    assert_allclose(down.coefficients["estimate"], -up.coefficients["estimate"].iloc[[0, 1, 5, 4, 3, 2]])


@pytest.mark.parametrize("link", LINKS)
def test_units_and_a_remote_case_change_nothing(link):
    data = table("vcd", "Arthritis")
    formula = "Improved ~ Treatment + Age"
    plain = ordinal(formula, data, link=link).coefficients[:2]
    moved = ordinal(formula, data.assign(Age=data["Age"] + 1e9), link=link)
    assert_allclose(moved.coefficients[:2], plain, rtol=1e-6)
    remote = pd.concat(
        [data, data[data["Improved"] == "Marked"][:1].assign(Age=99_999_999)], ignore_index=True
    )
    assert_allclose(ordinal(formula, remote, link=link).coefficients[:2], plain, rtol=1e-5)


def test_with_no_terms_the_probabilities_are_the_shares():
    d = ordinal("rating ~ 1", wine())
    assert_allclose(d.predict().iloc[0], wine()["rating"].value_counts(normalize=True).sort_index())
    assert d.summary["deviance"] == pytest.approx(ordinal(WINE, wine()).summary["null_deviance"])


def test_nested_models_and_type_three_tests_are_likelihood_ratios():
    data = wine()
    large, small = ordinal("rating ~ temp * contact", data), ordinal("rating ~ temp", data)
    fall = small.summary["deviance"] - large.summary["deviance"]
    for smaller in (small, "rating ~ temp", ["contact", "temp:contact"]):
        assert_allclose(large.test.nested(smaller).iloc[0, :2], [fall, 2])
    data = data.assign(t=(data["temp"] == "warm") - 0.5, c=(data["contact"] == "yes") - 0.5)
    fall = ordinal("rating ~ c + I(t * c)", data).summary["deviance"] - large.summary["deviance"]
    assert large.test.anova(type=3)["statistic"]["temp"] == pytest.approx(fall)
    assert_allclose(small.contrasts("temp").iloc[0, :2], small.coefficients.iloc[0, :2] * [-1, 1])


def test_validation_orders_pairs_and_keeps_the_categories_of_new_rows():
    data = table("vcd", "Arthritis")
    data["Improved"] = data["Improved"].cat.rename_categories(["a", "b", "c"])
    d, new = ordinal("Improved ~ Treatment + Age", data[::2]), data[1::2].query("Improved != 'a'")
    y, expected = new["Improved"].cat.codes.to_numpy() + 1, d.predict(new).to_numpy() @ [1, 2, 3]
    signs = np.sign(np.subtract.outer(expected, expected))[np.greater.outer(y, y)]
    found = d.validate(new)["held_out"]
    assert found["concordance"] == pytest.approx((signs.mean() + 1) / 2)
    with pytest.raises(rw.NotApplicable, match="is a category"):
        d.predict(new, interval="prediction")
