import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

import regwidget as rw
from tests.internals import fit_of, left_out


def assert_same(one, other, *, rtol=1e-6):
    assert_allclose(one.coefficients, other.coefficients, rtol=10 * rtol)
    assert_allclose(one.cases, other.cases, rtol=rtol, atol=rtol)


def test_a_binary_response_in_any_form(table):
    table = table.assign(flag=table.binary == 1, word=np.where(table.binary == 1, "yes", "no"))
    numbers = rw.diagnose("binary ~ x", table, family="binomial")
    for response in ("flag", "word", "binary > 0", "cbind(binary, 1 - binary)"):
        assert_same(rw.diagnose(f"{response} ~ x", table, family="binomial"), numbers)


def test_two_columns_proportions_and_single_trials_agree(table):
    two = rw.diagnose("cbind(hits, trials - hits) ~ x + g", table, family="binomial")
    shares = rw.diagnose("I(hits / trials) ~ x + g", table, family="binomial", weights="trials")
    assert_same(two, shares)
    assert_allclose(two.summary, shares.summary)
    long = table.loc[table.index.repeat(table.trials)]
    long = long.assign(y=long.groupby(level=0).cumcount() < long.hits)
    single = rw.diagnose("y ~ x + g", long.reset_index(), family="binomial")
    assert_allclose(single.coefficients, two.coefficients, rtol=1e-6)
    assert_allclose(single.cases["hat"].groupby(long.index.to_numpy()).sum(), two.cases["hat"], rtol=1e-6)


def test_an_exposure_is_kept_once(table):
    fresh = rw.diagnose("count ~ x + offset(log(time))", table.drop([1, 2]), family="poisson")
    for keywords in ({"exposure": "time"}, {"offset": np.log(table.time)}):
        d = rw.diagnose("count ~ x", table, family="poisson", **keywords).without([1, 2])
        assert_same(d, fresh)
        assert d.cases["fitted"].sum() == pytest.approx(table["count"].drop([1, 2]).sum())
    assert_allclose(fresh.predict(table.drop([1, 2])), fresh.cases["fitted"])


def test_missing_values_and_zero_weights_count_for_nothing(table):
    holed = table.assign(x=table.x.mask(table.index == 5), w=table.w.mask(table.index == 7, 0))
    keywords = {"family": "gamma", "weights": "w"}
    assert_same(
        rw.diagnose("size ~ x", holed, **keywords), rw.diagnose("size ~ x", table.drop([5, 7]), **keywords)
    )


@pytest.mark.parametrize("family", ["gamma", "inverse_gaussian", "quasipoisson"])
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_units_and_origins_change_no_statistic(table, family, unit):
    table = table.assign(x=np.round(table.x * 64) / 64)
    moved = table.assign(x=table.x + 1e9, z=table.z * unit, size=table["size"] * unit, w=table.w * 1000)
    one, other = (
        rw.diagnose("size ~ x + z", t, family=family, weights="w").without([8]) for t in (table, moved)
    )
    free = ["standardized", "studentized", "hat", "cook", "dffits", "covratio"]
    assert_allclose(one.cases[free], other.cases[free], rtol=1e-6, atol=1e-8)
    assert_allclose(one.test.anova(), other.test.anova(), rtol=1e-6)


def test_a_case_of_leverage_one(table):
    table.loc[0, "g"] = "only"
    d = rw.diagnose("count ~ x + g", table, family="poisson")
    assert d.cases.loc[0, "hat"] == 1
    assert d.cases.loc[0, ["standardized", "studentized", "cook"]].isna().all()
    assert any("leverage 1" in notice for notice in d.notices)
    rest = rw.diagnose("count ~ x + g", table.drop(0), family="poisson")
    assert_allclose(d.cases["studentized"].drop(0), rest.cases["studentized"], rtol=1e-6)


