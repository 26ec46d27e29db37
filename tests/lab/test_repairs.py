"""All that a good student might do passes, and each shortcut gets the hint that fits it."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import regwidget as rw

FORMULA = "height ~ light + water + variety"


@cache
def setting(fault, student="ada"):
    lab = rw.lab.generate(student, fault)
    truth = lab.reveal()
    x = truth.predictor or "light"
    other = "water" if x == "light" else "light"
    return SimpleNamespace(
        lab=lab, d=lab.model, data=lab.data, x=x, other=other, bad=truth.cases, truth=truth
    )


def trimmed(d, count):
    for _ in range(count):
        d = d.without(d.cases["studentized"].abs().idxmax())
    return d


def arrays(data):
    columns = [data["light"], data["water"], data["variety"] == "B"]
    return data["height"].to_numpy(), sm.add_constant(np.column_stack(columns))


def quasi_differenced(s, rho):
    numbers = s.data.assign(variety=1.0 * (s.data["variety"] == "B"))
    return rw.diagnose(
        "d_height ~ d_light + d_water + d_variety", (numbers - rho * numbers.shift()).add_prefix("d_")
    )


def lagged(s):
    lags = s.data.shift().add_prefix("last_")
    return rw.diagnose("height ~ .", s.data.join(lags))


def two_stage_weights(s):
    sizes = s.data.assign(size=np.log(s.d.cases["residual"].abs()))
    return np.exp(-2 * rw.diagnose(f"size ~ log({s.x})", sizes).predict())


def typed_again(s):
    return s.d.remedy.correct(s.bad[0], "height", round(s.truth.solution.predict(s.data)[s.bad[0]], 1))


SOUND = {
    "curvature": {
        "quadratic": lambda s: s.d.remedy.polynomial(s.x, 2),
        "cubic": lambda s: s.d.remedy.polynomial(s.x, 3),
        "spline": lambda s: s.d.remedy.spline(s.x, 4),
        "both squared": lambda s: rw.diagnose(f"{FORMULA} + I(light^2) + I(water^2)", s.data),
        "own column": lambda s: rw.diagnose(f"{FORMULA} + square", s.data.assign(square=s.data[s.x] ** 2)),
        "statsmodels": lambda s: smf.ols(f"{FORMULA} + I({s.x}**2)", s.data).fit(),
        "sorted": lambda s: rw.diagnose(
            f"{FORMULA} + I({s.x}^2)", s.data.sort_values(s.x).reset_index(drop=True)
        ),
        "other units": lambda s: rw.diagnose(
            f"{FORMULA} + I({s.x}^2)", s.data.assign(height=s.data["height"] * 10)
        ),
    },
    "fan": {
        "true weights": lambda s: s.d.remedy.weight(f"1 / {s.x}^2"),
        "estimated": lambda s: s.d.remedy.estimate_weights(s.x),
        "from fitted values": lambda s: s.d.remedy.estimate_weights(),
        "two stages": lambda s: s.d.remedy.weight(two_stage_weights(s)),
        "sandwich": lambda s: s.d.remedy.robust_errors(),
        "bootstrap": lambda s: s.d.remedy.bootstrap(),
        "statsmodels": lambda s: smf.wls(FORMULA, s.data, weights=1 / s.data[s.x] ** 2).fit(),
        "arrays": lambda s: sm.OLS(*arrays(s.data)).fit(cov_type="HC1"),
    },
    "outlier": {
        "excluded": lambda s: s.d.without(s.bad),
        "dropped": lambda s: rw.diagnose(FORMULA, s.data.drop(s.bad).reset_index(drop=True)),
        "arrays": lambda s: sm.OLS(*arrays(s.data.drop(s.bad))).fit(),
        "huber": lambda s: s.d.remedy.robust(),
        "bisquare": lambda s: s.d.remedy.robust("bisquare"),
        "indicator": lambda s: rw.diagnose(f"{FORMULA} + odd", s.data.assign(odd=s.data.index.isin(s.bad))),
        "no weight": lambda s: s.d.remedy.weight(1.0 * ~s.data.index.isin(s.bad)),
        "corrected": typed_again,
    },
    "cluster": {
        "excluded": lambda s: s.d.without(s.bad),
        "filtered": lambda s: smf.ols(FORMULA, s.data[s.data[s.x] < 0.7 * s.data[s.x].max()]).fit(),
        "indicator": lambda s: rw.diagnose(f"{FORMULA} + odd", s.data.assign(odd=s.data.index.isin(s.bad))),
    },
    "interaction": {
        "added": lambda s: s.d.remedy.add(f"{s.x}:variety"),
        "both": lambda s: rw.diagnose("height ~ (light + water) * variety", s.data),
        "all": lambda s: rw.diagnose("height ~ light * water * variety", s.data),
        "nested": lambda s: rw.diagnose(f"height ~ {s.other} + variety + variety:{s.x}", s.data),
    },
    "collinearity": {
        "no water": lambda s: s.d.remedy.drop("water"),
        "no light": lambda s: s.d.remedy.drop("light"),
        "sum": lambda s: rw.diagnose("height ~ I(light + water / 10) + variety", s.data),
        "and difference": lambda s: rw.diagnose("height ~ light + I(water - 10 * light) + variety", s.data),
    },
    "autocorrelation": {
        "ar1": lambda s: s.d.remedy.autoregressive(),
        "newey-west": lambda s: smf.ols(FORMULA, s.data).fit(cov_type="HAC", cov_kwds={"maxlags": 6}),
        "blocks": lambda s: s.d.remedy.robust_errors(cluster=np.arange(80) // 8),
        "cochrane-orcutt": lambda s: quasi_differenced(s, s.truth.solution.summary["rho"]),
        "lags": lagged,
    },
    "none": {
        "unchanged": lambda s: s.d,
        "fitted again": lambda s: smf.ols("height ~ variety + water + light", s.data).fit(),
        "cautious": lambda s: s.d.remedy.robust_errors(),
    },
}

UNSOUND = [
    ("curvature", lambda s: s.d.remedy.polynomial(s.other, 2), "residuals bend against"),
    ("curvature", lambda s: s.d.remedy.robust_errors(), "do not allow for that"),
    ("curvature", lambda s: s.d.remedy.polynomial(s.x, 2).remedy.drop(s.other), "Put it back"),
    ("curvature", lambda s: rw.diagnose("height ~ 1", s.data), "Put it back"),
    ("curvature", lambda s: s.d.remedy.spline(s.x, 25), "follow the noise"),
    (
        "curvature",
        lambda s: rw.diagnose(f"{FORMULA} + e", s.data.assign(e=s.d.cases["residual"].round())),
        "made from the response",
    ),
    (
        "curvature",
        lambda s: rw.diagnose(FORMULA, s.data.assign(height=s.d.predict())),
        "not fitted to your data",
    ),
    ("curvature", lambda s: rw.diagnose("water ~ light + variety", s.data), "response should be height"),
    ("fan", lambda s: s.d.remedy.weight(f"{s.x}^2"), "spread of the residuals"),
    ("fan", lambda s: s.d.remedy.bootstrap("residuals"), "do not allow for that"),
    ("fan", lambda s: s.d.remedy.weight(1 / (s.d.cases["residual"].abs() + 0.5) ** 2), "own residual"),
    ("fan", lambda s: s.d.remedy.weight(1.0 * (s.d.cases["residual"].abs() < 2) + 1e-9), "Deleting until"),
    ("outlier", lambda s: s.d.without(s.d.cases["hat"].idxmax()), "nothing is wrong"),
    ("outlier", lambda s: s.d.remedy.polynomial(s.x, 4), "still rests"),
    (
        "outlier",
        lambda s: typed_again(s).remedy.correct(s.bad[0] % 80 + 1, "height", 25.55),
        "changed the values",
    ),
    ("cluster", lambda s: s.d.without(s.bad[:3]), "some of the cases"),
    ("cluster", lambda s: s.d.remedy.robust(), "high leverage"),
    ("cluster", lambda s: s.d.remedy.polynomial(s.x, 2), "still rests"),
    ("interaction", lambda s: s.d.remedy.add(f"{s.other}:variety"), "depends on variety"),
    ("interaction", lambda s: s.d.remedy.polynomial(s.x, 2), "depends on variety"),
    ("collinearity", lambda s: rw.diagnose("height ~ variety", s.data), "Put it back"),
    ("collinearity", lambda s: s.d.remedy.transform_response(0), "VIF"),
    ("autocorrelation", lambda s: s.d.remedy.robust_errors(), "do not allow for that"),
    (
        "autocorrelation",
        lambda s: rw.diagnose(FORMULA, s.data.sample(frac=1, random_state=1), correlation="ar1"),
        "resembles",
    ),
    ("none", lambda s: s.d.remedy.polynomial("light", 2), "left as it is"),
    ("none", lambda s: s.d.remedy.transform_response(0), "left as it is"),
]
WAYS = [(fault, way) for fault, ways in SOUND.items() for way in ways]


@pytest.mark.parametrize(("fault", "way"), WAYS)
def test_a_sound_repair_passes(fault, way):
    s = setting(fault)
    s.lab.check_model(SOUND[fault][way](s)).require()


@pytest.mark.parametrize(("fault", "attempt", "hint"), UNSOUND)
def test_an_unsound_repair_gets_its_hint(fault, attempt, hint):
    s = setting(fault)
    with pytest.raises(AssertionError, match=hint):
        s.lab.check_model(attempt(s)).require()


@pytest.mark.parametrize("fault", rw.lab.FAULTS)
def test_for_every_fault(fault):
    s = setting(fault)
    check = s.lab.check_model
    assert check(s.truth.solution)
    assert check(s.d).passed == (fault == "none")
    assert "Deleting until" in check(trimmed(s.d, 12)).message
    assert "Deleting until" in check(trimmed(s.truth.solution, 4)).message
    assert "not fitted to your data" in check(setting(fault, "bob").truth.solution).message


def test_an_indicator_for_a_sound_case_is_a_deletion():
    s = setting("none")
    assert (
        "(7)"
        in s.lab.check_model(rw.diagnose(f"{FORMULA} + odd", s.data.assign(odd=s.data.index == 7))).message
    )


@pytest.mark.parametrize("thing", [None, ..., "", FORMULA, 3, [1, 2], smf.ols, np.ones(3)], ids=repr)
def test_what_is_no_model_gets_a_hint(thing):
    feedback = setting("fan").lab.check_model(thing)
    assert not feedback
    assert len(feedback.message) > 30


@pytest.mark.parametrize("fault", ["curvature", "fan", "cluster", "autocorrelation"])
def test_work_with_the_mouse_can_be_handed_in_as_code(fault):
    s = setting(fault)
    explorer = s.lab.explore()
    explorer.apply(next(iter(SOUND[fault].values()))(s))
    names = {"data": s.lab.data}
    exec(explorer.to_code("data"), names)
    assert s.lab.check_model(explorer)
    assert s.lab.check_model(names["d"])


@pytest.mark.slow
@pytest.mark.parametrize("fault", rw.lab.FAULTS)
def test_the_verdicts_hold_for_a_whole_class(fault):
    for student in range(20):
        s = setting(fault, student)
        refused = {way for way, repair in SOUND[fault].items() if not s.lab.check_model(repair(s))}
        # Weights from the fitted values do leave a fan where the other predictors move those much.
        assert refused <= {"from fitted values"}, student
        passed = [hint for one, attempt, hint in UNSOUND if one == fault and s.lab.check_model(attempt(s))]
        assert not passed, student
