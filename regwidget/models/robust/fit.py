"""Robust regression by M-estimation."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.models.cases import Cases, by_case
from regwidget.models.design import Design
from regwidget.models.fit import NONE, Fit
from regwidget.models.linear.fit import LinearFit
from regwidget.models.robust import influence, statsmodels_results
from regwidget.models.robust.norms import estimator_of
from regwidget.models.robust.reweighting import covariance_shape, reweight
from regwidget.models.sandwich import Clustered, Heteroscedastic, Serial
from regwidget.models.traits import STATISTICS, Traits
from regwidget.numerics.least_squares import LeastSquares
from regwidget.numerics.threads import one_thread

_MEDIAN_EFFICIENCY = 0.3675  # of the median absolute residual, as an estimate of a normal σ


class RobustFit(Fit):
    traits = Traits(least_squares=False, likelihood=False)
    statistic_names = {**STATISTICS, "robust_weight": "Robust weights"}  # noqa: RUF012

    def __init__(self, design: Design, deleted: Ints = NONE) -> None:
        """Every refit starts from least squares, as a fresh fit would: a bisquare can have several minima."""
        super().__init__(design, deleted)
        self.estimator = estimator_of(design.specification)
        self.kind = f"robust ({self.estimator.name})"
        start = LinearFit(design, deleted)
        with np.errstate(all="ignore"), one_thread():
            found = reweight(start, self.estimator)
        self.scale, self.unweighted = found.scale, start.least_squares
        self.robust_weights = found.weights
        self._least_squares = self.last_step.least_squares
        if lost := [
            column for column in self._least_squares.aliases if column not in self.unweighted.aliases
        ]:
            raise RegwidgetError(
                f"The {self.estimator.name} fit gives no weight to the cases that determine "
                f"{listing(design.names[column] for column in lost)}. Drop or coarsen that term."
            )

    @by_case
    def last_step(self) -> LinearFit:
        """The weighted least squares fit that has the same estimates."""
        weights = np.zeros(len(self.design.cases))
        weights[slice(None) if self.rows is None else self.rows] = self.working_weights
        return LinearFit(replace(self.design, weights=weights), self.deleted)

    def refit(self, design: Design) -> Fit:
        return RobustFit(design)

    def _without(self, deleted: Ints) -> Fit:
        return RobustFit(self.design, deleted)

    @property
    def least_squares(self) -> LeastSquares:
        return self._least_squares

    @property
    def dispersion(self) -> float:
        return self.scale**2

    @by_case
    def errors(self) -> Floats:
        errors = self.take(self.least_squares.residuals(self.design.matrix, self.last_step.target))
        return errors if self.scale else np.where(self.robust_weights > 0, 0.0, errors)

    @by_case
    def working_weights(self) -> Floats:
        return self.weights * self.robust_weights

    @cached_property
    def covariance_root(self) -> Floats:
        errors = self.design.specification.errors
        if not self.scale:
            return np.zeros_like(self.least_squares.root)
        if errors is None:
            basis = self.unweighted.basis(self.matrix) * np.sqrt(self.weights)[:, None]
            values, vectors = np.linalg.eigh(
                covariance_shape(self.estimator, basis, self.pearson / self.scale)
            )
            spreads = np.sqrt(np.where(values > 0, values, np.nan))
            return np.asarray(self.scale * self.unweighted.root @ (vectors * spreads))
        root = errors.covariance_root(self)
        if not isinstance(errors, Heteroscedastic | Clustered | Serial):
            return root
        # A sandwich's bread has ψ' where that of the last weighted step has ψ(u) / u.
        slopes = self.estimator.norm.psi_deriv(self.pearson / self.scale) * self.weights
        own, order = self.least_squares.root, self.least_squares.order
        bread = np.linalg.pinv((self.basis.T * slopes) @ self.basis)
        return np.asarray(own @ bread @ np.linalg.solve(own[order], root[order]))

    @property
    def reference_df(self) -> float:
        as_statsmodels = self.estimator.covariance is not None and self.design.specification.errors is None
        return np.inf if as_statsmodels else super().reference_df

    @property
    def outlier_df(self) -> float:
        """A median gives σ about as well as a sum of squares on 37% of the degrees of freedom does."""
        return max(1.0, _MEDIAN_EFFICIENCY * (self.df_residual - 1))

    @property
    def log_likelihood(self) -> float:
        return np.nan

    @property
    def measures(self) -> dict[str, float]:
        return {"sigma": self.scale}

    @property
    def summary(self) -> dict[str, float]:
        return {"n": self.n, "df_residual": self.df_residual, **self.measures}

    @property
    def hat(self) -> Floats:
        return self.last_step.hat

    @by_case
    def statistics(self) -> dict[str, Floats]:
        return influence.case_statistics(self)

    @property
    def dfbeta(self) -> Floats:
        return self.last_step.dfbeta

    @property
    def dfbetas(self) -> Floats:
        return self.last_step.dfbetas

    @property
    def left_out(self) -> Cases:
        return influence.RobustLeftOut(self)

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        return np.asarray(
            (self.fitted + random.standard_normal((samples, self.size)) * np.sqrt(self.variance)).T
        )

    @property
    def alerts(self) -> tuple[str, ...]:
        if self.scale:
            return super().alerts
        exact = int(np.count_nonzero(self.robust_weights))
        start = "The fit is perfect"
        if exact < self.size:
            start = f"The fit passes exactly through {counted(exact, 'case')} of {self.size:,}"
        return (*super().alerts, f"{start}, so the robust scale is zero and there are no errors to test.")

    def to_statsmodels(self) -> Any:
        return statsmodels_results.result_of(self)
