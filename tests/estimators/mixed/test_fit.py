import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.mixed_linear_model import MixedLMParams

import regwidget as rw
from tests.internals import fit_of, left_out, likelihood_gains, random_effects, simulated

MODELS = {
    "intercept": ("y ~ x + f + (1 | g)", {}),
    "slopes": ("y ~ x + offset(z) + (x | g)", {"weights": "w"}),
    "car1": ("serial ~ x + (1 | g)", {"correlation": "car1", "time": "age", "weights": "w"}),
    "singular": ("flat ~ x + (1 | g)", {}),
    "binomial": ("cbind(wins, trials - wins) ~ x + (1 | g)", {"family": "binomial"}),
    "poisson": ("count ~ x + (x | g)", {"family": "poisson", "exposure": "z"}),
}


@pytest.mark.parametrize("name", MODELS)
def test_without_is_a_fresh_fit(name, panel):
    formula, keywords = MODELS[name]
    out = [3, 17, 40, *panel.index[panel.g == 6]]
    refit = rw.diagnose(formula, panel, **keywords).without(out)
    fresh = rw.diagnose(formula, panel.drop(out), **keywords)
    assert_allclose(refit.summary, fresh.summary, rtol=1e-6)
    assert_allclose(refit.coefficients, fresh.coefficients, rtol=1e-5, atol=1e-8)
    assert_allclose(refit.cases, fresh.cases, rtol=1e-5, atol=1e-6)
    pd.testing.assert_frame_equal(random_effects(refit), random_effects(fresh), atol=1e-6)


def arrays(name, panel):
    """The model matrix, and the response less the offset."""
    levels = [panel.f == "b", panel.f == "c"] if name == "intercept" else []
    y = {"slopes": panel.y - panel.z, "car1": panel.serial, "singular": panel.flat}.get(name, panel.y)
    return np.column_stack([np.ones(len(panel)), panel.x, *levels]), y.to_numpy()


def dense_covariance(name, values, panel):
    """V, up to σ², from the variance parameters in a summary alone."""
    sds = values.filter(like="sd(").to_numpy() / values.get("sigma", 1.0)
    effects = np.outer(sds, sds) * np.where(np.eye(len(sds)), 1, values.filter(like="cor(").sum())
    same, z = panel.g.to_numpy()[:, None] == panel.g.to_numpy(), arrays(name, panel)[0][:, : len(sds)]
    weights = panel.w if "weights" in MODELS[name][1] else np.ones(len(panel))
    errors = values.get("rho", 0.0) ** np.abs(panel.age.to_numpy()[:, None] - panel.age.to_numpy())
    return same * (z @ effects @ z.T + errors / np.sqrt(np.outer(weights, weights)))


def gls(x, y, covariance):
    precision = np.linalg.inv(covariance)
    unscaled = np.linalg.inv(x.T @ precision @ x)
    b = unscaled @ x.T @ precision @ y
    return b, (y - x @ b) @ precision @ (y - x @ b) / (len(y) - len(b)), unscaled


@pytest.mark.parametrize("name", ["intercept", "slopes", "car1", "singular"])
def test_case_statistics_are_those_of_deletion(name, panel):
    d = rw.diagnose(MODELS[name][0], panel, **MODELS[name][1])
    v, (x, y) = dense_covariance(name, d.summary, panel), arrays(name, panel)
    b, square, unscaled = gls(x, y, v)
    assert_allclose(d.cases.marginal, y - x @ b, atol=1e-9)
    for case in range(0, len(y), 7):
        rest = np.delete(np.arange(len(y)), case)
        b_i, square_i, unscaled_i = gls(x[rest], y[rest], v[np.ix_(rest, rest)])
        slopes = np.linalg.solve(v[np.ix_(rest, rest)], v[rest, case])
        error, new = y[case] - x[case] @ b_i - slopes @ (y - x @ b_i)[rest], x[case] - slopes @ x[rest]
        spread = v[case, case] - slopes @ v[rest, case] + new @ unscaled_i @ new
        expected = {
            "deleted_residual": error,
            "studentized": error / np.sqrt(square_i * spread),
            "cook": (b - b_i) @ np.linalg.solve(unscaled, b - b_i) / (len(b) * square),
            "covratio": np.linalg.det(square_i * unscaled_i) / np.linalg.det(square * unscaled),
            "hat": 1 - np.linalg.det(unscaled) / np.linalg.det(unscaled_i),
        }
        assert_allclose(d.cases.iloc[case][list(expected)], list(expected.values()), rtol=1e-7, atol=1e-12)
        assert_allclose(d.dfbeta.iloc[case], b - b_i, atol=1e-10)
        assert_allclose(d.dfbetas.iloc[case], (b - b_i) / np.sqrt(square_i * np.diag(unscaled)), atol=1e-9)


