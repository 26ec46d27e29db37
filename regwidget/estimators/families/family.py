"""What every family offers (McCullagh and Nelder 1989, chapter 2)."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.errors import NotApplicable
from regwidget.estimators.families.links import Link


@dataclass(frozen=True)
class Family(ABC):
    """A distribution with a link. Arrays broadcast.

    `weights` are prior weights. For a binomial they are the trials, and the response is a proportion.
    """

    name: str
    """As `family=` takes it, such as `quasipoisson`."""
    link: Link
    quasi: bool = False
    """Only the mean and the variance are specified, so there is no likelihood and nothing to draw from."""
    theta: float | None = None
    """The negative binomial's; None while it is still to be estimated."""

    arguments: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """`family=` and `link=` as they were given."""

    discrete: ClassVar[bool] = False
    bounds: ClassVar[tuple[float, float]] = (0.0, np.inf)
    """Of the mean."""
    needs: ClassVar[str]
    """What the response must be, for an error's message."""
    canonical: ClassVar[str | None] = None
    statsmodels: ClassVar[str]

    def __str__(self) -> str:
        return f"the {self.name.replace('_', ' ')} family with the {self.link.name} link"

    @property
    def is_normal(self) -> bool:
        """It is the linear model's."""
        return (self.name, self.link.name) == ("gaussian", "identity")

    @property
    def estimated_dispersion(self) -> bool:
        return self.quasi or not self.discrete

    @property
    def needs_theta(self) -> bool:
        return False

    @property
    def is_canonical(self) -> bool:
        """The observed information is then the expected."""
        return self.link.name == self.canonical

    def is_inside(self, mean: Floats) -> bool:
        return bool(self.bounds[0] < mean.min(initial=np.inf) and mean.max(initial=-np.inf) < self.bounds[1])

    def moments(self, linear_predictor: Floats) -> tuple[Floats, Floats, Floats]:
        """μ, dμ/dη and V(μ), with no more work than they need."""
        mean = self.mean(linear_predictor)
        variance = self.variance(mean)
        same = self.is_canonical and self.discrete
        return mean, variance if same else self.slope(linear_predictor), variance

    def mean(self, linear_predictor: Floats) -> Floats:
        return self.link.mean(linear_predictor)

    def slope(self, linear_predictor: Floats) -> Floats:
        """dμ/dη."""
        return self.link.slope(linear_predictor)

    @abstractmethod
    def variance(self, mean: Floats) -> Floats:
        """V(μ)."""

    @abstractmethod
    def deviance(self, response: Floats, mean: Floats) -> Floats:
        """Each case's, for a weight of 1."""

    def deviance_at(self, response: Floats, mean: Floats, linear_predictor: Floats) -> Floats:
        """`deviance`, for a family that needs η where the mean has rounded to the end of its range."""
        return self.deviance(response, mean)

    def allows(self, response: Floats) -> Mask:
        low, high = self.bounds
        return ((response >= low) if self.discrete else (response > low)) & (response <= high)

    def start(self, response: Floats, weights: Floats) -> Floats:
        """Means near the response, inside their range."""
        return response

    def log_likelihood(
        self, response: Floats, mean: Floats, weights: Floats, dispersion: float = 1.0
    ) -> Floats:
        """Each case's; NaN for a quasi family."""
        if self.quasi:
            return np.full(np.shape(mean), np.nan)
        return self._log_likelihood(response, mean, weights, dispersion)

    def draw(
        self, random: np.random.Generator, mean: Floats, weights: Floats, dispersion: float = 1.0
    ) -> Floats:
        """A response for each entry of `mean`."""
        self._check_distribution(weights)
        return np.asarray(self._draw(random, mean, weights, dispersion), dtype=float)

    def distribution_limits(
        self, response: Floats, mean: Floats, weights: Floats, dispersion: float = 1.0
    ) -> tuple[Floats, Floats]:
        """P(Y < y) and P(Y ≤ y)."""
        self._check_distribution(weights)
        return self._limits(response, mean, weights, dispersion)

    def distribution(self, response: Floats, mean: Floats, weights: Floats, dispersion: float) -> Floats:
        """P(Y ≤ y)."""
        return self.distribution_limits(response, mean, weights, dispersion)[1]

    def to_statsmodels(self) -> Any:
        """A new object each time: statsmodels keeps a binomial's trials in it."""
        from statsmodels.genmod import families

        settings = self._statsmodels_settings()
        return getattr(families, self.statsmodels)(self.link.to_statsmodels(), check_link=False, **settings)

    def _statsmodels_settings(self) -> dict[str, float]:
        return {}

    def _check_distribution(self, weights: Floats) -> None:
        if self.quasi:
            raise NotApplicable(
                f"A {self.name} model specifies only a mean and a variance, so it has no distribution to "
                "simulate from or to compare with. Use the residual plots."
            )

    @abstractmethod
    def _log_likelihood(
        self, response: Floats, mean: Floats, weights: Floats, dispersion: float
    ) -> Floats: ...

    @abstractmethod
    def _draw(self, random: np.random.Generator, mean: Floats, weights: Floats, dispersion: float) -> Any: ...

    @abstractmethod
    def _limits(
        self, response: Floats, mean: Floats, weights: Floats, dispersion: float
    ) -> tuple[Floats, Floats]: ...
