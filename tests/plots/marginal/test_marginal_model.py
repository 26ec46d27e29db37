import numpy as np
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.plots.coordinates import ends, marks, panels

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


@pytest.fixture
def expected(reference, model_name):
    return reference("mean_function")[model_name]


def test_smooths_and_sd_lines_are_those_of_r(model, expected):
    plot = model.plot.marginal_model("x1", sd=True)
    assert_allclose(marks(plot, "cases"), model.data[["x1", "y"]].T)
    for role, name in [("smooth", "data"), ("fit", "model")]:
        assert_allclose(ends(plot, role), expected[f"{name}_smooth"], rtol=1e-8)
        lower, upper = marks(plot, f"{role}_spread")[1].reshape(2, -1)[:, [0, -1]]
        variance = np.array(expected[f"{name}_variance"])
        assert_allclose(((upper - lower) / 2) ** 2, np.where(variance < 0, np.nan, variance), rtol=1e-7)


def test_factors_are_left_out_unless_named(sample):
    d = rw.diagnose("y ~ x1 + g", sample)
    assert panels(d.plot.marginal_model()) == ["x1", "fitted"]
    assert_allclose(marks(d.plot.marginal_model("g"), "fit")[1], sample.groupby("g")["y"].mean())


def test_a_column_outside_the_model_with_gaps(sample):
    plot = rw.diagnose("y ~ x1", sample).plot.marginal_model("gappy")
    alone = rw.diagnose("y ~ gappy", sample).plot.marginal_model("gappy")
    assert_allclose(marks(plot, "smooth"), marks(alone, "smooth"))


def test_each_colour_has_its_pair(sample):
    data = rw.diagnose("y ~ x1 * g", sample).plot.marginal_model("x1", by="g").data
    alone = rw.diagnose("y ~ x1", sample[sample["g"] == "b"]).plot.marginal_model("x1")
    for role in ("smooth", "fit"):
        line = data[(data["role"] == role) & (data["group"] == 1)]
        assert_allclose(line[["x", "y"]].T, marks(alone, role))


def test_a_two_column_binomial_is_plotted_as_proportions(sample):
    d = rw.diagnose("cbind(x3, 6 - x3) ~ x1", sample, family="binomial")
    assert_allclose(marks(d.plot.marginal_model("x1"), "cases")[1], sample["x3"] / 6)
