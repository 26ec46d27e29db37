"""lifelines' Cox models come in with their own numbers, and their code replays."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.estimators.cox.models import fitted, load, quietly

pytestmark = pytest.mark.lifelines

FITS = {
    "columns": (
        "veteran",
        lambda ll, t: ll.CoxPHFitter().fit(t[["time", "status", "karno", "age"]], "time", "status"),
    ),
    "formula": (
        "Rossi",
        lambda ll, t: ll.CoxPHFitter().fit(
            t, "week", "arrest", formula="fin * prio + np.log(age)", strata=["wexp", "mar"]
        ),
    ),
    "weights": (
        "veteran",
        lambda ll, t: ll.CoxPHFitter().fit(
            t, "time", "status", formula="celltype + bs(age, df=4)", weights_col="trt"
        ),
    ),
    "entry": (
        "heart",
        lambda ll, t: ll.CoxPHFitter().fit(t, "stop", "event", formula="age + year", entry_col="start"),
    ),
    "uncensored": ("veteran", lambda ll, t: ll.CoxPHFitter().fit(t, "time", formula="karno")),
    "codes": ("cancer", lambda ll, t: ll.CoxPHFitter().fit(t, "time", "status", formula="age + sex")),
    "varying": (
        "heart",
        lambda ll, t: ll.CoxTimeVaryingFitter().fit(t, "event", id_col="id", strata="surgery"),
    ),
}


@pytest.fixture(scope="module")
def ll():
    import lifelines

    return lifelines


def assert_same(d, fitter):
    ours = d.coefficients.loc[fitter.params_.index]
    assert len(ours) == len(d.coefficients)
    assert_allclose(ours["estimate"] / ours["std_error"], fitter.summary["z"], atol=2e-3)
    assert_allclose(ours["std_error"], fitter.standard_errors_, rtol=1e-3)


@pytest.mark.parametrize("name", FITS)
def test_it_keeps_its_numbers_through_a_deletion_and_in_code(name, ll):
    table, fit = load(FITS[name][0]), FITS[name][1]
    d = rw.diagnose(fitter := fit(ll, table), table)
    assert_same(d, fitter)
    assert not any("differ" in notice for notice in d.notices)
    if name != "weights":  # whose knots would move
        assert_same(d.without([3, 10, 50]), fit(ll, table.drop([3, 10, 50])))
    d, names = d.without([3]), {"table": table}
    assert "lifelines.Cox" in d.to_code()
    exec(d.to_code(), names)
    pd.testing.assert_frame_equal(names["d"].coefficients, d.coefficients)


def test_the_table_is_found_among_the_callers_variables(ll):
    table, other = load("veteran"), load("veteran").assign(age=1.0)
    fitter = FITS["columns"][1](ll, table)
    assert rw.diagnose(fitter).formula == "Surv(time, status) ~ karno + age"
    with pytest.raises(rw.RegwidgetError, match="other values of age"):
        rw.diagnose(fitter, other)
    with pytest.raises(rw.RegwidgetError, match="keeps no predictors"):
        quietly(fitter)


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t[1:],
        lambda t: t.drop(columns="karno"),
        lambda t: t.assign(karno=t["karno"].to_numpy()[::-1]),
    ],
)
def test_another_table_is_refused(change, ll):
    with pytest.raises(rw.RegwidgetError, match="not the table"):
        rw.diagnose(FITS["columns"][1](ll, load("veteran")), change(load("veteran")))


def test_clustered_errors_are_its_own_without_ties_and_are_explained_with_them(ll):
    table = load("diabetic")
    apart = table.assign(time=table["time"] + np.arange(len(table)) / 1e6)
    fit = {"formula": "trt + risk", "cluster_col": "id"}
    assert_same(rw.diagnose(fitter := ll.CoxPHFitter().fit(apart, "time", "status", **fit), apart), fitter)
    table = load("cgd")
    fit = {
        "formula": "treat + inherit + age",
        "cluster_col": "id",
        "strata": "hos.cat",
        "entry_col": "tstart",
    }
    d = rw.diagnose(ll.CoxPHFitter().fit(table, "tstop", "status", **fit), table)
    assert_allclose(d.coefficients, fitted("cgd").coefficients, rtol=1e-6)
    assert any("late entry" in notice for notice in d.notices)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda ll, t: ll.CoxPHFitter(), "not been fitted"),
        (lambda ll, t: ll.CoxPHFitter(penalizer=0.1).fit(t, "time", "status"), "Penalized"),
        (lambda ll, t: ll.KaplanMeierFitter().fit(t["time"]), "KaplanMeierFitter models are not supported"),
        (lambda ll, t: ll.CoxPHFitter("piecewise", breakpoints=[50]).fit(t, "time", "status"), "baseline of"),
    ],
)
def test_other_models_are_refused(make, words, ll):
    table = load("veteran")[["time", "status", "karno"]]
    with pytest.raises(rw.RegwidgetError, match=words):
        rw.diagnose(make(ll, table), table)
