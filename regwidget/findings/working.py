"""A fit's whitened residuals, and what they would be after a repair, found without a refit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from regwidget.arrays import Floats, Ints
from regwidget.caching import Cache
from regwidget.design.focus import Focus, focus_columns
from regwidget.errors import RegwidgetError
from regwidget.findings.upsets import without_upsets
from regwidget.fit import Absorbing, Projection
from regwidget.fit.bootstrap import formula_errors
from regwidget.fit.instrumented import Instrumented
from regwidget.fit.resampled_tests import resampled_tests
from regwidget.fit.sandwich import Clustered, Heteroscedastic
from regwidget.fit.zero_part import ZeroPart, zero_columns
from regwidget.measures.innovations import marginal_fit
from regwidget.measures.terms import need_errors
from regwidget.measures.time_order import time_order
from regwidget.numerics.inference import TestResult
from regwidget.numerics.least_squares import blocks

_MANY_LEVELS = 9
_MOST_PULLS = 30
_MANY_CASES = 50_000
_TELLING = 0.05
_LEAST_DRAWN = 0.005
_LEAST_NEW = 1e-8
"""Of a column's sum of squares. Where less lies outside the model, a difference of products loses digits."""


@dataclass(frozen=True)
class Gain:
    """What added columns explain."""

    p_value: float = 1.0
    share: float = 0.0
    """Of the residual sum of squares."""
    held_out: float = 0.0
    """Of the squared errors in predicting each case from the others. It is negative if they grow."""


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
    """`white` leaves out some cases."""
    clusters: Ints | None = None
    """A code for each case, where cases that share it may be alike."""
    focus: Focus = ()

    @staticmethod
    def of(fit: Projection, focus: Focus = ()) -> Working:
        need_errors(fit, 2)
        vcov = fit.design.specification.vcov
        clusters = min(vcov.codes(fit), key=np.max) if isinstance(vcov, Clustered) else None
        errors, predictor = fit.working_residuals, fit.linear_predictor
        if fit.traits.independent:
            roots = None if np.all(fit.working_weights == 1) else np.sqrt(fit.working_weights)
            white = errors if roots is None else roots * errors
            working = Working(fit, fit.basis, roots, white, predictor, clusters=clusters, focus=focus)
            if (calm := without_upsets(fit, white)) is white:
                return working
            return replace(working, white=working.unexplained(calm))
        fixed, white = marginal_fit(fit)
        working = Working(fit, fit.whiten(fit.basis), None, white, fixed, clusters=clusters, focus=focus)
        return replace(working, white=working.unexplained(without_upsets(fit, white)))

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
    def share_left(self) -> float:
        """1 - R², for a model with normal errors."""
        response = self.fit.sample.response
        return self.rss / float(np.sum(self.fit.whiten(response - response.mean()) ** 2))

    @cached_property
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

    def whiten(self, columns: Floats) -> Floats:
        """As a matrix, and not always a copy."""
        columns = columns.reshape(len(columns), -1)
        if not self.fit.traits.independent:
            return self.fit.whiten(columns)
        columns = np.asfortranarray(columns)  # Products of a few long columns are far faster so.
        return columns if self.roots is None else (columns.T * self.roots).T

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

    def pulls(self) -> Iterator[tuple[int, Floats]]:
        """Each whitened error's weight in each coefficient of the focus, or else of the smaller terms."""
        fit = self.fit
        further = zero_columns(fit.design) if isinstance(fit, ZeroPart) else []
        terms = [term for term in fit.design.terms if len(term.columns) < _MANY_LEVELS] or fit.design.terms
        # A zero part's coefficients have no share in the step.
        columns = [k for k in focus_columns(fit.design, self.focus) if k not in further] or [
            column for term in terms for column in term.columns
        ]
        for column in [column for column in columns or [0] if np.isfinite(fit.estimates[column])][
            :_MOST_PULLS
        ]:
            yield column, self.combination(fit.least_squares.root[column])

    def unexplained(self, white: Floats, spared: Floats | None = None) -> Floats:
        """By the model, or by the model without the directions `spared`: orthonormal, in its coordinates."""
        coordinates = -self.coordinates(white)
        if spared is not None:
            coordinates -= spared @ (spared.T @ coordinates)
        rest = self.combination(coordinates)
        rest += self.fit.sweep(white) if isinstance(self.fit, Absorbing) else white
        for column in self.added:
            rest -= np.multiply.outer(column, column @ rest)
        return rest

    def fresh(self, columns: Floats) -> Floats:
        """Orthonormal columns for what is new in a vector or a matrix."""
        white = self.whiten(columns)
        return orthonormal(self.unexplained(white), white)

    @cached_property
    def _orthogonal(self) -> Floats:
        """The residuals, with nothing left of the model's columns, as there may be after an iteration."""
        return self.unexplained(self.white)

    def screened(self, candidates: Sequence[Floats]) -> list[Gain]:
        """For each vector or matrix, the share of `gain`, and a p value that is no larger than its own.

        It is that of the usual test, which needs only sums of products, and so one pass for all candidates.
        """
        if not candidates:
            return []
        white = [self.whiten(columns) for columns in candidates]
        swept = [self.fit.sweep(part) for part in white] if isinstance(self.fit, Absorbing) else white
        rows = [*(part.T for part in swept), *(column[None] for column in (*self.added, self._orthogonal))]
        height, rank = sum(map(len, rows)), self.basis.shape[1]
        products, coordinates = np.zeros((height, height)), np.zeros((height, rank))
        for block in blocks(len(self.white), min(height, 15)):
            stack = np.concatenate([part[:, block] for part in rows])
            products += stack @ stack.T
            coordinates += (stack if self.roots is None else stack * self.roots[block]) @ self.basis[block]
        coordinates = np.c_[coordinates, products[:, height - 1 - len(self.added) : -1]]
        gains, stop = [], 0
        for columns, part in zip(candidates, white, strict=True):
            own = slice(stop, stop := stop + part.shape[1])
            squares = products.diagonal()[own] if swept is white else np.einsum("ij,ij->j", part, part)
            sizes = np.sqrt(np.where(squares > 0, squares, 1.0))
            rest = (products[own, own] - coordinates[own] @ coordinates[own].T) / np.outer(sizes, sizes)
            values, vectors = np.linalg.eigh(np.nan_to_num(rest, posinf=0.0, neginf=0.0))
            if values[0] < _LEAST_NEW or self.df - len(values) < 2:
                gains.append(self.gain(columns))
                continue
            explained = min(float(np.sum(((products[own, -1] / sizes) @ vectors) ** 2 / values)), self.rss)
            test = self._test(explained / self._variance(explained, len(values)), len(values))
            gains.append(Gain(test.p_value, explained / self.rss))
        return gains

    def _variance(self, explained: float, count: int) -> float:
        """Of the errors, once `count` further columns have explained so much."""
        least = 1e-24 * self.rss if self.fit.traits.estimated_dispersion else self.fit.dispersion
        return max((self.rss - explained) / (self.df - count), least)

    def _test(self, ratio: float, count: int, groups: int | None = None) -> TestResult:
        """`groups` are the degrees of freedom of a variance that was taken between clusters."""
        if groups is None and not self.fit.traits.estimated_dispersion:
            return TestResult.chi_square(ratio, count)
        return TestResult.f(ratio / count, count, min(self.df - count, groups or np.inf))

    def gain(self, columns: Floats) -> Gain:
        """The F test of adding columns, scaled down by whatever else could inflate it.

        That is a larger variance where the columns are large (as in HC2 errors), overdispersion and, once
        they are known, clusters and autocorrelation.
        """
        new = self.fresh(columns)
        count, effects = new.shape[1], self.white @ new
        if not count or self.df - count < 2:
            return Gain()
        explained = min(float(effects @ effects), self.rss)
        variance, held_out, cluster_df = self._variance(explained, count), 0.0, None
        if explained > count * variance:
            reach, left = np.einsum("ij,ij->i", new, new), self.white - new @ effects
            held_out = 1 - self.press(left, new) / self.press(self.white)
            left /= np.sqrt(np.maximum(1 - self.hat - reach, 0.1) * self.fit.sample.repeats)
            variance = max(variance, float(reach @ left**2) / count) * self._serial_inflation(new)
            if self.clusters is not None and (groups := int(self.clusters.max())):
                # Each cluster's total is as it would be from the fit to the others, as in a jackknife.
                totals = np.array([np.bincount(self.clusters, column * left) for column in new.T])
                totals = totals / np.maximum(1 - np.bincount(self.clusters, reach), 0.1)
                if (between := float(np.sum(totals**2)) / count * (groups + 1) / groups) > variance:
                    variance, cluster_df = between, groups
        result = self._test(explained * self._certainty(new, effects) / variance, count, cluster_df)
        p_value = (
            max(result.p_value, self._own_p_value(columns)) if result.p_value < _TELLING else result.p_value
        )
        return Gain(p_value, explained / self.rss, held_out)

    def _own_p_value(self, columns: Floats) -> float:
        """By a refit, under robust errors, so that no finding claims what the model's own test denies."""
        fit, errors = self.fit, formula_errors(self.fit)
        if errors is None or not self.is_plain or (isinstance(errors, Clustered) and self.clusters is None):
            return 0.0
        one_way = type(errors) is Clustered and errors.clusters.size == len(errors.clusters)
        if fit.sample.size > _MANY_CASES and (one_way or isinstance(errors, Heteroscedastic)):
            return 0.0  # `gain` comes to the same.
        try:
            test = fit.test_added(columns)
        except RegwidgetError:
            return 0.0
        if resampled_tests(fit) and test.p_value < _LEAST_DRAWN:
            # A drawn p value stops at one in the number of samples, so the statistic says how far beyond.
            ratio, df = (test.statistic, test.df) if test.symbol == "F" else (test.statistic**2, 1)
            return min(test.p_value, TestResult.f(ratio, df, fit.reference_df).p_value)
        return float(np.nan_to_num(test.p_value))

    def _certainty(self, new: Floats, effects: Floats) -> float:
        """With instruments, an error in the estimates leaves a part of the real regressors in the residuals.

        This is the share of what the columns explain that counts, once that is allowed for.
        """
        if not isinstance(self.fit, Instrumented) or not effects.any():
            return 1.0
        leak = new.T @ self.fit.whiten(self.fit.least_squares.basis(self.fit.sample.matrix))
        return float(
            effects @ np.linalg.solve(np.eye(len(leak)) + leak @ leak.T, effects) / (effects @ effects)
        )

    def press(self, residuals: Floats, new: Floats | None = None, room: Floats | None = None) -> float:
        """The sum of squared errors in predicting each case, or cluster, from the others (Allen 1974).

        `residuals` are of the model with the orthonormal columns `new` added, and `room` is 1 - h without
        them, if the model has lost others. Only `new` is fitted again without a whole cluster.
        """
        left = 1 - self.hat if room is None else room
        if new is not None and self.clusters is None:
            left = left - np.einsum("ij,ij->i", new, new)
        elif new is not None and self.clusters is not None:
            own, pulls = _cluster_products(self.clusters, new, residuals)
            shifts = np.linalg.solve(1.001 * np.eye(new.shape[1]) - own, pulls[:, :, None])[:, :, 0]
            residuals = residuals + np.einsum("ij,ij->i", new, shifts[self.clusters])
        errors = residuals / np.maximum(left, 0.02)
        return float(errors @ errors)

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


