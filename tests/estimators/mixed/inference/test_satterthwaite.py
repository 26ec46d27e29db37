import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw


def assert_df(d, expected, rtol=2e-4):
    """As the intervals and the p values show them."""
    table = d.coefficients
    assert_allclose((table.upper - table.estimate) / table.std_error, stats.t.ppf(0.975, expected), rtol / 10)
    tails = 2 * stats.t.logsf(abs(table.estimate / table.std_error), expected)
    assert_allclose(np.exp(tails / 2) * 2, table.p_value, rtol=100 * rtol, atol=1e-30)


@pytest.mark.parametrize(
    "name",
    [
        "oats",
        "sleep",
        "chicks",
        "air",
        "weighted",
        "tied",
        "zero",
        "pupils",
        "split_plot",
        "crossed",
        "penicillin",
        "uncorrelated",
        "states",
    ],
)
def test_lmertest(name, model, from_r):
    d, expected = model(name), from_r["satterthwaite"][name]
    assert_df(d, expected["df"])
    assert_allclose(d.coefficients.p_value, expected["p_value"], rtol=1e-3, atol=1e-30)
    if expected["f"]:
        # lmerTest takes the contrasts of a main effect under an interaction from least squares.
        same = slice(2, None) if name == "chicks" else slice(None)
        table = d.test.anova()[same]
        assert_allclose(table.statistic, expected["f"][same], rtol=1e-4)
        assert_allclose(table.df_denominator, expected["df_denominator"][same], rtol=2e-4)


def test_the_blocks_of_the_oats_are_tested_against_the_whole_plots(model):
    row = model("oats").test.anova().loc["B"]
    assert row.to_list() == pytest.approx([5.28, 5, 10, 0.01244], rel=1e-3)
    assert stats.chi2.sf(5 * row.statistic, 5) == pytest.approx(0.000075, rel=0.01)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ConvergenceWarning")
def test_maximum_likelihood_and_the_notice_of_a_result(load, from_r):
    result = smf.mixedlm("weight ~ Time + Diet", load("chicks"), groups="Chick", re_formula="~Time")
    d = rw.diagnose(result.fit(reml=False))
    expected = np.array(from_r["satterthwaite"]["ml"]["df"])
    assert_df(d, expected[[0, 2, 3, 4, 1] if "Diet" in d.coefficients.index[1] else slice(None)])
    assert any("p values" in notice and "Satterthwaite" in notice for notice in d.notices)


def test_a_refit_has_degrees_of_freedom_of_its_own(load, from_r):
    d = rw.diagnose("Reaction ~ Days + (Days | Subject)", load("sleep").reset_index(drop=True))
    assert_df(d.without([*range(7), 59, *range(99, 104)]), from_r["deleted"]["df"])


def test_an_added_term(model, from_r):
    row = model("air").test.curvature().loc["Wind"]
    assert row.df == pytest.approx(from_r["added"]["df"][-1], rel=2e-4)
    assert row.p_value == pytest.approx(from_r["added"]["p_value"][-1], rel=1e-3)


def test_the_band_of_an_effect(model, from_r):
    band = model("sleep").plot.effect("Days").data.query("role == 'envelope'").groupby("x").y
    for side, found in (("lower", band.min()), ("upper", band.max())):
        assert_allclose(found[[0, 9]], from_r["effect"][side][::2], rtol=1e-6)


def test_a_test_across_strata_has_the_same_df_however_it_is_asked(model, load):
    # Two contrasts have 10 df and three have 51, so that E(F) = (2 × 10/8 + 3 × 51/49) / 5.
    mean = (2 * 10 / 8 + 3 * 51 / 49) / 5
    shuffled = rw.diagnose("Y ~ B + N + V + (1 | B:V)", load("oats").sample(frac=1, random_state=1))
    for d in (model("oats"), shuffled):
        for smaller in (["V", "N"], "Y ~ B"):
            assert d.test.nested(smaller).df_denominator.item() == pytest.approx(2 * mean / (mean - 1), 1e-3)


@pytest.mark.parametrize("correlation", ["ar1", "car1"])
def test_serial_errors_against_the_dense_likelihood(correlation, load):
    table = load("sleep").sample(90, random_state=2)
    d = rw.diagnose("Reaction ~ Days + (1 | Subject)", table, correlation=correlation, time="Days")
    x, y = np.c_[np.ones(90), table.Days], table.Reaction.to_numpy()
    same, gaps = (np.equal.outer(*2 * [table.Subject.to_numpy()]), abs(np.subtract.outer(x[:, 1], x[:, 1])))

    def deviance_and_variances(sd, sigma, rho):
        precision = np.linalg.inv(same * (sd**2 + sigma**2 * rho**gaps))
        covariance = np.linalg.inv(x.T @ precision @ x)
        e = y - x @ covariance @ x.T @ precision @ y
        logs = np.linalg.slogdet(precision)[1] + np.linalg.slogdet(covariance)[1]
        return np.r_[e @ precision @ e - logs, np.diag(covariance)]

    def slopes(function):
        steps = np.diag([1e-3, 1e-4, 1e-4] * point)
        return lambda at: np.array([(function(at + h) - function(at - h)) / (2 * h.sum()) for h in steps])

    point = d.summary[["sd(Intercept | Subject)", "sigma", "rho"]].to_numpy()
    first = slopes(lambda at: deviance_and_variances(*at))
    gradients, hessian = first(point)[:, 1:], slopes(first)(point)[:, :, 0]
    spreads = np.einsum("ij,ij->j", gradients, np.linalg.solve(hessian, gradients))
    assert_df(d, d.coefficients.std_error.to_numpy() ** 4 / spreads, rtol=1e-3)


def test_units_and_aliased_columns_change_nothing(load, from_r):
    table = load("air").assign(Twice=lambda t: 2 * t.Temp, Ozone=lambda t: 1e-9 * t.Ozone)
    d = rw.diagnose("Ozone ~ Solar.R + I(Wind + 1e8) + Temp + Twice + (1 | Month)", table)
    expected = [*from_r["satterthwaite"]["air"]["p_value"][1:], np.nan]
    assert_allclose(d.coefficients.p_value[1:], expected, rtol=1e-3)
