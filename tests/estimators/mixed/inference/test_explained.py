import numpy as np
import pytest

import regwidget as rw

KEYS = ["icc", "marginal_r_squared", "conditional_r_squared"]


@pytest.fixture(scope="module")
def performance(reference):
    return reference("mixed_shares")


def shares(fixed, random, residual):
    total = fixed + random + residual
    return pytest.approx([random / (random + residual), fixed / total, (fixed + random) / total], abs=2e-5)


@pytest.mark.parametrize(
    "name",
    [
        "oats",
        "sleep",
        "chicks",
        "air",
        "tied",
        "pupils",
        "split_plot",
        "crossed",
        "penicillin",
        "states",
        "herds",
        "bacteria",
        "probit",
    ],
)
def test_performance(name, model, performance):
    expected = [performance[name][key] for key in ("icc", "marginal", "conditional")]
    assert model(name).summary[KEYS].to_list() == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("name", ["seizures", "overdispersed"])
def test_counts_have_the_lognormal_variance_at_their_mean(name, model, load, performance):
    summary, parts = model(name).summary, performance[name]
    residual = np.log(1 + 1 / load("seizures").y.mean() + 1 / summary.get("theta", np.inf))
    assert summary[KEYS].to_list() == shares(parts["fixed"], parts["random"], residual)


def test_an_uncorrelated_slope_counts(model, load, performance):
    summary, parts = model("uncorrelated").summary, performance["uncorrelated"]
    slope = summary["sd(Days | Subject)"] ** 2 * (load("sleep").Days ** 2).mean()
    random = summary["sd(Intercept | Subject)"] ** 2 + slope
    assert summary[KEYS].to_list() == shares(parts["fixed"], random, parts["residual"])
    assert "icc(Subject)" not in summary


def test_each_factor_has_its_share(model):
    # lme4's variances: 0.7169 for the plates, 3.7309 for the samples and 0.3024 for the errors.
    found = model("penicillin").summary[["icc(plate)", "icc(sample)"]]
    assert found.to_list() == pytest.approx([0.7169 / 4.7502, 3.7309 / 4.7502], abs=1e-4)


def test_no_variance_between_groups(model):
    assert model("zero").summary[KEYS].to_list() == [0, 0, 0]


def test_weights_count_whatever_their_scale(model, load, performance):
    table, parts = load("air").dropna(subset="Ozone"), performance["weighted"]
    d = rw.diagnose("Ozone ~ Wind + Temp + (1 | Month)", table, weights=1000 * table.Day)
    fitted, n = table[["Wind", "Temp"]] @ d.coefficients.estimate[1:], len(table)
    fixed = np.cov(fitted, aweights=table.Day, ddof=0) * n / (n - 1)
    expected = shares(fixed, parts["random"], parts["residual"] / table.Day.mean())
    assert d.summary[KEYS].to_list() == expected
    assert model("weighted").summary[KEYS].to_list() == expected


def test_an_effect_for_each_count_is_overdispersion(load):
    table = load("seizures").assign(visit=lambda t: range(len(t)))
    summary = rw.diagnose("y ~ lbase + (1 | visit)", table, family="poisson").summary
    assert summary["sd(Intercept | visit)"] > 0.5
    assert summary["icc"] == 0
    assert summary["conditional_r_squared"] == summary["marginal_r_squared"]
