import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw


def by_moments(x, y, w, reliability):
    """Straight from the definition; the first column is the intercept."""
    covariance = np.cov(np.column_stack([x[:, 1:], y]).T, aweights=w)
    for column, share in reliability.items():
        covariance[column - 1, column - 1] *= share
    slopes = np.linalg.solve(covariance[:-1, :-1], covariance[:-1, -1])
    return np.r_[np.average(y - x[:, 1:] @ slopes, weights=w), slopes]


def arrays(d):
    model = d.result.model
    return model.exog, model.endog, np.broadcast_to(model.weights, len(model.endog))


def test_estimates_and_errors_by_brute_force(model):
    d = model.without("r05")
    x, y, w = arrays(d)
    found = d.measurement_error({"x1": 0.9, d.coefficients.index[2]: 0.95}, samples=60, seed=3)
    assert_allclose(found["estimate"], by_moments(x, y, w, {1: 0.9, 2: 0.95}))
    resamples = (np.random.default_rng([3, sample]).integers(len(y), size=len(y)) for sample in range(60))
    draws = [by_moments(x[rows], y[rows], w[rows], {1: 0.9, 2: 0.95}) for rows in resamples]
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0, method="normal_unbiased")
    assert_allclose(found["std_error"], (upper - lower) / 3.919928, rtol=1e-6)


def test_the_plot_follows_the_correction(model):
    plot = model.plot.measurement_error("x1", reliability=0.85)
    line = plot.data.query("panel == 'x1' and role == 'fit'")
    expected = [by_moments(*arrays(model), {1: share})[1] for share in [*line.x, 0.85]]
    assert_allclose([*line.y, plot.statistics.value[0]], expected)
    assert line.y.iloc[-1] == pytest.approx(model.coefficients.estimate["x1"])


def simulated(random, n):
    true, other = random.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], n).T
    y = 2 * true + other + random.normal(size=n)
    return rw.diagnose("y ~ x + z", pd.DataFrame({"y": y, "x": true + random.normal(0, 0.5, n), "z": other}))


def test_the_true_slopes_come_back():
    d = simulated(np.random.default_rng(1), 20_000)
    assert d.coefficients.estimate["x"] < 1.6
    assert_allclose(d.measurement_error({"x": 0.8}, samples=20).estimate, [0, 2, 1], atol=0.05)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
def test_the_intervals_cover():
    random = np.random.default_rng(2)
    rows = [simulated(random, 200).measurement_error({"x": 0.8}, samples=200).loc["x"] for _ in range(300)]
    assert 0.92 <= np.mean([row.lower < 2 < row.upper for row in rows]) <= 0.98


@pytest.mark.slow
def test_jobs_change_nothing(sample):
    one, two = (rw.diagnose("y ~ x1", sample).measurement_error({"x1": 0.9}, n_jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_a_shifted_predictor_and_a_level_of_one_case(sample):
    sample.loc["r01", "g"] = "alone"
    usual, shifted = (
        rw.diagnose("y ~ x1 + g", table).measurement_error({"x1": 0.9}, samples=50).loc["x1"]
        for table in (sample, sample.assign(x1=sample.x1 + 1e9))
    )
    assert np.isfinite(usual).all()
    assert_allclose(shifted, usual, rtol=1e-5)


def test_an_impossible_reliability_is_named(duncan):
    with pytest.raises(rw.RegwidgetError, match=r"too low.*0\.702 for income"):
        duncan.measurement_error({"income": 0.4})
    with pytest.warns(rw.RegwidgetWarning) as told:
        duncan.measurement_error({"income": 0.65}, samples=50)
    assert "R² above 1" in str(told[0].message)


@pytest.mark.parametrize(
    ("reliability", "reason"),
    [
        ({"g": 0.9}, "numeric"),
        ({"x2": 0.9}, "also in"),
        ({"x1": 1.2}, "at most 1"),
        (0.9, "dict"),
        ({"q": 1}, "no term"),
    ],
)
def test_bad_reliability(sample, reliability, reason):
    with pytest.raises(rw.RegwidgetError, match=reason):
        rw.diagnose("y ~ x1 + x2 * g", sample).measurement_error(reliability)


def test_other_models_are_refused(sample):
    with pytest.raises(rw.NotApplicable, match="least squares"):
        rw.diagnose("x3 ~ x1", sample, family="poisson").measurement_error({"x1": 0.9})
