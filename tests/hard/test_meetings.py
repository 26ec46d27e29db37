"""Where a remedy, a test or a prediction meets a kind of fit that changes its formula."""

import numpy as np
import pytest

import regwidget as rw
from tests.hard import awkward, kinds
from tests.hard.kinds import diagnose
from tests.hard.touring import differences, tables
from tests.internals import innovations


@pytest.fixture
def data():
    return kinds.table()


@pytest.mark.parametrize("errors", ["HC0", "HC1", "HC2", "HC3", "cluster"])
def test_frequencies_give_the_sandwich_of_the_repeated_rows(errors, data):
    repeated = data.loc[data.index.repeat(data.k)].reset_index(drop=True)
    keywords = {"cluster": "g"} if errors == "cluster" else {"kind": errors}
    tallied, plain = diagnose("frequencies", data), diagnose("poisson", repeated, exposure=None)
    one, other = (d.remedy.robust_errors(**keywords).coefficients for d in (tallied, plain))
    assert np.allclose(one, other.loc[one.index])


def test_frequencies_give_the_tests_of_the_repeated_rows(data):
    repeated = data.loc[data.index.repeat(data.k)].reset_index(drop=True)
    only = ("coefficients", "summary", "collinearity", "test.anova", "test.curvature", "test.overdispersion")
    tallied, plain = diagnose("frequencies", data), diagnose("poisson", repeated, exposure=None)
    assert not differences(tables(tallied, only), tables(plain, only))


@pytest.mark.parametrize("errors", ["HC2", "HC3"])
def test_the_only_case_of_a_level_keeps_its_variance_in_a_sandwich(errors, data):
    data.loc["r13", "f"] = "only"
    d, first = diagnose("linear", data, "f"), data.y[data.f == "a"]
    of_mean = first.var() / (len(first) - (errors == "HC3"))
    found = d.remedy.robust_errors(errors).coefficients.std_error["f[T.only]"]
    assert found == pytest.approx(np.sqrt(d.summary["sigma"] ** 2 + of_mean))


@pytest.mark.parametrize("kind", ["poisson", "mixed_poisson", "GLM"])
def test_an_exposure_given_as_values_is_in_predictions(kind, data):
    d = diagnose(kind, data, **{} if kind == "GLM" else {"exposure": data.w.to_numpy()})
    assert np.allclose(d.predict(data), d.cases.fitted)
    assert np.allclose(d.predict(data.assign(w=2 * data.w)), 2 * d.cases.fitted)
    assert np.allclose(d.predict(data.assign(exposure=3 * data.w)), 3 * d.cases.fitted)
    with pytest.raises(rw.RegwidgetError, match="a column 'exposure'"):
        d.predict(data.drop(columns="w"))


def test_an_offset_that_no_column_holds_is_asked_for(data):
    offset = np.log(data.w * data.k).to_numpy()
    d = diagnose("quasipoisson", data, offset=offset)
    with pytest.raises(rw.RegwidgetError, match="offset was given as values"):
        d.predict(data)
    assert np.allclose(d.predict(data.assign(offset=offset)), d.cases.fitted)
    named = diagnose("quasipoisson", data, offset="log(w * k)")
    assert np.allclose(*(one.plot.effect("x").data.y for one in (d, named)), equal_nan=True)


def test_a_robust_fit_has_no_box_cox_tab_but_can_be_transformed(data, browse):
    d = diagnose("huber", data)
    assert "boxcox" not in [tab["name"] for tab in browse(d).state["view"]["tabs"]]
    with pytest.raises(rw.NotApplicable, match="no likelihood"):
        d.plot.box_cox()
    logged = diagnose("huber", data.assign(y=np.log(data.y)))
    assert np.allclose(d.remedy.transform_response(0).coefficients, logged.coefficients)


def test_whitened_marginal_residuals_have_the_whole_models_quadratic_form(data):
    d = diagnose("mixed_car1", data)
    sigma, rho, between = d.summary["sigma"], d.summary["rho"], d.summary["sd(Intercept | g)"]
    together = np.equal.outer(*[data.g.to_numpy()] * 2)
    covariance = together * (
        between**2 + sigma**2 * rho ** np.abs(np.subtract.outer(*[data.t.to_numpy()] * 2))
    )
    white, marginal = innovations(d, "marginal"), d.cases.marginal.to_numpy()
    assert white @ white / sigma**2 == pytest.approx(marginal @ np.linalg.solve(covariance, marginal))


@pytest.mark.slow
def test_residuals_are_drawn_though_the_model_with_a_square_does_not_converge():
    kind, data, terms, deleted, _ = awkward.problem(79)
    assert len(diagnose(kind, data, terms).without(deleted).plot.residuals().data)
