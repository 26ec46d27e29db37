import numpy as np
import pytest
from joblib import parallel_config

import regwidget as rw
from regwidget.fit.resampling import _linear_cases
from tests.internals import Unfinished, fit_of, time_slice

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
KINDS = {
    "weighted": lambda rows: rw.diagnose("y ~ x1 + x2", rows, weights="w"),
    "poisson": lambda rows: rw.diagnose("count ~ x1 + x2", rows, family="poisson"),
    "robust": lambda rows: rw.diagnose("y ~ x1 + x2", rows, robust="huber"),
    "estimated": lambda rows: rw.diagnose("y ~ x1 + x2", rows).remedy.estimate_weights("x2"),
}


def errors(d):
    return d.coefficients.std_error.to_numpy()


def draws(size, samples, seed=0):
    return [np.random.default_rng([seed, number]).integers(size, size=size) for number in range(samples)]


@pytest.mark.parametrize("kind", KINDS)
def test_cases_against_fresh_fits_to_the_same_samples(table, kind):
    rows = table.drop("r02")
    estimates = [KINDS[kind](rows.iloc[drawn]).coefficients.estimate for drawn in draws(len(rows), 20, 3)]
    d = KINDS[kind](table).remedy.bootstrap(samples=20, seed=3).without("r02")
    np.testing.assert_allclose(errors(d), np.std(estimates, axis=0, ddof=1), rtol=1e-6)


def test_residuals_against_fresh_fits_to_the_same_samples(table):
    d = KINDS["weighted"](table)
    modified = (d.cases.pearson / np.sqrt(1 - d.cases.hat)).to_numpy()
    responses = [
        d.cases.fitted + (modified - modified.mean())[drawn] / table.w**0.5 for drawn in draws(40, 20)
    ]
    estimates = [KINDS["weighted"](table.assign(y=y)).coefficients.estimate for y in responses]
    found = errors(d.remedy.bootstrap("residuals", samples=20))
    np.testing.assert_allclose(found, np.std(estimates, axis=0, ddof=1), rtol=1e-8)


def test_a_mixed_model_resamples_whole_groups():
    data, formula = rw.datasets.load("sleepstudy"), "Reaction ~ Days + (1 | Subject)"
    groups = list(data.groupby("Subject", observed=True).indices.values())
    estimates = []
    for drawn in draws(18, 20):
        rows = data.iloc[np.concatenate([groups[group] for group in drawn])]
        estimates.append(
            rw.diagnose(formula, rows.assign(Subject=np.repeat(range(18), 10))).coefficients.estimate
        )
    found = errors(rw.diagnose(formula, data).remedy.bootstrap(samples=20))
    np.testing.assert_allclose(found, np.std(estimates, axis=0, ddof=1), rtol=1e-6)


def test_in_large_samples_it_agrees_with_the_formulas():
    random = np.random.default_rng(0)
    x = random.uniform(0, 1, 2000)
    d = rw.diagnose("y ~ x", {"x": 1e9 + x, "y": x**3 * random.standard_normal(2000)})
    np.testing.assert_allclose(errors(d.remedy.bootstrap()), errors(d.remedy.robust_errors()), rtol=0.07)
    np.testing.assert_allclose(errors(d.remedy.bootstrap("residuals")), errors(d), rtol=0.07)


def test_it_is_lazy_goes_on_from_slice_to_slice_and_outlives_release(plain):
    d, slices = plain.remedy.bootstrap().without("r01"), 0
    while True:
        try:
            with time_slice(0):
                found = errors(d)
            break
        except Unfinished:
            slices += 1
            assert slices < 20
    assert slices == 9
    kept = plain.remedy.bootstrap().without("r01")
    np.testing.assert_array_equal(errors(kept), found)
    fit_of(kept).release()
    with time_slice(0):
        np.testing.assert_array_equal(errors(kept), found)


def test_it_says_when_few_samples_can_be_fitted(table):
    table.loc[["r01", "r02", "r03"], "g"] = ["p", "q", "r"]
    d = rw.diagnose("y ~ x1 + g", table)
    with pytest.raises(rw.NotApplicable, match="rare level"):
        errors(d.remedy.bootstrap())
    assert np.isfinite(errors(d.remedy.bootstrap("residuals"))).all()


def test_an_aliased_column_has_no_error_and_spoils_no_other(table):
    aliased = rw.diagnose("y ~ x1 + x2 + I(x1 + x2)", table).remedy.bootstrap(samples=50)
    expected = errors(rw.diagnose("y ~ x1 + x2", table).remedy.bootstrap(samples=50))
    np.testing.assert_allclose(errors(aliased), [*expected, np.nan])


def test_a_test_that_adds_a_column_uses_the_sandwich(table):
    d = KINDS["robust"](table)
    np.testing.assert_allclose(
        d.remedy.bootstrap().test.curvature(), d.remedy.robust_errors().test.curvature()
    )


def test_the_statsmodels_result_says_that_it_has_other_errors(plain):
    with pytest.warns(rw.RegwidgetWarning, match="no bootstrap"):
        assert plain.remedy.bootstrap().result.nobs == 40


@pytest.mark.slow
def test_identical_on_one_process_a_pool_and_a_dask_cluster(table):
    import distributed

    def all_errors(n_jobs):
        models = [(KINDS["weighted"], "residuals", 300), (KINDS["weighted"], "cases", 300)]
        models += [(KINDS[kind], "cases", 30) for kind in ("poisson", "estimated")]
        return [
            errors(make(table).remedy.bootstrap(kind, samples=n, n_jobs=n_jobs)) for make, kind, n in models
        ]

    alone = all_errors(None)
    np.testing.assert_array_equal(all_errors(2), alone)
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 1}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster), parallel_config("dask"):
        np.testing.assert_array_equal(all_errors(2), alone)


def test_a_sample_is_the_same_at_any_address():
    columns = np.random.default_rng(0).normal(size=(40, 4))
    odd = np.frombuffer(b"\0" + columns.tobytes(), offset=1).reshape(columns.shape)
    assert not odd.flags.aligned
    for seed in range(5):
        drawn = (_linear_cases(one, np.eye(3), None, np.random.default_rng(seed)) for one in (columns, odd))
        np.testing.assert_array_equal(*drawn)
