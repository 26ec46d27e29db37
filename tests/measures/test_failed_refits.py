import itertools

import numpy as np
import pandas as pd
import pytest

import regwidget as rw


def panel(seed=1):
    random, unit = np.random.default_rng(seed), np.repeat(np.arange(5), 12)
    errors, x = random.normal(size=(2, 60))
    walk = errors.reshape(5, 12).cumsum(axis=1).ravel()
    return pd.DataFrame({"y": x + walk + 3 * unit, "x": x, "unit": unit, "t": np.tile(np.arange(12), 5)})


def failing(monkeypatch, fails):
    d = rw.diagnose("y ~ x + (1 | unit)", panel(), time="t")
    refit, count = type(d._fit).refit, itertools.count()

    def unreliable(self, design):
        if fails(next(count)):
            raise rw.RegwidgetError("no maximum")
        return refit(self, design)

    monkeypatch.setattr(type(d._fit), "refit", unreliable)
    return d


def test_a_sample_whose_errors_are_the_predictor_is_left_out():
    """The table and the simulation have one seed, so one sample's errors are x, which fits perfectly."""
    d = rw.diagnose("y ~ x + (1 | unit)", panel(seed=0), time="t")
    with pytest.warns(rw.RegwidgetWarning, match="1 of 40 simulated samples"):
        assert d.test.durbin_watson(samples=40)["p_value"].iloc[0] == pytest.approx(2 / 40)


def test_a_p_value_is_from_the_refits_that_succeed(monkeypatch):
    d = failing(monkeypatch, lambda number: number % 10 == 0)
    with pytest.warns(rw.RegwidgetWarning, match="5 of 50 simulated samples"):
        assert d.test.durbin_watson(samples=50)["p_value"].iloc[0] == pytest.approx(2 / 46)


def test_an_envelope_counts_its_failures(monkeypatch):
    plot = failing(monkeypatch, lambda number: number < 3).plot.qq()
    assert "3 of 99 simulated samples" in next(iter(plot._panels.values())).message
    assert np.isfinite(plot.data.query("role == 'envelope'")["y"]).all()


def test_too_many_failures_are_a_refusal(monkeypatch):
    with pytest.raises(rw.NotApplicable, match="Only 10 of 40 simulated samples"):
        failing(monkeypatch, lambda number: number % 4).test.durbin_watson(samples=40)


def test_a_bootstrap_counts_the_samples_that_miss_a_rare_level():
    table = panel().assign(rare=np.arange(60) < 2)
    (notice,) = rw.diagnose("y ~ x + rare", table).remedy.bootstrap(samples=1000).notices
    failed = int(notice.partition(" of 1,000 bootstrap samples")[0].split()[-1])
    assert failed == pytest.approx(1000 * (58 / 60) ** 60, abs=35)
