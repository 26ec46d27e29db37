"""How well predicted probabilities match binary outcomes.

`response` is 0 or 1, or a share of successes. `weights` are the numbers of trials that the rows stand for.
"""

from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints

_TIED = 1e-12  # rows that are the same can differ in the last digits of a matrix product


class Roc(NamedTuple):
    """A point for each distinct prediction, from the highest down, after one at the origin."""

    false_positive: Floats
    true_positive: Floats
    """The shares of the failures, and of the successes, whose prediction is at least that high."""
    point: Ints
    """For each row, the first point that counts it."""

    @property
    def area(self) -> float:
        """The chance that a success has a higher prediction than a failure, with ties counting a half."""
        heights = self.true_positive[1:] + self.true_positive[:-1]
        return float(np.diff(self.false_positive) @ heights / 2)


def roc(response: Floats, predicted: Floats, weights: Floats | float = 1.0) -> Roc:
    """The rates are NaN unless there are both successes and failures, and no prediction is NaN."""
    order = np.argsort(-predicted)
    falling = predicted[order]
    steps = falling[:-1] - falling[1:] > _TIED * np.abs(falling[1:])
    point = np.empty(len(order), dtype=np.intp)
    point[order] = np.cumsum(np.r_[True, steps])[: len(order)]
    known = np.nan if np.isnan(falling[-1:]).any() else 1.0

    def rate(counts: Floats) -> Floats:
        totals = np.cumsum(np.bincount(point, counts, minlength=2))
        return np.asarray(known * totals / (totals[-1] or np.nan))

    return Roc(rate(weights * (1 - response)), rate(weights * response), point)


def auc(response: Floats, predicted: Floats, weights: Floats | float = 1.0) -> float:
    """The area under the ROC curve (Hanley and McNeil 1982)."""
    return roc(response, predicted, weights).area


def brier(response: Floats, predicted: Floats, weights: Floats | float = 1.0) -> float:
    """The mean of (outcome - probability)² over the trials, however they are grouped (Brier 1950)."""
    squares = response * (1 - predicted) ** 2 + (1 - response) * predicted**2
    return float(np.average(squares, weights=np.broadcast_to(weights, squares.shape)))


def wilson(shares: Floats, trials: Floats, z: float) -> tuple[Floats, Floats]:
    """The score interval of each proportion (Wilson 1927), which has a width even at 0 and 1."""
    added = z**2 / trials
    centre, reach = shares + added / 2, np.sqrt(added * shares * (1 - shares) + added**2 / 4)
    return (centre - reach) / (1 + added), (centre + reach) / (1 + added)
