"""What the plots of this tab share: the choice of family, and the model at a given power."""

from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.errors import one_of
from regwidget.fit import Projection
from regwidget.measures.power_transform import power_text
from regwidget.measures.response_powers import has_constant, raw_name, raw_response
from regwidget.numerics.powers import FAMILIES, Normalized
from regwidget.scene import Suggestion


def present_power(fit: Projection) -> float:
    """The power that the model has now. The Freeman-Tukey and arcsine scales are near a square root."""
    if (scale := fit.design.specification.response_scale) is None:
        return 1.0
    return float(scale.power) if isinstance(scale.power, Real) else 0.5


def usable_family(fit: Projection, family: str | None) -> tuple[str, tuple[str, ...]]:
    """The family asked for or one that allows the response's values, and a note if that is a change.

    The default heeds excluded cases too, so that a selection is never compared across two families.
    """
    judged = fit.whole if family is None else fit
    if family is None:
        family = getattr(fit.design.specification.response_scale, "family", None)
        family = family if family in FAMILIES else "box-cox"
    if one_of("family", family, FAMILIES) != "box-cox":
        return family, ()
    least = _least(judged)
    if least > 0:
        return family, ()
    family, found = ("box-cox-negative", "zeros") if least == 0 else ("yeo-johnson", "negative values")
    where = " among the excluded cases" if _least(fit) > 0 else ""
    reason = f"{raw_name(fit)} has {found}{where}, which Box-Cox does not allow"
    return family, (f"{reason}, so the family is {FAMILIES[family]}.",)


def _least(fit: Projection) -> float:
    return fit.remember("least response", lambda: float(np.nanmin(raw_response(fit))))


@dataclass(frozen=True, eq=False)
class Transforms:
    """The response at any power, for every row of the design, scaled by the cases in the fit."""

    normalized: Normalized
    origin: float
    """Added so that power 1 gives the response itself."""
    outside: Floats
    """NaN for an excluded case that the family cannot transform, and else zero. Its value is a stand-in."""

    def __call__(self, power: float) -> Floats:
        return self.normalized(power) + self.origin


@remembered
def transforms(fit: Projection, family: str, gamma: float | None) -> Transforms:
    y, design = raw_response(fit.whole), fit.design
    allowed = y > 0 if family == "box-cox" else np.isfinite(y)
    y = np.where(allowed, y, raw_response(fit)[0])
    counts = np.ones(len(y)) if design.frequencies is None else design.frequencies.copy()
    counts[fit.deleted] = 0.0
    normalized = Normalized(y, family, gamma, counts=counts, shift=has_constant(fit))
    origin = float(np.average(y - normalized(1.0), weights=counts)) if has_constant(fit) else 0.0
    return Transforms(normalized, origin, np.where(allowed, 0.0, np.nan))


def fit_at(fit: Projection, family: str, gamma: float | None, power: float) -> Projection:
    """The model of the transformed response, with the same cases left out. Only the latest is kept."""
    latest: dict[object, Projection] = fit.remember("fit at a power", dict)
    if (key := (family, gamma, power)) not in latest:
        latest.clear()
        design = replace(fit.design, response=transforms(fit, family, gamma)(power))
        latest[key] = fit.refit(design).without(design.cases[fit.deleted])
    return latest[key]


def suggestion_of(fit: Projection, family: str, gamma: float | None, power: float) -> tuple[Suggestion, ...]:
    """The remedy at that power, unless the model has it already, or has no intercept to absorb the -1."""
    family = "box-cox" if power == 1 else family
    present = (present_power(fit), getattr(fit.design.specification.response_scale, "family", "box-cox"))
    if (power, family) == present or not has_constant(fit):
        return ()
    name = raw_name(fit)
    if family == "box-cox":
        texts = {0.0: f"log({name})", 0.5: f"√{name}", 1.0: f"{name} itself"}
        text = texts.get(power, f"{name} to the power {power_text(power)}")
        return (Suggestion(f"Use {text}", "transform_response", (power,)),)
    keywords = {"family": family, **({} if gamma is None else {"gamma": float(f"{gamma:.4g}")})}
    return (Suggestion(f"Use power {power_text(power)} of {name}", "transform_response", (power,), keywords),)