def test_aliased_columns_and_emptied_levels(table):
    d = rw.diagnose("binary ~ x + z + I(x + z) + g", table, family="binomial").without(table.g == "c")
    fresh = rw.diagnose("binary ~ x + z + g", table[table.g != "c"], family="binomial")
    assert_allclose(d.coefficients.dropna(), fresh.coefficients, rtol=1e-6)
    assert any("No case of g 'c' is left" in notice for notice in d.notices)
    assert not any("separation" in notice for notice in d.notices)


def test_a_perfect_fit(table):
    d = rw.diagnose("I(exp(1 + x)) ~ x", table, family="gamma", link="log")
    assert d.summary["dispersion"] == 0
    assert d.cases["studentized"].isna().all()
    assert any("perfect" in notice for notice in d.notices)


def test_too_few_cases_are_refused(table):
    for family in ("poisson", "gamma", "negative_binomial"):
        with pytest.raises(rw.RegwidgetError, match="degrees of freedom"):
            rw.diagnose("count ~ x", table, family=family).without(table.index[2:])


def test_gaussian_is_linear_only_with_the_identity_link(table):
    from statsmodels.genmod.families import Gaussian

    for family in ("gaussian", Gaussian()):
        assert_same(rw.diagnose("size ~ x", table, family=family), rw.diagnose("size ~ x", table))
    table.loc[0, "size"] = -1.0
    d = rw.diagnose("size ~ x", table, link="log")
    with pytest.raises(rw.NotApplicable, match="not meant to be normal"):
        d.test.shapiro()
    assert (d.cases["residual"] * d.cases["fitted"]).sum() == pytest.approx(0, abs=1e-6)


def test_counts_that_vary_too_little_give_the_poisson_fit(table):
    table = table.assign(even=5 + table.binary)
    d = rw.diagnose("even ~ x", table, family="negative_binomial")
    assert d.summary["theta"] == np.inf
    assert "Poisson" in d.notices[0]
    assert_same(d, rw.diagnose("even ~ x", table, family="poisson"))
    assert_allclose(d.result.params, d.coefficients["estimate"])


@pytest.mark.parametrize(
    ("formula", "keywords", "words"),
    [
        ("count ~ x", {"family": "binomial"}, "must be 0 or 1"),
        ("z ~ x", {"family": "poisson"}, "must be a count"),
        ("binary ~ x", {"family": "gamma"}, "must be positive"),
        ("count ~ x", {"family": "poison"}, "Did you mean 'poisson'"),
        ("count ~ x", {"family": 3}, "not a family"),
        ("count ~ x", {"family": "poisson", "link": "logit"}, "between 0 and 1"),
        ("binary ~ x", {"family": "binomial", "link": "logistic"}, "Did you mean 'logit'"),
        ("I(-size) ~ x", {"link": "log"}, "Choose another link"),
    ],
)
def test_bad_input_is_named(table, formula, keywords, words):
    with pytest.raises(rw.RegwidgetError, match=words):
        rw.diagnose(formula, table, **keywords)


def test_fractional_counts_are_noticed(table):
    assert "weights=" in rw.diagnose("I(hits / trials) ~ x", table, family="binomial").notices[0]
    assert "exposure=" in rw.diagnose("size ~ x", table, family="poisson").notices[0]
    assert rw.diagnose("size ~ x", table, family="quasipoisson").notices == []


@pytest.fixture(scope="module")
def large():
    random = np.random.default_rng(1)
    x = random.normal(size=30_000)
    return pd.DataFrame({"x": x, "y": random.poisson(np.exp(1 + x / 2))})


@pytest.mark.parametrize("family", ["poisson", "quasipoisson"])
def test_one_step_influence_approaches_the_refit(large, family):
    d = rw.diagnose("y ~ x", large, family=family)
    refit = d.without([11])
    assert_allclose(
        refit.coefficients, rw.diagnose("y ~ x", large.drop(11), family=family).coefficients, rtol=1e-8
    )
    change = d.coefficients["estimate"] - refit.coefficients["estimate"]
    assert_allclose(d.dfbeta.loc[11], change, rtol=1e-3)
    assert_allclose(d.dfbetas.loc[11], change / d.coefficients["std_error"], rtol=0.05)
    hollow, fit = left_out(refit), fit_of(d)
    for column, values in hollow.statistics.items():
        assert values[0] == pytest.approx(d.cases.loc[11, column], rel=2e-3), column
    for kind in fit.residual_kinds:
        assert hollow.residuals(kind)[0] == pytest.approx(fit.residuals(kind)[11], rel=2e-3)


