"""Cox's proportional hazards model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regwidget.design import Design, Specification
from regwidget.design.reader import Reader
from regwidget.errors import RegwidgetError
from regwidget.estimators.cox.fit import CoxFit
from regwidget.estimators.cox.reader import SurvivalReader
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature
from regwidget.fit.hazards import Hazards
from regwidget.formula import Formula, quote
from regwidget.scene import Suggestion


@registered
@dataclass(frozen=True)
class ProportionalHazards(Estimator):
    efron: bool = True
    """A fitted result can have Breslow's ties instead."""
    at_risk_on_entry: bool = False
    """A row is at risk at its very start, as in statsmodels."""

    requires = ("survival",)
    allows = ("weights", "sandwich", "bootstrap", "cluster bootstrap")
    introduces = (Feature("survival", "a survival response", "Surv()", "a formula with another response"),)
    order = 20
    copies = 6.0

    @classmethod
    def of(cls, options: Mapping[str, Any], first: object) -> Estimator:
        return first if isinstance(first, cls) else cls()

    @property
    def options(self) -> dict[str, Any]:
        return {}

    @property
    def has_baseline(self) -> bool:
        return True

    def reader(self, specification: Specification) -> Reader:
        return SurvivalReader(specification, self.at_risk_on_entry)

    def check(self, formula: Formula) -> None:
        if not formula.factors:
            raise RegwidgetError("Cox's model has no intercept, so it needs a term besides any strata.")

    def fit(self, design: Design) -> Fit:
        fit = CoxFit.of(design, self.efron)
        if not fit.traits.finite or not fit.rank:
            raise RegwidgetError(" ".join(fit.alerts))
        return fit

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        if not isinstance(fit, Hazards):
            return
        mains = [term for term in fit.design.terms if not term.is_interaction]
        for piece in fit.design.specification.formula.strata:
            yield Suggestion(f"Drop {piece}", "drop", (piece,))
        for term in mains[:8]:
            yield Suggestion(f"Let the effect of {term.name} change with time", "time_varying", (term.name,))
        for name in groupings[:8]:
            yield Suggestion(f"Stratify by {name}", "stratify", (quote(name),))
