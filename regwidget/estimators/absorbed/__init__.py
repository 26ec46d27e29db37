"""Linear and Poisson models with a fixed effect for each group of some factors."""

from collections.abc import Mapping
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

_EITHER = ("weights", "sandwich", "leverage", "CR2", "bootstrap", "cluster bootstrap")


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
            "remedy.absorb(None), which gives the factors columns",
            "A factor can be a term instead, as factor(firm).",
        ),
    )
    order = 10
    copies = 5.5

    def fit(self, design: Design) -> Fit:
        check_estimable(fit := AbsorbedFit(design))
        return fit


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
