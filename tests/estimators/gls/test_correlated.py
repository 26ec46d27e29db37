import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import regwidget as rw
from tests.internals import left_out, likelihood_gains, simulated

AR1, CAR1 = {"correlation": "ar1", "time": "year"}, {"correlation": "car1", "time": "when"}
MODELS = {
    "ar1": ("y ~ x", AR1),
    "negative": ("swinging ~ x", AR1),
    "car1": ("y ~ x", CAR1),
    "weighted": ("y ~ x", CAR1 | {"weights": "w"}),
}


@pytest.fixture
def series(reference):
    return pd.DataFrame(reference("correlated")["series"])


@pytest.fixture
def arrays(series):
    ordered = series.sort_values("year", ignore_index=True)
    return ordered.y, sm.add_constant(ordered[["x"]])


def check_gls(d, expected):
    close = {"rtol": 2e-5, "atol": 1e-6}
    for column in ("estimate", "std_error", "p_value"):
        assert_allclose(d.coefficients[column], expected[column], **close)
    for name in ("sigma", "rho", "log_likelihood", "aic"):
        assert_allclose(d.summary[name], expected[name], **close)


@pytest.mark.parametrize("name", MODELS)
def test_nlme(name, series, reference):
    d, expected = rw.diagnose(MODELS[name][0], series, **MODELS[name][1]), reference("correlated")[name]
    check_gls(d, expected)
    assert_allclose(d.cases.whitened[series.year.nsmallest(8).index], expected["whitened"], atol=1e-5)
    assert_allclose(d.result.bse, d.coefficients.std_error)


def test_hartnagel(reference):
    data = rw.datasets.load("hartnagel")
    d = rw.diagnose("fconvict ~ tfr + partic + degrees + mconvict", data, correlation="ar1")
    check_gls(d, reference("correlated")["hartnagel"])
    assert d.summary["rho"] == pytest.approx(0.8016, abs=5e-5)
    assert_allclose(d.coefficients.loc["tfr"][:2], [-0.031694, 0.015321], atol=5e-7)


def test_deleted_and_missing_rows_leave_gaps(series, reference):
    ordered = series.sort_values("year", ignore_index=True)
    ordered.loc[29, "x"] = np.nan
    check_gls(
        rw.diagnose("y ~ x", ordered, correlation="ar1").without([9, 10]), reference("correlated")["gaps"]
    )


@pytest.mark.parametrize("name", MODELS)
def test_without_is_a_fresh_fit(name, series):
    formula, keywords = MODELS[name]
    out = [4, 9, series.year.idxmin()]
    refit = rw.diagnose(formula, series, **keywords).without(out)
    fresh = rw.diagnose(formula, series.drop(out), **keywords)
    assert_allclose(refit.summary, fresh.summary, rtol=1e-7)
    assert_allclose(refit.cases, fresh.cases, atol=1e-7)


def response_and_matrix(name, series):
    return series[MODELS[name][0].split()[0]].to_numpy(), sm.add_constant(series.x.to_numpy())


def covariance_of(d, name, series):
    keywords = MODELS[name][1]
    time = series[keywords["time"]].to_numpy()
    roots = np.sqrt(series.w.to_numpy()) if "weights" in keywords else np.ones(len(time))
    return d.summary["rho"] ** np.abs(time[:, None] - time) / np.outer(roots, roots)


def check_deletion(d, y, x, covariance):
    """Against statsmodels: a dummy for a case has its studentized residual as t, and deletes it."""
    full = sm.GLS(y, x, covariance).fit()
    for case in range(0, len(y), 6):
        rest = np.delete(np.arange(len(y)), case)
        less = sm.GLS(y[rest], x[rest], covariance[np.ix_(rest, rest)]).fit()
        dummy = sm.GLS(y, np.column_stack([x, np.arange(len(y)) == case]), covariance).fit()
        change = full.params - less.params
        cook = change @ np.linalg.solve(full.cov_params(), change) / x.shape[1]
        found = d.cases.iloc[case][["studentized", "deleted_residual", "cook"]]
        assert_allclose(found, [dummy.tvalues[-1], dummy.params[-1], cook], rtol=1e-7)
        assert_allclose(d.dfbeta.iloc[case], change, atol=1e-10)


@pytest.mark.parametrize("name", MODELS)
def test_influence_is_that_of_the_case(name, series):
    d = rw.diagnose(MODELS[name][0], series, **MODELS[name][1])
    check_deletion(d, *response_and_matrix(name, series), covariance_of(d, name, series))


@pytest.mark.parametrize("name", MODELS)
def test_an_excluded_case_is_judged_as_if_put_back(name, series):
    by_time = list(series.year.sort_values().index)
    out = sorted([by_time[0], by_time[-1], *by_time[20:22]])
    d = rw.diagnose(MODELS[name][0], series, **MODELS[name][1]).without(out)
    (y, x), covariance = response_and_matrix(name, series), covariance_of(d, name, series)
    for place, case in enumerate(out):
        rows = np.append(d.data.index, case)
        back = sm.GLS(y[rows], x[rows], covariance[np.ix_(rows, rows)]).fit()
        assert_allclose(left_out(d).dfbeta[place], back.params - d.coefficients.estimate, atol=1e-10)


