"""Robust regression by M-estimation. Leverage and influence are those of its last weighted step.

Residuals are not shrunk by the robust weights, or a gross outlier, whose weight is zero, would seem to fit
exactly.
"""

from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.estimators.linear.fit import LinearFit
from regwidget.estimators.robust.settings import MSettings
from regwidget.fit import Fit, MeanCases, Projection, Simulable, Traits
from regwidget.fit.left_out import LeftOut
from regwidget.fit.traits import STATISTICS
from regwidget.numerics.least_squares import LeastSquares
from regwidget.numerics.m_estimation import MOST_STEPS, MEstimate, m_estimate, median_scale
from regwidget.numerics.threads import one_thread

_ROUNDING = 1e-14


class RobustFit(Projection, Simulable):
    traits = Traits(least_squares=False, resistant=True)
    statistic_names = {**STATISTICS, "robust_weight": "Robust weights"}  # noqa: RUF012
    scale_efficiency = 0.3675
    """Of the scale, here the median absolute residual, as an estimate of a normal σ."""

    def __init__(
        self,
        design: Design,
        settings: MSettings,
        deleted: Ints = NONE,
        earlier: LinearFit | None = None,
    ) -> None:
        """A refit starts from least squares, not from the last estimates: there can be several minima."""
        super().__init__(design, deleted)
        self.settings = settings
        self.kind = f"robust ({settings.name})"
        start = LinearFit(design, deleted, earlier)
        with np.errstate(all="ignore"), one_thread():
            self.robust_weights, self.scale = self._reweight(start)
        self.unweighted, self._plain = start.least_squares, start
        self._least_squares = start.discounted(self.robust_weights) or self.last_step.least_squares
        if lost := [column for column in self.aliases if column not in self.unweighted.aliases]:
            raise RegwidgetError(
                f"The {settings.name} fit gives no weight to the cases that determine "
                f"{listing(design.names[column] for column in lost)}. Drop or coarsen that term."
            )

    def _reweight(self, plain: LinearFit) -> tuple[Floats, float]:
        """Each case's weight, and the scale."""
        if plain.rss == 0 or plain.df_residual < 1:
            return np.ones(plain.sample.size), 0.0
        basis, residuals = self._start(plain)
        noise = _ROUNDING * median_scale(np.abs(plain.whiten(plain.sample.response)) + np.abs(residuals), 1.0)
        found = self._estimate(basis, residuals, noise)
        if not found.converged:
            raise RegwidgetError(
                f"The {self.settings.name} fit did not converge in {MOST_STEPS:,} steps, so there are no "
                "estimates. Use another norm, fewer terms or more cases."
            )
        if not found.scale:
            return np.where(np.abs(found.residuals) <= 1e3 * noise, 1.0, 0.0), 0.0
        return self.settings.norm.weights(found.residuals / found.scale), found.scale

    def _start(self, plain: LinearFit) -> tuple[Floats, Floats]:
        """A basis and residuals, both whitened."""
        return plain.span(), plain.pearson

    def _estimate(self, basis: Floats, residuals: Floats, noise: float) -> MEstimate:
        scale_of = partial(self.settings.scale_of, df=self.sample.n - basis.shape[1])
        return m_estimate(basis, residuals, self.settings.norm, scale_of, noise)

    def _by_design_row(self, values: Floats) -> Floats:
        spread = np.zeros(len(self.design.cases))
        spread[slice(None) if self.sample.rows is None else self.sample.rows] = values
        return spread

    @by_case
    def last_step(self) -> LinearFit:
        """The weighted least squares fit that has the same estimates."""
        weights = self._by_design_row(self.working_weights)
        return LinearFit(replace(self.design, weights=weights), self.deleted)

    def release(self) -> None:
        super().release()
        self._plain.release()

    def refit(self, design: Design) -> Self:
        return type(self)(design, self.settings)

    def _without(self, deleted: Ints) -> Fit:
        return type(self)(self.design, self.settings, deleted, self._plain)

    @property
    def least_squares(self) -> LeastSquares:
        return self._least_squares

    @property
    def dispersion(self) -> float:
        return self.scale**2

    @by_case
    def response_residuals(self) -> Floats:
        errors = self.sample.take(self.least_squares.residuals(self.design.matrix, self.design.target))
        return errors if self.scale else np.where(self.robust_weights > 0, 0.0, errors)

    @by_case
    def working_weights(self) -> Floats:
        return self.sample.weights * self.robust_weights

    @cached_property
    def covariance_root(self) -> Floats:
        return super().covariance_root if self.scale else np.zeros_like(self.least_squares.root)

    def model_root(self) -> Floats:
        def basis() -> Floats:
            return self.unweighted.basis(self.sample.matrix) * np.sqrt(self.sample.weights)[:, None]

        shape = self.settings.covariance_shape(self.unweighted.rank, basis, self.pearson / self.scale)
        values, vectors = np.linalg.eigh(shape)
        spreads = np.sqrt(np.where(values > 0, values, np.nan))
        return np.asarray(self.scale * self.unweighted.root @ (vectors * spreads))

    @property
    def bread(self) -> Floats:
        """It has ψ' where that of the last weighted step has ψ(u) / u."""
        slopes = self.settings.norm.psi_deriv(self.pearson / self.scale) * self.sample.weights
        return np.asarray(self.least_squares.root @ np.linalg.pinv((self.basis.T * slopes) @ self.basis))

    def _model_df(self) -> float:
        """statsmodels' covariances go with its normal tests."""
        return self.df_residual if self.settings.covariance is None else np.inf

    @property
    def outlier_df(self) -> float:
        """A robust scale gives σ as well as a sum of squares on only some of the degrees of freedom does."""
        return max(1.0, self.scale_efficiency * (self.df_residual - 1))

    @property
    def measures(self) -> dict[str, float]:
        return {"sigma": self.scale}

    @property
    def summary(self) -> dict[str, float]:
        return {"n": self.sample.n, "df_residual": self.df_residual, **self.measures}

    @property
    def hat(self) -> Floats:
        return self.last_step.hat

    @by_case
    def statistics(self) -> dict[str, Floats]:
        step = self.last_step
        own = {
            "fitted": self.fitted,
            "residual": self.response_residuals,
            "pearson": self.pearson,
            "deleted_residual": self.response_residuals / step.leverage.room,
            "robust_weight": self.robust_weights,
        }
        return step.statistics | own | _scaled(self, self.pearson / np.sqrt(step.leverage.room))

    @property
    def dfbeta(self) -> Floats:
        return self.last_step.dfbeta

    @property
    def dfbetas(self) -> Floats:
        return self.last_step.dfbetas

    @property
    def left_out(self) -> MeanCases:
        return RobustLeftOut(self)

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        noise = random.standard_normal((samples, self.sample.size)) * np.sqrt(self.variance)
        return np.asarray((self.fitted + noise).T)

    @property
    def alerts(self) -> tuple[str, ...]:
        if self.scale:
            return super().alerts
        exact = int(np.count_nonzero(self.robust_weights))
        start = "The fit is perfect"
        if exact < self.sample.size:
            start = f"The fit passes exactly through {counted(exact, 'case')} of {self.sample.size:,}"
        return (*super().alerts, f"{start}, so the robust scale is zero and there are no errors to test.")


