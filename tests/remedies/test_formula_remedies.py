import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import regwidget as rw
from regwidget.design.response_scale import ResponseScale
from regwidget.scene import Suggestion
from tests.internals import fit_of, panels_of, remedied, remedy_labels

AGAINST_R = {
    "log": lambda r: r.transform_response(0),
    "inverse": lambda r: r.transform_response(-1),
    "yeo_johnson": lambda r: r.transform_response(0.3, family="yeo-johnson"),
    "negative": lambda r: r.transform_response(0.25, family="box-cox-negative", gamma=2),
    "freeman_tukey": lambda r: r.transform_response("freeman-tukey"),
    "predictor": lambda r: r.transform_predictor("x2", 1 / 3),
    "polynomial": lambda r: r.polynomial("x1", 3),
    "spline": lambda r: r.spline("x1", 5),
    "interaction": lambda r: r.add("x1:x2"),
    "dropped": lambda r: r.drop("x2"),
    "weighted": lambda r: r.weight("1 / x2"),
    "gamma": lambda r: r.family("gamma", "log"),
}


@pytest.mark.parametrize("source", ["formula", "result", "arrays"])
@pytest.mark.parametrize("name", AGAINST_R)
def test_against_r(name, source, plain, table, reference):
    if source == "result":
        plain = rw.diagnose(smf.ols("y ~ x1 + x2 + x3", table).fit())
    elif source == "arrays":
        plain = rw.diagnose(sm.OLS(table.y, sm.add_constant(table[["x1", "x2", "x3"]])).fit())
    coefficients = AGAINST_R[name](plain.remedy).coefficients
    for column, values in reference("remedies")["formulas"][name].items():
        np.testing.assert_allclose(coefficients[column], values, rtol=1e-6)


@pytest.mark.parametrize("name", AGAINST_R)
def test_the_order_of_a_remedy_and_an_exclusion_does_not_matter(name, plain, same):
    first = AGAINST_R[name](plain.without(["r01", "r07"], reason="why").remedy)
    same(first, AGAINST_R[name](plain.remedy).without(["r01", "r07"]))
    same(first.restore(), AGAINST_R[name](plain.remedy))
    assert first.excluded.reason.to_dict() == {"r01": "why", "r07": "why"}
    assert first.original is plain


@pytest.mark.parametrize(
    ("power", "text"),
    [
        (0, "log(y)"),
        (0.5, "sqrt(y)"),
        (-1, "I(y^-1)"),
        (1 / 3, "I(y^(1/3))"),
        (np.float64(0.25), "I(y^0.25)"),
    ],
)
def test_a_second_power_replaces_the_first(plain, power, text, same):
    changed = plain.remedy.transform_response(2).remedy.transform_response(power)
    assert changed.formula == f"{text} ~ x1 + x2 + x3"
    assert remedy_labels(changed)[-1] == f"Transform the response to {text}"
    same(changed.remedy.transform_response(1), plain)
    back = changed.remedy.transform_response(1).plot.effect("x1")
    assert panels_of(back)["x1"].y == panels_of(plain.plot.effect("x1"))["x1"].y
    np.testing.assert_allclose(back.data.y, plain.plot.effect("x1").data.y)


def test_transformations_of_a_predictor_replace_each_other_in_interactions_too(table):
    d = rw.diagnose("y ~ x2 * g + I(x1 / w)", table)
    for step, x in [
        (lambda r: r.transform_predictor("x2", 0), "log(x2)"),
        (lambda r: r.polynomial("log(x2)", 2), "poly(log(x2), 2)"),
        (lambda r: r.transform_predictor("x2", -1 / 3), "I(x2^(-1/3))"),
        (lambda r: r.spline("x2", 4), "bs(x2, df=4)"),
        (lambda r: r.polynomial("bs(x2, df=4)", 3), "poly(x2, 3)"),
        (lambda r: r.transform_predictor("poly(x2,3)", 1), "x2"),
    ]:
        d = step(d.remedy)
        assert d.formula == f"y ~ {x} + g + I(x1 / w) + {x}:g"
    squared = d.remedy.transform_predictor("I(x1/w)", 2)
    assert "I((x1 / w)^2)" in squared.formula
    assert "log(x1 / w)" in squared.remedy.transform_predictor("I(x1/w)", 0).formula


