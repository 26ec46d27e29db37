"""At 150 cases, at most 10% of correct models get a problem, and at least 90% of faults get their own."""

import numpy as np
import pytest


def test_correct_models_are_seldom_accused(simulation):
    accused = [bool(checks) for name in simulation.CORRECT for checks in simulation.problems(name, 6)]
    assert np.mean(accused) <= 0.1


def test_planted_faults_are_caught(simulation):
    caught = {name: simulation.caught(name, 3) for name in simulation.PLANTED}
    assert np.mean(list(caught.values())) >= 0.9
    assert [name for name, hits in caught.items() if sum(hits) < 2] == []


@pytest.mark.slow
def test_the_rate_for_each_correct_model(simulation):
    rates = {name: np.mean(list(map(bool, simulation.problems(name, 200)))) for name in simulation.CORRECT}
    assert {name: rate for name, rate in rates.items() if rate > 0.1} == {}


@pytest.mark.slow
def test_the_rate_for_each_planted_fault(simulation):
    rates = {name: np.mean(simulation.caught(name, 100)) for name in simulation.PLANTED}
    assert {name: rate for name, rate in rates.items() if rate < 0.9} == {}
