"""The first fit and a refit of models with groups, instruments or errors for dependent cases."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import regwidget as rw
from benchmarks.problems import chosen, simulated
from benchmarks.timing import duration, heading, median_seconds, row

TERMS = " + ".join(f"x{number}" for number in range(1, 11))
Make = Callable[[], rw.Diagnostics]


def panel(n: int, firms: int, years: int) -> pd.DataFrame:
    """Groups drawn at random, with an instrument `z` for `e` and a `count`."""
    table, random = simulated(n), np.random.default_rng(firms)
    firm, year, z = random.integers(firms, size=n), random.integers(years, size=n), random.normal(size=n)
    y = table["y"] + random.normal(size=firms)[firm] + random.normal(size=years)[year]
    count = random.poisson(np.exp((y - 18) / 2))
    return table.assign(y=y, firm=firm, year=year, z=z, e=z + table["y"], count=count)


def _time(name: str, n: int, make: Make) -> None:
    d = make()
    first = median_seconds(lambda _: make().coefficients, 3)
    refit = median_seconds(lambda seed: d.without(chosen(n, seed)).coefficients, 5)
    row(name, f"{n:,}", duration(first), duration(refit))


def report() -> None:
    heading("Model", "n", "First fit", "Refit")
    absorbed = f"{TERMS} | firm + year"
    for n, firms, years in ((1_000_000, 100_000, 30), (300_000, 100_000, 20_000)):
        make = partial(rw.diagnose, f"y ~ {absorbed}", panel(n, firms, years))
        _time(f"absorbed, {firms:,} and {years:,} levels", n, make)
    table = panel(n := 100_000, 1_000, 30)
    clustered = partial(rw.diagnose, f"y ~ {TERMS}", table, cluster="firm")
    models: dict[str, Make] = {
        "absorbed Poisson": partial(rw.diagnose, f"count ~ {absorbed}", table, family="poisson"),
        "instruments": partial(rw.diagnose, f"y ~ {TERMS} | e ~ z", table),
        "instruments, absorbed": partial(rw.diagnose, f"y ~ {absorbed} | e ~ z", table),
        "crossed random intercepts": partial(rw.diagnose, f"y ~ {TERMS} + (1 | firm) + (1 | year)", table),
        "CR2 errors": lambda: clustered().remedy.robust_errors("CR2", cluster="firm"),
        "wild cluster bootstrap": lambda: clustered().remedy.bootstrap("wild"),
    }
    for name, make_model in models.items():
        _time(name, n, make_model)
