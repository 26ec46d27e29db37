"""The MM-estimate (Yohai 1987): a bisquare M-estimate that starts from the S-estimate and keeps its scale."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE, Design
from regwidget.estimators.linear.fit import LinearFit
from regwidget.estimators.robust.fit import RobustFit
from regwidget.estimators.robust.settings import MSettings
from regwidget.fit import Fit
from regwidget.numerics.failures import attempted
from regwidget.numerics.m_estimation import MEstimate, m_estimate, median_scale
from regwidget.numerics.s_estimation import FOR_CLEAN_DATA, S_NORM, THOROUGH, SEstimate, s_estimate

_WILD = 1000.0


class MMFit(RobustFit):
    scale_efficiency = 0.539
    effort = THOROUGH

    def __init__(
        self, design: Design, settings: MSettings, deleted: Ints = NONE, start: SEstimate | None = None
    ) -> None:
        """The search needs an orthonormal basis, so least squares is not downdated."""
        self._s_estimate = start
        super().__init__(design, settings, deleted)

    def refit(self, design: Design) -> Self:
        same = np.array_equal(design.cases, self.sample.cases)
        return type(self)(design, self.settings, start=self._s_estimate if same else None)

    def _without(self, deleted: Ints) -> Fit:
        start, kept = self.whole._s_estimate, np.ones(len(self.design.cases), dtype=bool)
        kept[deleted] = False
        return type(self)(self.design, self.settings, deleted, start and start.of_rows(kept))

    def _start(self, plain: LinearFit) -> tuple[Floats, Floats]:
        """Least squares with wild rows shrunk, or their rounding error would swamp the other cases."""
        sample = plain.sample
        target = sample.take(self.design.target)
        reach = _reach(target)
        for column in plain.least_squares.order:
            np.maximum(reach, _reach(sample.column(column)), out=reach)
        if reach.max() <= _WILD:
            return super()._start(plain)
        weights = self._by_design_row(sample.weights / np.maximum(reach / _WILD, 1.0) ** 2)
        tamed = LinearFit(replace(self.design, weights=weights), self.deleted).least_squares
        if tamed.rank != plain.rank:
            return super()._start(plain)
        return plain.whiten(tamed.basis(sample.matrix)), plain.whiten(tamed.residuals(sample.matrix, target))

    def _estimate(self, basis: Floats, residuals: Floats, noise: float) -> MEstimate:
        self._s_estimate = start = s_estimate(basis, residuals, noise, self.effort, self._s_estimate)
        return m_estimate(basis, start.residuals, self.settings.norm, lambda _: start.scale, noise)

    def model_root(self) -> Floats:
        """The sandwich of Croux, Dhaene and Hoorelbeke (2003), which allows for the error in the scale."""
        norm, size = self.settings.norm, self.sample.size
        assert self._s_estimate is not None
        scaled, first = self.pearson / self.scale, self._s_estimate.residuals / self.scale
        basis = self.basis * np.sqrt(self.sample.weights)[:, None]
        psi, rho = scaled * norm.weights(scaled), 1 - S_NORM.weights(first) ** 1.5
        # A case that alone fixes a coefficient has no residual to tell its variance, and gets the usual one.
        alone = basis[self.robust_weights * np.einsum("ij,ij->i", basis, basis) > 1 - 1e-8]
        rho_slope = 6 * np.sum(S_NORM.weights(first) * first * first) / S_NORM.tuning**2
        by_scale = (norm.psi_deriv(scaled) * scaled) @ basis / rho_slope
        scores = (basis.T * psi - np.outer(by_scale, rho - rho.mean())).T
        meat = scores.T @ scores + alone.T @ alone
        # lmrob takes the mean of ρ to be a half, though it is (n - p) / 2n. That can leave no covariance.
        as_in_r = meat - size * (0.25 - rho.mean() ** 2) * np.outer(by_scale, by_scale)
        values, vectors = np.linalg.eigh(as_in_r)
        if values.min(initial=1.0) <= 0:
            values, vectors = np.linalg.eigh(meat)
        return np.asarray(self.scale * self.bread @ (vectors * np.sqrt(np.maximum(values, 0.0))))

    def simulate_refits(
        self, random: np.random.Generator, samples: int, by_case: Callable[[Any], Floats]
    ) -> Floats:
        def column(response: Floats) -> Floats:
            design = replace(self.sample.as_design(), response=response)
            return attempted(lambda: by_case(_SimulatedFit(design, self.settings)), len(response))

        return np.column_stack([column(response) for response in self.simulate(random, samples).T])


class _SimulatedFit(MMFit):
    """Its response has no outliers, so a short search will do."""

    effort = FOR_CLEAN_DATA


def _reach(values: Floats) -> Floats:
    """The distance from the median, in typical distances."""
    distances = np.abs(values - np.median(values))
    return distances / median_scale(distances[distances > 0], 1.0) if distances.any() else distances
