"""The time of the findings beside that of a fresh fit, for each kind of model, sound and with faults."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

import regwidget as rw
from benchmarks.problems import simulated
from benchmarks.timing import duration, heading, row

Make = Callable[[pd.DataFrame], rw.Diagnostics]
TIMES, FLOOR = 15, 0.5
TEXTBOOK, SAMPLES = 300, 1_000
MOST_CELLS_TWICE = 10_000_000
"""A larger table is timed only with faults, which is the slower case."""


def problem(n: int, predictors: int = 10, *, faulty: bool = False) -> pd.DataFrame:
    """A response for each kind. A faulty one has a bend, a changing spread and three gross errors."""
    table, random = simulated(n, predictors), np.random.default_rng(n + 1)
    slopes = np.linspace(0.5, 1.5, predictors) / np.sqrt(predictors)
    signal = sum(slope * table[name].to_numpy() for slope, name in zip(slopes, _terms(table), strict=True))
    noise = table["y"].to_numpy() - 20 - signal
    if faulty:
        signal = signal + 0.4 * (table["x1"].to_numpy() ** 2 - 1)
        noise = noise * np.exp(0.4 * table["x2"].to_numpy())
        noise[:3] += 25
    firms = min(n // 10, 1_000)
    firm, year, z = random.integers(firms, size=n), random.integers(30, size=n), random.normal(size=n)
    effects, latent = random.normal(size=firms)[firm], signal + random.logistic(size=n)
    mean = np.exp(1 + signal / 3)
    return table.assign(
        y=20 + signal + noise,
        grouped=20 + signal + effects + noise,
        crossed=20 + signal + effects + random.normal(size=30)[year] + noise,
        passed=(latent > 0).astype(float),
        grouped_passed=(latent + effects > 0).astype(float),
        grade=np.digitize(latent, [-1.5, 0, 1.5]),
        count=random.poisson(mean),
        grouped_count=random.poisson(mean * np.exp(effects / 3)),
        wide=random.poisson(mean * random.gamma(2, 0.5, size=n)),
        inflated=random.poisson(mean) * (random.random(n) < 0.7),
        wait=random.exponential(np.exp(-signal / 2)),
        seen=random.random(n) < 0.7,
        firm=firm,
        year=year,
        step=np.arange(n),
        z=z,
        e=z + noise / 2 + random.normal(size=n),
    )


def _terms(table: pd.DataFrame) -> list[str]:
    return [name for name in table if name.startswith("x")]


def _model(formula: str, **options: Any) -> Make:
    def make(table: pd.DataFrame) -> rw.Diagnostics:
        return rw.diagnose(formula.format(" + ".join(_terms(table))), table, **options)

    return make


def _ridge(table: pd.DataFrame) -> rw.Diagnostics:
    return rw.diagnose(Ridge().fit(table[_terms(table)], table["y"]), table, response="y")


LINEAR, CLUSTERED = _model("y ~ {}"), _model("grouped ~ {}", cluster="firm")
LOGISTIC = _model("passed ~ {}", family="binomial")
# Each kind's model, the other columns of its table, and its large size.
KINDS: dict[str, tuple[Make, str, int]] = {
    "linear": (LINEAR, "y", 1_000_000),
    "HC3 errors": (lambda table: LINEAR(table).remedy.robust_errors("HC3"), "y", 100_000),
    "clustered errors": (CLUSTERED, "grouped firm", 100_000),
    "estimated weights": (lambda table: LINEAR(table).remedy.estimate_weights("x2"), "y", 100_000),
    "Huber": (_model("y ~ {}", robust="huber"), "y", 100_000),
    "MM": (_model("y ~ {}", robust="mm"), "y", 100_000),
    "autoregressive": (_model("y ~ {}", correlation="ar1", time="step"), "y step", 100_000),
    "ridge": (_ridge, "y", 100_000),
    "logistic": (LOGISTIC, "passed", 100_000),
    "Firth": (lambda table: LOGISTIC(table).remedy.firth(), "passed", 100_000),
    "Poisson": (_model("count ~ {}", family="poisson"), "count", 100_000),
    "negative binomial": (_model("wide ~ {}", family="negative_binomial"), "wide", 100_000),
    "zero-inflated": (_model("inflated ~ {}", family="poisson", zeros="~ 1"), "inflated", 100_000),
    "ordinal": (_model("grade ~ {}", family="ordinal"), "grade", 100_000),
    "Cox": (_model("Surv(wait, seen) ~ {}"), "wait seen", 100_000),
    "instruments": (_model("y ~ {} | e ~ z"), "y e z", 100_000),
    "absorbed": (_model("crossed ~ {} | firm + year"), "crossed firm year", 100_000),
    "absorbed Poisson": (
        _model("grouped_count ~ {} | firm", family="poisson"),
        "grouped_count firm",
        100_000,
    ),
    "linear mixed": (_model("grouped ~ {} + (1 | firm)"), "grouped firm", 100_000),
    "crossed mixed": (_model("crossed ~ {} + (1 | firm) + (1 | year)"), "crossed firm year", 100_000),
    "logistic mixed": (
        _model("grouped_passed ~ {} + (1 | firm)", family="binomial"),
        "grouped_passed firm",
        20_000,
    ),
    "linear, bootstrap": (lambda table: LINEAR(table).remedy.bootstrap(samples=SAMPLES), "y", 10_000),
    "logistic, bootstrap": (lambda table: LOGISTIC(table).remedy.bootstrap(samples=SAMPLES), "passed", 3_000),
    "cluster bootstrap": (
        lambda table: CLUSTERED(table).remedy.bootstrap(samples=SAMPLES),
        "grouped firm",
        10_000,
    ),
    "wild bootstrap": (lambda table: CLUSTERED(table).remedy.bootstrap("wild"), "grouped firm", 10_000),
}
WIDE = [
    ("linear", 1_000),
    ("linear", 10_000),
    ("linear", 100_000),
    ("linear", 1_000_000),
    ("logistic", 10_000),
    ("Cox", 10_000),
]


def maker(kind: str, n: int, predictors: int = 10, *, faulty: bool = False) -> Callable[[], rw.Diagnostics]:
    make, others, _ = KINDS[kind]
    table = problem(n, predictors, faulty=faulty)
    return partial(make, table[[*_terms(table), *others.split()]])


def times(make: Callable[[], rw.Diagnostics]) -> tuple[float, float]:
    """Of the fit with its coefficients, and then of its findings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rw.RegwidgetWarning)
        start = time.perf_counter()
        assert len((d := make()).coefficients)
        fitted = time.perf_counter()
        assert len(d.findings)
        return fitted - start, time.perf_counter() - fitted


def _row(kind: str, n: int, predictors: int = 10) -> None:
    cells = []
    for faulty in (False, True):
        if not faulty and n * predictors > MOST_CELLS_TWICE:
            cells += [""] * 3
            continue
        fit, findings = times(maker(kind, n, predictors, faulty=faulty))
        verdict = "met" if findings <= max(TIMES * fit, FLOOR) else "missed"
        cells += [duration(fit), duration(findings), f"{findings / fit:.3g} ({verdict})"]
    row(kind, f"{n:,}", str(predictors), *cells)


def report() -> None:
    heading("Model", "n", "Predictors", "Fit", "Findings", "Ratio", "Fit, with faults", "Findings", "Ratio")
    for kind, (_, _, large) in KINDS.items():
        times(maker(kind, 100, 2, faulty=True))  # Imports are counted under start-up.
        _row(kind, TEXTBOOK)
        _row(kind, large)
    for kind, n in WIDE:
        _row(kind, n, 199)
