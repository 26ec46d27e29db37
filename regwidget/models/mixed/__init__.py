"""Mixed models with one grouping factor."""

from regwidget.models.design import Design
from regwidget.models.fit import Fit
from regwidget.models.mixed.linear import LinearMixedFit


def fit_design(design: Design) -> Fit:
    return LinearMixedFit(design)
