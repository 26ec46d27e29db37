import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.plots.coordinates import marks

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")

PLOTS = ["residuals", "response", "marginal_model", "added_variable", "component_residual", "ceres"]
PLOTS += ["term_leverage", "marginal_conditional", "effect"]
TESTS = ["curvature", "nonlinearity", "reset", "box_tidwell", "anova", "lack_of_fit"]
NO_ERRORS = set(TESTS)
NOT_LINEAR = {"marginal_conditional", "lack_of_fit"}

# The formula, its options, and what must be refused. All else must work.
MODELS = {
    "perfect": ("I(2 * x1 - x3) ~ x1 + x3", {}, NO_ERRORS),
    "constant": ("I(0 * y + 3) ~ x1 + x3", {}, NO_ERRORS),
    "leverage 1": ("y ~ x3 + lone", {}, set()),
    "aliased": ("y ~ x3 + I(2 * x3) + g", {}, {"box_tidwell"}),
    "no intercept": ("y ~ 0 + x3", {}, set()),
    "intercept only": ("y ~ 1", {}, {*PLOTS, *TESTS} - {"residuals"}),
    "factor only": ("y ~ g", {}, {"ceres", *TESTS} - {"anova"}),
    "offset": ("y ~ x3 + g + offset(x1)", {}, set()),
    "odd names": ("y ~ `a b` + `class` + day", {}, {"lack_of_fit"}),
    "binomial": ("y > 27 ~ x1 + g", {"family": "binomial"}, NOT_LINEAR),
    "separated": ("y > 27 ~ x1 + lone", {"family": "binomial"}, {*NOT_LINEAR, "reset"}),
    "gamma": ("y ~ x1 + x2", {"family": "gamma", "weights": "w"}, NOT_LINEAR),
    "exposure": ("x3 ~ x1 + g", {"family": "quasipoisson", "exposure": "w"}, NOT_LINEAR),
    "robust": ("y ~ x1 + x2", {"robust": "huber"}, {"lack_of_fit"}),
    "ar1": ("y ~ x1 + x2", {"correlation": "ar1"}, NOT_LINEAR),
    "mixed": ("y ~ x1 + x2 + (1 | x3)", {}, NOT_LINEAR),
}


def refused(d):
    """The plots and tests that say why they do not apply. The others must give numbers."""
    names = set()
    for name in PLOTS + TESTS:
        try:
            outcome = getattr(d.plot if name in PLOTS else d.test, name)()
        except rw.NotApplicable:
            names.add(name)
            continue
        if name in PLOTS:
            assert np.isfinite(outcome.data.loc[outcome.data["role"] == "cases", "y"]).any(), name
            assert not np.isinf(outcome.statistics["value"].astype(float)).any(), name
        else:
            assert outcome["p_value"].between(0, 1).any(), name
    return names


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_each_works_or_says_why_not(sample, name):
    formula, options, expected = MODELS[name]
    table = sample.assign(lone=sample.index == "r05", day=pd.date_range("2020-01-01", periods=40))
    table[["a b", "class"]] = sample[["x1", "g"]]
    assert refused(rw.diagnose(formula, table, **options).without(["r02", "r12"])) == expected


def test_one_degree_of_freedom(sample):
    assert refused(rw.diagnose("y ~ x1 + x2", sample.head(4))) == {"ceres", *TESTS} - {"anova"}


def test_a_model_made_from_arrays(sample):
    import statsmodels.api as sm

    matrix = np.column_stack([sample["x1"], sample["x2"], np.ones(40)])
    arrays, typed = (
        rw.diagnose(sm.OLS(sample["y"].to_numpy(), matrix).fit()),
        rw.diagnose("y ~ x1 + x2", sample),
    )
    for name in PLOTS:
        ours, theirs = (getattr(d.plot, name)().data[["x", "y"]] for d in (arrays, typed))
        assert_allclose(ours, theirs, atol=1e-8, err_msg=name)


def test_predictors_near_a_billion(sample):
    table = sample.assign(x1=np.round(sample["x1"] * 64) / 64)
    near, far = (rw.diagnose("y ~ x1 + x3", table.assign(x1=table["x1"] + shift)) for shift in (0, 1e9))
    for name in ["curvature", "nonlinearity", "reset", "anova"]:
        assert_allclose(*(getattr(d.test, name)()["statistic"] for d in (near, far)), rtol=1e-6, err_msg=name)
    for name in PLOTS:
        assert_allclose(
            *(marks(getattr(d.plot, name)(), "cases")[1] for d in (near, far)), atol=1e-5, err_msg=name
        )
    # So far from zero, x log x is a parabola.
    assert_allclose(
        far.test.box_tidwell("x1")["statistic"], near.test.curvature("x1")["statistic"], rtol=1e-5
    )
