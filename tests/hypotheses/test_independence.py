from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from regwidget.measures import autocorrelation
from regwidget.measures.time_order import time_order
from tests.internals import fit_of, simulated


def outcome(table, row=0):
    return table[["statistic", "p_value"]].iloc[row].tolist()


def neighbours(d, time=None, lag=1):
    earlier, later = time_order(fit_of(d), time).pairs(lag)
    return list(zip(d.cases.index[earlier], d.cases.index[later], strict=True))


def series(size, **columns):
    return pd.DataFrame({"y": np.random.default_rng(1).normal(size=size), **columns})


def test_durbin_watson_equals_r(model, model_name, reference):
    r, table = reference("errors")[model_name], model.test.durbin_watson(3, samples=20_000)
    assert table.index.tolist() == [1, 2, 3]
    assert table.statistic.tolist() == pytest.approx(r["durbin_watson"])
    assert table.autocorrelation.tolist() == pytest.approx(r["acf"][:3])
    assert table.p_value.tolist() == pytest.approx(r["durbin_watson_p"], abs=0.03)


def test_the_large_sample_p_is_near_the_exact_one(monkeypatch, model, model_name, reference):
    monkeypatch.setattr(autocorrelation, "BOOTSTRAP_UP_TO", 0)
    r = reference("errors")[model_name]
    statistic, p_value = outcome(model.test.durbin_watson())
    assert statistic == pytest.approx(r["durbin_watson"][0])
    assert p_value == pytest.approx(r["durbin_watson_exact_p"], abs=0.01)


