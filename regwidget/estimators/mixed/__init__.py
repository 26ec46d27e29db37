"""Linear and generalized mixed models, with any number of crossed or nested random terms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regwidget.design import Design
from regwidget.design.random_terms import further_slope
from regwidget.errors import NotApplicable, RegwidgetError, listing, one_of
from regwidget.estimators.glm import WithFamily
from regwidget.estimators.gls.lags import SERIAL
from regwidget.estimators.mixed.checks import are_alike
from regwidget.estimators.mixed.generalized import GeneralizedMixedFit
from regwidget.estimators.mixed.linear import LinearMixedFit
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature
from regwidget.formula import Formula, quote
from regwidget.formula.random_edits import by_factor
from regwidget.scene import Suggestion


@registered
@dataclass(frozen=True)
class LinearMixed(Estimator):
    correlation: str | None = None
    reml: bool = True

    requires = ("random",)
    allows = ("correlation", "weights", "sandwich", "CR2", "bootstrap", "cluster bootstrap")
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

    def check(self, formula: Formula) -> None:
        if self.correlation and len(factors := by_factor(formula.random)) > 1:
            raise NotApplicable(
                "A model cannot have both autoregressive errors and several grouping factors "
                f"({listing(terms[0].group for terms in factors)}). Leave out correlation=, or keep only the "
                "factor whose groups are the series, and make the others fixed terms."
            )

    def fit(self, design: Design) -> Fit:
        return LinearMixedFit(design, self.correlation, self.reml)

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        terms, present = fit.design.terms, fit.design.specification.formula.random
        for own in by_factor(present):
            for term in terms:
                if term.is_number and all(term.name not in random.terms for random in own):
                    yield further_slope(term.name, own)
            yield from (Suggestion(f"Drop {random.text}", "drop", (random.text,)) for random in own)
        fixed = {name for term in terms if term.categorical for name in term.variables}
        for name in groupings:
            if name not in fixed and not _is_random(fit, name):
                yield Suggestion(f"Add a random intercept for {name}", "add", (f"(1 | {quote(name)})",))


def _is_random(fit: Fit, column: str) -> bool:
    """A random term has that column's groups, under whatever name."""
    if not fit.design.random:
        return False
    codes = fit.design.table.column(column).iloc[fit.sample.cases].factorize()[0]
    return any(are_alike(codes, fit.sample.take(term.codes)) for term in fit.design.random)


@registered
@dataclass(frozen=True)
class GeneralizedMixed(WithFamily):
    requires = ("random", "family")
    allows = ("weights", "sandwich", "bootstrap", "cluster bootstrap")
    order = 8
    copies = 7.5

    def __post_init__(self) -> None:
        family = self.family
        is_count = (family.name, family.link.name) == ("negative_binomial", "log")
        if family.name not in ("binomial", "poisson") and not is_count:
            raise RegwidgetError(
                f"There is no mixed model for {family}. Mixed models can be binomial, poisson, "
                "negative_binomial with the log link, or gaussian with the identity link; or leave out the "
                "random term and cluster the errors by its groups."
            )

    def fit(self, design: Design) -> Fit:
        return GeneralizedMixedFit(design, self.family)
