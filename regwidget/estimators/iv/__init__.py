"""Regression with instrumental variables."""

from dataclasses import dataclass

from regwidget.design import Design
from regwidget.estimators.iv.absorbed import AbsorbedTwoStageFit, check_endogenous_vary
from regwidget.estimators.iv.fit import TwoStageFit
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.absorbing import check_estimable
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


@registered
@dataclass(frozen=True)
class AbsorbedTwoStage(Estimator):
    requires = ("instruments", "absorbed")
    allows = TwoStageLeastSquares.allows
    order = 12
    copies = 9.5

    def fit(self, design: Design) -> Fit:
        fit = AbsorbedTwoStageFit(design)
        check_endogenous_vary(fit)
        check_estimable(fit)
        return fit
