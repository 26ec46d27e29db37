"""Linear and Poisson models with a fixed effect for each group of some factors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regwidget.design import Design
from regwidget.errors import NotApplicable
from regwidget.estimators.absorbed.linear import AbsorbedFit
from regwidget.estimators.absorbed.poisson import AbsorbedPoissonFit
from regwidget.estimators.glm import WithFamily
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.absorbing import check_estimable
from regwidget.fit.estimator import Feature
from regwidget.formula import quote
from regwidget.scene import Suggestion

_EITHER = ("weights", "sandwich", "leverage", "CR2", "bootstrap", "cluster bootstrap")
_MOST_COLUMNS = 300


@registered
@dataclass(frozen=True)
class AbsorbedLeastSquares(Estimator):
    requires = ("absorbed",)
    allows = (*_EITHER, "wild bootstrap")
    introduces = (
        Feature(
            "absorbed",
            "absorbed effects",
            "the factors after the bar",
            "remedy.absorb(None)",
            "A factor can be a term instead, as factor(firm).",
        ),
    )
    order = 10
    copies = 5.5

    def fit(self, design: Design) -> Fit:
        check_estimable(fit := AbsorbedFit(design))
        return fit

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        design = fit.design
        for name in design.specification.formula.absorbed:
            yield Suggestion(f"Drop the effects of {name}", "drop", (name,))
        if 0 < sum(len(factor.labels) for factor in design.absorbed) <= _MOST_COLUMNS:
            yield Suggestion("Give the absorbed factors columns", "absorb", (None,))
        for name in groupings:
            # Some term must be left, and a number that is a term would be absorbed whole.
            own = [term for term in design.terms if name in term.variables]
            if len(own) < len(design.terms) and all(term.categorical for term in own):
                yield Suggestion(f"Absorb the effects of {name}", "absorb", (quote(name),))


@registered
@dataclass(frozen=True)
class AbsorbedPoisson(WithFamily):
    requires = ("absorbed", "family")
    allows = _EITHER
    order = 11
    copies = 6.5

    @classmethod
    def of(cls, options: Mapping[str, Any], first: object) -> Estimator:
        family = options["family"]
        if family.name not in ("poisson", "quasipoisson") or family.link.name != "log":
            raise NotApplicable(
                f"A model cannot have both absorbed effects and the {family.name.replace('_', ' ')} family "
                f"with the {family.link.name} link: they are for linear models, and for family='poisson' or "
                "'quasipoisson' with the log link. Use one of those, or make the factor a term, as in "
                "y ~ x + factor(firm), or random, as in y ~ x + (1 | firm)."
            )
        return cls(family)

    def fit(self, design: Design) -> Fit:
        check_estimable(fit := AbsorbedPoissonFit.of(design, self.family))
        return fit
