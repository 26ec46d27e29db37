"""Linear and Poisson models with a fixed effect for each group of some factors."""

from dataclasses import dataclass

from regwidget.design import Design
from regwidget.errors import NotApplicable
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature


@registered
@dataclass(frozen=True)
class AbsorbedLeastSquares(Estimator):
    requires = ("absorbed",)
    allows = ("weights", "sandwich", "leverage", "bootstrap", "cluster bootstrap")
    introduces = (
        Feature("absorbed", "absorbed effects", "the factors after the bar", "remedy.drop on each factor"),
    )
    order = 10
    copies = 4.5

    def fit(self, design: Design) -> Fit:
        raise NotApplicable("Absorbed effects are not supported. Add factor(firm) to the terms.")