@pytest.mark.parametrize("name", ["slopes", "car1"])
def test_an_excluded_case_is_judged_as_if_put_back(name, panel):
    out = [3, 17, *panel.index[panel.g == 6]]
    refit = rw.diagnose(MODELS[name][0], panel, **MODELS[name][1]).without(out)
    v, (x, y) = dense_covariance(name, refit.summary, panel), arrays(name, panel)
    for place, case in enumerate(sorted(set(out))):
        rows = np.append(refit.data.index, case)
        b, square, unscaled = gls(x[rows], y[rows], v[np.ix_(rows, rows)])
        change = b - refit.coefficients.estimate.to_numpy()
        assert_allclose(left_out(refit).dfbeta[place], change, atol=1e-9)
        cook = change @ np.linalg.solve(unscaled, change) / (len(b) * square)
        assert left_out(refit).statistics["cook"][place] == pytest.approx(cook, rel=1e-6)


def test_one_step_influence_of_a_count_is_near_the_refit(panel):
    d = rw.diagnose("count ~ x + (1 | g)", panel, family="poisson", exposure="z")
    worst = d.dfbeta.x.abs().nlargest(4).index
    exact = [d.coefficients.estimate.x - d.without(label).coefficients.estimate.x for label in worst]
    assert_allclose(d.dfbeta.x[worst], exact, rtol=0.1)


def test_a_counts_studentized_residual_is_near_the_root_of_a_likelihood_ratio(panel):
    d = rw.diagnose("count ~ x + (1 | g)", panel, family="poisson", exposure="z")
    for label, value in d.cases.studentized.nlargest(2).items():
        marked = panel.assign(own=panel.index == label)
        dummy = rw.diagnose("count ~ x + own + (1 | g)", marked, family="poisson", exposure="z")
        gain = dummy.summary["log_likelihood"] - d.summary["log_likelihood"]
        assert value == pytest.approx(np.sqrt(2 * gain), rel=0.05)


@pytest.mark.parametrize("name", ["slopes", "car1"])
def test_simulated_responses_have_the_models_covariance(name, panel):
    d = rw.diagnose(MODELS[name][0], panel, **MODELS[name][1])
    draws = simulated(d, np.random.default_rng(1), 4000)
    centred = draws - (d.cases.fitted + d.cases.residual - d.cases.marginal).to_numpy()[:, None]
    root = np.linalg.cholesky(dense_covariance(name, d.summary, panel))
    white = np.linalg.solve(root, centred) / d.summary["sigma"]
    assert_allclose(white @ white.T / 4000, np.eye(len(panel)), atol=0.1)


def test_counts_are_simulated_with_new_groups_and_judged_within_their_own(panel):
    d = rw.diagnose("count ~ x + (1 | g)", panel, family="poisson")
    marginal = (panel["count"] - d.cases.marginal) * np.exp(d.summary["sd(Intercept | g)"] ** 2 / 2)
    assert_allclose(simulated(d, np.random.default_rng(1), 4000).mean(axis=1), marginal, rtol=0.06)
    limits = [stats.poisson.cdf(panel["count"] - less, d.cases.fitted) for less in (1, 0)]
    assert_allclose(fit_of(d).distribution_limits(), limits)


@pytest.mark.parametrize("name", ["intercept", "slopes", "car1"])
def test_response_likelihood_is_that_of_a_refit(name, panel):
    d = rw.diagnose(MODELS[name][0], panel, **MODELS[name][1]).without([2])
    y = d.data["serial" if name == "car1" else "y"].to_numpy()
    quick, refitted = likelihood_gains(d, 12 * np.log(y), y**2 / 24)
    assert quick == pytest.approx(refitted)


@pytest.mark.parametrize("random", ["(x | g)", "(log(z) | g)", "(1 | g:f)"])
def test_predictions_use_a_known_groups_effect(random, panel):
    d = rw.diagnose(f"y ~ x + {random}", panel)
    population = panel.y - d.cases.marginal
    assert_allclose(d.predict(panel[::-1]), d.cases.fitted[::-1])
    assert_allclose(d.predict(panel.assign(g=99)), population)
    assert_allclose(d.predict(panel[["x"]]), population)
    assert_allclose(d.predict(panel.assign(g=panel.g.astype(str))), d.cases.fitted)


