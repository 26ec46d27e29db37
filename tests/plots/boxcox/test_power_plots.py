import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw
from regwidget.datasets import load
from regwidget.scene import Suggestion
from tests.internals import fit_of, follows_the_brush, layout_of, panels_of


@pytest.fixture
def expected(model_name, reference):
    return reference("powers")[model_name]


@pytest.fixture
def wool():
    return rw.diagnose("cycles ~ len + amp + load", load("wool"))


def part(plot, panel, role):
    return plot.data.query("panel == @panel and role == @role")


def option(plot, name):
    return next(each.value for each in layout_of(plot).options if each.name == name)


def test_box_cox_against_r(model, expected):
    plot = model.plot.box_cox(power=0.5)
    profile = part(plot, "profile", "profile").set_index("x").y
    assert_allclose(profile[[-2, -0.55, 0, 0.35, 1, 2]], expected["profile"], atol=1e-7)
    assert profile.max() == pytest.approx(0, abs=1e-7)
    assert_allclose(part(plot, "profile", "interval").x.agg(["min", "max"]), expected["interval"], atol=1e-6)
    assert_allclose(part(plot, "residuals", "cases").y, expected["pearson"])
    assert_allclose(
        part(plot, "normal", "cases")[["x", "y"]].T,
        [expected["quantiles"], expected["standardized"]],
        atol=1e-9,
    )


def test_the_handle_starts_at_the_model_as_it_is(model):
    d = model.without("r07")
    plot = d.plot.box_cox()
    assert option(plot, "power") == 1
    assert_allclose(part(plot, "residuals", "cases")[["x", "y"]], d.cases[["fitted", "pearson"]])
    usual = part(d.plot.residuals("fitted"), "fitted", "excluded")
    assert_allclose(part(plot, "residuals", "excluded")[["x", "y"]], usual[["x", "y"]])


def test_power_one_is_the_model_itself_without_an_intercept(sample):
    d = rw.diagnose("y ~ 0 + x1", sample)
    assert_allclose(part(d.plot.box_cox(), "residuals", "cases").y, d.cases.pearson)
    assert not any(panel.suggestions for panel in panels_of(d.plot.box_cox(power=0)).values())


def test_dragging_computes_no_likelihood(wool, monkeypatch):
    first = wool.plot.box_cox()
    monkeypatch.setattr(fit_of(wool), "response_likelihood", None)
    dragged = wool.plot.box_cox(power=0.25)
    assert_allclose(part(dragged, "profile", "profile").y, part(first, "profile", "profile").y)
    assert part(dragged, "profile", "handle").x.tolist() == [0.25]
    assert not any(follows_the_brush(role) for role in dragged.data.query("panel != 'profile'").role)
    assert panels_of(dragged)["profile"].suggestions == (
        Suggestion("Use log(cycles)", "transform_response", (0,)),
    )
    assert panels_of(dragged)["residuals"].suggestions[0].arguments == (0.25,)
    assert panels_of(first)["residuals"].suggestions == ()


def test_the_spline_of_a_large_profile_is_true():
    y = np.random.default_rng(0).gamma(3, size=5000)
    line = part(rw.diagnose("y ~ 1", pd.DataFrame({"y": y})).plot.box_cox(), "profile", "profile")
    exact = np.array([stats.boxcox_llf(power, y) for power in line.x])
    assert_allclose(line.y, exact - exact.max(), rtol=0.02, atol=1e-3)


@pytest.mark.parametrize(("least", "family"), [(0, "box-cox-negative"), (-1, "yeo-johnson")])
def test_the_family_moves_by_itself(sample, least, family):
    sample.loc["r12", "y"] = least
    d = rw.diagnose("y ~ x1 + x2", sample)
    for plot in (
        d.plot.box_cox(power=0),
        d.plot.box_cox(family="box-cox", power=0),
        d.without("r12").plot.box_cox(power=0),
    ):
        assert option(plot, "family") == family
        assert "Box-Cox does not allow" in layout_of(plot).notes[0]
        keywords = panels_of(plot)["residuals"].suggestions[0].keywords
        assert (keywords["family"], "gamma" in keywords) == (family, least == 0)
    plain = d.without("r12").plot.box_cox(family="box-cox")
    assert option(plain, "family") == "box-cox"
    assert part(plain, "residuals", "excluded").y.isna().all()


