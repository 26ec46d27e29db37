"""Every plot and test of every kind of model, at one and ten times the size, and the worst of them."""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy.linalg import toeplitz
from scipy.special import expit
from sklearn.linear_model import Ridge

import regwidget as rw
from benchmarks.problems import simulated
from benchmarks.timing import duration, heading, row
from regwidget.hypotheses.registry import TESTS
from regwidget.plots.registry import PLOTS

Make = Callable[[], rw.Diagnostics]
Sized = Callable[[int], Make]
Work = Callable[[rw.Diagnostics], object]

TERMS = "x1 + x2 + x3 + side"
LISTED = 12
NOTICEABLE = 0.1
"""Seconds. The growth of less than this is mostly noise."""


def table_of(n: int, predictors: int = 3, levels: int | None = None) -> pd.DataFrame:
    """A response of each kind, an instrument `z` for `e`, and groups, by default of ten cases each."""
    table, random = simulated(n, predictors), np.random.default_rng(n + 1)
    group = np.arange(n) % (levels or n // 10)
    signal = 0.5 * (table["y"] - 20 + random.normal(size=n)[group]).to_numpy()
    count, z = random.poisson(np.exp(1 + signal) * random.gamma(4, 1 / 4, n)), random.normal(size=n)
    return table.assign(
        y=20 + 2 * signal,
        x3=table["x3"] + 6,  # A power needs a positive predictor.
        side=random.choice(["left", "middle", "right"], n),
        group=pd.Categorical(group),
        step=np.arange(n),
        z=z,
        e=z + signal,
        yes=random.random(n) < expit(2 * signal),
        count=count,
        catch=count * (random.random(n) < 0.7),
        grade=np.digitize(2 * signal + random.logistic(size=n), [-1.5, 0, 1.5]),
        time=random.exponential(np.exp(-signal)),
        event=random.random(n) < 0.8,
    )


def _model(formula: str, **keywords: Any) -> Callable[[pd.DataFrame], rw.Diagnostics]:
    return partial(rw.diagnose, formula.replace("TERMS", TERMS), **keywords)


def _given_covariance(table: pd.DataFrame) -> rw.Diagnostics:
    return rw.diagnose(smf.gls(f"y ~ {TERMS}", table, sigma=toeplitz(0.5 ** table["step"].to_numpy())).fit())


def _ridge(table: pd.DataFrame) -> rw.Diagnostics:
    return rw.diagnose(Ridge().fit(table[["x1", "x2", "x3"]], table["y"]), table, response="y")


KINDS: dict[str, Callable[[pd.DataFrame], rw.Diagnostics]] = {
    "linear": _model("y ~ TERMS"),
    "clustered errors": _model("y ~ TERMS", cluster="group"),
    "estimated weights": lambda table: KINDS["linear"](table).remedy.estimate_weights("x1"),
    "Huber": _model("y ~ TERMS", robust="huber"),
    "MM": _model("y ~ TERMS", robust="mm"),
    "autoregressive": _model("y ~ TERMS", correlation="ar1", time="step"),
    "given covariance": _given_covariance,
    "Cochrane-Orcutt": lambda table: rw.diagnose(smf.glsar(f"y ~ {TERMS}", table, rho=1).iterative_fit()),
    "logistic": _model("yes ~ TERMS", family="binomial"),
    "Poisson": _model("count ~ TERMS", family="poisson"),
    "negative binomial": _model("count ~ TERMS", family="negative_binomial"),
    "gamma": _model("time ~ TERMS", family="gamma", link="log"),
    "Firth": lambda table: KINDS["logistic"](table).remedy.firth(),
    "ordinal": _model("grade ~ TERMS", family="ordinal"),
    "zero-inflated": _model("catch ~ TERMS", family="negative_binomial", zeros="~ x1"),
    "linear mixed": _model("y ~ TERMS + (1 | group)"),
    "logistic mixed": _model("yes ~ TERMS + (1 | group)", family="binomial"),
    "absorbed": _model("y ~ TERMS | group"),
    "absorbed Poisson": _model("count ~ TERMS | group", family="poisson"),
    "instruments": _model("y ~ TERMS | e ~ z"),
    "absorbed instruments": _model("y ~ TERMS | group | e ~ z"),
    "Cox": _model("Surv(time, event) ~ TERMS"),
    "ridge": _ridge,
}


def of_cases(kind: str, n: int) -> Make:
    return partial(KINDS[kind], table_of(n))


def of_coefficients(count: int, n: int = 1_000) -> Make:
    """Every predictor is positive, and so can have a power."""
    return partial(rw.diagnose, "y ~ .", simulated(n, count - 1) + 6)


def of_levels(count: int, n: int = 1_000) -> Make:
    return partial(rw.diagnose, f"y ~ {TERMS} + group", table_of(n, levels=count))


SERIES: dict[tuple[str, str], tuple[Sized, int]] = {
    **{(kind, "cases"): (partial(of_cases, kind), 100) for kind in KINDS},
    ("linear", "coefficients"): (of_coefficients, 10),
    ("linear", "levels"): (of_levels, 10),
}
"""By kind of model and what grows: the model of any size, and the smaller size."""


def _plot(name: str, d: rw.Diagnostics) -> object:
    by_group = name == "group_influence" and "group" in d.data
    return getattr(d.plot, name)(**{"by": "group"} if by_group else {}).statistics


def _test(name: str, d: rw.Diagnostics) -> object:
    return getattr(d.test, name)(*["x1"] if name == "nested" else [])


def calls() -> dict[str, Work]:
    """A plot is all its panels, and the tests beside them."""
    plots = {f"plot.{name}": partial(_plot, name) for name in PLOTS.entries}
    return {**plots, **{f"test.{name}": partial(_test, name) for name in TESTS.entries}}


def seconds(make: Make, work: Work, clock: Callable[[], float] = time.perf_counter) -> float | None:
    """On a model of its own, so that no call gains from another's caches. None if the call is refused."""
    with warnings.catch_warnings(action="ignore"):
        d = make()
        start = clock()
        try:
            work(d)
        except rw.NotApplicable:
            return None
        return clock() - start


class Timing(NamedTuple):
    call: str
    model: str
    sizes: str
    small: float
    large: float

    @property
    def growth(self) -> float:
        return self.large / self.small


def timings(kind: str, unit: str, works: Mapping[str, Work]) -> Iterator[Timing]:
    sized, size = SERIES[kind, unit]
    smaller, larger = sized(size), sized(10 * size)
    for name, work in works.items():
        if (small := seconds(smaller, work)) and (large := seconds(larger, work)):
            yield Timing(name, kind, f"{size:,} and {10 * size:,} {unit}", small, large)


def _list(title: str, worst: list[Timing]) -> None:
    print(f"\n{title}\n")
    heading("Call", "Model", "Sizes", "Smaller", "Larger", "Growth")
    for one in worst[:LISTED]:
        row(
            f"`{one.call}`",
            one.model,
            one.sizes,
            duration(one.small),
            duration(one.large),
            f"{one.growth:.1f}",
        )


def single_rows() -> Iterator[tuple[str, str, Make, Work]]:
    """Sizes and calls that the series do not reach."""
    works = calls()
    logistic = partial(rw.diagnose, "y ~ .", simulated(100, binary=True), family="binomial")
    yield "plot.sensitivity()", "logistic, 100 by 11", logistic, works["plot.sensitivity"]
    yield "plot.ceres()", "3,000 by 30", of_coefficients(30, 3_000), works["plot.ceres"]
    yield "test.box_tidwell()", "3,000 by 300", of_coefficients(300, 3_000), works["test.box_tidwell"]
    for levels in (30, 100, 300):
        make, size = of_levels(levels, 10 * levels), f"a factor of {levels} levels, with 10 cases each"
        yield 'group_influence("group")', size, make, lambda d: d.group_influence("group")
    for n in (100, 10_000):
        yield "coefficients", f"Firth, {n:,} cases", of_cases("Firth", n), lambda d: d.coefficients
    make, call = of_cases("Poisson", 100_000), 'predict(interval="prediction")'
    yield call, "Poisson, 100,000 cases", make, lambda d: d.predict(interval="prediction")


def report() -> None:
    works = calls()
    for work in works.values():
        seconds(of_cases("linear", 50), work)  # Imports are counted under start-up.
    heading("Call", "Model", "Time")
    for call, model, make, work in single_rows():
        row(f"`{call}`", model, duration(seconds(make, work) or np.nan))
    found = [one for kind, unit in SERIES for one in timings(kind, unit, works)]
    slow = sum(one.small > 1 for one in found)
    title = f"Of {len(found):,} calls, {slow} take over a second at the smaller size. The slowest there:"
    _list(title, sorted(found, key=lambda one: -one.small))
    _list("The slowest at ten times the size:", sorted(found, key=lambda one: -one.large))
    noticeable = (one for one in found if one.large > NOTICEABLE)
    _list("Those that grow fastest:", sorted(noticeable, key=lambda one: -one.growth))
