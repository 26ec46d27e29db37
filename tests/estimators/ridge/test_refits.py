"""Penalized fits and their influence, against scikit-learn's own fits and against R's mgcv."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import regwidget as rw
from tests.estimators.ridge.models import CLOSELY, MODELS, PENALIZED, diagnosed, estimates, table
from tests.internals import design_of, left_out

pytestmark = pytest.mark.filterwarnings("ignore:Setting penalty=None")


@pytest.mark.parametrize("name", MODELS)
def test_a_deletion_equals_the_estimators_own_fit_to_the_other_rows(name):
    model, d = MODELS[name], diagnosed(name)
    fitted, labels = model.fitted(), d.cases["cook"].nlargest(12).index
    assert d.cases.index.equals(model.rows.index)
    assert not [notice for notice in d.notices if "differ" in notice]
    close = {"rtol": 1e-4 if "liblinear" in name else 1e-6, "atol": 1e-9}
    assert_allclose(d.coefficients["estimate"], estimates(fitted), **close)
    expected = estimates(model.without(labels, fitted))
    assert_allclose(d.without(labels).coefficients["estimate"], expected, **close)


@pytest.mark.parametrize(
    ("topic", "name"), [("prestige", "ridge"), ("birthwt", "logistic"), ("quine", "poisson")]
)
def test_leverage_and_effective_df_are_those_of_mgcv(reference, topic, name):
    d, theirs = diagnosed(name), reference("ridge")[topic]
    assert_allclose(d.coefficients["estimate"], theirs["estimates"], rtol=1e-7)
    assert_allclose(d.cases["hat"], theirs["hat"], rtol=1e-6)
    assert d.summary["effective_df"] == pytest.approx(theirs["effective_df"], rel=1e-7)
    if name != "poisson":  # whose penalty falls with the case, which mgcv's does not
        assert_allclose(d.cases["cook"], theirs["cook"], rtol=1e-5)
    if name != "ridge":
        assert d.summary["deviance"] == pytest.approx(theirs["deviance"], rel=1e-8)


@pytest.mark.parametrize("name", ["ridge, weighted", "ridge, no intercept", "ridge, coded"])
def test_the_influence_on_a_linear_ridge_fit_is_exact(name):
    model, d = MODELS[name], diagnosed(name)
    fitted, design = model.fitted(), design_of(d)
    x, y, w = design.matrix, design.response, design.weights if model.weighted else np.ones(len(d.cases))
    penalty = d.summary["penalty"] * np.diag([name != "Intercept" for name in design.names])
    information = (x.T * w) @ x + penalty
    for place in (1, 23, 60):
        label, rest = d.cases.index[place], np.arange(len(y)) != place
        after, case = estimates(model.without([label], fitted)), d.cases.loc[label]
        change, errors = estimates(fitted) - after, y - x @ after
        inverse = np.linalg.inv((x[rest].T * w[rest]) @ x[rest] + penalty)
        reach = w * np.einsum("ij,jk,ik->i", x, inverse, x)
        variance = w[rest] @ errors[rest] ** 2 / (len(y) - 1 - reach[rest].sum())
        assert_allclose(d.dfbeta.loc[label], change, rtol=1e-6)
        assert_allclose(
            d.dfbetas.loc[label], change / np.sqrt(variance * np.diag(np.linalg.inv(information)))
        )
        assert case["deleted_residual"] == pytest.approx(errors[place])
        assert case["studentized"] == pytest.approx(
            errors[place] * np.sqrt(w[place] / variance / (1 + reach[place]))
        )
        scale = d.summary["effective_df"] * d.summary["sigma"] ** 2
        assert case["cook"] == pytest.approx(change @ information @ change / scale)
        outside = left_out(d.without([label]))
        assert_allclose(outside.dfbeta[0], change, rtol=1e-6)
        assert_allclose(outside.dfbetas[0], d.dfbetas.loc[label], rtol=1e-6)
        for column in ("hat", "standardized", "studentized", "deleted_residual", "dffits"):
            assert outside.statistics[column][0] == pytest.approx(case[column]), column


@pytest.mark.parametrize("name", [name for name in PENALIZED if name.startswith(("logistic", "poisson"))])
def test_one_step_follows_the_refit_with_its_penalty_and_class_weights(name):
    d = diagnosed(name)
    # Cases of little leverage, for which a step is nearly exact, so that a missing term would show.
    for label in d.cases["hat"].nsmallest(30).index[::6]:
        refit = d.without([label])
        change = (d.coefficients - refit.coefficients)["estimate"]
        for step in (d.dfbeta.loc[label], left_out(refit).dfbeta[0]):
            assert np.linalg.norm(step - change) < 0.03 * np.linalg.norm(change)


def test_a_column_that_a_remedy_adds_has_the_same_penalty():
    jobs, labels = table("Prestige"), ["general.managers", "ministers"]
    d = diagnosed("ridge").without(labels).remedy.drop("income").remedy.add("log(income)")
    rest = jobs.drop(labels).assign(income=lambda rows: np.log(rows["income"]))
    own = Ridge(50).fit(rest[["education", "women", "income"]], rest["prestige"])
    assert_allclose(d.coefficients["estimate"], estimates(own))


def test_a_level_whose_cases_are_all_deleted_is_shrunk_to_zero():
    d = diagnosed("ridge, coded")
    labels = d.data.index[d.data["type"] == "wc"]
    after = d.without(labels).coefficients["estimate"]
    assert_allclose(after, estimates(MODELS["ridge, coded"].without(labels)), atol=1e-9)
    assert after["cat__type_wc"] == pytest.approx(0, abs=1e-9)


def test_with_class_weights_alone_an_emptied_column_is_not_estimable():
    name = "logistic, class weights alone"
    labels = diagnosed(name).data.query("ht == 1").index
    after = diagnosed(name).without(labels).coefficients["estimate"]
    fewer = MODELS[name]._replace(columns=["age", "lwt", "smoke"])
    assert_allclose(after[:-1], estimates(fewer.without(labels)), rtol=1e-6)
    assert np.isnan(after["ht"])


def test_the_default_search_errs_by_more_than_a_case_moves_the_estimates():
    data = load_breast_cancer(as_frame=True).frame
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(data.iloc[:, :-1], data["target"])
    d = rw.diagnose(model, data, response="target")
    assert np.linalg.norm(d.coefficients["estimate"] - estimates(model)) > np.median(
        np.linalg.norm(d.dfbeta, axis=1)
    )


def test_a_penalty_keeps_separated_estimates_finite_and_class_weights_do_not():
    births = table("birthwt").assign(kg=lambda rows: rows["bwt"] / 1000)
    own = LogisticRegression(**CLOSELY).fit(births[["kg"]], births["low"])
    d = rw.diagnose(own, births, response="low")
    assert_allclose(d.coefficients["estimate"], estimates(own), rtol=1e-8)
    with pytest.raises(rw.RegwidgetError, match="low is 1 in every case that is left"):
        d.without(births.index[births["low"] == 0])
    own = LogisticRegression(C=np.inf, class_weight="balanced").fit(births[["kg"]], births["low"])
    with pytest.raises(rw.RegwidgetError, match="no finite estimates"):
        rw.diagnose(own, births, response="low")


def test_there_may_be_more_columns_than_cases():
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 61))).add_prefix("x")
    x, y = wide.drop(columns="x0"), wide["x0"]
    d = rw.diagnose(Ridge(40).fit(x, y), wide, response="x0")
    assert_allclose(
        d.without([3, 4]).coefficients["estimate"], estimates(Ridge(40).fit(x.drop([3, 4]), y.drop([3, 4])))
    )
    assert "Only influence is checked" in d.findings.set_index("check")["message"]["penalty"]
    with pytest.raises(rw.RegwidgetError, match="so weak that the fit all but passes through"):
        rw.diagnose(Ridge(0.01).fit(x, y), wide, response="x0")
