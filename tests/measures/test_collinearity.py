import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.datasets import load

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


def test_against_r(model, model_name, reference):
    expected, table = reference("influence_plots")[model_name], model.collinearity
    assert_allclose(table["gvif"], expected["gvif"])
    assert_allclose(table["adjusted"] ** (2 * table["df"]), expected["gvif"])
    conditions, values = model.condition_indices, np.array(expected["singular_values"])
    assert_allclose(conditions[["singular_value", "condition_index"]].T, [values, values[0] / values])
    assert_allclose(conditions[model.coefficients.index], expected["shares"], atol=1e-9)


def test_other_models_against_r(sample, reference):
    expected = reference("influence_plots")
    poisson = rw.diagnose("x3 ~ x1 + x2 + g", sample, family="poisson")
    assert_allclose(poisson.collinearity["gvif"], expected["poisson"], rtol=1e-6)
    mixed = rw.diagnose("y ~ x1 + x2 + x3 + (1 | g)", sample)
    assert_allclose(mixed.collinearity["gvif"], expected["mixed"], rtol=1e-5)
    with pytest.warns(rw.RegwidgetWarning, match="uncentred"):
        table = rw.diagnose("y ~ 0 + x1 + x2 + x3", sample).collinearity
    assert_allclose(table["gvif"], expected["no_intercept"])


@pytest.mark.parametrize(
    ("name", "formula", "family", "published"),
    [
        (
            "ericksen",
            "undercount ~ .",
            None,
            [5.0091, 3.3436, 4.6252, 1.6356, 4.6192, 1.8717, 3.5378, 1.6913],
        ),
        ("ornstein", "interlocks ~ log(assets) + nation + sector", None, [1.908732, 1.443399, 2.596769]),
        ("ornstein", "interlocks ~ log2(assets) + nation + sector", "quasipoisson", [2.6171, 1.6196, 3.7178]),
    ],
)
def test_published(name, formula, family, published):
    assert_allclose(
        rw.diagnose(formula, load(name), family=family).collinearity["gvif"], published, atol=5.1e-5
    )


def test_aliased_terms_are_infinite(sample):
    d = rw.diagnose("y ~ x1 + x2 + I(x1 + x2) + z", sample)
    z = rw.diagnose("y ~ x1 + x2 + z", sample).collinearity.loc["z", "gvif"]
    assert_allclose(d.collinearity["gvif"], [np.inf, np.inf, np.inf, z])
    assert d.condition_indices.iloc[-1].tolist() == [0, np.inf, 0, 1, 1, 1, 0]


@pytest.mark.parametrize("level", ["a", "c"])
def test_an_emptied_level_is_not_collinearity(sample, level):
    found = rw.diagnose("y ~ x1 + g", sample).without(sample.g == level).collinearity
    assert_allclose(found, rw.diagnose("y ~ x1 + g", sample[sample.g != level]).collinearity)


def test_shifts_scales_and_robust_errors_change_nothing(sample):
    usual = rw.diagnose("y ~ x1 + x2 + g", sample).collinearity
    assert_allclose(rw.diagnose("y ~ I(x1 + 1e9) + I(x2 / 1e8) + g", sample).collinearity, usual, rtol=1e-6)
    robust = rw.diagnose(smf.ols("y ~ x1 + x2 + g", sample).fit(cov_type="HC3")).collinearity
    assert_allclose(robust.loc[usual.index], usual)


def test_no_predictor(sample):
    with pytest.raises(rw.NotApplicable, match="no predictor"):
        _ = rw.diagnose("y ~ 1", sample).collinearity
