import numpy as np
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.internals import panels_of
from tests.plots.coordinates import marks, panels, some

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


@pytest.fixture
def expected(reference, model_name):
    return reference("mean_function")[model_name]


def test_partial_residuals_are_those_of_r(model, expected):
    plot = model.plot.component_residual()
    assert panels(plot) == list(expected["partial"])
    for term, values in expected["partial"].items():
        assert_allclose(some(plot, term)[1], values, rtol=1e-8)
    x, y = marks(plot, "fit", "x1")
    slope = model.coefficients.loc["x1", "estimate"]
    assert_allclose(y, slope * (x - model.data["x1"].mean()))


def test_order_two(model, expected):
    assert_allclose(some(model.plot.component_residual("x1", order=2))[1], expected["partial_2"], rtol=1e-8)


def test_the_ladder_refits(model, expected):
    x, y = some(model.plot.component_residual(power=0), "x1")
    assert_allclose([x, y], [np.log(model.data["x1"][::5]), expected["partial_log"]], rtol=1e-8)


def test_the_ladder_moves_the_other_panels_and_suggestions_its_power(sample):
    d, by_hand = (rw.diagnose(f"y ~ x1 + {term}", sample).without("r12") for term in ("x2", "sqrt(x2)"))
    plot, direct = d.plot.component_residual(transform="x2", power=0.5), by_hand.plot.component_residual()
    assert_allclose(plot.data[["x", "y"]], direct.data[["x", "y"]])
    gain = by_hand.summary["log_likelihood"] - d.summary["log_likelihood"]
    assert_allclose(plot.statistics["value"], [gain])
    (suggestion,) = panels_of(plot)["x2"].suggestions
    assert (suggestion.remedy, suggestion.arguments) == ("transform_predictor", ("x2", 0.5))


def test_ceres(model, expected):
    assert_allclose(some(model.plot.ceres("x1"))[1], expected["ceres"], rtol=1e-7)


def test_ceres_in_a_balanced_experiment_is_the_plain_plot():
    d = rw.diagnose("cycles ~ len + amp + load", rw.datasets.load("wool"))
    assert_allclose(marks(d.plot.ceres(), "cases"), marks(d.plot.component_residual(), "cases"))


@pytest.mark.parametrize(("name", "options"), [("ceres", {}), ("component_residual", {"order": 2})])
def test_an_excluded_case_has_no_say(sample, name, options):
    fits = rw.diagnose("y ~ x1 + x2", sample).without("r12"), rw.diagnose("y ~ x1 + x2", sample.drop("r12"))
    excluded, fresh = (getattr(d.plot, name)("x1", **options) for d in fits)
    assert_allclose(marks(excluded, "cases"), marks(fresh, "cases"))
    assert np.isfinite(marks(excluded, "excluded")).all()


def test_a_polynomial_is_one_curve_against_its_variable(sample, reference):
    plot = rw.diagnose("y ~ poly(x1, 2) + factor(x3) + g * z", sample).plot.component_residual("x1")
    assert_allclose(
        some(plot), [sample["x1"][::5], reference("mean_function")["curved"]["partial"]], rtol=1e-8
    )


def test_a_spline_s_curve_is_the_partial_residuals_less_the_residuals(sample):
    d = rw.diagnose("y ~ bs(x3, df=3) + x1", sample)
    plot = d.plot.component_residual("x3")
    x, y = marks(plot, "cases")
    assert_allclose(np.interp(x, *marks(plot, "fit")), y - d.cases["residual"], atol=1e-3)


def test_a_generalized_model_uses_working_residuals(sample, reference):
    d = rw.diagnose("x3 ~ x1 + z + g + offset(log(w))", sample, family="poisson")
    assert_allclose(
        some(d.plot.component_residual())[1], reference("mean_function")["counts"]["partial"], rtol=1e-6
    )


def test_the_tests_are_shown_on_request(sample):
    d = rw.diagnose("y ~ x1 + x2", sample)
    assert d.plot.component_residual().statistics.empty
    shown = d.plot.component_residual(tests=True).statistics["value"]
    assert_allclose(shown, [*d.test.nonlinearity()["statistic"], *d.test.box_tidwell()["power"]])


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("y ~ x1 * g", {}, "effect plot"),
        ("y ~ x1 * g + x2", {"terms": "x1"}, "effect plot"),
        ("y ~ gappy", {"power": 0.5}, "goes down to"),
        ("y ~ x1 + g", {"transform": "g", "power": 2}, "Choose from x1"),
        ("y ~ x1", {"power": "log"}, "0 for the log"),
        ("y ~ x1", {"order": 3}, "1 or 2"),
        ("y ~ x1", {"terms": "x11"}, "Did you mean 'x1'"),
    ],
)
def test_refusals(sample, formula, options, words):
    with pytest.raises(rw.RegwidgetError, match=words):
        rw.diagnose(formula, sample).plot.component_residual(**options)
