"""How often the findings cry wolf, and how often they catch a planted fault, in seeded simulations.

Run `python -m benchmarks.findings [samples] [cases]`. It prints the tables of docs/findings.md.
"""

from __future__ import annotations

import sys
import warnings
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, special

import regwidget as rw
from regwidget.findings import find

Model = tuple[str, pd.DataFrame, dict[str, Any]]
Maker = Callable[[pd.DataFrame, np.random.Generator], Model]
PLAIN = "y ~ x1 + x2 + x3"


def predictors(random: np.random.Generator, n: int) -> pd.DataFrame:
    """Three correlated normal predictors, a uniform and a lognormal one, a factor, groups and errors."""
    x = random.normal(size=(3, n)) + 0.5 * random.normal(size=n)
    frame = pd.DataFrame({"x1": x[0], "x2": x[1], "x3": x[2], "e": random.normal(size=n)})
    frame["even"], frame["skewed"] = random.uniform(1, 10, n), random.lognormal(size=n)
    frame["g"], frame["subject"] = random.choice(list("abc"), n, p=[0.5, 0.3, 0.2]), np.arange(n) // 6
    frame["mean"] = 20 + frame.x1 + frame.x2 - 0.5 * frame.x3
    return frame


def _linear(frame: pd.DataFrame, part: Any, formula: str = PLAIN, **keywords: Any) -> Model:
    return formula, frame.assign(y=frame["mean"] + part), keywords


def _serial(frame: pd.DataFrame, rho: float = 0.6) -> Any:
    errors = frame.e.to_numpy(copy=True)
    errors[0] /= np.sqrt(1 - rho**2)
    return signal.lfilter([1.0], [1.0, -rho], errors)


def _effects(frame: pd.DataFrame, random: np.random.Generator) -> Any:
    return random.normal(size=len(frame))[frame.subject]


def _counts(frame: pd.DataFrame, random: np.random.Generator, part: Any = 0.0, more: str = "") -> Model:
    y = random.poisson(np.exp(1.2 + 0.3 * frame.x1 - 0.3 * frame.x2 + 0.4 * (frame.g == "b") + part))
    return "y ~ x1 + x2 + g" + more, frame.assign(y=y), {"family": "poisson"}


def _binary(frame: pd.DataFrame, random: np.random.Generator, part: Any = 0.0) -> Model:
    chance = special.expit(-0.5 + 0.8 * frame.x1 + 0.2 * frame.skewed + 0.5 * (frame.g == "b") + part)
    return "y ~ x1 + skewed + g", frame.assign(y=random.binomial(1, chance)), {"family": "binomial"}


def _gamma(frame: pd.DataFrame, random: np.random.Generator) -> Model:
    y = np.exp(0.3 * frame["mean"]) * random.gamma(4, size=len(frame))
    return PLAIN, frame.assign(y=y), {"family": "gamma", "link": "log"}


def _lognormal(frame: pd.DataFrame, random: np.random.Generator) -> Model:
    return PLAIN, frame.assign(y=np.exp(0.35 * (frame["mean"] - 15) + 0.15 * frame.e)), {}


def _moved(frame: pd.DataFrame, random: np.random.Generator, count: int, x: float, error: float) -> Model:
    """Some cases are put near x1 = `x`, and `error` away from the true plane."""
    rows = random.choice(len(frame), count, replace=False)
    change = x + 0.2 * random.normal(size=count) - frame.x1[rows]
    frame.loc[rows, ["x1", "mean"]] += change.to_numpy()[:, None]
    frame.loc[rows, "e"] = error + 0.3 * random.normal(size=count)
    return _linear(frame, frame.e)


def _collinear(frame: pd.DataFrame, random: np.random.Generator) -> Model:
    return _linear(
        frame.assign(x4=frame.x1 + 0.15 * random.normal(size=len(frame))), frame.e, f"{PLAIN} + x4"
    )


def _sorted_bend(frame: pd.DataFrame, random: np.random.Generator) -> Model:
    frame = frame.sort_values("even", ignore_index=True)
    return _linear(frame, frame.e + 0.2 * (frame.even - 3) ** 2, f"{PLAIN} + even")


def _sorted(model: Model, by: str) -> Model:
    return model[0], model[1].sort_values(by, ignore_index=True), model[2]


