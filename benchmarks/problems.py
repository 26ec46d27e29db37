"""The generated tables that the benchmarks fit."""

import numpy as np
import pandas as pd

DELETED = 50


def simulated(n: int, predictors: int = 10, *, binary: bool = False) -> pd.DataFrame:
    """A correct model in independent normal predictors.

    A numeric response is positive, so that it has a Box-Cox.
    """
    random = np.random.default_rng(n)
    table = pd.DataFrame({f"x{number}": random.normal(size=n) for number in range(1, predictors + 1)})
    signal = table.to_numpy() @ np.linspace(0.5, 1.5, predictors) / np.sqrt(predictors)
    y = (random.logistic(size=n) < signal).astype(float) if binary else 20 + signal + random.normal(size=n)
    return table.assign(y=y)


def survival(n: int) -> pd.DataFrame:
    """Proportional hazards in the same predictors, with about a third of the times censored."""
    table, random = simulated(n).drop(columns="y"), np.random.default_rng(n + 1)
    death = random.exponential(size=n) / np.exp(table.to_numpy().sum(axis=1) / 5)
    censoring = random.exponential(2.0, size=n)
    return table.assign(time=np.minimum(death, censoring), event=1.0 * (death < censoring))


def chosen(n: int, seed: int) -> list[int]:
    """The labels of the cases to delete."""
    labels: list[int] = np.random.default_rng(seed).choice(n, DELETED, replace=False).tolist()
    return labels
