"""What every kind of model offers, the capabilities that it may add, and the coefficients' covariance."""

from regwidget.fit.absorbing import Absorbing
from regwidget.fit.capabilities import Likelihood, RandomEffects, Refittable, Scores, Simulable
from regwidget.fit.estimator import Estimator
from regwidget.fit.fit import Fit
from regwidget.fit.influence import Cases, Influence
from regwidget.fit.mean_model import MeanCases, MeanModel
from regwidget.fit.needs import require
from regwidget.fit.prediction import Prediction, Predictive
from regwidget.fit.projection import Projection
from regwidget.fit.traits import Traits

__all__ = [
    "Absorbing",
    "Cases",
    "Estimator",
    "Fit",
    "Influence",
    "Likelihood",
    "MeanCases",
    "MeanModel",
    "Prediction",
    "Predictive",
    "Projection",
    "RandomEffects",
    "Refittable",
    "Scores",
    "Simulable",
    "Traits",
    "require",
]