def _skewed_predictors(frame: pd.DataFrame, random: np.random.Generator) -> Model:
    size = np.exp(1.2 * frame.x2)
    return _linear(frame.assign(size=size), frame.e + 0.5 * size + frame.skewed, f"{PLAIN} + size + skewed")


def _power_law(frame: pd.DataFrame, random: np.random.Generator) -> Model:
    size = frame.skewed**1.5
    return "y ~ size", frame.assign(size=size, y=size**0.6 * np.exp(0.3 * frame.e)), {}


def _clustered(frame: pd.DataFrame, random: np.random.Generator, part: Any = 0.0, **keywords: Any) -> Model:
    """Subjects differ in their errors and in a predictor. The rows are in no order."""
    frame = frame.assign(dose=_effects(frame, random))
    model = _linear(frame, frame.e + _effects(frame, random) + part, f"{PLAIN} + dose", **keywords)
    return _sorted(model, "even")


def _exposed(frame: pd.DataFrame, random: np.random.Generator) -> Model:
    return _counts(frame, random, np.log(frame.skewed))


def _with_zeros(frame: pd.DataFrame, random: np.random.Generator) -> Model:
    formula, frame, _ = _counts(frame, random, 1.0)
    return (
        formula,
        frame.assign(y=frame.y * (random.random(len(frame)) > 0.3)),
        {"family": "negative_binomial"},
    )


def _spike(frame: pd.DataFrame, size: float) -> Any:
    return size * (np.arange(len(frame)) == 40)


MIXED = f"{PLAIN} + (1 | subject)"
CORRECT: dict[str, Maker] = {
    "linear": lambda f, r: _linear(f, f.e),
    "factor and skewed predictor": lambda f, r: _linear(
        f, f.e + 0.5 * f.skewed + (f.g == "b"), f"{PLAIN} + skewed + g"
    ),
    "weighted": lambda f, r: _linear(f, f.e / np.sqrt(f.skewed), weights="skewed"),
    "logistic": _binary,
    "Poisson": _counts,
    "gamma": _gamma,
    "AR(1)": lambda f, r: _linear(f, _serial(f), correlation="ar1"),
    "mixed": lambda f, r: _linear(f, f.e + _effects(f, r), MIXED),
    "robust": lambda f, r: _linear(f, f.e, robust="huber"),
    "sorted by the response": lambda f, r: _sorted(_linear(f, f.e), "y"),
    "sorted by a column left out": lambda f, r: _sorted(_linear(f, f.e + 0.4 * f.even), "even"),
    "logistic, sorted by the response": lambda f, r: _sorted(_binary(f, r), "y"),
    "skewed predictors": _skewed_predictors,
    "clusters, with clustered errors": lambda f, r: _clustered(f, r, cluster="subject"),
}

