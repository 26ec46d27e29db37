"""Refits that start from the last fit equal fresh fits, and do little work. Nothing is timed."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.estimators.mixed import generalized
from regwidget.estimators.mixed.effects import Effects
from regwidget.estimators.mixed.laplace import Laplace
from regwidget.estimators.mixed.objective import Objective
from regwidget.estimators.mixed.reduction import Reduction
from regwidget.fit.portable import portable
from tests.internals import fit_of

MODELS = {
    "intercept": ("y ~ x + f + (1 | g)", {}),
    "slopes": ("y ~ x + f + offset(z) + (x | g)", {"weights": "w"}),
    "uncorrelated": ("y ~ 0 + x + f + (x || g)", {}),
    "logistic": ("hit ~ x + f + (1 | g)", {"family": "binomial"}),
    "probit": ("cbind(wins, 6 - wins) ~ x + f + (x | g)", {"family": "binomial", "link": "probit"}),
    "poisson": ("count ~ x + f + (x | g)", {"family": "poisson", "exposure": "w"}),
    "negative binomial": ("count ~ x + f + (x | g)", {"family": "negative_binomial"}),
}
LINEAR = ["intercept", "slopes", "uncorrelated"]


def generated(n, groups):
    random = np.random.default_rng(n)
    g, h = random.integers(groups, size=n), random.integers(12, size=n)
    x, z = random.normal(size=(2, n))
    signal = x / 2 + random.normal(size=groups)[g] + 0.6 * random.normal(size=groups)[g] * x
    table = pd.DataFrame({"g": g, "h": h, "x": x, "z": z, "w": random.uniform(0.5, 2, n)})
    table["f"] = random.choice(list("abc"), n, p=[0.6, 0.35, 0.05])
    table["y"] = signal + random.normal(size=n) + random.normal(size=12)[h] / 2
    table["hit"] = (random.logistic(size=n) < signal).astype(int)
    table["wins"] = random.binomial(6, 1 / (1 + np.exp(-signal)))
    table["count"] = random.poisson(np.exp(1 + signal / 2) * random.gamma(3, 1 / 3, n))
    return table


@pytest.fixture
def data():
    table = generated(400, 30)
    table.loc[[7, 90], "x"] = np.nan
    return table


def fitted(name, table):
    formula, keywords = MODELS[name]
    return rw.diagnose(formula, table, **keywords)


def assert_same(refit, fresh):
    assert_allclose(refit.summary, fresh.summary, rtol=2e-6, atol=1e-7)
    ours, theirs = (each.coefficients.dropna(how="all") for each in (refit, fresh))
    assert_allclose(ours.iloc[:, :2].dropna(), theirs.iloc[:, :2], rtol=2e-6, atol=1e-7)
    assert_allclose(ours.dropna(), theirs.dropna(), rtol=1e-4, atol=1e-7)
    assert_allclose(refit.cases, fresh.cases, rtol=1e-5, atol=1e-5)


def calls(monkeypatch, owner, name):
    made, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **more: made.append(1) or function(*given, **more))
    return made


@pytest.mark.parametrize("name", MODELS)
def test_a_chain_of_deletions_never_starts_afresh(name, data, monkeypatch):
    d = fitted(name, data)
    steps = [[3, 17, 40], data.index[data.g == 6], data.index[data.g == 9][1:], data.index[data.g == 11][2:]]
    steps = [[label for label in step if label not in (7, 90)] for step in steps]
    searches = calls(monkeypatch, Reduction, "of"), calls(monkeypatch, generalized, "solve")
    for step in steps:
        d = d.without(step)
        d.coefficients  # noqa: B018
    assert searches == ([], [])
    assert_same(d, fitted(name, data.drop([label for step in steps for label in step])))


@pytest.mark.parametrize("name", ["slopes", "logistic"])
@pytest.mark.parametrize("which", ["a level", "most cases"])
def test_deletions_that_change_the_model(name, which, data):
    data = data.dropna()
    out = data.index[data.f == "c"] if which == "a level" else data.index[150:]
    assert_same(fitted(name, data).without(out.tolist()), fitted(name, data.drop(out)))


@pytest.mark.parametrize("name", LINEAR)
@pytest.mark.parametrize("column", ["y", "x"])
def test_a_gross_outlier_is_deleted_and_then_more(name, column, data, monkeypatch):
    spoilt = data.copy()
    spoilt.loc[20, column] = 1e8
    mended = fitted(name, spoilt).without([20])
    assert_same(mended, fitted(name, data.drop(20)))
    reductions = calls(monkeypatch, Reduction, "of")
    fewer = mended.without([21, 22])
    assert not reductions
    assert_same(fewer, fitted(name, data.drop([20, 21, 22])))


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.assign(y=t.y + 1e8),
        lambda t: t.assign(z=t.z + 1e6),
        lambda t: t.assign(z=2 * t.x),
        lambda t: t.assign(z=t.x + 1e-5 * t.z),
        lambda t: t.assign(y=t.y + 1e5 * np.sin(t.g)),
    ],
    ids=["huge response", "huge predictor", "aliased", "collinear", "groups far apart"],
)
def test_hard_columns(change, data):
    table, formula, out = change(data), "y ~ x + z + (1 | g)", [3, 17, 40]
    refit, fresh = rw.diagnose(formula, table).without(out), rw.diagnose(formula, table.drop(out))
    assert_allclose(refit.summary, fresh.summary, rtol=1e-6)
    assert_allclose(refit.coefficients, fresh.coefficients, rtol=1e-5)


@pytest.mark.parametrize(("response", "family"), [("y", "gaussian"), ("hit", "binomial")])
def test_a_wild_value_in_a_random_slope_alone_is_deleted(response, family, data):
    formula, spoilt = f"{response} ~ z + (x | g)", data.assign(x=data.x.mask(data.index == 20, 1e6))
    refit = rw.diagnose(formula, spoilt, family=family).without([20])
    assert_same(refit, rw.diagnose(formula, data.drop(20), family=family))


def test_a_deletion_that_separates_is_refused(data):
    out = data.index[(data.f == "c") & (data.hit == 1) & data.x.notna()].tolist()
    with pytest.raises(rw.RegwidgetError, match="separation in the cases that are left: f predicts"):
        fitted("logistic", data).without(out)


@pytest.mark.parametrize(
    ("formula", "family"),
    [("y ~ (1 | g)", "gaussian"), ("y ~ (1 | g)", "poisson"), ("y ~ (1 | g) + (1 | h)", "gaussian")],
)
def test_a_variance_of_zero_can_leave_zero(formula, family):
    """Each group has one case that cancels its effect."""
    g = np.repeat(np.arange(12), 5)
    table = pd.DataFrame({"g": g, "h": np.arange(60) % 5, "y": np.tile([19, 20, 21, 22, 18], 12)})
    table["y"] += np.where(g % 3, 1, -1) * np.tile([1, -1, 1, -1, 0], 12)
    table["y"] += np.where(g % 2, 4, -4) * np.where(table.h == 4, -4, 1)
    d, out = rw.diagnose(formula, table, family=family), table.index[table.h == 4].tolist()
    assert d.summary["sd(Intercept | g)"] == 0
    fresh = rw.diagnose(formula, table.drop(out), family=family).summary
    assert fresh["sd(Intercept | g)"] > 0.01
    assert_allclose(d.without(out).summary["log_likelihood"], fresh["log_likelihood"], rtol=1e-8)


@pytest.mark.parametrize("name", ["slopes", "negative binomial"])
def test_a_refit_is_the_same_in_another_process(name, data):
    fit, cases = fit_of(fitted(name, data)), np.array([3, 17])
    here, there = fit.without(cases), pickle.loads(pickle.dumps(portable(fit))).without(cases)
    assert np.array_equal(here.estimates, there.estimates)
    here.release()
    assert_allclose(here.standard_errors, there.standard_errors, rtol=1e-7)


@pytest.mark.parametrize("name", [name for name in MODELS if name not in LINEAR])
def test_the_hessian_is_the_gradients_derivative(name, data):
    fit = fit_of(fitted(name, data))
    point = fit._point + 0.1
    differences = Objective.hessian(fit.laplace, point)
    sizes = np.sqrt(np.abs(np.outer(np.diag(differences), np.diag(differences))))
    assert_allclose(fit.laplace.hessian(point) / sizes, differences / sizes, atol=5e-6)


def test_a_generalized_refit_takes_few_evaluations(monkeypatch):
    d = fitted("negative binomial", generated(2_000, 50))
    climbs = calls(monkeypatch, Laplace, "_undamped")
    d.without(list(range(10))).coefficients  # noqa: B018
    assert len(climbs) <= 6


def test_a_large_crossed_model_takes_few_factorizations(monkeypatch):
    table, formula = generated(6_000, 200), "y ~ x + (1 | g) + (1 | h)"
    factorizations = calls(monkeypatch, Effects, "information")
    d = rw.diagnose(formula, table)
    d.coefficients  # noqa: B018
    assert len(factorizations) <= 18
    factorizations.clear()
    refit = d.without(list(range(10)))
    refit.coefficients  # noqa: B018
    assert len(factorizations) <= 6
    assert_same(refit, rw.diagnose(formula, table.iloc[10:]))


def test_the_average_information_is_near_the_hessian():
    fit = fit_of(rw.diagnose("y ~ x + (x | g) + (1 | h)", generated(6_000, 200)))
    likelihood = fit.likelihood[0]
    exact = likelihood.hessian(fit.point)
    ratios = np.linalg.eigvals(np.linalg.solve(exact, likelihood.rough_hessian(fit.point)))
    assert_allclose(ratios, 1, atol=0.1)
