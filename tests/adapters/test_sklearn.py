"""Reading scikit-learn's estimators and pipelines, and refusing the rest."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import linear_model as lm
from sklearn import preprocessing as pre
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.model_selection import GridSearchCV, PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeRegressor

import regwidget as rw
from tests.estimators.ridge.models import CLOSELY, MODELS, coded, diagnosed, estimates, table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
NUMBERS = ["income", "education", "women"]
OTHER = "was fitted to other rows or columns"


@pytest.fixture
def jobs():
    return table("Prestige")


@pytest.fixture
def births():
    return table("birthwt")


def read(estimator, data, columns=NUMBERS, response="prestige"):
    return rw.diagnose(estimator.fit(data[columns], data[response]), data, response=response)


@pytest.mark.parametrize(
    ("name", "formula", "options"),
    [
        ("least squares", "prestige ~ income + education + women", {"weights": "w"}),
        ("logistic, unpenalized", "low ~ age + lwt + smoke + ht", {"family": "binomial"}),
        ("poisson, unpenalized", "Days ~ Eth + Sex + Age + Lrn", {"family": "poisson"}),
        ("gamma, unpenalized", "Ozone ~ Solar.R + Wind + Temp", {"family": "gamma", "link": "log"}),
    ],
)
def test_with_no_penalty_it_is_the_ordinary_model(name, formula, options):
    d, ordinary = diagnosed(name), rw.diagnose(formula, table(MODELS[name].data), **options)
    assert_allclose(d.coefficients, ordinary.coefficients, rtol=1e-7)
    pd.testing.assert_frame_equal(d.cases, ordinary.cases)
    assert_allclose(d.test.anova(), ordinary.test.anova(), rtol=1e-6)


@pytest.mark.parametrize("name", ["ridge, sparse", "ridge, quadratic", "poisson", "gamma, imputed"])
def test_new_raw_rows_are_predicted_as_the_pipeline_does(name):
    model = MODELS[name]
    rows = model.rows[model.columns]
    new = rows.apply(lambda column: column.sample(frac=1, random_state=len(column.name)).to_numpy())
    assert_allclose(diagnosed(name).predict(new), model.fitted().predict(new), rtol=1e-6)


def test_a_factor_is_one_term_with_the_pipelines_names_and_missing_rows_are_dropped(jobs):
    d = diagnosed("ridge, coded")
    assert d.formula == "prestige ~ num__income + num__education + cat__type"
    assert list(d.coefficients.index[1:]) == list(
        MODELS["ridge, coded"].fitted()[:-1].get_feature_names_out()
    )
    assert "Dropped 4 rows with missing values: 4 in type." in d.notices
    assert d.predict(jobs).isna().equals(jobs["type"].isna().rename("fitted"))
    new = jobs.head(2).assign(type=["bc", "other"])
    with pytest.raises(rw.RegwidgetError, match="no case with 'other'"):
        d.predict(new)
    assert d.predict(new, unseen="nan").isna().tolist() == [False, True]
    assert d.remedy.drop("num__income").predict(jobs[["education", "type"]]).notna().sum() == 98


@pytest.mark.parametrize(
    "options",
    [
        {"handle_unknown": "ignore"},
        {"handle_unknown": "ignore", "drop": "first"},
        {"handle_unknown": "infrequent_if_exist", "max_categories": 2},
    ],
)
@pytest.mark.parametrize("kind", [str, "category", float])
@pytest.mark.filterwarnings("ignore:Found unknown categories")
def test_a_pipelines_rule_for_new_levels_is_followed(jobs, options, kind):
    rows = jobs.dropna()
    levels = rows["type"].map({"bc": 1.0, "prof": 2.0, "wc": 5.0})
    rows = rows.assign(type=levels.astype(kind))
    new = rows.head(3).assign(type=levels.head(3).where([True, False, True], 3.0).astype(kind))
    model = make_pipeline(coded(["income"], ["type"], **options), lm.Ridge(10)).fit(rows, rows["prestige"])
    d = rw.diagnose(model, rows, response="prestige")
    with pytest.warns(rw.RegwidgetWarning, match="in 1 row, is coded by the pipeline"):
        assert_allclose(d.predict(new), model.predict(new), rtol=1e-6)
    assert d.predict(new, unseen="nan").isna().tolist() == [False, True, False]
    assert_allclose(
        d.validate(new).loc["r_squared", "held_out"], model.score(new, new["prestige"]), rtol=1e-5
    )


def test_a_new_level_has_no_prediction_where_the_indicators_are_aliased(jobs):
    rows = jobs.dropna()
    coding = coded(["income"], ["type"], handle_unknown="ignore")
    model = make_pipeline(coding, lm.LinearRegression()).fit(rows, rows["prestige"])
    found = rw.diagnose(model, rows, response="prestige").predict(rows.head(2).assign(type=["bc", "other"]))
    assert found.isna().tolist() == [False, True]


def test_rows_that_the_steps_could_take_but_were_not_given_stay_out(jobs):
    model, complete = (
        make_pipeline(coded(["income"], ["type"], handle_unknown="ignore"), lm.Ridge()),
        jobs.dropna(),
    )
    for rows in (complete, jobs):
        model.fit(rows[["income", "type"]], rows["prestige"])
        assert rw.diagnose(model, jobs, response="prestige").cases.index.equals(rows.index)


def test_effects_and_corrections_go_through_the_pipeline():
    model, d = MODELS["ridge, quadratic"], diagnosed("ridge, quadratic")
    fitted, rows = model.fitted(), model.rows
    line = d.plot.effect("Wind", given=[]).data.query("role == 'fit'")
    line = line[line["panel"] == line["panel"].iloc[0]]
    slope = np.polyfit(line["x"], line["y"], 2)[0]
    assert slope == pytest.approx(d.coefficients["estimate"]["Wind^2"] / rows["Wind"].var(ddof=0))
    rows.loc[3, "Wind"] = 2.0
    own = clone(fitted[-1]).fit(fitted[:-1].transform(rows[model.columns]), rows["Ozone"])
    assert_allclose(d.remedy.correct(3, "Wind", 2.0).coefficients["estimate"], estimates(own), atol=1e-9)


@pytest.mark.parametrize(
    "step",
    [
        PCA(2),
        pre.SplineTransformer(),
        pre.KBinsDiscretizer(3, strategy="uniform"),
        pre.FunctionTransformer(np.log1p),
        SelectKBest(f_regression, k=2),
        pre.StandardScaler().set_output(transform="pandas"),
        make_column_transformer((pre.MinMaxScaler(), [0]), remainder="drop"),
        "passthrough",
    ],
    ids=lambda step: type(step).__name__,
)
def test_any_step_may_come_first(step, jobs):
    model = make_pipeline(step, make_pipeline(lm.Ridge(0.5)))
    d = read(model, jobs)
    assert_allclose(d.coefficients["estimate"], estimates(model[-1]), atol=1e-9)
    assert_allclose(d.predict(jobs[::-1]), model.predict(jobs[NUMBERS][::-1]))


def test_awkward_names_stay_text(jobs):
    names = {"income": "a `b'", "education": "log", "women": "1", "prestige": "y ~ z"}
    for model in (lm.Ridge(), make_pipeline(pre.StandardScaler(), lm.Ridge())):
        d = read(model, jobs.rename(columns=names), [names[name] for name in NUMBERS], "y ~ z")
        assert list(d.coefficients.index) == ["Intercept", "a `b'", "log", "1"]
        assert_allclose(pickle.loads(pickle.dumps(d)).coefficients["estimate"], estimates(model))


def test_a_fit_to_an_array_takes_the_tables_other_columns_in_order(jobs):
    model = lm.Ridge().fit(jobs[NUMBERS].to_numpy(), np.log(jobs["prestige"]))
    d = rw.diagnose(model, jobs[["prestige", *NUMBERS, "type"]], response="log(prestige)")
    assert d.formula == "log(prestige) ~ income + education + women"
    with pytest.raises(rw.RegwidgetError, match="3 columns without names"):
        rw.diagnose(model, jobs, response="log(prestige)")
    with pytest.raises(rw.RegwidgetError, match=OTHER):
        rw.diagnose(model, jobs[["prestige", *NUMBERS[::-1]]], response="log(prestige)")


@pytest.mark.parametrize(
    "classes",
    [("ok", "low"), (1, 2), (-1, 1), (False, True), pd.Categorical(["ok", "low"], ["ok", "low"])],
    ids=str,
)
def test_the_second_class_is_the_one_that_is_modelled(classes, births):
    births["y"] = pd.Series(classes).take(births["low"]).array
    model = lm.LogisticRegression(**CLOSELY)
    d, chances = (
        read(model, births, ["age", "smoke"], "y"),
        model.predict_proba(births[["age", "smoke"]])[:, 1],
    )
    assert_allclose(d.predict(), chances)
    events = births["y"] == model.classes_[1]
    assert_allclose(
        d.summary[["auc", "brier"]],
        [roc_auc_score(events, chances), brier_score_loss(events, chances)],
        rtol=1e-3,
    )


def test_the_old_and_the_new_way_to_name_a_penalty_are_read(births):
    ways = [({"C": np.inf}, True), ({"l1_ratio": 0, "C": 0.1}, False)]
    if "penalty" in lm.LogisticRegression().get_params():
        ways += [({"penalty": None, "C": 0.1}, True), ({"penalty": "l2", "C": 0.1}, False)]
    for options, tested in ways:
        model = lm.LogisticRegression(**CLOSELY, **options)
        d = read(model, births, ["age", "smoke"], "low")
        assert_allclose(d.coefficients["estimate"], estimates(model), rtol=1e-6)
        assert d.coefficients["p_value"].notna().all() == tested


def test_a_search_that_stopped_early_is_recognized_and_told_of(births):
    columns = ["age", "lwt", "smoke"]
    model = lm.LogisticRegression(max_iter=15).fit(births[columns], births["low"])
    d = rw.diagnose(model, births, response="low")
    assert any("search stopped short" in notice for notice in d.notices)
    converged = lm.LogisticRegression(**CLOSELY).fit(births[columns], births["low"])
    assert_allclose(d.coefficients["estimate"], estimates(converged), rtol=1e-6)
    with pytest.raises(rw.RegwidgetError, match=OTHER):
        rw.diagnose(model, births.drop([0, 1, 150]), response="low")


@pytest.mark.parametrize("solver", ["lbfgs", "liblinear", "newton-cg", "saga"])
def test_default_tolerances_pass_in_any_order_of_the_rows_and_other_rows_do_not(solver, births):
    model = make_pipeline(pre.StandardScaler(), lm.LogisticRegression(solver=solver, random_state=0))
    model.fit(births[["age", "lwt", "smoke"]], births["low"])
    d = rw.diagnose(model, births.sample(frac=1, random_state=0), response="low")
    assert_allclose(d.coefficients["estimate"], estimates(model), atol=2e-3)
    with pytest.raises(rw.RegwidgetError, match=OTHER):
        rw.diagnose(model, births.drop(150), response="low")


def test_alpha_is_the_strength_where_it_has_replaced_c(births):
    columns = ["age", "lwt", "smoke"]
    model = lm.LogisticRegression(C=0.04, **CLOSELY).fit(births[columns], births["low"])
    # As release 1.10 holds LogisticRegression(alpha=25).
    vars(model).update(alpha=25.0, C="deprecated", intercept_scaling="deprecated")
    d = rw.diagnose(model, births, response="low")
    assert_allclose(d.coefficients["estimate"], estimates(model), rtol=1e-6)


def test_indicators_for_every_level_beside_an_intercept_are_told_of(jobs):
    model, complete = make_pipeline(coded(["income"], ["type"]), lm.LinearRegression()), jobs.dropna()
    d = read(model, complete, ["income", "type"])
    assert np.isnan(d.coefficients["estimate"]["cat__type_wc"])
    assert any("changes no prediction" in notice for notice in d.notices)
    assert_allclose(d.predict(complete), model.predict(complete))


def test_other_rows_columns_responses_and_weights_are_refused(jobs, births):
    model = lm.Ridge().fit(jobs[NUMBERS], jobs["prestige"])
    tables = [jobs.iloc[1:], pd.concat([jobs, jobs.head(1)]), jobs.assign(income=jobs["income"] / 1000)]
    for data, options in [
        *((each, {}) for each in tables),
        (jobs, {"response": "census"}),
        (jobs, {"weights": "w"}),
    ]:
        with pytest.raises(rw.RegwidgetError, match=f"This Ridge {OTHER}"):
            rw.diagnose(model, data, **{"response": "prestige"} | options)
    for arguments, options, words in [
        ((jobs.rename(columns={"women": "Women"}),), {"response": "prestige"}, "lacks 'women'.*'Women'"),
        ((jobs.head(0),), {"response": "prestige"}, "no rows"),
        ((jobs,), {}, "response='y'"),
        ((), {"response": "prestige"}, "keeps no data"),
        ((jobs,), {"response": "prestige", "family": "poisson"}, "family= cannot be used"),
    ]:
        with pytest.raises(rw.RegwidgetError, match=words):
            rw.diagnose(model, *arguments, **options)
    with pytest.raises(rw.RegwidgetError, match="its classes are 0 and 1, and race has 1, 2 and 3"):
        rw.diagnose(lm.LogisticRegression().fit(births[["age"]], births["low"]), births, response="race")
    with pytest.raises(rw.RegwidgetError, match="response= is"):
        rw.diagnose("prestige ~ income", jobs, response="prestige")


class OwnRidge(lm.Ridge):
    pass


@pytest.mark.parametrize(
    ("estimator", "response", "words"),
    [
        (lm.Lasso(), "bwt", "^Lasso is not supported"),
        (make_pipeline(pre.StandardScaler(), lm.ElasticNet()), "bwt", "^ElasticNet is not supported"),
        (DecisionTreeRegressor(), "bwt", "^DecisionTreeRegressor is not supported"),
        (lm.RidgeClassifier(), "low", "^RidgeClassifier is not supported"),
        (OwnRidge(), "bwt", "^OwnRidge is not supported"),
        (lm.RidgeCV(), "bwt", "^RidgeCV is not supported.*alpha_"),
        (lm.LogisticRegressionCV(Cs=1, cv=2), "low", "^LogisticRegressionCV is not supported"),
        (GridSearchCV(lm.Ridge(), {"alpha": [1]}, cv=2), "bwt", "^GridSearchCV .*best_estimator_"),
        (lm.LinearRegression(positive=True), "bwt", "LinearRegression with positive=True"),
        (lm.LogisticRegression(l1_ratio=1, solver="liblinear"), "low", "an l1 penalty"),
        (lm.LogisticRegression(l1_ratio=0.5, solver="saga"), "low", "an elastic-net penalty"),
        (lm.LogisticRegression(), "race", "multinomial LogisticRegression .* 3 classes"),
        (lm.Ridge(), ["bwt", "lwt"], "2 responses"),
        (make_pipeline(pre.TargetEncoder(target_type="continuous"), lm.Ridge()), "bwt", "TargetEncoder"),
        (lm.Ridge(), None, "This Ridge has not been fitted"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_any_other_estimator_is_refused_by_name(estimator, response, words, births):
    if response is not None:
        estimator.fit(births[["ptl", "smoke"]], births[response])
    with pytest.raises(rw.RegwidgetError, match=words):
        rw.diagnose(estimator, births, response=response if isinstance(response, str) else "bwt")


@pytest.mark.parametrize(
    "name", ["ridge, coded", "poisson, weighted", "gamma, imputed", "least squares, coded"]
)
def test_the_code_and_a_pickle_fit_the_estimator_again(name):
    d = diagnosed(name)
    d = d.without(d.cases.index[:2]).remedy.add("w")
    names, code = {"rows": table(MODELS[name].data)}, d.to_code("rows")
    assert "sklearn.pipeline.Pipeline(" in code
    exec(code, names)
    for again in (names["d"], pickle.loads(pickle.dumps(d))):
        pd.testing.assert_frame_equal(again.cases, d.cases)


def test_steps_that_were_fitted_to_other_rows_are_kept_and_not_written_out(jobs):
    scaler = pre.StandardScaler().fit(jobs[NUMBERS].head(30))
    model = make_pipeline(scaler, lm.Ridge(30).fit(scaler.transform(jobs[NUMBERS]), jobs["prestige"]))
    d = rw.diagnose(model, jobs, response="prestige")
    names, code = {"model": model, "jobs": jobs}, d.to_code()
    assert 'rw.diagnose(model, jobs, response="prestige")' in code
    exec(code, names)
    expected = estimates(model)
    model.fit(jobs[NUMBERS], jobs["prestige"])
    for again in (d, names["d"], pickle.loads(pickle.dumps(d))):
        assert_allclose(again.remedy.add("w").remedy.drop("w").coefficients["estimate"], expected)
    with pytest.raises(rw.RegwidgetError, match="not the exported model"):
        exec(d.to_code(), names)


def test_cross_validation_refits_the_last_step_and_says_so():
    model, d = MODELS["ridge, coded"], diagnosed("ridge, coded")
    fitted, rows = model.fitted(), model.rows
    folds = PredefinedSplit(rows["w"].astype(int))
    predicted = cross_val_predict(fitted[-1], fitted[:-1].transform(rows), rows["prestige"], cv=folds)
    found = d.validate(folds="w")
    assert found["held_out"]["rmse"] == pytest.approx(np.sqrt(np.mean((rows["prestige"] - predicted) ** 2)))
    assert any("earlier steps" in note for note in found.attrs["notes"])


@pytest.mark.slow
def test_it_is_no_requirement_and_a_new_session_has_the_magic_and_the_pickle(tmp_path):
    (tmp_path / "d").write_bytes(pickle.dumps(diagnosed("ridge, coded")))
    program = f"""
import pickle, sys, regwidget as rw
crime = rw.datasets.load("statecrime")
rw.diagnose("murder ~ poverty", crime).findings
assert "sklearn" not in sys.modules
assert len(pickle.load(open({str(tmp_path / "d")!r}, "rb")).cases) == 98
from sklearn.linear_model import Ridge
from IPython.core.interactiveshell import InteractiveShell
names = dict(crime=crime, murder=1, ridge=Ridge().fit(crime[["poverty"]], crime["murder"]))
shell = InteractiveShell.instance(user_ns=names)
shell.run_cell("%load_ext regwidget")
explorer = shell.run_cell("%diagnose ridge --data crime --response murder").result
assert explorer.current.formula == "murder ~ poverty"
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