def test_the_scale_and_origin_of_variables_change_nothing(panel):
    panel["x"] = (panel.x + 1e9) - 1e9
    plain = rw.diagnose("y ~ x + z + (x | g)", panel, weights="w")
    far = panel.assign(x=panel.x + 1e9, z=panel.z * 1e-8, y=panel.y * 1e8, w=panel.w * 1000)
    moved = rw.diagnose("y ~ x + z + (x | g)", far, weights="w")
    assert_allclose(moved.cases[["studentized", "cook"]], plain.cases[["studentized", "cook"]], atol=1e-5)
    assert_allclose(moved.group_influence().cook, plain.group_influence().cook, rtol=1e-3)


def test_groups_far_more_different_than_their_cases(panel):
    panel["y"] = panel.serial + 1e6 * np.sin(panel.g)
    d, within = rw.diagnose("y ~ x + (1 | g)", panel), rw.diagnose("serial ~ x + factor(g)", panel)
    assert_allclose(d.coefficients.loc["x"][:2], within.coefficients.loc["x"][:2], rtol=1e-6)
    assert_allclose(d.group_influence().x, within.group_influence("g").x, atol=1e-7)


def test_a_gross_outlier(panel):
    panel.loc[5, "y"] = 1e9
    d = rw.diagnose("y ~ x + (1 | g)", panel)
    assert d.cases.studentized.idxmax() == 5
    assert 1e7 < d.cases.studentized[5] < 1e10
    assert_allclose(d.without(5).summary, rw.diagnose("y ~ x + (1 | g)", panel.drop(5)).summary, rtol=1e-7)
    rest = rw.diagnose("y ~ x + (1 | g)", panel[panel.g != panel.g[5]]).summary["sigma"]
    assert d.summary["sigma"] - d.group_influence().sigma[panel.g[5]] == pytest.approx(rest, rel=1e-6)


def test_a_zero_variance_and_groups_of_one_are_named(panel):
    d = rw.diagnose("flat ~ x + (1 | g)", panel)
    assert d.summary["sd(Intercept | g)"] == 0
    assert "2 groups of one case (1 and 2)" in " ".join(d.notices)
    assert_allclose(d.cases.cook, rw.diagnose("flat ~ x", panel).cases.cook)


def test_deletion_can_leave_a_zero_variance(panel):
    panel["y"] = panel.flat + 3.0 * (panel.g == 3)
    d = rw.diagnose("y ~ x + (1 | g)", panel)
    assert d.without(groups=3).summary["sd(Intercept | g)"] == 0
    assert d.without(groups=3).restore().summary["sd(Intercept | g)"] > 0.3


def test_aliased_columns_leverage_one_and_missing_values(panel):
    panel = panel.assign(twice=2 * panel.x, own=panel.index == 7)
    panel.loc[3, "g"], panel.loc[4, "w"] = np.nan, 0
    d = rw.diagnose("y ~ x + twice + own + (1 | g)", panel, weights="w")
    plain = rw.diagnose("y ~ x + (1 | g)", panel.drop([3, 4, 7]), weights="w")
    assert np.isnan(d.coefficients.estimate["twice"])
    assert d.cases.hat[7] == 1
    assert np.isnan(d.cases.studentized[7])
    assert_allclose(d.cases.studentized.drop(7), plain.cases.studentized, atol=1e-6)
    assert "Case 7 has leverage 1" in " ".join(d.notices)


