"""Least squares, with no weights, with known ones, or with estimated ones."""

from dataclasses import dataclass, replace
from functools import partial

from regwidget.design import Design
from regwidget.estimators.linear import variance_function
from regwidget.estimators.linear.estimated_weights import ReweightedFit
from regwidget.estimators.linear.fit import LinearFit
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature

_ALLOWED = ("weights", "sandwich", "leverage", "CR2", "bootstrap", "cluster bootstrap")


@registered
@dataclass(frozen=True)
class OrdinaryLeastSquares(Estimator):
    """With weights, if the model has them."""

    allows = (*_ALLOWED, "residual bootstrap", "wild bootstrap")
    order = 0

    def fit(self, design: Design) -> Fit:
        return LinearFit(design)


@registered
@dataclass(frozen=True)
class EstimatedWeights(Estimator):
    """Weights from a variance function of `terms` or else of the fitted values, or from replicates."""

    variance: tuple[tuple[str, ...], bool]
    """Those terms, and whether to use replicates."""

    requires = ("variance",)
    allows = _ALLOWED
    introduces = (Feature("variance", "estimated weights", "those weights", "remedy.weight(None)"),)
    order = 1

    def fit(self, design: Design) -> Fit:
        terms, replicates = self.variance
        if self not in design.auxiliary and (terms or replicates):
            read = variance_function.replicate_groups if replicates else variance_function.variance_columns
            design = replace(design, auxiliary={**design.auxiliary, self: read(design, terms)})
        estimate = variance_function.from_replicates if replicates else variance_function.from_function
        return ReweightedFit(design, partial(estimate, design.auxiliary.get(self)), self.variance)

    def design_of(self, fit: Fit) -> Design:
        return fit.given_design if isinstance(fit, ReweightedFit) else fit.design
