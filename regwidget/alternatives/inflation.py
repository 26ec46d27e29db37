"""Whether a zero part would help a count model, and which, by fitting it."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from regwidget.alternatives.trial import tried
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit, Likelihood, MeanModel
from regwidget.fit.estimator import estimator_of
from regwidget.measures.overdispersion import quadratic_of, wider_families
from regwidget.remedies.menu import allowed
from regwidget.scene import Suggestion

CONSTANT = Suggestion("Allow excess zeros, at one rate", "zero_inflation")
NO_ZERO_PART = Suggestion("Allow no excess zeros", "zero_inflation", (False,))
_WORK = 5e7  # in cases times squared columns
_LEAST_GAIN, _GAIN_FOR_EACH = 20, 0.04  # in the AIC


class Trial(NamedTuple):
    suggestion: Suggestion
    gain: float
    """The fall in AIC."""


def aic(fit: Fit) -> float:
    if not isinstance(fit, Likelihood):
        return np.nan
    has_theta = isinstance(fit, MeanModel) and "theta" in fit.variance_parameters
    return 2 * (fit.rank + has_theta - fit.log_likelihood)


def is_affordable(fit: Fit) -> bool:
    return fit.sample.size * (2 * fit.rank + 4) ** 2 <= _WORK


def by_terms(fit: Fit) -> Suggestion | None:
    """With each term of the count part in the zero part, beside any that it has."""
    formula = fit.design.specification.formula
    zeros = estimator_of(fit.design.specification).options.get("zeros", "1").strip().lstrip("~")
    own = [":".join(term) for term in formula.read(zeros).factors]
    terms = list(dict.fromkeys([*own, *formula.terms]))
    label = "Allow excess zeros, by the same terms"
    return Suggestion(label, "zero_inflation", (terms,)) if len(terms) > len(own) else None


def trial(fit: Fit, suggestion: Suggestion | None) -> Trial | None:
    """None unless every estimate is finite and the BIC falls, which is the stricter criterion."""
    with suppress(RegwidgetError):
        if suggestion is not None and (larger := tried(fit, suggestion)).traits.finite:
            gain, added = aic(fit) - aic(larger), larger.rank - fit.rank
            same = np.array_equal(larger.sample.cases, fit.sample.cases)
            if same and gain > added * max(np.log(fit.sample.n) - 2, 0.0):
                return Trial(suggestion, gain)
    return None


def is_clear(fit: Fit, found: Trial | None) -> bool:
    return found is not None and found.gain >= max(_LEAST_GAIN, _GAIN_FOR_EACH * fit.sample.n)


def _against_negative_binomial(fit: MeanModel, suggestion: Suggestion | None) -> Trial | None:
    with suppress(RegwidgetError):
        is_wide = quadratic_of(fit) > 0 or "theta" in fit.variance_parameters
        return trial(fit if is_wide else tried(fit, wider_families(fit)[1]), suggestion)
    return None


def can_have_one(fit: Fit) -> bool:
    return bool(list(allowed(fit, [CONSTANT])))


def is_clearly_inflated(fit: MeanModel) -> bool:
    """A constant share of excess zeros does far better than the negative binomial alone."""
    return (
        can_have_one(fit) and is_affordable(fit) and is_clear(fit, _against_negative_binomial(fit, CONSTANT))
    )


def zero_parts(fit: MeanModel) -> tuple[Suggestion, ...]:
    """Those that do better than the negative binomial without one. The constant comes first."""
    if not can_have_one(fit):
        return ()
    if not is_affordable(fit):
        return (CONSTANT,)
    constant, varying = (_against_negative_binomial(fit, one) for one in (CONSTANT, by_terms(fit)))
    if constant and varying and varying.gain <= constant.gain:
        varying = None
    return tuple(one.suggestion for one in (constant, varying) if one)
