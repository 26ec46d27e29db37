import numpy as np
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.plots.coordinates import ends, marks, panels, some

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


@pytest.fixture
def expected(reference, model_name):
    return reference("mean_function")[model_name]


def test_cases_are_those_of_r(model, expected):
    plot = model.plot.residuals()
    assert_allclose(some(plot, "fitted"), [expected["fitted"], expected["pearson"]], rtol=1e-8)
    assert_allclose(marks(plot, "cases", "x1")[0], model.data["x1"])
    assert_allclose(some(model.plot.residuals(kind="studentized"))[1], expected["studentized"], rtol=1e-8)


def test_curves_are_those_of_r(model, expected):
    assert_allclose(ends(model.plot.residuals("x1"), "smooth"), expected["residual_smooth"], rtol=1e-7)
    quadratic = model.plot.residuals("x1", curve="quadratic")
    assert_allclose(ends(quadratic, "fit"), expected["residual_quadratic"], rtol=1e-8)


def test_panels_carry_the_curvature_tests(model, expected):
    assert_allclose(model.plot.residuals().statistics["value"], expected["curvature"], rtol=1e-8)


def test_a_factor_has_boxes(sample):
    d = rw.diagnose("y ~ x1 + g", sample)
    medians = d.cases["residual"].groupby(sample["g"]).median()
    assert_allclose(marks(d.plot.residuals("g"), "fit")[1], medians)


def test_excluded_cases_show_their_prediction_errors(sample):
    d = rw.diagnose("y ~ x1 + x2", sample).without("r12")
    error = sample.loc["r12", "y"] - np.asarray(d.predict(sample.loc[["r12"]]))
    assert_allclose(marks(d.plot.residuals("x1"), "excluded")[1], error)


def test_one_predictor_opens_on_the_data_and_the_line(sample):
    plot = rw.diagnose("y ~ x1", sample).plot.residuals()
    assert panels(plot) == ["response", "x1", "fitted"]
    assert_allclose(marks(plot, "cases"), [sample["x1"], sample["y"]])
    x, y = marks(plot, "fit")
    assert_allclose(y, np.polyval(np.polyfit(sample["x1"], sample["y"], 1), x))


def test_a_predictor_may_be_called_response(sample):
    d = rw.diagnose("y ~ response", sample.assign(response=sample["x1"]))
    assert panels(d.plot.residuals()) == ["(response)", "response", "fitted"]
