"""Regression with correlated errors: autoregressive, or with a covariance that is given."""

from __future__ import annotations

from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable
from regwidget.models import results
from regwidget.models.cases import by_case
from regwidget.models.correlated.covariance import Covariance, Given, scaled
from regwidget.models.correlated.dependent import DependentFit
from regwidget.models.correlated.likelihood import SerialLikelihood
from regwidget.models.correlated.serial import Autoregressive
from regwidget.models.correlated.timeline import SERIAL, Decay, Timeline
from regwidget.models.design import Design
from regwidget.models.fit import NONE, Fit
from regwidget.models.traits import RESIDUALS, STATISTICS

WHITENED = {"whitened": "Whitened residuals"}
_MOST_DENSE = 5000


class CorrelatedFit(DependentFit):
    residual_kinds = RESIDUALS | WHITENED
    statistic_names = STATISTICS | WHITENED

    def __init__(self, design: Design, deleted: Ints = NONE) -> None:
        super().__init__(design, deleted)
        if (errors := design.specification.errors) is not None and errors.name in ("HC2", "HC3"):
            raise NotApplicable(
                f"{errors.name} standard errors are for independent cases. With correlated errors use HC1."
            )

    def refit(self, design: Design) -> Fit:
        return type(self)(design)

    def _without(self, deleted: Ints) -> Fit:
        return type(self)(self.design, deleted)

    @property
    def rss(self) -> float:
        return 0.0 if self.least_squares.is_perfect else self.least_squares.rss

    @property
    def dispersion(self) -> float:
        return self.rss / self.df_residual if self.df_residual > 0 else np.nan

    @by_case
    def errors(self) -> Floats:
        return self.take(self.design_residuals()) if self.rss else np.zeros(self.size)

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
    def variance_parameters(self) -> dict[str, float]:
        return self.measures

    @property
    def summary(self) -> dict[str, float]:
        return {
            "n": self.n,
            "df_residual": self.df_residual,
            **self.measures,
            "log_likelihood": self.log_likelihood,
            "aic": 2 * (self.rank + len(self.measures) - self.log_likelihood),
        }

    @property
    def alerts(self) -> tuple[str, ...]:
        perfect = "The fit is perfect: every residual is zero, so there are no errors to diagnose or test."
        return super().alerts if self.rss else (*super().alerts, perfect)

    def _gls(self, covariance: Floats) -> Any:
        from statsmodels.regression.linear_model import GLS

        response, matrix = results.named_data(self)
        model = GLS(response - self.offset, matrix, covariance)
        return results.with_formula(model, self).fit(method="qr", **results.fit_keywords(self))


class GivenFit(CorrelatedFit):
    """A refit keeps the rows and columns of the covariance that belong to its cases."""

    kind = "generalized least squares"

    def __init__(self, design: Design, deleted: Ints = NONE) -> None:
        super().__init__(design, deleted)
        self._matrix, known = (
            design.specification.settings[key] for key in ("covariance", "covariance_cases")
        )
        if not np.isin(design.cases, known).all():
            raise NotApplicable(
                "That would bring in rows that GLS was given no covariance for. Fit the new model with "
                "statsmodels."
            )
        self._places = np.searchsorted(known, design.cases)

    @by_case
    def covariance(self) -> Covariance:
        return Given(self._matrix, self._places, self.rows)

    @property
    def variance(self) -> Floats:
        return np.asarray(self.dispersion * np.diag(self._matrix)[self.take(self._places)])

    def refit(self, design: Design) -> Fit:
        fit = GivenFit(design)
        if fit._matrix is self._matrix and np.array_equal(design.cases, self.cases):
            fit.covariance = self.covariance  # factorizing it again would take n³ steps
        return fit

    def to_statsmodels(self) -> Any:
        places = self.take(self._places)
        return self._gls(self._matrix[np.ix_(places, places)])


class SerialFit(CorrelatedFit):
    """ρ and σ by maximum likelihood. Standard errors use RSS / (n - p), as those of nlme's `gls` do."""

    def __init__(self, design: Design, deleted: Ints = NONE) -> None:
        super().__init__(design, deleted)
        name = design.specification.correlation
        self.kind = f"linear, {SERIAL[str(name)]} errors"
        self._decay = Decay.of(name, self.timeline)
        columns = scaled(self.ordinary(spare=2)[1], np.sqrt(self.weights))
        self._x = SerialLikelihood(columns, self.timeline, self._decay).maximum()[0]

    @by_case
    def timeline(self) -> Timeline:
        design = self.design
        return Timeline.of(
            design, design.cases.astype(float) if design.time is None else design.time, self.rows
        )

    @by_case
    def covariance(self) -> Covariance:
        return Autoregressive(self.timeline, self._decay, self._x, self.design.weights, self.rows)

    @property
    def measures(self) -> dict[str, float]:
        return {"sigma": float(np.sqrt(self.rss / self.n)), "rho": self._decay.rho(self._x)}

    @property
    def alerts(self) -> tuple[str, ...]:
        return (*super().alerts, *self._decay.alerts(self._x, self.timeline.gaps))

    def response_likelihood(self, response: Floats) -> float:
        roots, columns = self.remember("ordinary columns", self._weighted_basis)
        target = response - self.offset
        target = (target if self.design.intercept is None else target - target.mean()) * roots
        residuals = target - columns @ (columns.T @ target)
        if (rss := residuals @ residuals) == 0:
            return np.inf
        both = np.column_stack([columns, residuals / np.sqrt(rss)])
        return (
            -float(SerialLikelihood(both, self.timeline, self._decay).maximum()[1] + self.n * np.log(rss)) / 2
        )

    def _weighted_basis(self) -> tuple[Floats, Floats]:
        roots = np.sqrt(self.weights)
        return roots, scaled(self.ordinary(spare=2)[1][:, :-1], roots)

    def to_statsmodels(self) -> Any:
        if self.size > _MOST_DENSE:
            raise NotApplicable(
                f"statsmodels needs the whole covariance matrix for this model, which is too large past "
                f"{_MOST_DENSE:,} cases. Use .coefficients, .summary and .predict()."
            )
        root = self.covariance.colour(np.eye(self.size))
        return self._gls(root @ root.T)
