"""Families for proportions and counts."""

from typing import Any, ClassVar

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Mask
from regwidget.errors import NotApplicable
from regwidget.estimators.families.family import Family

_FAR_LOGIT = 15.0


def is_whole(counts: Floats) -> Mask:
    """With room for a proportion that was rounded before it was multiplied by its trials."""
    return np.asarray(np.abs(counts - np.rint(counts)) <= 1e-3)


def _rounded(counts: Floats) -> Floats:
    if not is_whole(counts).all():
        raise NotApplicable(
            "The model's distribution is that of whole counts, and these are not whole numbers. "
            "Use the residual plots."
        )
    return np.asarray(np.rint(counts))


def _entropy(response: Floats, mean: Floats) -> Floats:
    """y log(y / μ), which is 0 at y = 0."""
    return np.asarray(response * np.log(np.where(response > 0, response, 1.0) / np.maximum(mean, 1e-300)))


class Binomial(Family):
    discrete = True
    bounds = (0.0, 1.0)
    needs = "0 or 1, a proportion with its trials as weights=, or cbind(successes, failures)"
    canonical = "logit"
    statsmodels = "Binomial"

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        if not np.any(response * (1 - response)):  # Single trials take one logarithm.
            return np.asarray(-2 * np.log(np.maximum(np.where(response > 0, mean, 1 - mean), 1e-300)))
        return 2 * (_entropy(response, mean) + _entropy(1 - response, 1 - mean))

    def deviance_at(self, response: Floats, mean: Floats, linear_predictor: Floats) -> Floats:
        """A probability rounds to 1 long before its case stops pulling on the estimates."""
        deviances = self.deviance(response, mean)
        if self.is_canonical and (far := np.abs(linear_predictor) > _FAR_LOGIT).any():
            far = np.broadcast_to(far & np.isfinite(linear_predictor), deviances.shape)
            y, eta = (np.broadcast_to(values, far.shape)[far] for values in (response, linear_predictor))
            losses = y * np.logaddexp(0, -eta) + (1 - y) * np.logaddexp(0, eta)
            deviances[far] = 2 * (losses - special.entr(y) - special.entr(1 - y))
        return deviances

    def start(self, response: Floats, weights: Floats) -> Floats:
        return (weights * response + 0.5) / (weights + 1)

    def _log_likelihood(self, response: Floats, mean: Floats, weights: Floats, dispersion: float) -> Floats:
        successes, failures = weights * response, weights * (1 - response)
        ways = special.gammaln(weights + 1) - special.gammaln(successes + 1) - special.gammaln(failures + 1)
        return np.asarray(ways + special.xlogy(successes, mean) + special.xlog1py(failures, -mean))

    def _draw(self, random: np.random.Generator, mean: Floats, weights: Floats, dispersion: float) -> Any:
        trials = _rounded(weights)
        return random.binomial(trials.astype(np.int64), mean) / trials

    def _limits(
        self, response: Floats, mean: Floats, weights: Floats, dispersion: float
    ) -> tuple[Floats, Floats]:
        trials, count = _rounded(weights), _rounded(weights * response)

        def at_most(k: Floats) -> Floats:
            inside = special.betainc(np.maximum(trials - k, 1), np.maximum(k + 1, 1), 1 - mean)
            return np.where(k < 0, 0.0, np.where(k >= trials, 1.0, inside))

        return at_most(count - 1), at_most(count)


class Poisson(Family):
    """A weighted case is the mean of that many counts, so its variance is μ / w."""

    discrete = True
    needs = "a count, of zero or more"
    canonical: ClassVar[str | None] = "log"
    statsmodels = "Poisson"

    def variance(self, mean: Floats) -> Floats:
        return mean

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        return 2 * (_entropy(response, mean) - (response - mean))

    def start(self, response: Floats, weights: Floats) -> Floats:
        return response + 0.1 * min(1.0, float(np.mean(response)) or 1.0)

    def _log_likelihood(self, response: Floats, mean: Floats, weights: Floats, dispersion: float) -> Floats:
        return np.asarray(weights * (special.xlogy(response, mean) - mean - special.gammaln(response + 1)))

    def _draw(self, random: np.random.Generator, mean: Floats, weights: Floats, dispersion: float) -> Any:
        return random.poisson(mean * weights) / weights

    def _limits(
        self, response: Floats, mean: Floats, weights: Floats, dispersion: float
    ) -> tuple[Floats, Floats]:
        count = _rounded(weights * response)
        below = np.where(count > 0, self._at_most(np.maximum(count - 1, 0), mean, weights), 0.0)
        return below, self._at_most(count, mean, weights)

    def distribution(self, response: Floats, mean: Floats, weights: Floats, dispersion: float) -> Floats:
        self._check_distribution(weights)
        return self._at_most(_rounded(weights * response), mean, weights)

    def _at_most(self, count: Floats, mean: Floats, weights: Floats) -> Floats:
        return np.asarray(special.gammaincc(count + 1, mean * weights))


class NegativeBinomial(Poisson):
    """V(μ) = μ + μ² / θ. With θ infinite, or not yet estimated, it is the Poisson."""

    canonical = None
    statsmodels = "NegativeBinomial"

    @property
    def needs_theta(self) -> bool:
        return self.theta is None

    @property
    def _size(self) -> float:
        return np.inf if self.theta is None else self.theta

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 + mean / self._size)

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        if np.isinf(size := self._size):
            return super().deviance(response, mean)
        # log((y + θ) / (μ + θ)), by an argument that is never near -1, where it would lose its digits.
        gap = response - mean
        growth = np.sign(gap) * np.log1p(np.abs(gap) / (np.minimum(response, mean) + size))
        return np.asarray(2 * (_entropy(response, mean) - (response + size) * growth))

    def _log_likelihood(self, response: Floats, mean: Floats, weights: Floats, dispersion: float) -> Floats:
        if np.isinf(size := self._size):
            return super()._log_likelihood(response, mean, weights, dispersion)
        ways = -special.betaln(response + 1, size) - np.log(response + size)
        kernel = special.xlogy(response, mean / (mean + size)) - size * np.log1p(mean / size)
        return np.asarray(weights * (ways + kernel))

    def _draw(self, random: np.random.Generator, mean: Floats, weights: Floats, dispersion: float) -> Any:
        if np.isfinite(size := self._size):
            mean = random.gamma(size * weights, mean / (size * weights))
        return super()._draw(random, mean, weights, dispersion)

    def _at_most(self, count: Floats, mean: Floats, weights: Floats) -> Floats:
        if np.isinf(size := self._size):
            return super()._at_most(count, mean, weights)
        return np.asarray(special.betainc(size * weights, count + 1, size / (size + mean)))

    def _statsmodels_settings(self) -> dict[str, float]:
        return {"alpha": 1 / self._size}
