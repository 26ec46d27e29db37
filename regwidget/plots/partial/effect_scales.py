"""The vertical scales of an effect plot. Each takes the effect on the linear predictor to its own heights."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.fit import MeanCases, Projection
from regwidget.fit.categories import OrderedCategories
from regwidget.fit.zero_part import ZeroPart
from regwidget.measures.categories import probability_limits
from regwidget.measures.components import finite_residuals
from regwidget.measures.effects import margin_of_error
from regwidget.measures.intervals import mean_limits


@dataclass(frozen=True)
class EffectScale:
    """The linear predictor, or a monotone function of it."""

    fit: Projection
    title: str
    back: Callable[[Floats], Floats] = np.asarray

    def partial_residuals(self, cases: MeanCases, effect: Floats) -> Floats:
        """Before `back`, where they are smoothed."""
        return effect + finite_residuals(cases)

    def points(self, cases: MeanCases, effect: Floats) -> Floats:
        return self.back(self.partial_residuals(cases, effect))

    def band(self, effect: Floats, rows: Floats, level: float) -> tuple[Floats, Floats, Floats]:
        """The line, and its lower and upper limits."""
        reach = margin_of_error(self.fit, rows, level)
        ends = self.back(effect - reach), self.back(effect + reach)
        return self.back(effect), np.minimum(*ends), np.maximum(*ends)


class Means(EffectScale):
    def points(self, cases: MeanCases, effect: Floats) -> Floats:
        """A mean with no upper bound takes the residual along the link's tangent.

        Through the log link itself, a count ten times its mean would be drawn 8,000 times as high.
        """
        if np.isfinite(self.fit.mean_range[1]):
            return super().points(cases, effect)
        return self.back(effect) + self.fit.mean_slope(effect) * finite_residuals(cases)

    def band(self, effect: Floats, rows: Floats, level: float) -> tuple[Floats, Floats, Floats]:
        reach = margin_of_error(self.fit, rows, level)
        lower, upper = mean_limits(self.fit, self.back, effect, effect - reach, effect + reach)
        return self.back(effect), lower, upper


@dataclass(frozen=True)
class Category(EffectScale):
    """One category's probability, with its band and residuals from its logit (Fox and Andersen 2006)."""

    fit: OrderedCategories
    position: int = 0

    def _chance(self, predictor: Floats) -> Floats:
        return self.fit.probabilities(predictor)[:, self.position]

    def partial_residuals(self, cases: MeanCases, effect: Floats) -> Floats:
        own, observed = self._chance(cases.linear_predictor), cases.sample.response == self.position + 1
        return np.asarray(special.logit(self._chance(effect)) + np.where(observed, 1 / own, -1 / (1 - own)))

    def band(self, effect: Floats, rows: Floats, level: float) -> tuple[Floats, Floats, Floats]:
        chance, lower, upper = probability_limits(self.fit, rows, effect, level)[:, :, self.position]
        return chance, lower, upper


def effect_scales(fit: Projection, *, original: bool, response: bool) -> dict[str, EffectScale]:
    """One with no name, or else one for each category."""
    name, scale = fit.design.response_name, fit.design.specification.response_scale
    if scale is not None and original:
        return {"": EffectScale(fit, f"{scale.name} (median)", scale.back)}
    name += " in the count part" * isinstance(fit, ZeroPart)
    if fit.traits.identity_link or not response:
        return {"": EffectScale(fit, name if fit.traits.identity_link else f"{name} (linear predictor)")}
    if isinstance(fit, OrderedCategories):
        return {
            f"{name} = {category}": Category(fit, "Probability", special.expit, position=position)
            for position, category in enumerate(fit.design.categories)
        }
    return {"": Means(fit, f"{name} ({'probability' if fit.traits.binomial else 'mean'})", fit.mean)}
