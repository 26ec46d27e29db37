"""The fits by which a study's draw is kept or thrown away.

They decide which data a student gets, so they use none of the package's estimators, which may change.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from regwidget.arrays import Floats

Family = Literal["gaussian", "binomial", "poisson"]


class Screen(NamedTuple):
    """A model with a constant and its family's canonical link."""

    family: Family
    response: Floats
    columns: Sequence[Floats]
    offset: Floats | float
    estimates: Floats
    """Of the columns, without the constant."""
    t: Floats
    """The estimates over their standard errors."""
    pearson: Floats
    deviance: float
    df: int

    @property
    def dispersion(self) -> float:
        return float(self.pearson @ self.pearson / self.df)

    @property
    def farthest(self) -> float:
        """The largest residual, in standard deviations."""
        return float(np.abs(self.pearson).max() / np.sqrt(self.dispersion))

    def plus(self, *more: Floats) -> "Screen":
        return screen(self.response, [*self.columns, *more], self.family, self.offset)

    def p_value(self, column: int) -> float:
        return float(2 * special.stdtr(self.df, -abs(self.t[column])))

    def p_added(self, *more: Floats) -> float:
        """Of the F test of further columns. It is 1 if the model has them all."""
        larger = self.plus(*more)
        if not (df := self.df - larger.df):
            return 1.0
        scale = 1.0 if self.family == "binomial" else larger.dispersion
        return float(special.fdtrc(df, larger.df, max(self.deviance - larger.deviance, 0.0) / df / scale))

    def p_overdispersed(self) -> float:
        return float(special.chdtrc(self.df, self.pearson @ self.pearson))

    def p_of_the_mean(self, *predictors: Floats) -> Iterator[float]:
        """Of a bend in each predictor, and then of the product of each pair."""
        centred = [(one - one.mean()) / one.std() for one in predictors]
        yield from (self.p_added(z**2, z**3) for z in centred)
        yield from (self.p_added(a * b) for a, b in combinations(centred, 2))


def screen(
    response: Floats, columns: Sequence[Floats], family: Family = "gaussian", offset: Floats | float = 0.0
) -> Screen:
    """By Newton's method, for a fixed number of steps. Redundant columns cost no degree of freedom."""
    matrix = np.column_stack([np.ones(len(response)), *columns])
    linear = np.log(response + 0.5) if family == "poisson" else np.zeros(len(response))
    for _ in range(1 if family == "gaussian" else 8):
        mean, variance = _moments(linear, family)
        root = np.sqrt(variance)
        working = root * (linear - offset) + (response - mean) / root
        estimates, _, rank, _ = np.linalg.lstsq(root[:, None] * matrix, working, rcond=1e-9)
        linear = matrix @ estimates + offset
    mean, variance = _moments(linear, family)
    pearson, df = (response - mean) / np.sqrt(variance), len(response) - int(rank)
    if family == "gaussian":
        deviance = pearson @ pearson
    else:
        other = special.kl_div(1 - response, 1 - mean) if family == "binomial" else 0.0
        deviance = 2 * np.sum(special.kl_div(response, mean) + other)
    scale = deviance / df if family == "gaussian" else 1.0
    errors = np.sqrt(scale) * np.linalg.norm(np.linalg.pinv(root[:, None] * matrix, 1e-9), axis=1)
    t = estimates / errors
    return Screen(family, response, columns, offset, estimates[1:], t[1:], pearson, float(deviance), df)


def _moments(linear: Floats, family: Family) -> tuple[Floats, Floats]:
    if family == "gaussian":
        return linear, np.ones(len(linear))
    mean = np.exp(linear) if family == "poisson" else special.expit(linear)
    return mean, mean if family == "poisson" else mean * (1 - mean)
