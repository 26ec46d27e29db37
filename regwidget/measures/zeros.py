"""How many counts are zero, against how many the model gives."""

from typing import NamedTuple

import numpy as np
from scipy import special

from regwidget.caching import remembered
from regwidget.fit import MeanModel
from regwidget.fit.absorbing import group_totals
from regwidget.measures.overdispersion import negative_binomial, quadratic_of

CLEAR = 0.001
"""For a problem. A gap of a few zeros is large in a small sample, so the evidence must be stronger."""
_LEAST_SHARE = 0.04
_LEAST_RATIO = 1.15


class ZeroCount(NamedTuple):
    observed: float
    expected: float
    cases: float
    p_value: float
    """Two-sided. It is conservative, as the model was fitted to the same counts."""

    @property
    def is_large(self) -> bool:
        """The gap is a fair share of the cases, and of the zeros or the other counts, whichever are fewer."""
        gap, rarer = abs(self.observed - self.expected), min(self.expected, self.cases - self.expected)
        return gap >= max(_LEAST_SHARE * self.cases, (_LEAST_RATIO - 1) * rarer)

    @property
    def are_too_many(self) -> bool:
        return self.observed > self.expected and self.is_large and self.p_value < CLEAR


@remembered
def zero_count(fit: MeanModel, quadratic: float | None = None) -> ZeroCount:
    """With the variance μ + bμ², P(0) is (1 + bμ)^(-w/b) in all three families. By default b is the fit's."""
    sample, mean = fit.sample, fit.fitted
    b = quadratic_of(fit) if quadratic is None else quadratic
    chances = np.exp(sample.weights * (-np.log1p(b * mean) / b if b else -mean))
    if fit.design.absorbed:  # The effects match the groups' totals, and given those a count is binomial.
        total = np.maximum(group_totals(fit, sample.weights * sample.response), 1.0)
        chances = np.maximum(1 - sample.weights * mean / total, 0.0) ** total
    repeats = np.broadcast_to(sample.repeats, sample.size)
    observed, expected = float(repeats @ (sample.response == 0)), float(repeats @ chances)
    # Zeros that separation makes certain are no evidence.
    sure = float(repeats @ (chances == 1))
    p_value = _two_sided(observed - sure, expected - sure, float(repeats @ (chances * (1 - chances))))
    return ZeroCount(observed, expected, sample.n, p_value)


def _two_sided(count: float, mean: float, variance: float) -> float:
    """Of a sum of unlike Bernoulli trials, by the binomial that has its mean and variance."""
    if not (mean > 0 and variance > 0):
        return float(abs(count - mean) < 0.5)
    chance = max(1 - variance / mean, 1e-9)
    trials = mean / chance
    at_least = special.betainc(count, max(trials - count + 1, 1e-9), chance) if count > 0 else 1.0
    at_most = special.betaincc(count + 1, trials - count, chance) if count < trials else 1.0
    return min(2 * float(min(at_least, at_most)), 1.0)


def explained_by_negative_binomial(fit: MeanModel) -> bool:
    """Of a Poisson fit: that family would give about as many zeros as there are."""
    if (wider := negative_binomial(fit)) is None:
        return False
    found = zero_count(fit, 1 / wider.theta)
    return not (found.is_large and found.p_value < 0.05)
