"""The capability of giving each response's mean and variance, through a link and a variance function."""

from __future__ import annotations

from abc import abstractmethod
from typing import Self

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.caching import by_case
from regwidget.design import Term
from regwidget.design.given_offsets import encode_with_offset
from regwidget.design.new_weights import by_new_row
from regwidget.errors import NotApplicable, one_of
from regwidget.fit.influence import Cases, Influence


class MeanCases(Cases):
    @property
    @abstractmethod
    def model(self) -> MeanModel: ...

    @by_case
    def linear_predictor(self) -> Floats:
        return self.model.predictor_of(self)

    @by_case
    def fitted(self) -> Floats:
        return self.model.mean(self.linear_predictor)

    @by_case
    def response_residuals(self) -> Floats:
        """y - fitted."""
        return self.sample.response - self.fitted

    @by_case
    def working_residuals(self) -> Floats:
        """On the scale of the linear predictor: (y - μ) / (dμ/dη)."""
        return self.response_residuals / self.model.mean_slope(self.linear_predictor)

    @property
    def link_residuals(self) -> Floats:
        """Those that partial plots add to a part of the linear predictor."""
        return self.working_residuals

    @by_case
    def working_weights(self) -> Floats:
        """w (dμ/dη)² / V(μ). A fit with frequencies multiplies its own by them."""
        slope = self.model.mean_slope(self.linear_predictor)
        return self.sample.weights * (slope**2 / self.model.unit_variance(self.fitted))

    @property
    def own_variance(self) -> Floats | float:
        """V(μ), or what takes its place where a case's mean does not settle its variance."""
        return self.model.unit_variance(self.fitted)

    @by_case
    def pearson(self) -> Floats:
        """(y - μ) √(w / V(μ))."""
        return self.response_residuals * np.sqrt(self.sample.weights / self.own_variance)

    @property
    def variance(self) -> Floats:
        """What the model says that the variance of each response is: φ V(μ) / w."""
        return self.model.dispersion * self.own_variance / self.sample.weights

    def residuals(self, kind: str = "pearson") -> Floats:
        one_of("The kind of residual", kind, self.model.residual_kinds)
        if kind == "pearson":
            return self.pearson
        if kind == "response":
            return self.response_residuals
        if kind == "semistudentized":
            return self.pearson / (np.sqrt(self.model.dispersion) or np.nan)
        return self.statistics["deleted_residual" if kind == "deleted" else kind]

    def contribution(self, term: Term) -> Floats:
        """The term's part of the linear predictor, about its mean in the fit."""
        total = np.zeros(len(self.sample.cases))
        for column in term.columns:
            if np.isfinite(estimate := self.model.estimates[column]):
                total += estimate * (self.sample.column(column) - self.model.sample.column(column).mean())
        return total


class MeanModel(MeanCases, Influence):
    """The defaults are those of the identity link and a constant variance."""

    @property
    def model(self) -> Self:
        return self

    @property
    @abstractmethod
    def left_out(self) -> MeanCases: ...

    def mean(self, linear_predictor: Floats) -> Floats:
        return linear_predictor

    def mean_slope(self, linear_predictor: Floats) -> Floats | float:
        return 1.0

    def unit_variance(self, mean: Floats) -> Floats | float:
        return 1.0

    @abstractmethod
    def fixed_part(self, matrix: Floats) -> Floats:
        """Xb; NaN for a row that needs a coefficient which deleting cases has made inestimable."""

    def predictor_of(self, cases: Cases) -> Floats:
        """The linear predictor of this fit's cases, or of those left out."""
        return self.fixed_part(cases.sample.matrix) + cases.sample.offset

    def predict(self, data: pd.DataFrame) -> Floats:
        matrix, offset = encode_with_offset(self.design, data)
        return self.mean(self.fixed_part(matrix) + offset)

    @property
    def mean_range(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def new_weights(self, data: pd.DataFrame | None) -> Floats:
        """w in the variance φ V(μ) / w of a further response: in new rows, or else at the fit's own cases."""
        return self.sample.weights if data is None else by_new_row(self.design, data)

    def distribution(self, response: Floats, mean: Floats, weights: Floats) -> Floats:
        """P(Y ≤ y), for a model whose errors are not normal. The arrays broadcast."""
        raise NotApplicable(f"A {self.kind} fit gives no distribution for a new response.")

    def innovations(self, kind: str = "studentized") -> Floats:
        """Residuals for checks of the errors' distribution, variance and order; whitened if correlated."""
        return self.residuals(kind)
