"""What a diagnostic needs of a fit, and the refusal where the fit lacks it."""

from collections.abc import Callable
from types import UnionType
from typing import Any, TypeVar, get_args

from regwidget.errors import NotApplicable
from regwidget.fit.capabilities import Likelihood, RandomEffects, Refittable, Scores, Simulable
from regwidget.fit.categories import OrderedCategories
from regwidget.fit.fit import Fit
from regwidget.fit.hazards import Hazards
from regwidget.fit.influence import Influence
from regwidget.fit.instrumented import Instrumented
from regwidget.fit.mean_model import MeanModel
from regwidget.fit.prediction import Predictive
from regwidget.fit.projection import Projection

Capability = TypeVar("Capability", bound=Fit)
Need = type[Fit] | UnionType | Callable[[Any], None]
"""A capability, a union of those that would do, or a function of a fit that raises `NotApplicable`."""
Needs = Need | tuple[Need, ...]

_DESCRIPTIONS: dict[type[Fit], str] = {
    Influence: "statistics for single cases",
    MeanModel: "a mean and a variance for each response",
    Projection: "a weighted least squares step",
    Predictive: "a standard error for each prediction",
    Refittable: "refits with other terms",
    Hazards: "times to an event, as in Surv(time, event) ~ x",
    Likelihood: "a likelihood",
    Scores: "a score for each case",
    OrderedCategories: "ordered categories, as with family='ordinal'",
    Simulable: "responses drawn from the model",
}


def require(fit: Fit, capability: type[Capability], what: str = "This") -> Capability:
    """The fit, once it is known to have that capability."""
    if isinstance(fit, capability):
        return fit
    if capability is RandomEffects:
        raise NotApplicable("Only a mixed model has random effects. Add a term such as (1 | group).")
    if capability is Instrumented:
        raise NotApplicable(f"{what} is for a model with instruments, which is written y ~ w | x ~ z.")
    article = "an" if fit.kind[0] in "aeiou" else "a"
    raise NotApplicable(
        f"{what} needs {_DESCRIPTIONS[capability]}, which {article} {fit.kind} fit does not have. The "
        "manual's page on models lists what there is for each kind."
    )


def need_tests(fit: Fit) -> None:
    if fit.traits.untestable:
        raise NotApplicable(fit.traits.untestable)


def check_needs(fit: Fit, what: str, needs: Needs) -> None:
    """In their order, so that a function can count on the capabilities before it."""
    for need in needs if isinstance(needs, tuple) else [needs]:
        if isinstance(need, type):
            require(fit, need, what)
        elif not isinstance(need, UnionType):
            need(fit)
        elif not isinstance(fit, need):
            require(fit, get_args(need)[0], what)
