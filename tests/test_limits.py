import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from regwidget import RegwidgetError
from regwidget.design import read_design
from regwidget.estimators.registry import specify

SUM = " + ".join(f"x{i}" for i in range(40))


def wide(columns):
    return pd.DataFrame(np.random.default_rng(0).normal(size=(5, columns))).add_prefix("x")


@pytest.mark.parametrize(
    ("terms", "says"),
    [
        ("x1 + " * 2000 + "x2", "limit is 10,000"),
        ("(" * 51 + "x1" + ")" * 51, "limit of 50"),
        ("I(" + "x1+" * 300 + "x1)", "limit of 200"),
        ("I(" + "-" * 9000 + "x1)", "limit of 200"),
        (f"({SUM})^30", "limit of 2,000"),
        (SUM.replace("+", "*"), "limit of 2,000"),
        ("poly(x1, 1e9, raw=TRUE)", "limit is 2,000"),
        ("bs(x1, df=1e9)", "limit is 2,000"),
        (":".join(f"factor(x{i})" for i in range(40)), "limit is 2,000"),
    ],
    ids=lambda text: text[:16],
)
def test_past_a_limit(terms, says):
    with pytest.raises(RegwidgetError, match=says):
        rw.diagnose(f"x0 ~ {terms}", wide(40))


def test_up_to_the_limits():
    assert len(read_design(specify("x0 ~ .", wide(2000))).names) == 2000
    assert len(specify("x0 ~ " + "+".join(f"x{i}" for i in range(1, 1700)), wide(2)).formula.terms) == 1699
    assert read_design(specify("x0 ~ " + "abs(" * 50 + "x1" + ")" * 50, wide(2))).matrix.shape == (5, 2)


CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, 2 * 2**30))
import numpy as np
from regwidget import RegwidgetError, diagnose

x = np.arange(1_000_000)
data = {"y": x / 2, "x": x, "a": x % 1000, "b": x % 999}
large = ["factor(a)", "factor(a):factor(b)", "factor(x):y", "poly(x, 900)", "ns(x, 900)", "bs(x, 600)"]
for terms in large:
    try:
        diagnose("y ~ " + terms, data)
    except RegwidgetError as error:
        print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_model_too_large_is_refused_before_the_memory_is_taken():
    run = subprocess.run(
        [sys.executable, "-c", CAPPED],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert ["the limit is" in line for line in run.stdout.splitlines()] == [True] * 6, run.stdout + run.stderr