@pytest.mark.parametrize(
    ("formula", "keywords", "message"),
    [
        ("y ~ (1 | g) + (1 | g)", {}, r"\(1 \| g\) and \(1 \| g\) give each group the same effect twice"),
        ("y ~ (x | g) + (z | g)", {}, "the same effect twice"),
        ("y ~ (1 | g) + (0 + f | g)", {}, "the same effect twice"),
        ("y ~ (1 | g/one)", {}, "g and g:one make the same groups"),
        ("y ~ (f || g)", {}, r"f has several, as a factor has. Write \(f \| g\)"),
        ("y ~ (1 | g + f)", {}, r"crossed factors as \(1 \| a\) \+ \(1 \| b\)"),
        ("y ~ (1 | g/)", {}, "a random term is written as"),
        ("y ~ (1 | g) + (1 | row)", {}, "No group of row has more than 1 case"),
        ("y ~ (1 | g) + (1 | one)", {}, "all in one group of one"),
        ("hit ~ (1 | g) + (1 | row)", {"family": "binomial"}, "No group of row has more than one trial"),
        (
            "sin(g) + sin(trials) ~ x + (1 | g) + (1 | trials)",
            {},
            "no error within the groups of g and trials",
        ),
        ("count ~ x + (1 | g)", {"family": "negative_binomial", "link": "sqrt"}, "with the log link"),
        ("y ~ x + (1 | g)", {"robust": "huber"}, "no robust fit"),
        ("y ~ x + (1 | g)", {"family": "gamma"}, "no mixed model for the gamma"),
        ("count ~ x + (1 | g)", {"family": "quasipoisson"}, "no mixed model for the quasipoisson"),
        ("count ~ x + (1 | g)", {"family": "poisson", "correlation": "ar1"}, "Leave out correlation"),
        ("y ~ x + (1 | g)", {"family": "binomial"}, "response must be"),
        ("x > 0 ~ x + (1 | g)", {"family": "binomial"}, "separation"),
        ("hit ~ x + (1 | row)", {"family": "binomial"}, "more than one trial"),
        ("y ~ x + (1 | g)", {"correlation": "ar2"}, "cannot be 'ar2'"),
        ("y ~ x + (1 | g)", {"correlation": "car1", "time": "trials"}, "same time"),
        ("y ~ x + (1 | row)", {}, "more than 1 case"),
        ("y ~ x + (1 | one)", {}, "all in one group"),
        ("y ~ x + (one | g)", {}, "cannot be told from"),
        ("sin(g) ~ x + (1 | g)", {}, "no error within"),
        ("one ~ x + (1 | g)", {}, "constant"),
        ("y ~ x + (1 | g) + (1 | f)", {"correlation": "ar1"}, r"several grouping factors \(g and f\)"),
    ],
)
def test_what_cannot_be_fitted_says_why(formula, keywords, message, panel):
    with pytest.raises(rw.RegwidgetError, match=message):
        rw.diagnose(formula, panel.assign(row=panel.index, one=1.0), **keywords)


@pytest.mark.filterwarnings("ignore")
def test_results_that_a_refit_would_change_are_refused(panel):
    free = MixedLMParams.from_components(np.ones(2), np.eye(2))
    with pytest.raises(rw.RegwidgetError, match="free="):
        rw.diagnose(smf.mixedlm("y ~ x", panel, groups="g", re_formula="~x").fit(free=free))


@pytest.mark.parametrize("formula", ["flat ~ x + (1 | g)", "tied ~ x + (x | g)", "y ~ x + (0 + z | g)"])
def test_the_statsmodels_result(formula, panel):
    d = rw.diagnose(formula, panel)
    assert_allclose(d.result.fe_params, d.coefficients.estimate, atol=1e-5)
    assert d.result.llf == pytest.approx(d.summary["log_likelihood"], abs=1e-4)


@pytest.mark.parametrize("name", ["slopes", "car1", "poisson"])
def test_models_that_statsmodels_lacks(name, panel):
    with pytest.raises(rw.NotApplicable, match="statsmodels"):
        _ = rw.diagnose(MODELS[name][0], panel, **MODELS[name][1]).result


@pytest.mark.parametrize(
    ("before", "remedy", "term", "after"),
    [
        ("(1 | g)", "add", "(1 | visit)", "(1 | g) + (1 | visit)"),
        ("(1 | g) + (1 | visit)", "add", "(x || g)", "(1 | g) + (0 + x | g) + (1 | visit)"),
        ("(x || g) + (1 | visit)", "add", "(x | g)", "(1 + x | g) + (1 | visit)"),
        ("(1 | g)", "add", "(1 | g/f)", "(1 | g) + (1 | g:f)"),
        ("(x || g)", "drop", "(0 + x | g)", "(1 | g)"),
        ("(1 | g/f)", "drop", "(1 | f:g)", "(1 | g)"),
        ("(x | g) + (1 | visit)", "drop", "(1 | g)", "(1 | visit)"),
    ],
)
def test_remedies_edit_one_factor_and_keep_the_others(before, remedy, term, after, panel):
    changed = getattr(rw.diagnose(f"y ~ x + {before}", panel).remedy, remedy)(term)
    assert changed.formula == f"y ~ x + {after}"
