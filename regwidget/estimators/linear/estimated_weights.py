"""A weighted linear model whose every refit estimates the weights again."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE, Design
from regwidget.estimators.linear.fit import LinearFit
from regwidget.estimators.linear.new_variances import Variance, relative_weights
from regwidget.estimators.linear.variance_function import LogVariances
from regwidget.fit import Fit, Traits


class ReweightedFit(LinearFit):
    """Its `design` has its own weights, so plots, tests and `refit` treat it as weighted least squares."""

    traits = Traits(least_squares=False, estimated_weights=True)

    def __init__(
        self, design: Design, log_variances: LogVariances, variance: Variance, deleted: Ints = NONE
    ) -> None:
        self.given_design, self._log_variances, self._variance = design, log_variances, variance
        rows = np.delete(np.arange(len(design.cases)), deleted)
        variances, self._parameters = log_variances(design, rows)
        # With a geometric mean of 1, the weights leave sigma in the response's units.
        weights = np.exp(variances[rows].mean() - variances)
        if design.weights is not None:
            weights *= design.weights
        super().__init__(replace(design, weights=weights), deleted)
        self.kind = "linear, estimated weights"

    def _without(self, deleted: Ints) -> Fit:
        return ReweightedFit(self.given_design, self._log_variances, self._variance, deleted)

    def new_weights(self, data: pd.DataFrame | None) -> Floats:
        given = super().new_weights(data)
        if data is None:
            return given
        return given * relative_weights(self.given_design, self.deleted, self._variance, data)

    @property
    def summary(self) -> dict[str, float]:
        summary = super().summary
        return summary | {"aic": summary["aic"] + 2 * (self._parameters - 1)}
