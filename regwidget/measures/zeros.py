"""How many counts are zero, against how many the model gives."""

from typing import NamedTuple

from scipy import special

from regwidget.caching import remembered
from regwidget.fit import MeanModel
from regwidget.measures.count_distribution import count_distribution
from regwidget.measures.overdispersion import negative_binomial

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
    """By default b, in the variance μ + bμ², is the fit's."""
    model = count_distribution(fit, quadratic)
    chances, repeats = model.zero_chances, model.repeats
    observed, expected = float(repeats @ (fit.sample.response == 0)), float(repeats @ chances)
    # Zeros that separation makes certain are no evidence.
    sure = float(repeats @ (chances == 1))
    p_value = _two_sided(observed - sure, expected - sure, float(repeats @ (chances * (1 - chances))))
    return ZeroCount(observed, expected, float(repeats.sum()), p_value)


def _two_sided(count: float, mean: float, variance: float) -> float:
    """Of a sum of unlike Bernoulli trials, by the binomial that has its mean and variance."""
    if not (mean > 0 and variance > 0):
        return float(abs(count - mean) < 0.5)
    chance = max(1 - variance / mean, 1e-9)
    trials = mean / chance
    at_least = special.betainc(count, max(trials - count + 1, 1e-9), chance) if count > 0 else 1.0
    at_most = special.betaincc(count + 1, trials - count, chance) if count < trials else 1.0
    return min(2 * float(min(at_least, at_most)), 1.0)


def under_negative_binomial(fit: MeanModel) -> ZeroCount | None:
    """Of a Poisson fit, with the same means."""
    wider = negative_binomial(fit)
    return None if wider is None else zero_count(fit, 1 / wider.theta)


def explained_by_negative_binomial(fit: MeanModel) -> bool:
    """Of a Poisson fit: that family would give about as many zeros as there are."""
    found = under_negative_binomial(fit)
    return bool(found and not (found.is_large and found.p_value < 0.05))
