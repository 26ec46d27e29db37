"""A model of each kind that has one grouping factor or none, all of one generated table."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import regwidget as rw
from benchmarks.problems import simulated

TERMS = " + ".join(f"x{number}" for number in range(1, 11))
Make = Callable[[pd.DataFrame], rw.Diagnostics]


def responses(n: int) -> pd.DataFrame:
    """`simulated`, with groups of about 100, an instrument `z` for `e`, and a response of each kind."""
    table, random = simulated(n), np.random.default_rng(1)
    group, z = random.integers(max(n // 100, 5), size=n), random.normal(size=n)
    signal = table.filter(like="x").sum(axis=1) / np.sqrt(10)
    effect = random.normal(size=n)[group]
    count = random.poisson(np.exp(1 + signal / 2))
    return table.assign(
        group=group,
        step=np.arange(n),
        z=z,
        e=z + table["y"] / 2,
        grouped=table["y"] + effect,
        success=random.logistic(size=n) < signal,
        grouped_success=random.logistic(size=n) < signal + effect,
        count=count,
        wide=random.poisson(np.exp(1 + signal / 2) * random.gamma(2, 0.5, n)),
        grouped_count=random.poisson(np.exp(1 + (signal + effect) / 2)),
        inflated=count * (random.random(n) < 0.7),
        grade=np.digitize(signal + random.logistic(size=n), [-1, 0, 1]) + 1,
        time=random.exponential(np.exp(-signal / 2)),
        event=random.random(n) < 0.7,
    )


def _formula(response: str, rest: str = "", **keywords: Any) -> Make:
    return lambda table: rw.diagnose(f"{response} ~ {TERMS}{rest}", table, **keywords)


def _ridge(table: pd.DataFrame) -> rw.Diagnostics:
    from sklearn.linear_model import Ridge

    return rw.diagnose(Ridge(alpha=2).fit(table[TERMS.split(" + ")], table["y"]), table, response="y")


KINDS: dict[str, Make] = {
    "linear": _formula("y"),
    "linear, clustered errors": _formula("y", cluster="group"),
    "estimated weights": lambda table: _formula("y")(table).remedy.estimate_weights("x1"),
    "Huber": _formula("y", robust="huber"),
    "MM": _formula("y", robust="mm"),
    "AR(1) errors": _formula("y", correlation="ar1", time="step"),
    "ridge": _ridge,
    "instruments": _formula("y", " | e ~ z"),
    "logistic": _formula("success", family="binomial"),
    "Firth": lambda table: _formula("success", family="binomial")(table).remedy.firth(),
    "Poisson": _formula("count", family="poisson"),
    "negative binomial": _formula("wide", family="negative_binomial"),
    "zero-inflated": _formula("inflated", family="poisson", zeros="~ 1"),
    "ordinal": _formula("grade", family="ordinal"),
    "Cox": _formula("Surv(time, event)"),
    "absorbed": _formula("grouped", " | group"),
    "absorbed Poisson": _formula("grouped_count", " | group", family="poisson"),
    "linear mixed": _formula("grouped", " + (1 | group)"),
    "logistic mixed": _formula("grouped_success", " + (1 | group)", family="binomial"),
}
