"""The checks of a model's design and estimates, each with the capability that it needs."""

from regwidget.findings.checks import estimation
from regwidget.findings.checks.exposure import exposure
from regwidget.findings.checks.intercept import intercept
from regwidget.fit import Influence, MeanModel, Projection, Refittable

AUDIT = (
    (estimation.separation, MeanModel),
    (estimation.family, MeanModel),
    (estimation.residuals, Influence),
    (intercept, Refittable),
    (exposure, Projection),
)
