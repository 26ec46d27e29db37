"""Families for measurements. A case's variance is φ V(μ) / w."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Mask
from regwidget.estimators.families.family import Family


class Gaussian(Family):
    bounds = (-np.inf, np.inf)
    needs = "a number"
    statsmodels = "Gaussian"

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        return (response - mean) ** 2

    def _log_likelihood(self, response: Floats, mean: Floats, weights: Floats, dispersion: float) -> Floats:
        variance = dispersion / weights
        return np.asarray(-(np.log(2 * np.pi * variance) + (response - mean) ** 2 / variance) / 2)

    def _draw(self, random: np.random.Generator, mean: Floats, weights: Floats, dispersion: float) -> Any:
        return random.normal(mean, np.sqrt(dispersion / weights))

    def _limits(
        self, response: Floats, mean: Floats, weights: Floats, dispersion: float
    ) -> tuple[Floats, Floats]:
        share = special.ndtr((response - mean) * np.sqrt(weights / dispersion))
        return share, share


class Gamma(Family):
    needs = "positive"
    statsmodels = "Gamma"

    def variance(self, mean: Floats) -> Floats:
        return mean**2

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        ratio = response / mean
        return np.asarray(2 * (ratio - 1 - np.log(ratio)))

    def _log_likelihood(self, response: Floats, mean: Floats, weights: Floats, dispersion: float) -> Floats:
        """As in R, a weight multiplies the case's log likelihood."""
        shape = 1 / dispersion
        scaled = shape * response / mean
        density = shape * np.log(scaled) - scaled - np.log(response) - special.gammaln(shape)
        return np.asarray(weights * density)

    def _draw(self, random: np.random.Generator, mean: Floats, weights: Floats, dispersion: float) -> Any:
        return np.maximum(random.gamma(weights / dispersion, mean * dispersion / weights), 1e-100 * mean)

    def _limits(
        self, response: Floats, mean: Floats, weights: Floats, dispersion: float
    ) -> tuple[Floats, Floats]:
        share = special.gammainc(weights / dispersion, weights / dispersion * response / mean)
        return share, share


class InverseGaussian(Family):
    needs = "positive"
    statsmodels = "InverseGaussian"

    def variance(self, mean: Floats) -> Floats:
        return mean**3

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        return (response / mean - 1) ** 2 / response

    def _log_likelihood(self, response: Floats, mean: Floats, weights: Floats, dispersion: float) -> Floats:
        spread = np.log(2 * np.pi * dispersion * response**3)
        return np.asarray(-weights * (spread + self.deviance(response, mean) / dispersion) / 2)

    def _draw(self, random: np.random.Generator, mean: Floats, weights: Floats, dispersion: float) -> Any:
        return random.wald(mean, weights / dispersion)

    def _limits(
        self, response: Floats, mean: Floats, weights: Floats, dispersion: float
    ) -> tuple[Floats, Floats]:
        shape = weights / dispersion
        root, ratio = np.sqrt(shape / response), response / mean
        reflected = np.exp(2 * shape / mean + special.log_ndtr(-root * (ratio + 1)))
        share = np.minimum(special.ndtr(root * (ratio - 1)) + reflected, 1.0)
        return share, share


@dataclass(frozen=True)
class Tweedie(Gamma):
    """V(μ) = μᵏ for k other than 0, 1 and 2. It is always used as a quasi family: its density is a series."""

    power: float = 1.5

    needs = "positive, or zero if the variance's power is under 2"
    statsmodels = "Tweedie"

    def variance(self, mean: Floats) -> Floats:
        return mean**self.power

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        one, two = 1 - self.power, 2 - self.power
        return 2 * (response**two / (one * two) - response * mean**one / one + mean**two / two)

    def allows(self, response: Floats) -> Mask:
        return response >= 0 if self.power < 2 else response > 0

    def start(self, response: Floats, weights: Floats) -> Floats:
        return np.asarray((response + (np.mean(response) or 1.0)) / 2)

    def _statsmodels_settings(self) -> dict[str, float]:
        return {"var_power": self.power}
