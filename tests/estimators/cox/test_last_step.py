"""Searches that end at a short step, against those that go on until nothing is left to gain."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.estimators.cox import estimates
from regwidget.estimators.ordinal import parallel, solution
from regwidget.numerics.newton import maximize

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


def table(unit, remote, n=3_000):
    random = np.random.default_rng(5)
    x, z = random.normal(size=(2, n))
    grade = np.digitize(z + random.logistic(size=n), [-1, 0, 1])
    time, event = random.exponential(np.exp(-z / 2)), random.random(n) < 0.7
    x[0], grade[0], time[0], event[0] = remote, 1, 0.5, True
    return pd.DataFrame({"x": unit * x, "z": z, "grade": grade, "time": time, "event": event})


def hazards(data):
    d = rw.diagnose("Surv(time, event) ~ x + z", data).without(range(1, 60))
    tests = d.test.curvature().statistic
    return np.r_[d.coefficients.to_numpy()[:, :2].ravel(), d._fit.martingale_without(d._fit, (1,))[:3]], tests


def odds(data):
    d = rw.diagnose("grade ~ x + z", data, family="ordinal").without(range(1, 60))
    return d.coefficients.to_numpy()[:, :2], d.test.proportional_odds().statistic


@pytest.mark.parametrize("numbers", [hazards, odds])
@pytest.mark.parametrize(("unit", "remote"), [(1, 1), (1e9, 1), (1e-9, 1), (1, 1e3)])
def test_the_numbers_are_the_same(numbers, unit, remote, monkeypatch):
    ours, our_tests = numbers(table(unit, remote))
    for module in (estimates, parallel, solution):
        monkeypatch.setattr(module, "maximize", lambda *given, size, last_step: maximize(*given, size=size))
    theirs, their_tests = numbers(table(unit, remote))
    assert_allclose(ours, theirs, rtol=2e-7)
    assert_allclose(our_tests, their_tests, rtol=0, atol=1e-7)
