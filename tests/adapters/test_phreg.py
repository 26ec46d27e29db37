"""statsmodels' PHReg comes in with its own numbers, and its code replays."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw
from tests.estimators.cox.models import fitted, load, quietly


def lung():
    table = load("cancer").rename(columns={"ph.ecog": "ecog", "wt.loss": "loss"})
    return table.assign(died=table["status"] - 1)


RESULTS = {
    "breslow": (
        lambda: load("veteran"),
        lambda t: smf.phreg("time ~ C(celltype) + np.log(karno) * age", t, status="status").fit(),
    ),
    "missing": (
        lung,
        lambda t: smf.phreg("time ~ age + loss", t, status="died", strata="sex", ties="efron").fit(),
    ),
    "entry": (
        lambda: load("heart"),
        lambda t: smf.phreg("stop ~ age + transplant", t, status="event", entry="start").fit(),
    ),
    "offset": (
        lambda: load("veteran"),
        lambda t: smf.phreg("time ~ karno", t, status="status", offset=t["age"].to_numpy() / 50).fit(),
    ),
    "groups": (
        lambda: load("veteran").assign(id=np.arange(137) // 3),
        lambda t: smf.phreg("time ~ age + karno", t, status="status").fit(groups=t["id"]),
    ),
    "codes": (lung, lambda t: smf.phreg("time ~ age + sex", t, status="status").fit()),
    "values": (lung, lambda t: smf.phreg("time ~ age + sex", t, status=t["status"].to_numpy() == 2).fit()),
    "arrays": (lung, lambda t: sm.PHReg(t["time"].to_numpy(), t[["age", "sex"]].to_numpy(), t["died"]).fit()),
}


def assert_same(d, result):
    names = result.model.exog_names
    assert sorted(d.coefficients.index) == sorted(names)
    assert_allclose(d.coefficients.loc[names, "estimate"], result.params, rtol=1e-6)
    assert_allclose(d.coefficients.loc[names, "std_error"], result.bse, rtol=1e-6)


@pytest.mark.parametrize("name", RESULTS)
def test_it_keeps_its_numbers_through_a_deletion_and_in_code(name):
    table, fit = RESULTS[name][0](), RESULTS[name][1]
    result = fit(table)
    d = rw.diagnose(result)
    assert_same(d, result)
    assert not any("differ" in notice for notice in d.notices)
    assert_same(d.without([3, 10, 50]), fit(table.drop([3, 10, 50])))
    d = d.without([3]).remedy.time_varying(d.coefficients.index[-1])
    names = {"table": table, "result": result}
    exec(d.to_code(), names)
    pd.testing.assert_frame_equal(names["d"].coefficients, d.coefficients)


@pytest.mark.parametrize(
    ("name", "words"),
    [("breslow", "Breslow's method"), ("entry", "counts it twice"), ("codes", "only status == 1")],
)
def test_it_says_where_it_is_not_as_in_r(name, words):
    assert any(words in notice for notice in quietly(RESULTS[name][1](RESULTS[name][0]())).notices)


def test_a_remedy_keeps_breslows_ties():
    table = load("veteran")
    d = quietly(smf.phreg("time ~ karno + celltype", table, status="status").fit())
    assert_same(
        d.remedy.stratify("celltype"), smf.phreg("time ~ karno", table, "status", strata="celltype").fit()
    )


def test_the_guard_explains_clustered_errors_under_efrons_ties():
    table = load("Rossi").assign(pair=np.arange(432) // 2)
    d = quietly(
        smf.phreg("week ~ age + prio", table, status="arrest", ties="efron").fit(groups=table["pair"])
    )
    assert any("standard errors" in notice and "Breslow's scores" in notice for notice in d.notices)


def test_a_penalized_fit_is_refused():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = smf.phreg("time ~ karno", load("veteran"), status="status").fit_regularized(alpha=0.1)
    with pytest.raises(rw.RegwidgetError, match="Penalized"):
        rw.diagnose(result)


@pytest.mark.parametrize("name", ["heart", "strata"])
def test_a_formula_gives_a_result(name):
    d = fitted(name).without([5])
    assert_same(d, d.result)
    with pytest.raises(rw.NotApplicable, match="PHReg cannot"):
        d.remedy.time_varying("age").result  # noqa: B018


def test_a_result_that_took_rs_codes_backwards_is_pointed_out():
    result = smf.phreg("time ~ age", load("cancer"), status="status").fit()
    with pytest.warns(rw.RegwidgetWarning) as caught:
        rw.diagnose(result)
    assert any("has them backwards" in str(one.message) for one in caught)
