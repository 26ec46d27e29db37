"""The capability of a model for the time to an event."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.design import Sample
from regwidget.fit.capabilities import Refittable, Scores
from regwidget.fit.influence import Cases
from regwidget.formula.survival import ALWAYS, Period
from regwidget.numerics.inference import TestResult


class FollowUp(NamedTuple):
    """When each case was at risk, and how that ended. The stop is the design's response."""

    start: Floats | None
    stop: Floats
    event: Mask
    strata: Ints

    @classmethod
    def of(cls, sample: Sample) -> "FollowUp":
        given = sample.design.auxiliary
        start = sample.take(given["start"]) if "start" in given else None
        return cls(start, sample.response, sample.take(given["event"]), sample.take(given["strata"]))


class Trend(NamedTuple):
    """The score for adding each column times a function of time, and its variance given the estimates."""

    score: Floats
    variance: Floats


class Hazards(Scores, Refittable):
    """Its residuals include `martingale` and `deviance`."""

    def variance_ratio(self, cases: Cases, column: int, sign: float) -> Floats:
        """A case takes its share of the information with it."""
        return np.asarray(1 - sign * np.nan_to_num(cases.statistics["hat"]) / self.rank)

    @property
    @abstractmethod
    def has_own_errors(self) -> bool:
        """The errors are not robust ones, so that any weights count cases, and the likelihood can test."""

    @abstractmethod
    def scaled_schoenfeld(self, cases: Cases) -> Floats:
        """Case by coefficient: what its event says of the coefficient at that time. NaN without an event."""

    @abstractmethod
    def test_added(self, columns: Floats, *, period: Period = ALWAYS) -> TestResult:
        """The columns have their effect in that period alone."""

    @abstractmethod
    def screen_added(self, candidates: Sequence[Floats]) -> list[TestResult | None]:
        """With no refit, a result for each that is at least as strong as `test_added`'s, if one is known."""

    @abstractmethod
    def trend(self, scale: Callable[[Floats], Floats]) -> Trend: ...

    @abstractmethod
    def martingale_without(self, cases: Cases, columns: tuple[int, ...]) -> Floats:
        """The cases' martingale residuals from the model fitted without those columns."""
