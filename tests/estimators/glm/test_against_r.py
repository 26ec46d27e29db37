import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import regwidget as rw

MODELS = json.loads((Path(__file__).parents[2] / "reference" / "generalized.json").read_text())["models"]
each_model = pytest.mark.parametrize(
    "known", MODELS, ids=lambda m: f"{m['formula'][:5]}-{m['family']}-{m['link']}-{m['weighted']}"
)


def diagnose(known, table):
    weights = "w" if known["weighted"] else None
    return rw.diagnose(known["formula"], table, family=known["family"], link=known["link"], weights=weights)


@each_model
def test_estimates_and_cases_are_those_of_r(known, table, reference):
    d = diagnose(known, table)
    for column in ("estimate", "std_error", "p_value"):
        assert_allclose(d.coefficients[column], known[column], rtol=1e-5 if column == "p_value" else 1e-6)
    assert_allclose(d.summary[list(known["summary"])], list(known["summary"].values()), rtol=1e-6)
    cases = d.cases.iloc[reference("generalized")["shown"]]
    for column, values in known["cases"].items():
        assert_allclose(cases[column], values, rtol=1e-6, atol=1e-7, err_msg=column)
    if known["anova"]:
        anova = d.test.anova().loc[["x", "z", "g"]]
        assert_allclose(anova["statistic"], known["anova"], rtol=1e-6)
        assert_allclose(anova["p_value"], known["anova_p"], rtol=1e-5)


@each_model
@pytest.mark.parametrize("gone", [[4], [0, 9, 17, 18, 33, 41, 42, 58]])
def test_deletion_equals_a_fresh_fit(known, table, gone):
    refit = diagnose(known, table).without(gone[:1]).without(gone[1:])
    fresh = diagnose(known, table.drop(gone))
    assert np.isfinite(fresh.coefficients["estimate"]).all()
    assert_allclose(refit.coefficients.iloc[:, :2], fresh.coefficients.iloc[:, :2], rtol=1e-6)
    assert_allclose(refit.summary, fresh.summary, rtol=1e-7)
    assert_allclose(refit.cases, fresh.cases, rtol=1e-6, atol=1e-7)
    assert_allclose(refit.dfbetas, fresh.dfbetas, atol=1e-7)


@each_model
def test_the_statsmodels_result_is_the_same_model(known, table):
    d = diagnose(known, table).without([3])
    assert_allclose(d.result.params, d.coefficients["estimate"], rtol=1e-6)
    assert_allclose(d.result.bse, d.coefficients["std_error"], rtol=1e-6)
    assert_allclose(d.result.pvalues, d.coefficients["p_value"], rtol=1e-4)
    assert_allclose(rw.diagnose(d.result).coefficients, d.coefficients, rtol=1e-5)


@pytest.fixture(params=["binomial", "poisson"])
def pair(request, table, reference):
    response = {"binomial": "binary", "poisson": "count"}[request.param]
    d = rw.diagnose(f"{response} ~ x + z + g", table, family=request.param)
    return d, reference("generalized")["plots"][request.param], reference("generalized")["shown"]


def marks(plot, panel, role):
    data = plot.data
    return data.loc[(data["panel"] == panel) & (data["role"] == role), ["x", "y"]].to_numpy(dtype=float)


def test_curvature_inflation_and_robust_errors(pair):
    d, known, _ = pair
    assert_allclose(d.test.curvature()["statistic"], known["curvature"], rtol=1e-6)
    assert_allclose(d.collinearity["gvif"], known["gvif"], rtol=1e-6)
    assert_allclose(d.remedy.robust_errors().coefficients["std_error"], known["HC3"], rtol=1e-6)


def test_added_variable_coordinates_are_wangs(pair):
    d, known, shown = pair
    plot = d.plot.added_variable()
    assert_allclose(marks(plot, "x", "cases")[shown], known["added"]["x"], rtol=1e-6)
    assert_allclose(marks(plot, "g[T.b]", "cases")[shown], known["added"]["gb"], rtol=1e-6)


def test_partial_residuals(pair):
    d, known, shown = pair
    assert_allclose(
        marks(d.plot.component_residual("x"), "x", "cases")[shown, 1], known["partial"], rtol=1e-6
    )


def test_ceres(pair):
    d, known, _ = pair
    ours, cars = marks(d.plot.ceres("x"), "x", "cases")[:, 1], np.array(known["ceres"])
    assert_allclose(ours - ours.mean(), known["ceres_direct"] - np.mean(known["ceres_direct"]), atol=1e-6)
    # car interpolates its loess, and so differs a little from R's own exact one too.
    assert np.std(ours - cars) < 0.01 * np.std(cars)


def test_effects(pair):
    d, known, _ = pair
    assert_allclose(marks(d.plot.effect("x"), "x", "fit")[[0, -1], 1], known["effect"], rtol=1e-6)


def test_marginal_model_smooths(pair):
    d, known, _ = pair
    plot = d.plot.marginal_model("x")
    for role, line in zip(("smooth", "fit"), known["marginal"], strict=True):
        assert_allclose(marks(plot, "x", role)[[0, -1], 1], line["y"], rtol=1e-6)


def test_curvature_of_a_negative_binomial_estimates_theta_again(table, reference):
    d = rw.diagnose("spread ~ x + z + g", table, family="negative_binomial")
    expected = reference("generalized")["theta_curvature"]
    assert d.test.curvature("x")["statistic"].item() == pytest.approx(expected, rel=1e-6)


def test_quasi_curvature_is_the_f_of_the_larger_model(table):
    d = rw.diagnose("spread ~ x + z", table, family="quasipoisson")
    larger = rw.diagnose("spread ~ x + z + I(x^2)", table, family="quasipoisson")
    assert_allclose(
        d.test.curvature("x").iloc[0], larger.test.anova().loc["I(x^2)", d.test.curvature("x").columns]
    )
