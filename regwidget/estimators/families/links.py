"""Link functions, under R's names (McCullagh and Nelder 1989, section 2.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from regwidget.arrays import Floats

Function = Callable[[Floats], Floats]

# Means are kept this far inside their range, so that variances and working weights stay positive.
_EPSILON = float(np.finfo(float).eps)
_LARGEST_LOGIT = 36.0
LARGEST_EXPONENT = 300.0


@dataclass(frozen=True)
class Link:
    name: str
    predictor: Function
    """η = g(μ)."""
    mean: Function
    """μ = g⁻¹(η); NaN where η has no mean."""
    slope: Function
    """dμ/dη."""
    statsmodels: Any
    """The name of statsmodels' class, or the user's own link object."""
    limits: tuple[float, float] = (np.nan, np.nan)
    """The means that η approaches at -∞ and +∞, and so no finite estimate reaches."""

    @property
    def is_unitless(self) -> bool:
        """A change of 1 in η means the same whatever the response's units."""
        return not np.isnan(self.limits[0])

    def to_statsmodels(self) -> Any:
        from statsmodels.genmod.families import links

        return getattr(links, self.statsmodels)() if isinstance(self.statsmodels, str) else self.statsmodels

    def __reduce__(self) -> tuple[Any, ...]:
        """Lambdas cannot be pickled, and batches of refits are sent to other processes."""
        return (_named, (self.name,)) if isinstance(self.statsmodels, str) else (link_of, (self.statsmodels,))


def _exp(predictor: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(predictor, -LARGEST_EXPONENT, LARGEST_EXPONENT)))


def _logistic(predictor: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.clip(predictor, -_LARGEST_LOGIT, _LARGEST_LOGIT))))


def _logistic_density(predictor: Floats) -> Floats:
    odds = np.exp(-np.minimum(np.abs(predictor), _LARGEST_LOGIT))
    return np.asarray(odds / (1 + odds) ** 2)


def _positive(predictor: Floats) -> Floats:
    return np.where(predictor > 0, predictor, np.nan)


def _nonzero(predictor: Floats) -> Floats:
    return np.where(predictor != 0, predictor, np.nan)


def _quantile_link(name: str, quantile: Function, cdf: Function, density: Function, statsmodels: str) -> Link:
    return Link(
        name,
        quantile,
        lambda eta: np.clip(cdf(eta), _EPSILON, 1 - _EPSILON),
        lambda eta: np.maximum(density(eta), _EPSILON),
        statsmodels,
        (0.0, 1.0),
    )


_ALL = (
    Link("identity", lambda mu: mu, lambda eta: eta, np.ones_like, "Identity"),
    Link("log", np.log, _exp, _exp, "Log", (0.0, np.inf)),
    Link("logit", special.logit, _logistic, _logistic_density, "Logit", (0.0, 1.0)),
    _quantile_link(
        "probit",
        special.ndtri,
        special.ndtr,
        lambda eta: np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi),
        "Probit",
    ),
    _quantile_link(
        "cloglog",
        lambda mu: np.log(-np.log1p(-mu)),
        lambda eta: -np.expm1(-_exp(eta)),
        lambda eta: np.exp(np.minimum(eta, LARGEST_EXPONENT) - _exp(eta)),
        "CLogLog",
    ),
    _quantile_link(
        "loglog",
        lambda mu: -np.log(-np.log(mu)),
        lambda eta: np.exp(-_exp(-eta)),
        lambda eta: np.exp(np.minimum(-eta, LARGEST_EXPONENT) - _exp(-eta)),
        "LogLog",
    ),
    _quantile_link(
        "cauchit",
        lambda mu: np.tan(np.pi * (mu - 0.5)),
        lambda eta: np.arctan2(1.0, -eta) / np.pi,
        lambda eta: 1 / (np.pi * (1 + eta**2)),
        "Cauchy",
    ),
    Link(
        "inverse",
        lambda mu: 1 / mu,
        lambda eta: 1 / _nonzero(eta),
        lambda eta: -1 / _nonzero(eta) ** 2,
        "InversePower",
    ),
    Link("sqrt", np.sqrt, lambda eta: _positive(eta) ** 2, lambda eta: 2 * eta, "Sqrt"),
    Link(
        "1/mu^2",
        lambda mu: 1 / mu**2,
        lambda eta: _positive(eta) ** -0.5,
        lambda eta: -0.5 * _positive(eta) ** -1.5,
        "InverseSquared",
    ),
)
LINKS = {link.name: link for link in _ALL}
_POWERS = {1.0: "identity", -1.0: "inverse", 0.5: "sqrt", -2.0: "1/mu^2"}


def _named(name: str) -> Link:
    return LINKS[name]


def link_of(given: Any) -> Link:
    """Ours for a statsmodels link that R has too; any other computes through the object itself."""
    kind = type(given)
    name, limits = kind.__name__, (np.nan, np.nan)
    if kind.__module__.startswith("statsmodels."):
        # statsmodels also has deprecated spellings, such as `inverse_power`.
        spelling = name.lower().replace("_", "")
        for link in _ALL:
            if link.statsmodels.lower() == spelling:
                return link
        if spelling == "power":
            if given.power in _POWERS:
                return LINKS[_POWERS[given.power]]
            name = f"mu^{given.power:g}"
        limits = {"cdflink": (0.0, 1.0), "logc": (1.0, -np.inf)}.get(spelling, limits)
    return Link(name, given, _quietly(given.inverse), _quietly(given.inverse_deriv), given, limits)


def _quietly(function: Function) -> Function:
    def call(predictor: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(function(predictor), dtype=float)

    return call
