"""The linear model, whose refit is a downdate."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable
from regwidget.models import results
from regwidget.models.cases import by_case
from regwidget.models.design import Design
from regwidget.models.fit import NONE, Fit
from regwidget.models.linear import influence
from regwidget.models.wald import NOTHING_ADDED
from regwidget.numerics.least_squares import LeastSquares, factorize
from regwidget.numerics.verdict import Verdict


class LinearFit(Fit):
    def __init__(
        self, design: Design, deleted: Ints = NONE, anchor: tuple[Ints, LeastSquares] | None = None
    ) -> None:
        """`anchor` is a fresh factorization and the rows it lacks.

        Downdates start there, so errors do not add up.
        """
        super().__init__(design, deleted)
        self.kind = "linear" if design.weights is None else "weighted linear"
        solved = None if anchor is None else self._downdate(*anchor)
        if solved is None or anchor is None:
            solved = self._factorize(self.rows)
            anchor = (deleted, solved)
        self._least_squares, self._anchor = solved, anchor

    def _downdate(self, lacking: Ints, fresh: LeastSquares) -> LeastSquares | None:
        design = self.design
        rows = np.setdiff1d(self.deleted, lacking, assume_unique=True) if len(lacking) else self.deleted
        if len(rows) > self.size:
            return None
        target = design.response[rows] - (0.0 if design.offset is None else design.offset[rows])
        return fresh.downdate(
            design.matrix[rows], target, None if design.weights is None else design.weights[rows]
        )

    def _factorize(self, rows: Ints | None) -> LeastSquares:
        design = self.design
        return factorize(
            design.matrix, self.target, weights=design.weights, intercept=design.intercept, rows=rows
        )

    def refactorize(self, case: int) -> LeastSquares:
        """A fresh factorization without the case at that position in the fit."""
        return self._factorize(np.delete(self.take(np.arange(len(self.design.cases))), case))

    def row(self, case: int) -> Floats:
        return self.design.matrix[[case if self.rows is None else self.rows[case]]]

    @property
    def target(self) -> Floats:
        """The response less the offset, for every row of the design."""
        return (
            self.design.response if self.design.offset is None else self.design.response - self.design.offset
        )

    def refit(self, design: Design) -> Fit:
        return LinearFit(design)

    def _without(self, deleted: Ints) -> Fit:
        return LinearFit(self.design, deleted, self._anchor)

    @property
    def least_squares(self) -> LeastSquares:
        return self._least_squares

    @property
    def rss(self) -> float:
        return 0.0 if self.least_squares.is_perfect else self.least_squares.rss

    @property
    def dispersion(self) -> float:
        return self.rss / self.df_residual if self.df_residual > 0 else np.nan

    @by_case
    def errors(self) -> Floats:
        if self.rss == 0:
            return np.zeros(self.size)
        return self.take(self.least_squares.residuals(self.design.matrix, self.target))

    @by_case
    def linear_predictor(self) -> Floats:
        return self.response - self.errors if self.rss == 0 else self.predictor_of(self)

    @by_case
    def working_residuals(self) -> Floats:
        return self.errors

    @by_case
    def working_weights(self) -> Floats:
        return self.weights

    @by_case
    def pearson(self) -> Floats:
        return self.whiten(self.errors)

    def whiten(self, values: Floats) -> Floats:
        return values if self.design.weights is None else super().whiten(values)

    def coordinates(self, values: Floats) -> Floats:
        return self.basis.T @ self.whiten(self.whiten(values))

    @by_case
    def leverage(self) -> influence.Leverage:
        return influence.leverage(self)

    @property
    def hat(self) -> Floats:
        return self.leverage.hat

    @by_case
    def deletion(self) -> influence.Deletion:
        return influence.deletion(self)

    @by_case
    def statistics(self) -> dict[str, Floats]:
        return influence.case_statistics(self)

    @by_case
    def dfbeta(self) -> Floats:
        return influence.coefficient_changes(self, scaled=False)

    @by_case
    def dfbetas(self) -> Floats:
        return influence.coefficient_changes(self, scaled=True)

    @property
    def log_likelihood(self) -> float:
        if self.rss == 0:
            return np.inf
        return float(np.log(self.weights).sum() - self.n * (np.log(2 * np.pi * self.rss / self.n) + 1)) / 2

    @property
    def measures(self) -> dict[str, float]:
        total = self.least_squares.explained + self.rss
        r_squared = 1 - self.rss / total if total > 0 and not self._constant_response else np.nan
        return {"sigma": float(np.sqrt(self.dispersion)), "r_squared": r_squared}

    @cached_property
    def _constant_response(self) -> bool:
        return self.rss == 0 and np.ptp(self.take(self.target)) <= 1e-14 * np.abs(self.response).max()

    @property
    def summary(self) -> dict[str, float]:
        slopes = [int(column) for column in self.least_squares.order if column != self.design.intercept]
        try:
            verdict = self.test_columns(slopes)
            f_statistic = verdict.statistic / (1 if verdict.df_denominator else verdict.df)
        except NotApplicable:
            f_statistic = np.nan
        unexplained = 1 - self.measures["r_squared"]
        return {
            "n": self.n,
            "df_residual": self.df_residual,
            **self.measures,
            "adjusted_r_squared": 1 - unexplained * (self.df_residual + len(slopes)) / self.df_residual,
            "f_statistic": f_statistic,
            "press": float(self.weights @ self.deletion.residual**2),
            "log_likelihood": self.log_likelihood,
            "aic": 2 * (self.rank + 1 - self.log_likelihood),
        }

    @property
    def alerts(self) -> tuple[str, ...]:
        if self.rss > 0:
            return super().alerts
        what = f"{self.design.response_name} is constant" if self._constant_response else "The fit is perfect"
        return (
            *super().alerts,
            f"{what}: every residual is zero, so there are no errors to diagnose or test.",
        )

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        return self.fitted[:, None] + self._noise(random, samples)

    def _noise(self, random: np.random.Generator, samples: int) -> Floats:
        return np.asarray((random.standard_normal((samples, self.size)) * np.sqrt(self.variance)).T)

    def simulate_innovations(self, random: np.random.Generator, samples: int, kind: str) -> Floats:
        errors = self.residualize(self._noise(random, samples))
        pearson, room = self.whiten(errors), self.leverage.room[:, None]
        if kind in ("response", "pearson", "deleted"):
            return errors / room if kind == "deleted" else errors if kind == "response" else pearson
        df = self.df_residual
        with np.errstate(all="ignore"):
            scaled = pearson / np.sqrt(np.einsum("ij,ij->j", pearson, pearson) / df)
            if kind != "semistudentized":
                scaled /= np.sqrt(room)
            return np.asarray(
                scaled * np.sqrt((df - 1) / (df - scaled**2)) if kind == "studentized" else scaled
            )

    def response_likelihood(self, response: Floats) -> float:
        residuals = self.whiten(self.residualize(response - self.offset))
        with np.errstate(divide="ignore"):
            return float(-self.n / 2 * np.log(residuals @ residuals))

    def test_added(self, columns: Floats) -> Verdict:
        """The classical t or F, by regressing the residuals on what is new in the columns."""
        if self.rss == 0:
            raise NotApplicable("The fit is perfect, so no added column can be tested.")
        given = columns.reshape(self.size, -1)
        if not np.isfinite(given).all():
            raise NotApplicable("The columns to add have missing or infinite values.")
        new = self.whiten(self.residualize(given))
        spread = given if self.design.intercept is None else given - given.mean(axis=0)
        noise = 1e-13 * (
            np.linalg.norm(self.whiten(spread), axis=0) * max(100.0, self.least_squares.condition)
        )
        new = new[:, np.linalg.norm(new, axis=0) > noise + 1e-14 * np.linalg.norm(self.whiten(given), axis=0)]
        if not new.shape[1]:
            raise NotApplicable(NOTHING_ADDED)
        larger = factorize(new, self.pearson)
        df = self.df_residual - larger.rank
        if df < 1:
            raise NotApplicable(
                "There are too few cases for this test: it would leave no degrees of freedom."
            )
        exact = larger.rss < 1e-24 * self.rss
        ratio = np.inf if exact else larger.explained / larger.rank / (larger.rss / df)
        if columns.ndim == 1:
            return Verdict.t(np.sign(larger.coefficients[0]) * np.sqrt(ratio), df)
        return Verdict.f(ratio, larger.rank, df)

    def to_statsmodels(self) -> Any:
        from statsmodels.regression.linear_model import OLS, WLS

        response, matrix = results.named_data(self)
        response -= self.offset
        model = OLS(response, matrix) if self.design.weights is None else WLS(response, matrix, self.weights)
        return results.with_formula(model, self).fit(method="qr", **results.fit_keywords(self))
