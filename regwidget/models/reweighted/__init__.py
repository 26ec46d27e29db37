"""Least squares with weights that are estimated from the residuals."""

from regwidget.models.design import Design
from regwidget.models.fit import Fit
from regwidget.models.reweighted.fit import ReweightedFit

__all__ = ["ReweightedFit", "fit_design"]


def fit_design(design: Design) -> Fit:
    return ReweightedFit(design, design.specification.settings["variance"].estimator(design))
