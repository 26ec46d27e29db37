"""The checks of a model's design and estimates, each with the capability that it needs."""

from regwidget.findings.checks import estimation
from regwidget.fit import Influence, MeanModel

AUDIT = (
    (estimation.separation, MeanModel),
    (estimation.family, MeanModel),
    (estimation.residuals, Influence),
)
