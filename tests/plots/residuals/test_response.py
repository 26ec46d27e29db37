import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.plots.coordinates import ends, marks, some

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


@pytest.fixture
def expected(reference, model_name):
    return reference("mean_function")[model_name]


def test_several_predictors_give_the_fitted_values(model, expected):
    plot = model.plot.response()
    assert_allclose(some(plot), [expected["fitted"], model.data["y"][::5]], rtol=1e-8)
    assert_allclose(*marks(plot, "fit"))
    assert_allclose(ends(model.plot.response("x1"), "fit"), expected["model_smooth"], rtol=1e-8)


@pytest.mark.parametrize("terms", ["poly(x1, 2)", "x1 + I(x1^2)"])
def test_a_curve_in_one_predictor(sample, terms):
    x, y = marks(rw.diagnose(f"y ~ {terms}", sample).plot.response(), "fit")
    assert_allclose(y, np.polyval(np.polyfit(sample["x1"], sample["y"], 2), x))


def test_a_logistic_curve(sample):
    d = rw.diagnose("y > 27 ~ x1", sample, family="binomial")
    x, y = marks(d.plot.response(), "fit")
    assert_allclose(np.log(y / (1 - y)), np.polyval(d.coefficients["estimate"].to_numpy()[::-1], x))


def test_a_factor_shows_its_means(sample):
    plot = rw.diagnose("y ~ g", sample).plot.response()
    assert_allclose(marks(plot, "fit")[1], sample.groupby("g")["y"].mean())


def test_it_shows_the_tests_of_the_whole_model(sample):
    d = rw.diagnose("y ~ x3", sample)
    tables = d.test.reset(), d.test.lack_of_fit(), d.test.lack_of_fit(near=True)
    assert_allclose(d.plot.response().statistics["value"], pd.concat(tables)["statistic"])
