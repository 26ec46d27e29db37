"""A ridge penalty, and the class weights that can go with it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Sample


@dataclass(frozen=True)
class Penalty:
    """The fit minimizes the weighted deviance plus Σ λⱼ bⱼ²."""

    strength: float
    """λ of each slope."""
    per_case: bool = False
    """The penalty is added to the mean deviance, so λ is `strength` times the sum of the weights."""
    on_intercept: float = 0.0
    """The intercept's λ, as a share of a slope's."""
    classes: tuple[float, float] | Literal["balanced"] | None = None
    """The weights of the responses 0 and 1. Balanced ones give each half of the total."""

    def by_column(self, sample: Sample) -> Floats:
        total = self.strength * (sample.weights.sum() if self.per_case else 1.0)
        strengths = np.full(len(sample.design.names), total)
        if sample.design.intercept is not None:
            strengths[sample.design.intercept] *= self.on_intercept
        return strengths

    def class_weights(self, response: Floats, fitted_to: Sample) -> Floats | float:
        """What the weights of cases with these responses are multiplied by."""
        if self.classes is None:
            return 1.0
        totals = class_totals(fitted_to)
        weights = totals.mean() / totals if self.classes == "balanced" else np.array(self.classes)
        return np.asarray(weights[response.astype(np.intp)])


def class_totals(sample: Sample) -> Floats:
    return np.asarray(np.bincount(sample.response.astype(np.intp), sample.weights, 2), dtype=float)
