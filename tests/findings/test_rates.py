"""At 150 cases, at most 10% of correct models get a problem, and at least 90% of faults get their own."""

import numpy as np
import pytest
from scipy import stats


def test_correct_models_are_seldom_accused(simulation):
    accused = [bool(checks) for name in simulation.CORRECT for checks in simulation.problems(name, 6)]
    assert np.mean(accused) <= 0.1


def test_planted_faults_are_caught(simulation):
    caught = {name: simulation.caught(name, 3) for name in simulation.PLANTED}
    assert np.mean(list(caught.values())) >= 0.9
    assert [name for name, hits in caught.items() if sum(hits) < 2] == []


def are_rare(errors, samples):
    """They are at most a tenth of the samples. The count ends early if that is shown at the 1% level."""
    count = 0
    for seen, error in enumerate(errors, 1):
        count += error
        if stats.binom.cdf(count, seen, 0.1) < 0.01:
            return True
    return count <= samples / 10


@pytest.mark.slow
def test_the_rate_for_each_correct_model(simulation):
    accused = {name: map(bool, simulation.problems(name, 200)) for name in simulation.CORRECT}
    assert [name for name, errors in accused.items() if not are_rare(errors, 200)] == []


@pytest.mark.slow
def test_the_rate_for_each_planted_fault(simulation):
    def missed(name):
        wanted = set(simulation.PLANTED[name][0].split())
        return (not wanted <= checks for checks in simulation.problems(name, 100))

    assert [name for name in simulation.PLANTED if not are_rare(missed(name), 100)] == []
