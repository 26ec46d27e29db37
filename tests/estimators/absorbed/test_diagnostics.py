"""Plots, tests and remedies: as with dummies where that is right, and within groups where it is not."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.measures.autocorrelation import large_sample_durbin_watson
from tests.estimators.absorbed.models import PANELS, noise, pair
from tests.internals import fit_of, menu_of, panels_of


def points(plot, role="cases"):
    return plot.data.query("role == @role")[["x", "y"]].to_numpy(float)


@pytest.mark.parametrize("name", ["deaths", "teenagers"])
def test_plots_of_a_term_are_those_of_the_model_with_dummies(name):
    d, full = (model.without([10, 11, 200]) for model in pair(name))
    for plot in (
        "added_variable",
        "component_residual",
        "ceres",
        "residuals",
        "effect",
        "constructed_variable",
    ):
        ours, theirs = (getattr(model.plot, plot)("unemp").data for model in (d, full))
        assert list(ours["role"]) == list(theirs["role"])
        assert_allclose(
            ours[["x", "y"]].astype(float), theirs[["x", "y"]].astype(float), 1e-5, 1e-7, err_msg=plot
        )


@pytest.mark.parametrize("name", ["deaths", "teenagers"])
def test_tests_are_those_of_the_model_with_dummies(name):
    d, full = pair(name)
    for test in ("curvature", "reset", "nonlinearity", "box_tidwell", "anova", "outliers", "durbin_watson"):
        ours, theirs = (getattr(model.test, test)().select_dtypes("number") for model in (d, full))
        pd.testing.assert_frame_equal(ours, theirs.loc[ours.index], rtol=1e-5, obj=test)


@pytest.mark.parametrize("name", ["deaths", "firms", "men"])
def test_the_moments_of_durbin_and_watsons_statistic_count_the_effects(name):
    ours, theirs = (large_sample_durbin_watson(fit_of(model), "year", 2) for model in pair(name))
    assert np.log(ours.p_value) == pytest.approx(np.log(theirs.p_value), rel=1e-6)


def test_checks_of_order_allow_for_the_correlation_that_the_effects_induce():
    d = rw.diagnose("y ~ x | unit", noise(600, 4), time="year")
    with pytest.raises(rw.NotApplicable, match=r"correlation of −0\.33 by itself.*Durbin-Watson"):
        d.test.runs()
    assert d.test.ljung_box()["p_value"].item() > 0.01
    assert PANELS["firms"].absorbed().test.ljung_box()["p_value"].item() < 1e-10
    assert d.test.durbin_watson()["p_value"].item() > 0.05
    band, *_, found = panels_of(d.plot.autocorrelation())["year"].marks
    assert_allclose((band.lower + band.upper) / 2, -1 / 3, atol=0.005)
    assert_allclose(found.y, -1 / 3, atol=0.07)
    assert rw.diagnose("y ~ x | unit", noise(3, 200), time="year").test.runs()["p_value"].item() > 0.05
    with pytest.raises(rw.NotApplicable, match="two cases and an intercept of its own"):
        rw.diagnose("y ~ x | unit", noise(50, 2), time="year").test.durbin_watson()


def test_plots_of_the_data_show_the_variation_within_groups():
    table = PANELS["deaths"].table.eval("rate = 1e4 * fatal / pop")
    d = rw.diagnose("rate ~ beertax | state", table)
    within = table[["beertax", "rate"]] - table.groupby("state")[["beertax", "rate"]].transform("mean")
    assert table["beertax"].corr(table["rate"]) > 0 > within["beertax"].corr(within["rate"])
    assert_allclose(points(d.plot.response()), within, atol=1e-12)
    assert_allclose(points(d.plot.marginal_conditional())[: len(table)], within, atol=1e-12)
    matrix = d.plot.scatter_matrix().data.query("panel == 'rate against beertax' and role == 'cases'")
    assert_allclose(matrix[["x", "y"]].astype(float), within, atol=1e-12)
    line = points(d.plot.response(), "fit")
    assert_allclose(line[:, 1], line[:, 0] * d.coefficients["estimate"].item())
    assert panels_of(d.plot.response())["beertax"].x.title == "beertax | state"
    assert "contour" not in set(d.plot.influence().data["role"])


def test_a_column_with_gaps_is_demeaned_by_its_known_values_and_a_constant_one_is_not():
    table = noise(10, 4).assign(size=lambda t: t["unit"] * 1.5, gappy=lambda t: t["x"].mask(t.index % 7 == 0))
    d = rw.diagnose("y ~ x | unit", table)
    expected = table["gappy"] - table.groupby("unit")["gappy"].transform("mean")
    assert_allclose(pd.Series(points(d.plot.response("gappy"))[:, 0]).dropna(), expected.dropna(), atol=1e-12)
    assert_allclose(points(d.plot.response("size"))[:, 0], table["size"])


def test_pure_error_is_within_groups():
    table = noise(12, 8).assign(dose=lambda t: t["year"] % 4)
    ours = rw.diagnose("y ~ dose | unit", table)
    pd.testing.assert_frame_equal(
        ours.test.lack_of_fit(), rw.diagnose("y ~ dose + factor(unit)", table).test.lack_of_fit()
    )
    with pytest.raises(rw.NotApplicable, match="mix the absorbed groups"):
        ours.test.lack_of_fit(near=True)


def test_a_nested_model_must_absorb_the_same_effects():
    d, full = pair("deaths")
    expected = full.test.nested(["unemp"])
    for smaller in (["unemp"], ". ~ . - unemp", "~ beertax + jail | year + state", d.remedy.drop("unemp")):
        pd.testing.assert_frame_equal(d.test.nested(smaller), expected)
    with pytest.raises(rw.NotApplicable, match=r"different effects.*remedy.absorb\(None\)"):
        d.test.nested("~ beertax | state")


def test_the_correction_for_measurement_error_recovers_the_slope_in_short_panels():
    table = noise(3000, 2)
    table["seen"] = table["x"] + 0.7 * np.random.default_rng(1).normal(size=len(table))
    d = rw.diagnose("y ~ seen | unit", table)
    corrected = d.measurement_error({"seen": 2 / 2.49}, samples=60).loc["seen"]
    assert d.coefficients["estimate"].item() < 0.7
    assert corrected["estimate"] == pytest.approx(1, abs=0.07)
    exact = d.measurement_error({"seen": 1.0}, samples=200).loc["seen", "std_error"]
    assert exact == pytest.approx(d.coefficients["std_error"].item(), rel=0.15)


def test_absorbing_a_factor_and_giving_it_columns_keep_the_slopes():
    table = PANELS["firms"].table.iloc[:300]
    dummies = rw.diagnose("log(emp) ~ log(wage) + factor(firm) + factor(year)", table)
    absorbed = dummies.remedy.absorb("firm + year")
    assert absorbed.formula == "log(emp) ~ log(wage) | firm + year"
    for same in (dummies, absorbed.remedy.absorb(None)):
        pd.testing.assert_frame_equal(same.coefficients.loc[["log(wage)"]], absorbed.coefficients)
    assert absorbed.remedy.drop("year").formula == "log(emp) ~ log(wage) | firm"
    assert absorbed.remedy.drop("year").remedy.drop("firm").coefficients.index[0] == "Intercept"
    mixed = rw.diagnose("log(emp) ~ log(wage) + (1 | firm)", table)
    assert mixed.remedy.absorb("firm").formula == "log(emp) ~ log(wage) | firm"
    labels = {offer.label for offers in menu_of(absorbed).values() for offer in offers}
    assert {"Drop the effects of year", "Give the absorbed factors columns"} <= labels
    assert not {"Add firm", "Absorb the effects of firm", "Drop log(wage)"} & labels
    assert "Drop the effects of year" in set(absorbed.robustness()["alternative"])


def test_errors_that_small_groups_distort_say_so():
    d = rw.diagnose("y ~ x | unit", noise(200, 2))
    classical = d.coefficients["std_error"].item()
    for kind, ratio, word in (("HC3", 2**0.5, "large"), ("HC0", 0.5**0.5, "small")):
        other = d.remedy.robust_errors(kind)
        assert other.coefficients["std_error"].item() / classical == pytest.approx(ratio, rel=0.15)
        assert f"tend to be too {word}. Cluster by unit" in other.notices[-1]
    resampled = d.remedy.bootstrap(samples=100)
    assert resampled.coefficients["std_error"].item() > 1.15 * classical
    assert any("too large" in notice for notice in resampled.notices)
    assert not d.remedy.robust_errors("HC2").notices
    assert not rw.diagnose("y ~ x | unit", noise(10, 30)).remedy.robust_errors("HC3").notices