def test_a_polynomial_takes_the_place_of_a_square_and_awkward_names_work(table):
    d = rw.diagnose("`my y` ~ `a b` + I(`a b`^2)", table.rename(columns={"y": "my y", "x1": "a b"}))
    changed = d.remedy.polynomial("a b", 3).remedy.transform_response(0)
    assert changed.formula == "log(`my y`) ~ poly(`a b`, 3)"
    assert changed.remedy.drop("a b").formula == "log(`my y`) ~ 1"


@pytest.mark.parametrize(
    "scale",
    [
        *(ResponseScale("v", power, "box-cox") for power in (0.0, 0.5, -1.0, 1 / 3, 2.0)),
        *(ResponseScale("v - 0.5", power, "yeo-johnson") for power in (0.0, 0.7, 2.0)),
        *(ResponseScale("v - 0.5", power, "box-cox-negative", 0.3) for power in (0.0, -0.5)),
        *(ResponseScale("v", name, name) for name in ("arcsine", "freeman-tukey")),
    ],
)
def test_back_undoes_the_transformation(scale):
    v = np.linspace(0.05, 0.95, 10)
    d = rw.diagnose(f"{scale.text} ~ 1", pd.DataFrame({"v": v}))
    back = pickle.loads(pickle.dumps(scale)).back(d.result.model.endog)
    np.testing.assert_allclose(back, v - 0.5 * ("-" in scale.name), atol=1e-12)


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
@pytest.mark.parametrize(
    ("column", "value", "step"),
    [
        ("y", 0.0, lambda r: r.transform_response(0)),
        ("y", -3.0, lambda r: r.transform_response(2)),
        ("x2", -1.0, lambda r: r.transform_predictor("x2", 0.5)),
        ("y", 0.0, lambda r: r.family("gamma", "log")),
        ("w", -1.0, lambda r: r.weight("w")),
        ("z", np.nan, lambda r: r.estimate_weights("z")),
    ],
)
def test_a_model_that_is_possible_only_without_an_excluded_case(table, column, value, step, same):
    table.loc["r05", column] = value
    d = rw.diagnose("y ~ x1 + x2", table)
    with pytest.raises(rw.RegwidgetError, match="r05"):
        step(d.remedy)
    changed = step(d.without(["r05", "r09"]).remedy)
    same(changed, step(rw.diagnose("y ~ x1 + x2", table.drop(["r05", "r09"])).remedy), 1e-7)
    assert list(changed.excluded.index) == ["r05", "r09"]
    assert "2 excluded" in repr(changed)
    assert any("r05" in notice for notice in changed.notices)
    same(changed.restore("r09"), step(rw.diagnose("y ~ x1 + x2", table.drop("r05")).remedy), 1e-7)
    with pytest.raises(rw.RegwidgetError, match=r"Nothing was restored.*r05"):
        changed.restore()


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
def test_a_case_that_was_in_the_way_comes_back_once_it_is_not(table, same):
    table.loc["r05", "y"] = 0.0
    logged = rw.diagnose("y ~ x1", table).without(["r05", "r09"]).remedy.transform_response(0)
    assert len(fit_of(logged).deleted) == 1
    same(logged.remedy.transform_response(0.5).restore(), rw.diagnose("sqrt(y) ~ x1", table))
    fixed = logged.remedy.correct("r05", "y", 20).restore()
    same(fixed, rw.diagnose("log(y) ~ x1", table.replace({"y": {0.0: 20.0}})))


def test_a_change_in_the_cases_is_told(plain):
    with pytest.warns(rw.RegwidgetWarning, match=r"Dropped \d+ rows with missing values") as caught:
        larger = plain.remedy.add("gappy")
    assert caught[0].filename == __file__
    with pytest.warns(rw.RegwidgetWarning, match="more cases"):
        larger.remedy.drop("gappy")


@pytest.mark.filterwarnings("error")
def test_the_widget_gets_no_warning_and_keeps_a_fuller_label(plain):
    assert remedy_labels(remedied(plain, Suggestion("Add", "add", ("gappy",))))[0] == "Add gappy"
    fuller = Suggestion("Add z, which explains the bend", "add", ("z",))
    assert remedy_labels(remedied(plain, fuller))[0] == fuller.label