def test_innovations_are_the_whitened_regressions_residuals(series):
    series = series.sort_values("year")
    d = rw.diagnose("y ~ x", series, **CAR1, weights="w")
    model = d.result.model
    influence = sm.OLS(model.wendog, model.wexog).fit().get_influence()
    studentized, standardized = (
        d.plot.qq(kind=kind).data.query("role == 'cases'").y for kind in ("studentized", "standardized")
    )
    assert_allclose(studentized, influence.resid_studentized_external)
    assert_allclose(standardized, influence.resid_studentized_internal)


def test_simulated_errors_have_the_covariance(series):
    d = rw.diagnose("y ~ x", series, **CAR1, weights="w")
    errors = simulated(d, np.random.default_rng(1), 4000) - d.predict().to_numpy()[:, None]
    variance = d.summary["sigma"] ** 2 * 60 / 58  # sigma is by maximum likelihood
    white = np.linalg.solve(np.linalg.cholesky(variance * covariance_of(d, "weighted", series)), errors)
    assert_allclose(white @ white.T / 4000, np.eye(60), atol=0.1)


def test_response_likelihood_is_that_of_a_refit(series):
    d = rw.diagnose("y ~ x", series, **CAR1, weights="w").without([2])
    y = d.data.y.to_numpy()
    quick, refitted = likelihood_gains(d, 10 * np.log(y), y**2 / 20)
    assert quick == pytest.approx(refitted)


def test_many_distinct_gaps_give_the_maximum_too():
    random = np.random.default_rng(2)
    time = np.cumsum(random.exponential(size=150))
    lags = np.abs(time[:, None] - time)
    data = pd.DataFrame({"t": time, "y": np.linalg.cholesky(0.6**lags) @ random.normal(size=150)})
    d = rw.diagnose("y ~ 1", data, correlation="car1", time="t")
    near = [sm.GLS(data.y, np.ones(150), (d.summary["rho"] + h) ** lags).fit().llf for h in (-1e-4, 0, 1e-4)]
    assert np.argmax(near) == 1
    assert d.summary["log_likelihood"] == pytest.approx(near[1])


@pytest.mark.parametrize("keywords", [AR1, CAR1])
def test_the_unit_and_origin_of_time_change_only_rho(keywords, series):
    plain = rw.diagnose("y ~ x", series, **keywords)
    seconds = series.assign(year=series.year * 86400 + 1e9, when=series.when * 86400 + 1e9, x=series.x + 1e9)
    d = rw.diagnose("y ~ x", seconds, **keywords)
    assert d.summary["rho"] ** 86400 == pytest.approx(plain.summary["rho"], rel=1e-5)
    assert_allclose(d.cases.studentized, plain.cases.studentized, atol=1e-5)


def test_car1_stops_at_zero_and_says_so(series):
    d = rw.diagnose("swinging ~ x", series, correlation="car1", time="year")
    assert d.summary["rho"] == 0
    assert "rho is estimated as 0" in d.notices[0]
    assert_allclose(d.cases.cook, rw.diagnose("swinging ~ x", series).cases.cook)


@pytest.mark.parametrize("seed", range(12))
def test_car1_finds_its_maximum_for_independent_errors_at_random_times(seed):
    random = np.random.default_rng(seed)
    data = pd.DataFrame({"t": np.cumsum(random.exponential(size=30)), "y": random.normal(size=30)})
    lags = np.abs(np.subtract.outer(*[data.t.to_numpy()] * 2))
    best = max(sm.GLS(data.y, np.ones(30), rho**lags).fit().llf for rho in (0, 1e-100, 1e-20, 1e-4, 0.1, 0.5))
    assert rw.diagnose("y ~ 1", data, correlation="car1", time="t").summary["log_likelihood"] > best - 1e-8


def test_a_gross_outlier_does_not_blame_its_neighbour(arrays):
    y, x = arrays
    covariance = 0.7 ** np.abs(np.subtract.outer(range(60), range(60)))
    before = rw.diagnose(sm.GLS(y, x, covariance).fit()).cases.loc[12]
    y = y + 1e9 * (y.index == 12)
    cases = rw.diagnose(sm.GLS(y, x, covariance).fit()).cases
    spread = before.deleted_residual / before.studentized
    assert cases.studentized[12] == pytest.approx((before.deleted_residual + 1e9) / spread, rel=1e-6)
    assert cases.studentized.drop(12).abs().max() < 10


def test_leverage_one_and_aliases(series):
    series = series.assign(own=series.index == 7, twice=2 * series.x)
    d = rw.diagnose("y ~ x + twice + own", series, **AR1)
    assert d.cases.hat[7] == 1
    assert d.cases.studentized.isna().tolist() == series.own.tolist()
    assert d.dfbeta.twice.isna().all()


