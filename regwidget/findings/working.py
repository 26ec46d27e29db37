"""A fit's whitened residuals, and what they would be after a repair, found without a refit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import Cache
from regwidget.errors import NotApplicable
from regwidget.fit import Projection
from regwidget.measures.innovations import marginal_fit
from regwidget.measures.terms import need_errors
from regwidget.measures.time_order import time_order
from regwidget.numerics.inference import TestResult


@dataclass(frozen=True)
class Gain:
    """What added columns explain."""

    p_value: float = 1.0
    share: float = 0.0
    """Of the residual sum of squares."""


@dataclass(frozen=True, eq=False)
class Working(Cache):
    """The last weighted least squares step of a fit. Its orthonormal columns are `roots` times `basis`."""

    fit: Projection
    basis: Floats
    roots: Floats | None
    white: Floats
    predictor: Floats
    """With no random effects in it."""
    added: tuple[Floats, ...] = ()
    """Further orthonormal columns, from repairs."""
    spread: Floats | None = None
    """Each case's relative standard deviation, once the variance is repaired."""
    rho: float = 0.0
    """The correlation of neighbours, once that is repaired."""
    altered: bool = False
    """`white` is for another response, or leaves out some cases."""

    @staticmethod
    def of(fit: Projection) -> Working:
        need_errors(fit, 2)
        errors, predictor = fit.working_residuals, fit.linear_predictor
        if fit.traits.independent:
            roots = None if np.all(fit.working_weights == 1) else np.sqrt(fit.working_weights)
            white = errors if roots is None else roots * errors
            return Working(fit, fit.basis, roots, white, predictor)
        fixed, white = marginal_fit(fit)
        working = Working(fit, fit.whiten(fit.basis), None, white, fixed)
        return replace(working, white=working.unexplained(white))

    @property
    def df(self) -> float:
        return self.fit.df_residual - len(self.added)

    @property
    def is_plain(self) -> bool:
        """These are the fit's own residuals."""
        return not (self.altered or self.added or self.rho) and self.spread is None

    @cached_property
    def rss(self) -> float:
        return float(self.white @ self.white)

    @property
    def hat(self) -> Floats | float:
        return self.fit.hat if self.fit.traits.independent else 0.0

    @property
    def residuals(self) -> Floats:
        """Alike in spread if the model is right; NaN at leverage 1. A robust fit's are not weighted down."""
        fit, values = self.fit, self.white
        if fit.traits.resistant:
            shrunk = fit.working_weights / fit.sample.weights
            values = np.where(shrunk > 1e-6, values / np.sqrt(shrunk), fit.pearson)
        if self.rho:
            (earlier, later), serial = time_order(fit).pairs(1), values
            values = serial * np.sqrt(1 - self.rho**2)
            values[later] = serial[later] - self.rho * serial[earlier]
        room = 1 - self.hat
        values = values / np.sqrt(np.where(room > 1e-8, room, np.nan))
        return values if self.spread is None else values / self.spread

    def coordinates(self, white: Floats) -> Floats:
        return self.basis.T @ (white if self.roots is None else (white.T * self.roots).T)

    def combination(self, coordinates: Floats) -> Floats:
        values = coordinates.T @ self.basis.T
        if self.roots is not None:
            values *= self.roots
        return values.T

    def rows(self, positions: Ints) -> Floats:
        """Of the orthonormal columns."""
        return self.basis[positions] * (1.0 if self.roots is None else self.roots[positions, None])

    def unexplained(self, white: Floats) -> Floats:
        rest = self.combination(-self.coordinates(white))
        rest += white
        for column in self.added:
            rest -= np.multiply.outer(column, column @ rest)
        return rest

    def fresh(self, columns: Floats) -> Floats:
        """Orthonormal columns for what is new in a vector or a matrix."""
        white = self.fit.whiten(columns.reshape(len(columns), -1))
        sizes = np.sqrt(np.einsum("ij,ij->j", white, white))
        if not np.isfinite(sizes).all():
            return white[:, :0]
        rest, sizes = self.unexplained(white), np.where(sizes > 0, sizes, 1.0)
        values, vectors = np.linalg.eigh(rest.T @ rest / np.outer(sizes, sizes))
        new = values > 1e-12
        return np.asarray((vectors[:, new] / np.sqrt(values[new]) / sizes[:, None]).T @ rest.T).T

    def gain(self, columns: Floats) -> Gain:
        """The F test of adding columns, scaled down by whatever else could inflate it.

        That is a larger variance where the columns are large (as in HC2 errors), overdispersion and, once
        it is known, autocorrelation.
        """
        new = self.fresh(columns)
        count, effects = new.shape[1], self.white @ new
        if not count or (df := self.df - count) < 2:
            return Gain()
        explained = min(float(effects @ effects), self.rss)
        variance, known = (self.rss - explained) / df, not self.fit.traits.estimated_dispersion
        variance = max(variance, self.fit.dispersion if known else 1e-24 * self.rss)
        if explained > count * variance:
            reach = np.einsum("ij,ij->i", new, new)
            squares = (self.white - new @ effects) ** 2 / np.maximum(1 - self.hat - reach, 0.1)
            if self.fit.design.frequencies is not None:
                squares /= self.fit.sample.take(self.fit.design.frequencies)
            variance = max(variance, float(reach @ squares) / count) * self._serial_inflation(new)
        ratio = explained / variance
        result = TestResult.chi_square(ratio, count) if known else TestResult.f(ratio / count, count, df)
        return Gain(result.p_value, explained / self.rss)

    def _serial_inflation(self, new: Floats) -> float:
        """(1 + ρφ) / (1 - ρφ), where φ is the columns' own autocorrelation."""
        if not self.rho:
            return 1.0
        earlier, later = time_order(self.fit).pairs(1)
        both = self.rho * float(np.mean([column[earlier] @ column[later] for column in new.T]))
        return max((1 + both) / (1 - both), 1.0)

    def with_columns(self, columns: Floats) -> Working:
        new = self.fresh(columns)
        return replace(self, white=self.white - new @ (self.white @ new), added=(*self.added, *new.T))

    def with_response(self, response: Floats) -> Working:
        white = self.fit.whiten(response - response.mean() * (self.fit.design.intercept is not None))
        rest = self.unexplained(white)
        if not rest @ rest > 1e-24 * (white @ white):
            raise NotApplicable("The fit to that response is perfect.")
        return replace(self, white=rest, predictor=self.fit.basis @ self.coordinates(white), altered=True)


def standard(values: Floats) -> Floats:
    """About the mean, in standard deviations; zero where a value is missing or all are alike."""
    values = np.nan_to_num(values - np.nanmean(values), copy=False)
    return values / (values.std() or np.inf)


def quantiles(values: Floats, shares: Floats) -> Floats:
    """Distinct ones, for knots and the edges of bins. They need not be exact, so every case is not sorted."""
    return np.unique(np.quantile(values[:: len(values) // 20_000 + 1], shares))
