"""Start-up, in a new process each time."""

import statistics

from benchmarks.timing import duration, heading, in_new_process, row

_CODE = """
import time
marks = [time.perf_counter()]
import regwidget as rw
marks.append(time.perf_counter())
import numpy as np, pandas as pd, IPython
table = pd.DataFrame(np.random.default_rng(0).normal(size=(45, 3)), columns=["y", "a", "b"])
marks.append(time.perf_counter())
ex = rw.explore("y ~ a + b", table)
marks.append(time.perf_counter())
ex._repr_mimebundle_()
marks.append(time.perf_counter())
print(*np.diff(marks))
"""
_STEPS = (
    "`import regwidget`",
    "importing NumPy, pandas and IPython, which a notebook has done already",
    "the first `rw.explore`, with the imports that it needs",
    "displaying it, with the picture for saved notebooks",
)


def report() -> None:
    runs = [in_new_process(_CODE) for _ in range(5)]
    heading("Step", "Time")
    for step, seconds in zip(_STEPS, zip(*runs, strict=True), strict=True):
        row(step, duration(statistics.median(seconds)))
