"""Regression with correlated errors."""

from regwidget.errors import NotApplicable, RegwidgetError, one_of
from regwidget.models.correlated.fit import GivenFit, SerialFit
from regwidget.models.correlated.timeline import SERIAL
from regwidget.models.design import Design
from regwidget.models.fit import Fit

__all__ = ["fit_design"]


def fit_design(design: Design) -> Fit:
    return SerialFit(design)
