"""The capability of giving a probability to each of some ordered categories (McCullagh 1980)."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design
from regwidget.fit.influence import Cases
from regwidget.fit.projection import Projection
from regwidget.numerics.inference import TestResult


class ParallelTest(NamedTuple):
    result: TestResult
    method: str
    """`likelihood ratio` or `score`."""


class OrderedCategories(Projection):
    """A latent variable, the linear predictor plus an error, is cut into `Design.categories` at thresholds.

    The response is the category's number, from 1, and `fitted` is its expectation.
    """

    projects_estimates = False

    def projects_error(self, column: int) -> bool:
        """The least squares step holds the thresholds' gaps, which is near enough for a slope's error."""
        return column not in self.design.thresholds

    def variance_ratio(self, cases: Cases, column: int, sign: float) -> Floats:
        """A threshold's is taken to stay."""
        return np.ones(1)

    @abstractmethod
    def probabilities(self, linear_predictor: Floats) -> Floats:
        """A row for each value, and a column for each category."""

    @abstractmethod
    def probability_errors(self, matrix: Floats, linear_predictor: Floats) -> Floats:
        """Their standard errors, by the delta method, for rows of the model matrix and their predictors."""

    @abstractmethod
    def surrogates(self, seed: int) -> Floats:
        """A draw of each case's latent error given its category. Seed 0 gives the `surrogate` residuals."""

    @abstractmethod
    def error_quantiles(self, shares: Floats) -> Floats:
        """Of the latent error about its mean. Surrogate residuals follow this distribution."""

    @abstractmethod
    def split_fits(self, design: Design) -> Iterator[Self]:
        """For each threshold, the fit of being above it. `design` is the sample's, with two categories."""

    @abstractmethod
    def test_parallel(self, columns: Sequence[int]) -> ParallelTest:
        """That those columns have the same coefficients at every threshold."""