def _cluster_products(clusters: Ints, columns: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """For each cluster, the columns' sums of products with each other, and with the residuals."""
    rows, starts = np.ascontiguousarray(columns), np.arange(len(clusters) + 1)
    summing = sparse.csc_array((residuals, clusters, starts))
    pulls, own = summing @ rows, []
    for column in columns.T:
        summing.data = np.ascontiguousarray(column)
        own.append(summing @ rows)
    return np.reshape(own, (len(own), *pulls.shape)).swapaxes(0, 1), pulls


def orthonormal(rest: Floats, whole: Floats) -> Floats:
    """Columns that span `rest`, which is what is left of `whole`, but for what is only rounding."""
    sizes = np.sqrt(np.einsum("ij,ij->j", whole, whole))
    if not np.isfinite(sizes).all():
        return rest[:, :0]
    sizes = np.where(sizes > 0, sizes, 1.0)
    values, vectors = np.linalg.eigh(rest.T @ rest / np.outer(sizes, sizes))
    new = values > 1e-12
    return np.asarray((vectors[:, new] / np.sqrt(values[new]) / sizes[:, None]).T @ rest.T).T


def standard(values: Floats) -> Floats:
    """About the mean, in standard deviations; zero where a value is missing or all are alike."""
    if np.isfinite(mean := values.mean()):
        values = values - mean
    else:
        values = np.nan_to_num(values - np.nanmean(values), copy=False)
    values /= (
        np.sqrt(values @ values / len(values)) if values.min(initial=0) < 0 < values.max(initial=0) else 0.0
    ) or np.inf
    return values


def mid_ranks(values: Floats) -> Floats:
    """Values that differ only by rounding count as ties."""
    _, places, counts = np.unique(standard(values).round(8), return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[places])


def quantiles(ascending: Floats, shares: Floats) -> Floats:
    """Distinct ones, for knots and the edges of bins. They are NumPy's, which would select them again."""
    places = (len(ascending) - 1) * shares
    below = places.astype(np.intp)
    low, high, part = ascending[below], ascending[np.minimum(below + 1, len(ascending) - 1)], places - below
    return np.unique(np.where(part < 0.5, low + (high - low) * part, high - (high - low) * (1 - part)))
