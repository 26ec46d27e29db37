"""Firth's estimate, which is finite under separation and less biased where events are few."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regwidget.design import Design
from regwidget.errors import NotApplicable
from regwidget.estimators.families import family_of
from regwidget.estimators.firth.fit import FirthFit
from regwidget.estimators.firth.likelihood import solve
from regwidget.estimators.glm import GeneralizedLinear, WithFamily
from regwidget.estimators.glm.notices import check_response
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature
from regwidget.formula import Formula
from regwidget.scene import Suggestion

_UNDO = "remedy.firth(False)"


@registered
@dataclass(frozen=True)
class Firth(WithFamily):
    requires = ("firth",)
    allows = GeneralizedLinear.allows
    introduces = (Feature("firth", "Firth's estimate", "remedy.firth()", _UNDO, rests_on="family"),)
    order = 6
    copies = 6.0

    @classmethod
    def of(cls, options: Mapping[str, Any], first: object) -> Estimator:
        return cls(options.get("family") or family_of())

    @property
    def options(self) -> dict[str, Any]:
        return {"family": self.family, "firth": True}

    def check(self, formula: Formula) -> None:
        """Only with a canonical link and a known dispersion is his adjustment a penalty on the likelihood."""
        if (self.family.name, self.family.link.name) not in (("binomial", "logit"), ("poisson", "log")):
            raise NotApplicable(
                f"A model cannot have both Firth's estimate and {self.family}. The estimate is for "
                "remedy.family('binomial') and remedy.family('poisson'), with their usual links, and "
                f"{_UNDO} gives it up."
            )

    def fit(self, design: Design) -> Fit:
        check_response(design, self.family)
        return FirthFit(design, solve(design, self.family), self.family)

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        if fit.traits.bias_reduced:
            yield Suggestion("Fit by maximum likelihood", "firth", (False,))
        else:
            yield Suggestion("Use Firth's estimate", "firth")