# With each fault, the check or checks that must call it a problem.
PLANTED: dict[str, tuple[str, Maker]] = {
    "a square": ("linearity", lambda f, r: _linear(f, f.e + 0.5 * f.x1**2)),
    "a logarithm": ("linearity", lambda f, r: _linear(f, f.e + 2 * np.log(f.skewed), f"{PLAIN} + skewed")),
    "a wave": ("linearity", lambda f, r: _linear(f, f.e + 1.2 * np.sin(f.even), f"{PLAIN} + even")),
    "a square, in sorted rows": ("linearity", _sorted_bend),
    "a fan": ("variance", lambda f, r: _linear(f, f.even * (1 + 0.3 * f.e), f"{PLAIN} + even")),
    "unequal groups": ("variance", lambda f, r: _linear(f, f.e * (1 + 2 * (f.g == "b")), f"{PLAIN} + g")),
    "skewed errors": ("normality", lambda f, r: _linear(f, r.exponential(size=len(f)))),
    "heavy tails": ("normality", lambda f, r: _linear(f, f.e * np.where(r.random(len(f)) < 0.15, 5, 1))),
    "a response that needs its log": ("linearity", _lognormal),
    "an outlier": ("outliers", lambda f, r: _moved(f, r, 1, 0.0, 6.0)),
    "three outliers": ("outliers", lambda f, r: _moved(f, r, 3, 0.0, 6.0)),
    "an influential case": ("influence", lambda f, r: _moved(f, r, 1, 7.0, -7.0)),
    "a masked cluster": ("influence", lambda f, r: _moved(f, r, 8, 6.0, -7.0)),
    "an interaction": ("interaction", lambda f, r: _linear(f, f.e + 0.6 * f.x1 * f.x2)),
    "unequal slopes": (
        "interaction",
        lambda f, r: _linear(f, f.e + 1.2 * f.x1 * (f.g == "b"), f"{PLAIN} + g"),
    ),
    "collinearity": ("collinearity", _collinear),
    "autocorrelation": ("autocorrelation", lambda f, r: _linear(f.assign(week=f.index + 1), _serial(f))),
    "overdispersed counts": ("overdispersion", lambda f, r: _counts(f, r, 0.6 * f.e)),
    "a square, in counts": ("linearity", lambda f, r: _counts(f, r, 0.5 - 0.3 * f.x1**2)),
    "a square, in a logistic model": ("linearity", lambda f, r: _binary(f, r, 1.5 - 1.5 * f.x1**2)),
    "a square, in a mixed model": (
        "linearity",
        lambda f, r: _linear(f, f.e + _effects(f, r) + f.x1**2 / 2, MIXED),
    ),
    "an outlying group": (
        "group_influence",
        lambda f, r: _linear(f, f.e + np.where(f.subject == 3, 7, _effects(f, r)), MIXED),
    ),
    "clusters": ("clustering", _clustered),
    "clusters, in counts": ("clustering", lambda f, r: _counts(f, r, 0.6 * _effects(f, r))),
    "a power law in a skewed predictor": ("linearity", _power_law),
    "no exposure": ("exposure", _exposed),
    "no intercept": ("intercept", lambda f, r: _linear(f, f.e, "y ~ 0 + x1 + even")),
    "excess zeros": ("zeros", _with_zeros),
    "a square and clusters": ("linearity clustering", lambda f, r: _clustered(f, r, 0.6 * f.x1**2)),
    "an outlier and clusters": ("outliers clustering", lambda f, r: _clustered(f, r, _spike(f, 12.0))),
    "a square and a fan": (
        "linearity variance",
        lambda f, r: _linear(f, f.even * 0.3 * f.e + f.x1**2, f"{PLAIN} + even"),
    ),
    "a square and an outlier, in sorted rows": (
        "linearity outliers",
        lambda f, r: _sorted(_linear(f, f.e + 0.6 * f.x1**2 + _spike(f, 12.0)), "x1"),
    ),
    "a square and overdispersion": (
        "linearity overdispersion",
        lambda f, r: _counts(f, r, 1.5 - 0.5 * f.x1**2 + 0.5 * f.e),
    ),
}


def model(name: str, seed: int, n: int = 150) -> rw.Diagnostics:
    random = np.random.default_rng([zlib.crc32(name.encode()), seed])
    formula, frame, keywords = (CORRECT.get(name) or PLANTED[name][1])(predictors(random, n), random)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rw.RegwidgetWarning)
        return rw.diagnose(formula, frame, **keywords)


def problems(name: str, samples: int, n: int = 150) -> Iterator[set[str]]:
    """For each simulated model, the checks that call it a problem."""
    for seed in range(samples):
        yield {finding.check for finding in find(model(name, seed, n)._fit) if finding.severity == "problem"}


def caught(name: str, samples: int, n: int = 150) -> list[bool]:
    return [set(PLANTED[name][0].split()) <= checks for checks in problems(name, samples, n)]


def _commonest(found: list[set[str]]) -> str:
    counts = Counter(check for checks in found for check in checks)
    return ", ".join(f"{check} {count / len(found):.1%}" for check, count in counts.most_common(3))


def main(samples: int = 200, n: int = 150) -> None:
    print("| Correct model | Any problem | Most often |\n| --- | --- | --- |")
    for name in CORRECT:
        found = list(problems(name, samples, n))
        print(f"| {name} | {np.mean(list(map(bool, found))):.1%} | {_commonest(found)} |", flush=True)
    print(
        "\n| Planted fault | Check | Called a problem | Others called problems |\n| --- | --- | --- | --- |"
    )
    for name, (check, _) in PLANTED.items():
        found = list(problems(name, samples // 2, n))
        wanted = check.split()
        rate = np.mean([set(wanted) <= checks for checks in found])
        others = _commonest([checks - set(wanted) for checks in found])
        print(f"| {name} | {', '.join(f'`{one}`' for one in wanted)} | {rate:.0%} | {others} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
