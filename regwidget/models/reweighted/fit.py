"""A weighted linear model whose every refit estimates the weights again."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from regwidget.arrays import Ints
from regwidget.models.design import Design
from regwidget.models.fit import NONE, Fit
from regwidget.models.linear.fit import LinearFit
from regwidget.models.reweighted.variance import Estimator
from regwidget.models.traits import Traits


class ReweightedFit(LinearFit):
    """Its `design` has its own weights, so plots, tests and `refit` treat it as weighted least squares."""

    traits = Traits(least_squares=False)

    def __init__(self, design: Design, estimator: Estimator, deleted: Ints = NONE) -> None:
        self.given_design, self.estimator = design, estimator
        rows = np.delete(np.arange(len(design.cases)), deleted)
        variances, self._parameters = estimator.log_variances(design, rows)
        # With a geometric mean of 1, the weights leave sigma in the response's units.
        weights = np.exp(variances[rows].mean() - variances)
        if design.weights is not None:
            weights *= design.weights
        super().__init__(replace(design, weights=weights), deleted)
        self.kind = "linear, estimated weights"

    def _without(self, deleted: Ints) -> Fit:
        return ReweightedFit(self.given_design, self.estimator, deleted)

    @property
    def summary(self) -> dict[str, float]:
        summary = super().summary
        return summary | {"aic": summary["aic"] + 2 * (self._parameters - 1)}