def test_the_large_sample_p_is_near_the_bootstrap_with_gaps_and_skew(monkeypatch):
    random = np.random.default_rng(3)
    table = pd.DataFrame({"t": np.arange(600), "y": random.exponential(size=600)})[random.random(600) < 0.7]
    d = rw.diagnose("y ~ t", table)
    monkeypatch.setattr(autocorrelation, "BOOTSTRAP_UP_TO", 0)
    normal, bootstrap = (d.test.durbin_watson(2, time="t", samples=count) for count in (None, 8000))
    assert normal.statistic.tolist() == pytest.approx(bootstrap.statistic.tolist())
    assert normal.p_value.tolist() == pytest.approx(bootstrap.p_value.tolist(), abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("bootstrap_up_to", [2000, 0])
def test_durbin_watson_has_its_size(monkeypatch, bootstrap_up_to):
    monkeypatch.setattr(autocorrelation, "BOOTSTRAP_UP_TO", bootstrap_up_to)
    random = np.random.default_rng(5)
    table = series(30, t=np.delete(np.arange(33), [4, 11, 20]), w=random.uniform(1, 9, 30))
    responses = simulated(rw.diagnose("y ~ t + I(t^2)", table, weights="w"), random, 500)
    refits = (rw.diagnose("y ~ t + I(t^2)", table.assign(y=y), weights="w") for y in responses.T)
    samples = 199 if bootstrap_up_to else None
    p_values = np.array(
        [
            d.test.durbin_watson(time="t", samples=samples, seed=seed).p_value[1]
            for seed, d in enumerate(refits)
        ]
    )
    assert np.mean(p_values <= 0.05) == pytest.approx(0.05, abs=0.025)
    assert np.mean(p_values <= 0.5) == pytest.approx(0.5, abs=0.06)


@pytest.mark.slow
def test_durbin_watson_has_its_size_after_fitting_autoregressive_errors():
    random = np.random.default_rng(6)
    table = series(40, t=np.arange(40)).assign(y=lambda table: table.y.ewm(alpha=0.4).mean())
    responses = simulated(rw.diagnose("y ~ t", table, correlation="ar1"), random, 100)
    refits = (rw.diagnose("y ~ t", table.assign(y=y), correlation="ar1") for y in responses.T)
    p_values = [d.test.durbin_watson(samples=39, seed=seed).p_value[1] for seed, d in enumerate(refits)]
    assert np.mean(np.array(p_values) <= 0.2) == pytest.approx(0.2, abs=0.11)


def test_the_seed_fixes_the_p_value(sample):
    p_values = [rw.diagnose("y ~ x1", sample).test.durbin_watson(seed=seed).p_value[1] for seed in (1, 1, 2)]
    assert p_values[0] == p_values[1] != p_values[2]


def test_hartnagel():
    d = rw.diagnose("fconvict ~ tfr + partic + degrees + mconvict", rw.datasets.load("hartnagel"))
    table = d.test.durbin_watson(max_lag=3)
    assert table.statistic.tolist() == pytest.approx([0.61686, 1.59936, 2.31874], abs=5e-6)
    assert table.p_value[1] < 0.01 < table.p_value[2]


def test_trend_equals_r(model, model_name, reference):
    r, table = reference("errors")[model_name], model.test.trend()
    assert outcome(table, 0) == pytest.approx(r["trend"])
    assert outcome(table, 1) == pytest.approx(r["simple_trend"])
    with pytest.raises(rw.NotApplicable, match="already holds"):
        model.test.trend(time="x1")


def test_ljung_box_equals_r(model, model_name, reference):
    r = reference("errors")[model_name]
    # R subtracts the mean, which weighted residuals do not have at zero.
    by_hand = 40 * 42 * np.sum(np.square(r["acf"][:5]) / (40 - np.arange(1, 6)))
    expected = by_hand if model_name == "weighted" else r["ljung_box"][0]
    assert model.test.ljung_box(5).iloc[0].tolist()[:2] == pytest.approx([expected, 5])


def test_runs_equal_the_textbook_formula(model):
    signs = model.cases.residual.to_numpy() > 0
    n, product = len(signs), 2 * signs.sum() * (~signs).sum()
    z = (np.sum(signs[1:] != signs[:-1]) - product / n) / np.sqrt(product * (product - n) / (n * n * (n - 1)))
    assert outcome(model.test.runs())[0] == pytest.approx(z)


def test_runs_with_gaps_have_the_moments_of_all_arrangements():
    times = np.array([1, 2, 3, 5, 6, 9, 10, 11, 12])
    d = rw.diagnose("y ~ 1", series(9, t=times))
    signs = d.cases.residual.to_numpy() > 0

    def changes(signs):
        return np.sum((signs[1:] != signs[:-1]) & (np.diff(times) == 1))

    every = [changes(np.isin(np.arange(9), above)) for above in combinations(range(9), signs.sum())]
    assert outcome(d.test.runs(time="t"))[0] == pytest.approx(
        (changes(signs) - np.mean(every)) / np.std(every)
    )


def test_rows_close_up_without_a_time_and_leave_a_gap_with_one():
    table = series(6, t=[5, 4, 3, 2, 1, 0])
    table.loc[1, "y"] = np.nan
    d = rw.diagnose("y ~ 1", table)
    assert neighbours(d.without([3])) == [(0, 2), (2, 4), (4, 5)]
    assert neighbours(d.without([3]), "t") == [(5, 4)]
    assert neighbours(d.without([3]), "t", lag=2) == [(4, 2), (2, 0)]


def test_correlated_errors_leave_a_gap():
    d = rw.diagnose("y ~ 1", series(8), correlation="ar1").without([3])
    assert neighbours(d) == [(0, 1), (1, 2), (4, 5), (5, 6), (6, 7)]


@pytest.mark.parametrize(
    ("times", "pairs"),
    [
        (pd.date_range("2001-01", periods=6, freq="MS").delete(3), [(0, 1), (1, 2), (3, 4)]),
        ([1990, 1995, 2000, 2010, 2015], [(0, 1), (1, 2), (3, 4)]),
        ([0.1, 0.11, 2.7, 3.9, 8.0], [(0, 1), (1, 2), (2, 3), (3, 4)]),
        ([2, 1, 1, 2, np.nan], [(1, 2), (2, 0), (0, 3)]),
    ],
)
def test_a_calendar_has_gaps_and_other_times_only_an_order(times, pairs):
    assert neighbours(rw.diagnose("y ~ 1", series(5, t=times)), "t") == pairs


def test_lags_do_not_cross_groups():
    d = rw.diagnose("y ~ 1 + (1 | g)", series(9, g=list("abcabcabc")))
    assert neighbours(d) == [(0, 3), (3, 6), (1, 4), (4, 7), (2, 5), (5, 8)]
    assert neighbours(d.without([4]), lag=2) == [(0, 6), (1, 7), (2, 8)]
    with pytest.raises(rw.NotApplicable, match="shorter lag"):
        d.test.durbin_watson(3)


def test_predicted_effects_of_small_groups_do_not_pass_for_serial_correlation():
    groups = np.arange(3000) // 3
    table = series(3000, g=groups)
    table["y"] += 2 * np.random.default_rng(2).normal(size=1000)[groups]
    d = rw.diagnose("y ~ 1 + (1 | g)", table)
    first = d.test.durbin_watson().iloc[0]
    assert first.statistic == pytest.approx(2, abs=0.1)
    assert first.autocorrelation == pytest.approx(0, abs=0.05)
    assert min(first.p_value, outcome(d.test.runs())[1], outcome(d.test.ljung_box())[1]) > 0.05


@pytest.mark.slow
def test_refits_give_the_same_p_on_two_processes(sample):
    fits = (rw.diagnose("y ~ x1 + (1 | g)", sample, correlation="ar1").without("r03") for _ in range(2))
    one, two = (d.test.durbin_watson(samples=39, n_jobs=jobs) for d, jobs in zip(fits, (1, 2), strict=True))
    pd.testing.assert_frame_equal(one, two)


@pytest.mark.slow
def test_refits_that_are_kept_for_other_lags_change_no_p_value():
    def model():
        return rw.diagnose("fconvict ~ tfr", rw.datasets.load("hartnagel"), correlation="ar1")

    d = model()
    d.test.durbin_watson(seed=1)
    d.test.durbin_watson()
    pd.testing.assert_frame_equal(
        d.test.durbin_watson(max_lag=2), model().test.durbin_watson(max_lag=2, samples=199)
    )
