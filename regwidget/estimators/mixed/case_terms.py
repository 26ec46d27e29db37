"""What each case adds to a generalized mixed model's likelihood, as a function of its linear predictor."""

from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import by_case
from regwidget.estimators.families import Family
from regwidget.estimators.mixed.objective import NUDGE


@dataclass(eq=False)
class CaseTerms:
    """W is the expected information, as in lme4. For the negative binomial it is the observed, as in glmmTMB.

    With a family's default link W is the curvature, and its derivatives are polynomials in one share p:
    W' = W(1 - 2p) and W'' = W(1 - 6p(1 - p)). Other links take differences, so that any will do.
    """

    family: Family
    response: Floats
    prior: Floats
    predictor: Floats

    def __post_init__(self) -> None:
        family, response = self.family, self.response
        if family.theta is not None:
            self.mean = family.mean(self.predictor)
            damping = 1 / (1 + self.mean / family.theta)
            ratio = self.prior * damping
            self.weights = ratio * damping * self.mean * (1 + response / family.theta)
        else:
            self.mean, slope, variance = family.moments(self.predictor)
            ratio = self.prior if family.is_canonical else self.prior * slope / variance
            self.weights = ratio * slope
        self.scores = ratio * (response - self.mean)
        """dℓ/dη."""

    @property
    def is_observed(self) -> bool:
        """W is the curvature of the log likelihood."""
        return self.family.is_canonical or self.family.name == "negative_binomial"

    def deviances(self) -> Floats:
        """NaN where a mean is outside its range."""
        deviances = self.prior * self.family.deviance_at(self.response, self.mean, self.predictor)
        if self.is_observed:
            return deviances
        low, high = self.family.bounds
        return np.where((self.mean >= low) & (self.mean <= high), deviances, np.nan)

    def _around(self, nudge: float) -> tuple["CaseTerms", "CaseTerms"]:
        up, down = (self.predictor + nudge, self.predictor - nudge)
        cases = self.family, self.response, self.prior
        return CaseTerms(*cases, up), CaseTerms(*cases, down)

    def _share(self) -> Floats | float:
        if self.family.theta is not None:
            return self.mean / (self.mean + self.family.theta)
        return self.mean if self.family.name == "binomial" else 0.0

    @by_case
    def rates(self) -> tuple[Floats, Floats]:
        """The curvature -d²ℓ/dη², and dW/dη."""
        if self.is_observed:
            return self.weights, self.weights * (1 - 2 * self._share())
        up, down = self._around(NUDGE)
        return (down.scores - up.scores) / (2 * NUDGE), (up.weights - down.weights) / (2 * NUDGE)

    def second_rates(self) -> tuple[Floats, Floats]:
        """The derivatives of `rates` by η."""
        if self.is_observed:
            share = self._share()
            return self.rates[1], self.weights * (1 - 6 * share * (1 - share))
        # Near a mean of 1 the variance has few digits, so the step is long, unless η has a limit.
        nudge = 1e-3 if self.family.link.limits == self.family.bounds else 1e-4
        up, down = self._around(nudge)
        return (
            (2 * self.scores - up.scores - down.scores) / nudge**2,
            (up.weights + down.weights - 2 * self.weights) / nudge**2,
        )
