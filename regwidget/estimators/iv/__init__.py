"""Regression with instrumental variables."""

from dataclasses import dataclass

from regwidget.design import Design
from regwidget.estimators.iv.fit import TwoStageFit
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature


@registered
@dataclass(frozen=True)
class TwoStageLeastSquares(Estimator):
    requires = ("instruments",)
    allows = ("weights", "sandwich", "leverage", "CR2", "bootstrap", "cluster bootstrap")
    introduces = (
        Feature("instruments", "instruments", "the part after the bar", "the formula up to its bar"),
    )
    order = 9
    copies = 7.5

    def fit(self, design: Design) -> Fit:
        return TwoStageFit(design)