def test_a_transformed_response_is_profiled_as_it_was(wool):
    logged = wool.remedy.transform_response(0)
    plot = logged.plot.box_cox()
    assert plot.statistics.value[0] == pytest.approx(wool.power_transform().power)
    assert (option(plot, "power"), panels_of(plot)["profile"].suggestions) == (0, ())
    assert_allclose(part(plot, "normal", "cases").y, logged.cases.standardized)
    step = logged.plot.constructed_variable("cycles").statistics.value[1]
    assert step == pytest.approx(wool.power_transform().power, abs=0.005)


@pytest.mark.parametrize("family", ["box-cox", "box-cox-negative", "yeo-johnson"])
@pytest.mark.parametrize("power", [0, 0.4, 1])
def test_a_suggestion_gives_the_residuals_that_were_shown(sample, family, power):
    table = sample if family == "box-cox" else sample.assign(y=sample.y**2 / 30 - 8)
    d = rw.diagnose("y ~ x1 + x2", table, weights="w").remedy.transform_response(0.7, family="yeo-johnson")
    plot = d.plot.box_cox(family=family, power=power)
    (suggestion,) = panels_of(plot)["residuals"].suggestions
    remedied = getattr(d.remedy, suggestion.remedy)(*suggestion.arguments, **suggestion.keywords)
    assert_allclose(part(plot, "normal", "cases").y, remedied.cases.standardized, atol=1e-3)


def test_constructed_variables_against_r(model, expected):
    plot = model.plot.constructed_variable(["y", "x1"])
    tests = plot.statistics.dropna().set_index("panel").value
    for panel, name in [("y", "constructed"), ("x1", "tidwell")]:
        assert_allclose(
            part(plot, panel, "cases")[["x", "y"]].T, [expected[name], model.cases.residual], atol=1e-8
        )
        assert tests[panel] == pytest.approx(expected[f"{name}_t"])


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
def test_box_tidwell_variables_are_added_together():
    d = rw.diagnose("prestige ~ income + education + type + poly(women, 2)", load("prestige"))
    tests = d.plot.constructed_variable().statistics.query("label == 'Box-Tidwell'")
    assert_allclose(tests.value, [-4.4824, 0.2170], atol=5e-5)


def test_constructed_variables_of_other_models_and_terms(sample):
    poisson = rw.diagnose("x3 ~ x1 + g + I(x2 - 5)", sample, family="poisson")
    plot = poisson.plot.constructed_variable()
    larger = rw.diagnose("x3 ~ x1 + g + I(x2 - 5) + I(x1 * log(x1))", sample, family="poisson")
    assert set(plot.data.panel) == {"x1"}
    assert plot.statistics.value[0] == pytest.approx(larger.coefficients.statistic.iloc[-1], rel=1e-6)
    with pytest.raises(rw.NotApplicable, match="positive"):
        poisson.plot.constructed_variable("I(x2 - 5)")


def test_inverse_response_against_r(model, expected):
    plot = model.plot.inverse_response()
    power, cases, line = (
        plot.statistics.value[0],
        *(part(plot, "inverse_response", role) for role in ("cases", "fit")),
    )
    assert power == pytest.approx(expected["inverse"], abs=1e-4)
    assert_allclose(cases[["x", "y"]].T, [model.data.y, model.cases.fitted])
    assert_allclose(line.y, np.polyval(np.polyfit(cases.x**power, cases.y, 1), line.x**power))


def test_wools_inverse_response(wool):
    assert wool.plot.inverse_response().statistics.value[0] == pytest.approx(-0.0605, abs=5e-5)


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
@pytest.mark.parametrize("name", ["box_cox", "constructed_variable", "inverse_response"])
def test_refusals(sample, name):
    for formula, rows, reason in [("I(2 * x1) ~ x1", 40, "perfect"), ("y ~ x1", 3, "too few")]:
        with pytest.raises(rw.NotApplicable, match=reason):
            getattr(rw.diagnose(formula, sample[:rows]).plot, name)()


@pytest.mark.parametrize(
    "keywords", [{"power": 9}, {"power": "log"}, {"power": np.nan}, {"family": "boxcox"}]
)
def test_bad_options(wool, keywords):
    with pytest.raises(rw.RegwidgetError, match=next(iter(keywords))):
        wool.plot.box_cox(**keywords)