def test_a_family_can_go_to_another_process(table):
    family = fit_of(rw.diagnose("spread ~ x", table, family="negative_binomial")).family
    assert pickle.loads(pickle.dumps(family)) == family


@pytest.mark.parametrize(
    ("response", "family"), [("count", "negative_binomial"), ("size", "gamma"), ("size", "gaussian")]
)
def test_wild_predictors_do_not_throw_the_iteration(response, family):
    random = np.random.default_rng(4)
    for _ in range(25):
        x = random.standard_t(2, 150)
        mean = np.exp(np.clip(2.5 * x, -8, 8))
        table = {
            "x": x,
            "count": random.negative_binomial(0.7, 0.7 / (0.7 + mean)),
            "size": random.gamma(0.5, 2 * mean),
        }
        d = rw.diagnose(f"{response} ~ x", table, family=family, link="log")
        assert d.summary["deviance"] < d.summary["null_deviance"]
        mu, theta = d.predict().to_numpy(), d.summary.get("theta", np.inf)
        variance = {"negative_binomial": mu + mu**2 / theta, "gamma": mu**2, "gaussian": 1}[family]
        scores = (table[response] - mu) * mu / variance * np.array([np.ones(150), x])
        assert (np.abs(scores.sum(axis=1)) < 1e-6 * np.abs(scores).sum(axis=1)).all()


@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
@pytest.mark.parametrize("seed", range(4))
def test_the_leverage_of_a_remote_case_is_that_at_the_final_weights(family, seed):
    random = np.random.default_rng(seed)
    table = pd.DataFrame({"x": [*random.normal(size=30), 1e4], "y": random.negative_binomial(2, 0.2, 31) + 1})
    d = rw.diagnose("y ~ x", table, family=family)
    mean, x = d.cases["fitted"].to_numpy(), np.column_stack([np.ones(31), table["x"]])
    weights = mean / (1 + mean / d.summary.get("theta", np.inf))
    others = x[:-1].T @ (x[:-1] * weights[:-1, None])
    room = 1 / (1 + weights[-1] * x[-1] @ np.linalg.solve(others, x[-1]))
    assert 1 - d.cases["hat"].iloc[-1] == pytest.approx(room, rel=1e-7, abs=0)


def test_a_case_whose_probability_rounds_to_one_counts_in_full():
    """One outcome at a remote x is miscoded, so its logit is far beyond 36."""
    random = np.random.default_rng(1)
    x = np.r_[random.normal(size=4000), 80.0]
    y = np.r_[random.logistic(size=4000) < 2 * x[:-1], False].astype(int)
    table = pd.DataFrame({"x": x, "y": y, "g": np.arange(4001) % 2})

    def deviance(estimates):
        return 2 * np.logaddexp(0, (1 - 2 * y) * (estimates[0] + estimates[1] * x)).sum()

    best = optimize.minimize(deviance, [0, 1], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-11})
    d = rw.diagnose("y ~ x", table, family="binomial")
    assert d.cases.linear_predictor.iloc[-1] > 100
    assert_allclose(d.coefficients.estimate, best.x, atol=1e-6)
    assert_allclose([d.summary.deviance, -2 * d.summary.log_likelihood], best.fun, rtol=1e-10)
    null = deviance([special.logit(y.mean()), 0])
    assert d.test.anova().statistic["x"] == pytest.approx(null - best.fun, rel=1e-9)
    mixed = rw.diagnose("y ~ x + (1 | g)", table, family="binomial")
    assert -2 * mixed.summary.log_likelihood == pytest.approx(best.fun, abs=2)
