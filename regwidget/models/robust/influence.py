"""A robust fit's cases. Leverage and influence are those of its last weighted step.

Residuals are not shrunk by the robust weights, or a gross outlier, whose weight is zero, would seem to fit
exactly.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from regwidget.arrays import Floats
from regwidget.models.cases import LeftOut

if TYPE_CHECKING:
    from regwidget.models.robust.fit import RobustFit


def _scaled(fit: RobustFit, pearson: Floats, *, added: int = 0) -> dict[str, Floats]:
    """One case hardly moves a robust scale, so standardized and studentized residuals are the same."""
    scaled = pearson / (fit.scale or np.nan)
    return {
        "standardized": scaled,
        "studentized": scaled,
        "bonferroni_p": fit.bonferroni(scaled, added=added),
    }


def case_statistics(fit: RobustFit) -> dict[str, Floats]:
    step = fit.last_step
    own = {
        "fitted": fit.fitted,
        "residual": fit.errors,
        "pearson": fit.pearson,
        "deleted_residual": fit.errors / step.leverage.room,
        "robust_weight": fit.robust_weights,
    }
    return step.statistics | own | _scaled(fit, fit.pearson / np.sqrt(step.leverage.room))


class RobustLeftOut(LeftOut):
    """Each has the weight that its residual would earn."""

    _fit: RobustFit

    @cached_property
    def _robust_weights(self) -> Floats:
        return np.asarray(self._fit.estimator.norm.weights(self.pearson / (self._fit.scale or np.nan)))

    @cached_property
    def working_weights(self) -> Floats:
        return self.weights * self._robust_weights

    @cached_property
    def _in_last_step(self) -> LeftOut:
        cases = LeftOut(self._fit.last_step)
        cases.weights = self.working_weights
        return cases

    @cached_property
    def statistics(self) -> dict[str, Floats]:
        own = {"pearson": self.pearson, "robust_weight": self._robust_weights}
        scaled = _scaled(self._fit, self.pearson / np.sqrt(1 + self._reach), added=1)
        return self._in_last_step.statistics | own | scaled

    @property
    def dfbetas(self) -> Floats:
        return self._in_last_step.dfbetas
