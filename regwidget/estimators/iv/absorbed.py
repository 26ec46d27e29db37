"""Two-stage least squares within groups, which equals that with the dummies in both stages."""

from dataclasses import replace

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.errors import RegwidgetError
from regwidget.estimators.absorbed import AbsorbedLeastSquares
from regwidget.estimators.absorbed.linear import AbsorbedFit
from regwidget.estimators.absorbed.projection import WithinProjection
from regwidget.estimators.iv.fit import TwoStageFit
from regwidget.estimators.linear.fit import LinearFit
from regwidget.fit import Fit
from regwidget.fit.absorbing import within_of
from regwidget.fit.aliasing import absorbed_columns, absorbed_sentence
from regwidget.numerics.within import Within

_ROUNDING = 1e-14


class AbsorbedTwoStageFit(TwoStageFit, WithinProjection):
    kind = "two-stage least squares with absorbed effects"

    def __init__(self, design: Design, deleted: Ints = NONE, whole: Within | None = None) -> None:
        self.within = (whole or within_of(design)).without(deleted)
        super().__init__(design, deleted)

    def _without(self, deleted: Ints) -> Fit:
        return AbsorbedTwoStageFit(self.design, deleted, self.whole.within)

    def _swept(self, values: Floats) -> Floats:
        return self.within.demean(values)

    def _ordinary(self, design: Design, deleted: Ints = NONE) -> LinearFit:
        specification = replace(design.specification, estimator=AbsorbedLeastSquares())
        return AbsorbedFit(replace(design, specification=specification), deleted)

    @by_case
    def response_effects(self) -> Floats:
        return self.within.effects(self.design.target)

    @by_case
    def projected(self) -> Floats:
        """The effects are instruments too, so each group keeps its level."""
        matrix, own = self.design.matrix.copy(order="F"), self.endogenous
        matrix[:, own] -= self.columns[:, own] - self._projected_columns[:, own]
        return matrix

    def _sum_of_squares(self) -> float:
        """The residuals carry the rounding error of the numbers before they were demeaned."""
        design, weights, rss = self.design, self.within.weights, super()._sum_of_squares()
        sizes = np.sqrt(np.einsum("i,ij,ij->j", weights, design.matrix, design.matrix))
        size = np.abs(np.nan_to_num(self.second.coefficients)) @ sizes + np.sqrt(weights @ design.target**2)
        return 0.0 if np.sqrt(rss) <= _ROUNDING * size else rss

    @property
    def summary(self) -> dict[str, float]:
        total = float(self.within.weights @ self._target**2)
        return {**super().summary, "within_r_squared": 1 - self.rss / (total or np.nan)}


def check_endogenous_vary(fit: AbsorbedTwoStageFit) -> None:
    if set(fit.endogenous) <= set(absorbed_columns(fit)):
        raise RegwidgetError(
            f"{absorbed_sentence(fit, fit.endogenous)} That leaves the instruments nothing to stand in for. "
            "Absorb fewer factors, or coarser ones."
        )
