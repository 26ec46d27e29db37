"""Every plot and test of the errors' distribution, variance and order, on awkward models and other kinds."""

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from tests.internals import innovations, panels_of

NORMAL_PLOTS = ["qq", "pp", "histogram", "ecdf", "symmetry", "spread_level"]
PLOTS = [*NORMAL_PLOTS, "scale_location", "squared_residuals", "sequence", "lag", "autocorrelation"]
NORMAL_TESTS = [
    *["shapiro", "shapiro_francia", "kolmogorov_smirnov"],
    *["breusch_pagan", "squared_residuals", "white", "levene", "variance_ratio"],
]
TESTS = [*NORMAL_TESTS, "durbin_watson", "ljung_box", "runs", "trend"]


def refused(d):
    """The names that raise `NotApplicable`. All the others must give numbers."""
    names = set()
    for name in PLOTS:
        try:
            plot = getattr(d.plot, name)()
        except rw.NotApplicable:
            names.add(name)
        else:
            assert len(plot.data.query("role in ('cases', 'estimate')").dropna(subset=["x", "y"])), name
            assert np.isfinite(plot.statistics.value.astype(float)).all(), name
    for name in TESTS:
        try:
            assert getattr(d.test, name)().p_value.between(0, 1).all(), name
        except rw.NotApplicable:
            names.add(f"test.{name}")
    return names


def statistics(d):
    return pd.concat([getattr(d.test, name)() for name in TESTS])[["statistic", "p_value"]].to_numpy()


def test_a_perfect_fit_and_one_degree_of_freedom_have_nothing_to_check(sample):
    everything = {*PLOTS, *(f"test.{name}" for name in TESTS)}
    assert refused(rw.diagnose("I(2 * x1) ~ x1", sample)) == everything
    assert refused(rw.diagnose("y ~ x1 + x2", sample.head(4))) == everything


def test_an_intercept_alone_has_nothing_for_the_variance_to_depend_on(sample):
    assert refused(rw.diagnose("y ~ 1", sample)) == {"spread_level", *(f"test.{n}" for n in NORMAL_TESTS[3:])}


@pytest.mark.parametrize(
    "formula", ["y ~ 0 + x1", "y ~ 0 + g", "y ~ poly(x1, 2) * g + offset(z)", "y ~ x1 + alone"]
)
def test_awkward_models_have_every_check(sample, formula):
    assert refused(rw.diagnose(formula, sample.assign(alone=sample.index == "r07")).without("r02")) == set()


@pytest.mark.parametrize("size", [4, 5, 6])
def test_tiny_models_answer_or_refuse(sample, size):
    assert "qq" not in refused(rw.diagnose("y ~ x1", sample.head(size)))


def test_a_case_of_leverage_one_is_said_to_be_left_out(sample):
    d = rw.diagnose("y ~ x1 + alone", sample.assign(alone=sample.index == "r07"))
    assert panels_of(d.plot.qq())["residuals"].message == "Not shown: 1 case with leverage 1."
    expected = rw.diagnose("y ~ x1", sample.drop("r07")).test.shapiro()
    pd.testing.assert_frame_equal(d.test.shapiro(), expected)


def test_origin_scale_aliases_and_the_size_of_weights_change_nothing(sample):
    expected = statistics(rw.diagnose("y ~ x1 + x2", sample, weights="w"))
    moved = sample.assign(x1=sample.x1 + 1e9, x2=sample.x2 * 1e-8, y=sample.y * 1e-8, w=sample.w * 1000)
    assert statistics(rw.diagnose("y ~ x1 + x2", moved, weights="w")) == pytest.approx(expected, rel=1e-4)
    aliased = rw.diagnose("y ~ x1 + x2 + I(x1 + x2)", sample, weights="w")
    assert statistics(aliased) == pytest.approx(expected)


def test_deleting_cases_equals_a_fresh_fit(sample):
    sample = sample.sort_values("g")
    last = sample.index[sample.g == "c"]
    deleted, fresh = (
        rw.diagnose("y ~ x1 + g", sample).without(last),
        rw.diagnose("y ~ x1 + g", sample.drop(last)),
    )
    assert statistics(deleted) == pytest.approx(statistics(fresh))
    assert refused(deleted) == set()


def test_a_count_model_has_no_normal_theory(sample):
    d = rw.diagnose("x3 ~ x1", sample, family="poisson").without("r02")
    assert refused(d) == {*NORMAL_PLOTS, "test.runs", *(f"test.{name}" for name in NORMAL_TESTS)}
    with pytest.raises(rw.NotApplicable, match="simulated_residuals"):
        d.plot.qq()
    assert d.plot.qq("x1").data.panel.unique().tolist() == ["x1"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "keywords"),
    [("y ~ x1", {"correlation": "ar1"}), ("y ~ x1 + (1 | g)", {}), ("y ~ x1", {"robust": "huber"})],
)
def test_other_fits_with_normal_errors_are_checked_by_their_innovations(sample, formula, keywords):
    d = rw.diagnose(formula, sample, **keywords).without("r02")
    assert refused(d) == set()
    assert d.plot.qq().data.query("role == 'cases'").y.tolist() == innovations(d).tolist()


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda d: d.plot.qq("g"), "g is a factor"),
        (lambda d: d.plot.qq("x11"), "x1"),
        (lambda d: d.plot.qq(kind="jackknife"), "kind of residual"),
        (lambda d: d.plot.qq(seed=-1), "seed must be"),
        (lambda d: d.plot.qq(n_jobs=0), "n_jobs"),
        (lambda d: d.plot.histogram(bins=2.5), "bins must be"),
        (lambda d: d.plot.scale_location(split=3), "split is the name"),
        (lambda d: d.plot.spread_level("g"), "no logarithm"),
        (lambda d: d.plot.sequence("g"), "numbers or dates"),
        (lambda d: d.plot.lag(lag=0), "lag must be"),
        (lambda d: d.plot.lag(lag=50), "shorter lag"),
        (lambda d: d.test.durbin_watson("2"), "max_lag must be"),
        (lambda d: d.test.durbin_watson(time=[1, 2]), "time is the name"),
    ],
)
def test_bad_arguments_are_named(sample, call, reason):
    with pytest.raises(rw.RegwidgetError, match=reason):
        call(rw.diagnose("y ~ x1", sample))
