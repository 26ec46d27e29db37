import json
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import regwidget as rw

# `make test-colab` names this folder, in an environment of its own.
collect_ignore = ["colab"]

REFERENCE = Path(__file__).parent / "reference"
SAMPLE_MODELS = {
    "plain": ("y ~ x1 + x2 + x3", {}),
    "weighted": ("y ~ x1 + x2 + x3", {"weights": "w"}),
    "factors": ("y ~ x1 + log(x2) + gappy + g", {}),
}


@pytest.fixture(scope="session")
def reference():
    """`reference(topic)` is what tests/reference/<topic>.R got from R."""
    return cache(lambda topic: json.loads((REFERENCE / f"{topic}.json").read_text()))


@pytest.fixture
def sample():
    return pd.read_csv(REFERENCE / "sample.csv", index_col=0)


@pytest.fixture(params=list(SAMPLE_MODELS))
def model_name(request):
    return request.param


@pytest.fixture
def model(model_name, sample):
    """In turn the unweighted model, the weighted one, and the one with a factor and missing values."""
    formula, keywords = SAMPLE_MODELS[model_name]
    return rw.diagnose(formula, sample, **keywords)


@pytest.fixture
def duncan():
    return rw.diagnose("prestige ~ income + education", rw.datasets.load("duncan"))


@pytest.fixture
def calls_of(monkeypatch):
    """`calls_of(owner, name)` is a list that gains the arguments of each later call of that function."""

    def spy(owner, name):
        made, original = [], getattr(owner, name)

        def noted(*arguments, **keywords):
            made.append(arguments)
            return original(*arguments, **keywords)

        monkeypatch.setattr(owner, name, noted)
        return made

    return spy


@pytest.fixture(scope="module")
def ipython(tmp_path_factory):
    config = Config({"HistoryManager": {"enabled": False}})
    shell = InteractiveShell.instance(config=config, ipython_dir=str(tmp_path_factory.mktemp("ipython")))
    yield shell
    shell.restore_sys_module_state()
    shell.cleanup()
    InteractiveShell.clear_instance()
