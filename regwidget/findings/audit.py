"""The checks of a model's design and estimates, each with the capability that it needs."""

from regwidget.findings.checks import estimation
from regwidget.findings.checks.bounds import bounds
from regwidget.findings.checks.distribution import distribution
from regwidget.findings.checks.exposure import exposure
from regwidget.findings.checks.instruments import first_stage, overidentification, unchecked
from regwidget.findings.checks.intercept import intercept
from regwidget.findings.checks.precision import precision
from regwidget.findings.checks.ratings import ratings
from regwidget.findings.checks.separation import separation
from regwidget.findings.checks.zeros import zeros
from regwidget.fit import Fit, Influence, MeanModel, Projection, Refittable, Simulable
from regwidget.fit.instrumented import Instrumented

AUDIT = (
    (separation, Projection),
    (estimation.family, MeanModel),
    (ratings, MeanModel),
    (estimation.residuals, Influence),
    (intercept, Refittable),
    (exposure, Projection),
    (zeros, MeanModel),
    (bounds, MeanModel),
    (distribution, Simulable),
    (precision, Fit),
    (first_stage, Instrumented),
    (overidentification, Instrumented),
    (unchecked, Instrumented),
)
