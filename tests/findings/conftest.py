import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests.internals import findings_of


def benchmark(name):
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / f"{name}.py")))


@pytest.fixture(scope="session")
def simulation():
    return benchmark("findings")


@pytest.fixture(scope="session")
def advice():
    return benchmark("advice")


@pytest.fixture
def found():
    """`found(d)` is the findings by check, none of which has failed."""

    def by_check(d):
        findings = {finding.check: finding for finding in findings_of(d)}
        assert not [one.message for one in findings.values() if "could not be run" in one.message]
        return findings

    return by_check


@pytest.fixture
def frame(simulation):
    return simulation.predictors(np.random.default_rng(3), 150)