@pytest.mark.parametrize(
    ("formula", "keywords", "message"),
    [
        ("y ~ x", {"correlation": "ar1", "time": "round(year / 2)"}, "have the same time"),
        ("y ~ x", {"correlation": "ar1", "time": "when"}, "use correlation='car1'"),
        ("y ~ x", {"correlation": "AR1"}, "Did you mean 'ar1'"),
        ("y ~ x", {"correlation": "given"}, "cannot be 'given'"),
        ("y ~ x", AR1 | {"family": "gamma"}, "for linear models"),
        ("y ~ x", AR1 | {"robust": "huber"}, "robust"),
        ("I(2 * x) ~ x", AR1, "perfect"),
    ],
)
def test_what_cannot_be_fitted_says_why(formula, keywords, message, series):
    with pytest.raises(rw.RegwidgetError, match=message):
        rw.diagnose(formula, series, **keywords)


def test_too_few_cases(series):
    with pytest.raises(rw.RegwidgetError, match="too few"):
        rw.diagnose("y ~ x", series, **AR1).without(list(range(57)))


@pytest.mark.parametrize("errors", [{}, {"cov_type": "HC1"}])
def test_a_gls_result(errors, arrays):
    (y, x), rest = arrays, np.delete(np.arange(60), [3, 40])
    root = np.random.default_rng(3).normal(size=(60, 90))
    covariance = root @ root.T
    d = rw.diagnose(sm.GLS(y, x, covariance).fit(**errors))
    check_deletion(d, y.to_numpy(), x.to_numpy(), covariance)
    refit = d.without([3, 40])
    theirs = sm.GLS(y[rest], x.iloc[rest], covariance[np.ix_(rest, rest)]).fit(**errors)
    assert_allclose(
        refit.coefficients.iloc[:, :4].T, [theirs.params, theirs.bse, theirs.tvalues, theirs.pvalues]
    )
    assert refit.summary["log_likelihood"] == pytest.approx(theirs.llf)
    assert_allclose(refit.result.bse, theirs.bse)
    assert_allclose(left_out(d.without([3])).dfbeta[0], d.dfbeta.loc[3])


def test_a_gls_result_with_missing_rows(arrays):
    (y, x), covariance = arrays, 0.5 ** np.abs(np.subtract.outer(range(60), range(60)))
    theirs = sm.GLS(y.mask(y.index == 4), x, covariance, missing="drop").fit()
    d, rest = rw.diagnose(theirs), y.index != 4
    assert_allclose(d.coefficients.std_error, sm.GLS(y[rest], x[rest], covariance[rest][:, rest]).fit().bse)
    assert "complete rows" in d.notices[-1]


def test_a_diagonal_covariance_is_weights(arrays):
    variances = np.linspace(1, 3, 60)
    weighted = rw.diagnose(sm.WLS(*arrays, 1 / variances).fit()).cases
    for given in (variances, np.diag(variances)):
        assert_allclose(rw.diagnose(sm.GLS(*arrays, given).fit()).cases, weighted)


@pytest.mark.parametrize("rounds", [None, 3, 50])
def test_a_glsar_refit_repeats_the_results_steps(rounds, arrays):
    def fitted(y, x, most=rounds, **keywords):
        return (
            sm.GLSAR(y, x, rho=0.4).fit()
            if rounds is None
            else sm.GLSAR(y, x).iterative_fit(most, **keywords)
        )

    y, x = arrays
    result = fitted(y, x)
    d = rw.diagnose(result)
    steps = rounds and len(result.history["rho"])
    for ours, theirs in [(d, result), (d.without([0, 59]), fitted(y[1:-1], x[1:-1], steps, rtol=0))]:
        assert_allclose(
            ours.coefficients[["estimate", "std_error", "p_value"]].T,
            [theirs.params, theirs.bse, theirs.pvalues],
        )
        assert_allclose(ours.summary[["rho", "log_likelihood"]], [theirs.model.rho[0], theirs.llf])
        assert_allclose(ours.result.params, theirs.params)
    with pytest.raises(rw.NotApplicable, match="gap"):
        _ = d.without([20]).result


@pytest.mark.parametrize("case", [0, 1, 30, 59])
def test_glsar_with_a_given_rho_deletes_exactly(case, arrays):
    d = rw.diagnose(sm.GLSAR(*arrays, rho=0.6).fit())
    refit = d.without([case])
    assert_allclose(d.dfbeta.loc[case], d.coefficients.estimate - refit.coefficients.estimate)
    assert_allclose(left_out(refit).dfbeta[0], d.dfbeta.loc[case])


def test_glsar_of_a_higher_order_is_refused(arrays):
    with pytest.raises(rw.RegwidgetError, match="order 2"):
        rw.diagnose(sm.GLSAR(*arrays, rho=2).iterative_fit())
