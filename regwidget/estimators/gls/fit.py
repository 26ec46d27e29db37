"""Regression with correlated errors: autoregressive, or with a covariance that is given."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.design.panel import own_units
from regwidget.errors import NotApplicable
from regwidget.estimators.gls.autoregressive import Autoregressive
from regwidget.estimators.gls.covariance import Covariance, DenseCovariance, scaled
from regwidget.estimators.gls.influence import DependentFit
from regwidget.estimators.gls.lags import SERIAL, Decay, Lags, places
from regwidget.estimators.gls.likelihood import SerialLikelihood
from regwidget.fit import Fit
from regwidget.fit.aliasing import PERFECT_FIT
from regwidget.fit.traits import RESIDUALS, STATISTICS

WHITENED = {"whitened": "Whitened residuals"}


class CorrelatedFit(DependentFit):
    residual_kinds = RESIDUALS | WHITENED
    statistic_names = STATISTICS | WHITENED

    @by_case
    def response_residuals(self) -> Floats:
        return self.sample.take(self.design_residuals()) if self.rss else np.zeros(self.sample.size)

    @property
    def log_likelihood(self) -> float:
        if self.rss == 0:
            return np.inf
        n = self.df_residual + self.rank
        return -float(self.covariance.log_determinant + n * (np.log(2 * np.pi * self.rss / n) + 1)) / 2

    @property
    def measures(self) -> dict[str, float]:
        return {"sigma": float(np.sqrt(self.dispersion))}

    @property
    def alerts(self) -> tuple[str, ...]:
        return super().alerts if self.rss else (*super().alerts, PERFECT_FIT)


class GivenFit(CorrelatedFit):
    """A refit keeps the rows and columns of the covariance that belong to its cases."""

    kind = "generalized least squares"

    def __init__(self, design: Design, matrix: Floats, known: Ints, deleted: Ints = NONE) -> None:
        """`known` has the case number of each row of `matrix`."""
        super().__init__(design, deleted)
        self._matrix, self._known = matrix, known
        if not np.isin(design.cases, known).all():
            raise NotApplicable(
                "That would bring in rows that GLS was given no covariance for. Fit the new model with "
                "statsmodels."
            )
        self._places = np.searchsorted(known, design.cases)

    @by_case
    def covariance(self) -> Covariance:
        return DenseCovariance(self._matrix, self._places, self.sample.rows)

    @property
    def variance(self) -> Floats:
        return np.asarray(self.dispersion * np.diag(self._matrix)[self.sample.take(self._places)])

    def new_weights(self, data: pd.DataFrame | None) -> Floats:
        if data is not None:
            raise NotApplicable(
                "GLS was given a covariance for its own cases only, so the variance of a new response is not "
                "known. Use interval='confidence'."
            )
        return np.asarray(1 / np.diag(self._matrix)[self.sample.take(self._places)])

    def refit(self, design: Design) -> Self:
        fit = type(self)(design, self._matrix, self._known)
        if np.array_equal(design.cases, self.sample.cases):
            fit.covariance = self.covariance  # factorizing it again would take n³ steps
        return fit

    def _without(self, deleted: Ints) -> Fit:
        return GivenFit(self.design, self._matrix, self._known, deleted)

    def dense_covariance(self) -> Floats:
        places = self.sample.take(self._places)
        return self._matrix[np.ix_(places, places)]


class SerialFit(CorrelatedFit):
    """ρ and σ by maximum likelihood. Standard errors use RSS / (n - p), as those of nlme's `gls` do."""

    traits = replace(CorrelatedFit.traits, autoregressive=True)

    def __init__(self, design: Design, name: str, deleted: Ints = NONE) -> None:
        super().__init__(design, deleted)
        self._name = name
        self.kind = f"linear, {SERIAL[name]} errors"
        self._decay = Decay.of(name, self.lags)
        self._x = SerialLikelihood(self._columns, self.lags, self._decay).maximum()[0]

    def refit(self, design: Design) -> Self:
        return type(self)(design, self._name)

    def _without(self, deleted: Ints) -> Fit:
        return SerialFit(self.design, self._name, deleted)

    @by_case
    def lags(self) -> Lags:
        design, time = self.design, self.design.time
        if time is None:
            units = own_units(design)
            time = design.cases.astype(float) if units is None else places(design, units.codes)
        return Lags.of(design, time, self.sample.rows, self._name)

    @by_case
    def covariance(self) -> Covariance:
        return Autoregressive(self.lags, self._decay, self._x, self.design.weights, self.sample.rows)

    @property
    def measures(self) -> dict[str, float]:
        return {"sigma": float(np.sqrt(self.rss / self.sample.n)), "rho": self._decay.rho(self._x)}

    @property
    def alerts(self) -> tuple[str, ...]:
        return (*super().alerts, *self._decay.alerts(self._x, self.lags.gaps))

    def response_likelihood(self, response: Floats) -> float:
        residuals, rss = self.ordinary_residuals(response, self._columns[:, :-1])
        if rss == 0:
            return np.inf
        columns = np.column_stack([self._columns[:, :-1], residuals])
        likelihood = SerialLikelihood(columns, self.lags, self._decay)
        return -float(likelihood.maximum()[1] + self.sample.n * np.log(rss)) / 2

    @by_case
    def _columns(self) -> Floats:
        return scaled(self.ordinary(spare=2)[1], np.sqrt(self.sample.weights))
