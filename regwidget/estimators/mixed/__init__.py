"""Mixed models with one grouping factor."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regwidget.design import Design
from regwidget.design.random_terms import random_slope
from regwidget.errors import RegwidgetError, one_of
from regwidget.estimators.glm import WithFamily
from regwidget.estimators.gls.lags import SERIAL
from regwidget.estimators.mixed.generalized import GeneralizedMixedFit
from regwidget.estimators.mixed.linear import LinearMixedFit
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature
from regwidget.formula import quote
from regwidget.formula.terms import ONE_GROUPING, uncorrelated_effects
from regwidget.formula.tokens import identity
from regwidget.scene import Suggestion


@registered
@dataclass(frozen=True)
class LinearMixed(Estimator):
    correlation: str | None = None
    reml: bool = True

    requires = ("random",)
    allows = ("correlation", "weights", "bootstrap")
    introduces = (Feature("random", "a random term", "the random term", "remedy.drop({random!r})"),)
    order = 7
    copies = 7.5

    @classmethod
    def of(cls, options: Mapping[str, Any], first: object) -> Estimator:
        given = options.get("correlation")
        reml = first.reml if isinstance(first, cls) else True
        return cls(None if given is None else one_of("correlation", given, SERIAL), reml)

    @property
    def options(self) -> dict[str, Any]:
        return {"correlation": self.correlation}

    def fit(self, design: Design) -> Fit:
        return LinearMixedFit(_with_one_term(design), self.correlation, self.reml)

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        terms, present = fit.design.terms, fit.design.specification.formula.random
        for random in present:
            for term in terms:
                if term.is_number and term.name not in random.terms:
                    yield random_slope(term.name, random.group, random.terms)
            yield Suggestion(f"Drop {random.text}", "drop", (random.text,))
        fixed = {name for term in terms if term.categorical for name in term.variables}
        for name in () if present else groupings:
            if name not in fixed:
                yield Suggestion(f"Add a random intercept for {name}", "add", (f"(1 | {quote(name)})",))


@registered
@dataclass(frozen=True)
class GeneralizedMixed(WithFamily):
    requires = ("random", "family")
    allows = ("weights", "bootstrap")
    order = 8
    copies = 7.5

    def __post_init__(self) -> None:
        if (family := self.family).name not in ("binomial", "poisson"):
            raise RegwidgetError(
                f"There is no mixed model for {family}. Mixed models can be binomial, poisson, or gaussian "
                "with the identity link; or leave out the random term and cluster the errors by its groups."
            )

    def fit(self, design: Design) -> Fit:
        return GeneralizedMixedFit(_with_one_term(design), self.family)


def _with_one_term(design: Design) -> Design:
    first, *others = design.specification.formula.random
    if not others:
        return design
    if identity(first.group) == identity(others[0].group):
        raise uncorrelated_effects(first.group)
    raise RegwidgetError(
        f"Crossed or nested random factors ({first.group} and {others[0].group}) are not supported: "
        f"{ONE_GROUPING} The other can be a fixed factor."
    )
