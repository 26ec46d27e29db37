"""Seeded tables and formulas with several faults at once."""

import numpy as np
import pandas as pd

from tests.hard import kinds
from tests.hard.facts import Facts, in_python

TERMS = (
    "x + z + f",
    "x + z + f",
    "x + z",
    "x",
    "f",
    "1",
    "0 + x",
    "0 + f + x",
    "x * f",
    "x * z",
    "x + x:f",
    "x + log(z)",
    "x + I(x^2) + z",
    "poly(z, 2) + x",
    "x + z + I(x + z)",
    "x + factor(k)",
    "x + z + offset(w)",
)
RESPONSES = ["y", "hit", "wins", "share", "count"]


def _some(data, random, count=2):
    return data.index[random.choice(len(data), min(count, len(data)), replace=False)]


def ties(data, random):
    data[["x", "z", "y"]] = data[["x", "z", "y"]].round()


def two_values(data, random):
    data["x"] = (data.x > data.x.median()) * 1.0


def constant(data, random):
    data[random.choice(["x", "z"])] = 2.0


def far_away(data, random):
    data["x"] += 1e9


def tiny_units(data, random):
    data[random.choice(["z", "y"])] *= 1e-8


def huge_units(data, random):
    data[random.choice(["x", "y"])] *= 1e8


def rare_level(data, random):
    data.loc[_some(data, random, random.integers(1, 3)), "f"] = "rare"


def missing(data, random):
    column = random.choice(["x", "f", "y", "w", "g"])
    data.loc[_some(data, random), column] = np.nan


def zero_weights(data, random):
    data.loc[_some(data, random), ["w", "k"]] = 0


def outlier(data, random):
    data.loc[_some(data, random, 1), ["y", "count"]] = 10 ** random.integers(2, 8)


def remote(data, random):
    data.loc[_some(data, random, 1), "x"] = 1e4


def separated(data, random):
    low = data.x < data.x.median() if random.random() < 0.5 else data.f == "a"
    data.loc[low, RESPONSES[1:]] = 0
    if random.random() < 0.5:
        data.loc[~low, ["hit", "share", "losses", "wins"]] = 1, 1, 0, 3


def perfect(data, random):
    kept = _some(data, random, random.integers(2))
    data.loc[data.index.difference(kept), ["y", "count", "wins", "losses", "share"]] = 3, 3, 3, 3, 0.5
    data["y"] += data.x * random.integers(2)


def negatives(data, random):
    data["y"] -= data.y.min() if random.random() < 0.5 else data.y.median()


def lonely_groups(data, random):
    data["g"] = np.where(data.t % 3 == 0, data.t.astype(str), "big")


def odd_labels(data, random):
    data.index = pd.Index([f"<b>$x_{row}$\n\\'\"" for row in range(len(data))])
    data["f"] = data.f.replace({"a": "$\\frac$", "b": "<i>"})


FAULTS = (
    ties,
    two_values,
    constant,
    far_away,
    tiny_units,
    huge_units,
    rare_level,
    missing,
    zero_weights,
    outlier,
    remote,
    separated,
    perfect,
    negatives,
    lonely_groups,
    odd_labels,
)


def draws(seed):
    """Endless problems for one kind of model: the kind, a table, the terms, labels to delete, and a story."""
    random = np.random.default_rng(seed)
    kind = kinds.KINDS[seed % len(kinds.KINDS)]
    while True:
        data = kinds.table(32, seed).iloc[: random.choice([4, 6, 9, 16, 32, 32])].copy()
        chosen = sorted(random.choice(len(FAULTS), random.integers(1, 4), False))
        for place in chosen:
            FAULTS[place](data, random)
        terms = str(random.choice(TERMS))
        if kind in kinds.RESULTS:
            terms = in_python(terms)
        deleted = list(_some(data, random, random.integers(4)))
        faults = [FAULTS[place].__name__ for place in chosen]
        yield kind, data, terms, deleted, f"{kind} ~ {terms}, {len(data)} rows less {deleted}, {faults}"


def problem(seed):
    """The seed's first problem that can be fitted, with as many of its deletions as it can bear."""
    kind, data, terms, deleted, story = next(one for one in draws(seed) if Facts(*one[:3]).valid)
    deleted = [label for label in deleted if label in Facts(kind, data, terms).rows.index]
    while not Facts(kind, data.drop(deleted), terms).valid:
        deleted.pop()
    return kind, data, terms, deleted, story
