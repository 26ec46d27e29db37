import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from regwidget import RegwidgetError, memory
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


def many_rows(count):
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.uniform(size=(count, 4)), columns=["y", "x", "z", "w"])
    levels = {name: random.integers(size, size=count) for name, size in {"g": 60, "h": 25, "k": 16}.items()}
    return table.assign(**{name: pd.Categorical(codes) for name, codes in levels.items()})


def peak_of_refusal(call, says):
    tracemalloc.start()
    try:
        with pytest.raises(RegwidgetError, match=says):
            call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("formula", "options", "says"),
    [
        ("y ~ x + (g | h)", {}, "60 random effects.*limit is 20"),
        ("y > 0.5 ~ x + (g | h)", {"family": "binomial"}, "60 random effects"),
        ("y ~ x + (k | h) + g", {}, "16 random effects and 61 coefficients.*GB of memory"),
        ("y ~ bs(x, df=900) + bs(z, df=900) + bs(w, df=900)", {}, "2,700 coefficients"),
        ("y ~ ns(x, 900) + I(poly(z, 900)) + bs(w, knots=seq(0.1, 0.9, length=900))", {}, "2,700 coeff"),
        ("y ~ ns(x, 800):g", {}, "limit is 2,000"),
        ("y ~ bs(x, 700):bs(z, 700)", {}, "490,000 coefficients"),
        ("y ~ bs(x, 1500)", {}, "GB of memory"),
        ("y ~ g * h", {}, "GB of memory"),
        ("y ~ g * k", {"correlation": "ar1"}, "GB of memory"),
        ("y ~ w | x ~ g:k", {}, "With its instruments.*GB of memory"),
    ],
)
def test_a_refusal_comes_before_the_memory_is_taken(monkeypatch, formula, options, says):
    table = many_rows(10_000)
    monkeypatch.setattr(memory, "available", lambda: 2e8)
    rw.diagnose("y ~ bs(x, 4) + (1 | h)", table[:200])  # Imports are not what is measured.
    assert peak_of_refusal(lambda: rw.diagnose(formula, table, **options), says) < 2.5e7


def test_remedies_and_predictions_are_refused_likewise(monkeypatch):
    table = many_rows(10_000)
    d, new = rw.diagnose("y ~ x + g", table), many_rows(300_000)[["x", "g"]]
    monkeypatch.setattr(memory, "available", lambda: 2e8)
    calls = lambda: d.remedy.spline("x", 1500), lambda: d.remedy.add("g:h"), lambda: d.predict(new)
    for call in calls:
        assert peak_of_refusal(call, "GB of memory") < 2.5e7


def test_a_lack_of_memory_that_was_not_foreseen_is_named(monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    table = many_rows(50)
    d = rw.diagnose("y ~ x", table)
    with pytest.raises(RegwidgetError, match="too little memory"):
        rw.diagnose("y ~ exhausted(x)", table)
    monkeypatch.setattr(type(d._fit), "residuals", exhausted)
    monkeypatch.setattr(type(d._fit), "innovations", exhausted)
    monkeypatch.setattr(type(d._fit), "__init__", exhausted)
    for call in (lambda: rw.diagnose("y ~ x", table), lambda: d.remedy.add("z"), d.plot.qq):
        with pytest.raises(RegwidgetError, match="too little memory"):
            call()


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, 1024 * 9000),
        ({"proc/self/limits": "Max address space  5000000  unlimited  bytes"}, 5_000_000 - 1024 * 1000),
        ({"proc/self/limits": "Max address space  unlimited  unlimited  bytes"}, 1024 * 9000),
        (
            {
                "proc/self/cgroup": "0::/pod/kernel",
                "sys/fs/cgroup/pod/kernel/memory.max": "max",
                "sys/fs/cgroup/pod/memory.max": "3000",
                "sys/fs/cgroup/pod/memory.current": "2000",
                "sys/fs/cgroup/pod/memory.stat": "anon 1500\ninactive_file 400\nactive_file 100",
            },
            1500,
        ),
        (
            {
                "proc/self/cgroup": "5:cpu:/\n4:memory:/not/mounted",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "3000",
                "sys/fs/cgroup/memory/memory.usage_in_bytes": "2000",
            },
            1000,
        ),
    ],
)
def test_free_memory_is_the_least_that_any_limit_leaves(tmp_path, files, free):
    usual = {
        "proc/meminfo": "MemAvailable: 8000 kB\nSwapFree: 1000 kB",
        "proc/self/status": "VmSize:\t1000 kB",
    }
    for name, text in (usual | files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory.available(tmp_path) == free