def test_a_correction_changes_only_our_copy(plain, table, same):
    before = table.copy()
    fixed = plain.remedy.correct("r02", "x1", 12.5, reason="typo")
    pd.testing.assert_frame_equal(table, before)
    assert plain.data.x1["r02"] == before.x1["r02"]
    assert remedy_labels(fixed)[0] == "Correct x1 of r02 from 10.597 to 12.5: typo"
    before.loc["r02", "x1"] = 12.5
    same(fixed, rw.diagnose("y ~ x1 + x2 + x3", before))


@pytest.mark.parametrize(
    ("step", "keywords", "formula"),
    [
        (lambda r: r.robust("bisquare"), {"robust": "bisquare"}, ""),
        (lambda r: r.autoregressive(), {"correlation": "ar1"}, ""),
        (lambda r: r.autoregressive(time="x1"), {"correlation": "car1", "time": "x1"}, ""),
        (lambda r: r.add("(1 | g)"), {}, " + (1 | g)"),
        (lambda r: r.robust().remedy.robust(None), {}, ""),
    ],
)
def test_other_kinds_of_fit(plain, table, step, keywords, formula, same):
    same(step(plain.remedy), rw.diagnose(plain.formula + formula, table, **keywords))


@pytest.mark.parametrize(
    ("step", "error", "words"),
    [
        (lambda r: r.transform_response("log"), rw.RegwidgetError, "arcsine"),
        (lambda r: r.transform_response(np.nan), rw.RegwidgetError, "must be a number"),
        (lambda r: r.transform_response("arcsine"), rw.NotApplicable, "percentages"),
        (lambda r: r.transform_response(0, gamma=1), rw.RegwidgetError, "box-cox-negative"),
        (lambda r: r.transform_predictor("X1", 0), rw.RegwidgetError, "Did you mean 'x1'"),
        (lambda r: r.transform_predictor(3, 0), rw.RegwidgetError, "text"),
        (lambda r: r.add("g").remedy.polynomial("g", 2), rw.NotApplicable, "factor"),
        (lambda r: r.polynomial("x1", 2.5), rw.RegwidgetError, "whole number"),
        (lambda r: r.spline("x1", 2), rw.RegwidgetError, "at least 3"),
        (lambda r: r.add("x1"), rw.RegwidgetError, "already"),
        (lambda r: r.drop("z"), rw.RegwidgetError, "no term"),
        (lambda r: r.family("gamma").remedy.transform_response(0), rw.NotApplicable, "link"),
        (lambda r: r.robust().remedy.autoregressive(), rw.NotApplicable, r"robust\(None\)"),
        (lambda r: r.estimate_weights().remedy.family("gamma"), rw.NotApplicable, r"weight\(None\)"),
        (lambda r: r.autoregressive().remedy.bootstrap(), rw.NotApplicable, "correlated"),
        (lambda r: r.family("gamma").remedy.bootstrap("residuals"), rw.NotApplicable, "'cases'"),
        (lambda r: r.robust_errors().remedy.add("(1 | g)"), rw.NotApplicable, "cluster='g'"),
        (lambda r: r.polynomial("x1"), rw.RegwidgetError, "degree"),
        (lambda r: r.wieght("w"), rw.RegwidgetError, "Did you mean 'weight'"),
    ],
)
def test_refusals_name_the_way_out(plain, step, error, words):
    with pytest.raises(error, match=words):
        step(plain.remedy)


def test_the_response_and_predictors_are_transformed_in_one_step():
    table = rw.datasets.load("prestige")
    powers = {"income": 0, "education": 0.5}
    d = rw.diagnose("prestige ~ income * education", table).remedy.transform_response(0, predictors=powers)
    powers.clear()
    typed = rw.diagnose("log(prestige) ~ log(income) * sqrt(education)", table)
    assert d.coefficients.equals(typed.coefficients)
    assert "predictors={" in d.to_code()
    with pytest.raises(rw.RegwidgetError, match="no predictor 'incme'"):
        d.remedy.transform_response(0, predictors={"incme": 0})
    with pytest.raises(rw.RegwidgetError, match="is a dict"):
        d.remedy.transform_response(0, predictors=["income"])


def test_codes_become_a_factor():
    table = rw.datasets.load("wool")
    d = rw.diagnose("cycles ~ len + poly(amp, 2)", table).remedy.as_factor("amp")
    assert d.coefficients.equals(rw.diagnose("cycles ~ len + factor(amp)", table).coefficients)
