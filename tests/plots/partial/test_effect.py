import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw
from regwidget.fit.degrees_of_freedom import contrast_df
from tests.internals import fit_of, panels_of
from tests.plots.coordinates import marks, panels, some

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


@pytest.fixture
def expected(reference, model_name):
    return reference("mean_function")[model_name]


def band(plot):
    """The fit and its limits at three points of each panel's grid."""
    lines = [
        np.vstack([marks(plot, "fit", name)[1], marks(plot, "envelope", name)[1].reshape(2, -1)])
        for name in panels(plot)
    ]
    return np.hstack([line[:, [0, 39, 99]] for line in lines])


def bars(plot):
    limits = plot.data[plot.data["role"] == "envelope"]
    return marks(plot, "fit")[1], limits["y"], limits["y_end"]


def test_the_line_and_band_are_those_of_r(model, expected):
    assert_allclose(band(model.plot.effect("x1")), list(expected["effect"].values()), rtol=1e-8)


def test_the_points_are_the_line_plus_the_residuals(model):
    plot = model.plot.effect("x1")
    x, y = marks(plot, "cases")
    assert_allclose(y, np.interp(x, *marks(plot, "fit")) + model.cases["residual"])


def test_interactions(sample, reference):
    d, expected = rw.diagnose("y ~ x1 * g + log(x2) * x3", sample), reference("mean_function")["crossed"]
    plot = d.plot.effect("x1")
    assert panels(plot) == ["x1 | g = a", "x1 | g = b", "x1 | g = c"]
    assert_allclose(band(plot), list(expected["x1_by_g"].values()), rtol=1e-8)
    assert_allclose(band(d.plot.effect("log(x2)")), list(expected["x2_by_x3"].values()), rtol=1e-8)
    assert_allclose(marks(plot, "cases", "x1 | g = b")[0], sample.loc[sample["g"] == "b", "x1"])
    assert panels(d.plot.effect("x1:g")) == panels(plot)


def test_polynomials_and_numbers_used_as_factors(sample, reference):
    d, expected = (
        rw.diagnose("y ~ poly(x1, 2) + factor(x3) + g * z", sample),
        reference("mean_function")["curved"],
    )
    assert_allclose(band(d.plot.effect("x1")), list(expected["x1"].values()), rtol=1e-8)
    assert_allclose(bars(d.plot.effect("x3")), list(expected["x3"].values()), rtol=1e-8)


def test_a_factor_with_no_main_effect_is_averaged_too(sample):
    d = rw.diagnose("y ~ x1 + z + g:z", sample)
    x, y = marks(d.plot.effect("x1"), "fit")
    assert_allclose(y[0], np.mean(d.predict(sample.assign(x1=x[0], z=sample["z"].mean()))))


def test_generalized_models(sample, reference):
    expected = reference("mean_function")
    counts = rw.diagnose("x3 ~ x1 + z + g + offset(log(w))", sample, family="poisson")
    assert_allclose(band(counts.plot.effect("x1")), list(expected["counts"]["effect"].values()), rtol=1e-6)
    binary = rw.diagnose("y > 27 ~ z * x1 + g", sample, family="binomial")
    assert_allclose(bars(binary.plot.effect("g")), list(expected["binary"]["g"].values()), rtol=1e-6)


def test_a_mixed_model(sample, reference):
    expected = reference("mean_function")["mixed"]
    d = rw.diagnose("y ~ x1 + x2 + (1 | x3)", sample)
    plot = d.plot.effect("x1")
    fit, _, upper = band(plot)
    rows = np.array([[1, x1, d.data["x2"].mean()] for x1 in marks(plot, "fit")[0][[0, 39, 99]]])
    critical = stats.t.ppf(0.975, contrast_df(fit_of(d), rows))
    assert_allclose([fit, (upper - fit) / critical], [expected["fit"], expected["se"]], rtol=1e-5)
    x, y = some(plot)
    assert_allclose(y - np.interp(x, *marks(plot, "fit")), expected["residuals"], atol=1e-4)


def test_each_case_goes_to_the_nearest_condition_which_deletion_does_not_move(sample):
    d = rw.diagnose("y ~ x1 + z", sample)
    plot = d.plot.effect("x1", given="z")
    at = np.array([float(name.split("= ")[1]) for name in panels(plot)])
    cases = plot.data[plot.data["role"] == "cases"].set_index("case").loc[sample.index]
    closest = at[np.abs(sample["z"].to_numpy()[:, None] - at).argmin(axis=1)]
    assert_allclose(cases["y"], np.asarray(d.predict(sample.assign(z=closest))) + d.cases["residual"])
    assert panels(d.without(sample["z"] > 6).plot.effect("x1", given="z")) == panels(plot)


def test_many_distinct_values_are_interpolated_closely():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"x": random.lognormal(size=6000), "y": random.normal(size=6000)})
    table["y"] += np.log(table["x"])
    assert_allclose(marks(rw.diagnose("y ~ log(x)", table).plot.effect(), "cases")[1], table["y"], atol=1e-3)


@pytest.mark.parametrize("term", ["I(x1 - mean(x1))", "scale(x1)", "I(x1 / 3)"])
def test_a_recoding_of_the_predictor_changes_nothing(sample, term):
    drawn = (
        rw.diagnose(f"y ~ {text} + x2", sample).without("r12").plot.effect("x1") for text in ("x1", term)
    )
    assert_allclose(*map(band, drawn))


def test_the_original_scale(sample):
    plain = band(rw.diagnose("I(1 / y) ~ x1", sample).plot.effect(original_scale=False))
    plot = rw.diagnose("y ~ x1", sample).remedy.transform_response(-1).plot.effect
    assert_allclose(band(plot()), 1 / plain[[0, 2, 1]])
    assert_allclose(marks(plot(), "cases")[1], sample["y"])
    assert panels_of(plot())["x1"].y.title == "y (median)"
    assert_allclose(band(plot(original_scale=False)), plain)


def test_what_aliasing_leaves_open_is_not_drawn(sample):
    plot = rw.diagnose(
        "y ~ x1 + x2 + total + z", sample.assign(total=sample["x1"] + sample["x2"])
    ).plot.effect()
    assert panels(plot) == ["z"]
    assert "not estimable" in panels_of(plot)["x1"].message


def test_an_emptied_level_is_left_out_of_the_average(sample):
    emptied = rw.diagnose("y ~ x1 + g", sample).without(sample["g"] == "a")
    fresh = rw.diagnose("y ~ x1 + g", sample[sample["g"] != "a"])
    assert_allclose(band(emptied.plot.effect("x1")), band(fresh.plot.effect("x1")))
