"""The checks of a model for times to an event. Each takes the fit and the focus."""

from regwidget.findings.survival.cases import influence, outliers, separation
from regwidget.findings.survival.clustering import clustering
from regwidget.findings.survival.linearity import linearity
from regwidget.findings.survival.proportional_hazards import proportional_hazards

OF_HAZARDS = (separation, linearity, proportional_hazards, clustering, outliers, influence)