def _scaled(fit: RobustFit, pearson: Floats, *, added: int = 0) -> dict[str, Floats]:
    """One case hardly moves a robust scale, so standardized and studentized residuals are the same."""
    scaled = pearson / (fit.scale or np.nan)
    p_values = fit.bonferroni(scaled, added=added)
    return {"standardized": scaled, "studentized": scaled, "bonferroni_p": p_values}


class RobustLeftOut(LeftOut):
    """Each has the weight that its residual would earn."""

    _fit: RobustFit

    @cached_property
    def _robust_weights(self) -> Floats:
        return np.asarray(self._fit.settings.norm.weights(self.pearson / (self._fit.scale or np.nan)))

    @cached_property
    def working_weights(self) -> Floats:
        return self.sample.weights * self._robust_weights

    @cached_property
    def _in_last_step(self) -> LeftOut:
        cases = LeftOut(self._fit.last_step)
        cases.sample.weights = self.working_weights
        return cases

    @cached_property
    def statistics(self) -> dict[str, Floats]:
        own = {"pearson": self.pearson, "robust_weight": self._robust_weights}
        scaled = _scaled(self._fit, self.pearson / np.sqrt(1 + self._reach), added=1)
        return self._in_last_step.statistics | own | scaled

    @property
    def dfbetas(self) -> Floats:
        return self._in_last_step.dfbetas
