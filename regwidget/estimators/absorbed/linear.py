"""Least squares with absorbed effects, whose refit is a downdate."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.estimators.absorbed.projection import WithinProjection
from regwidget.estimators.linear.fit import LinearFit
from regwidget.estimators.linear.influence import CANCELLED, Deletion, Leverage, cancelled_room
from regwidget.fit import Fit
from regwidget.fit.absorbing import within_of
from regwidget.fit.meat import ScoreFactors
from regwidget.numerics.least_squares import LeastSquares, factorize
from regwidget.numerics.threads import one_thread


class AbsorbedFit(WithinProjection, LinearFit):
    def __init__(self, design: Design, deleted: Ints = NONE, whole: AbsorbedFit | None = None) -> None:
        Fit.__init__(self, design, deleted)
        self.kind = f"{'linear' if design.weights is None else 'weighted linear'} with absorbed effects"
        with one_thread():
            self.within = (within_of(design) if whole is None else whole.within).without(deleted)
            solved = None if whole is None else self._downdate_of(whole)
            self._least_squares = solved or self._factorize(self.sample.rows)
        if solved and whole:
            self._anchor, self._kept = whole._anchor, whole._kept
        elif not len(deleted):
            self._anchor = (deleted, self._least_squares)

    def refit(self, design: Design) -> Self:
        return cast("Self", AbsorbedFit(design))

    def _without(self, deleted: Ints) -> AbsorbedFit:
        return AbsorbedFit(self.design, deleted, self.whole)

    def _factorize(self, rows: Ints | None) -> LeastSquares:
        solved = factorize(self.columns, self._target, weights=self.design.weights, rows=rows)
        return replace(solved, rss=0.0) if self._is_rounding(solved.rss, solved.coefficients) else solved

    def _downdate_of(self, whole: AbsorbedFit) -> LeastSquares | None:
        """The products of the demeaned columns lose those of the deleted rows Z, and t'(D'WD)⁻t besides.

        t = D'WZ is what the remaining rows of each group now fail to add up to. A root of that second loss is
        downdated like further rows.
        """
        rows, fresh, design = self.deleted, whole.least_squares, self.design
        if len(rows) > self.sample.size or fresh.is_perfect:
            return None
        weights = np.ones(len(rows)) if design.weights is None else design.weights[rows]
        columns, target, scale = whole.columns[rows], whole._target[rows], np.sqrt(fresh.rss)
        unit = np.column_stack([fresh.basis(columns), fresh.residuals(columns, target) / scale])
        totals = self.within.totals(unit, rows, weights)
        values, vectors = np.linalg.eigh(totals.T @ self.within.solve(totals))
        root = (vectors * np.sqrt(np.maximum(values, 0.0))).T
        further = np.zeros((len(root), len(design.names)))
        further[:, fresh.order] = root[:, :-1] @ fresh.triangle
        target = np.r_[target, root @ np.r_[fresh.effects, scale]]
        return fresh.downdate(np.vstack([columns, further]), target, np.r_[weights, np.ones(len(root))])

    def score_factors(self) -> ScoreFactors | None:
        factors = super().score_factors()
        return factors._replace(effects=self._further_effects) if factors and len(self.deleted) else factors

    def _columns(self, rows: Ints | slice) -> Floats:
        return self._stacked(self.whole.columns, self.whole._target[rows], rows)

    def _further_effects(self) -> list[Floats]:
        """Of the whole fit's demeaned columns, whose totals in the remaining rows are -t."""
        rows, weights = self.deleted, self.design.weights
        totals = self.within.totals(
            self._columns(rows).T, rows, None if weights is None else weights[rows] ** 0.5
        )
        return [np.ascontiguousarray(each.T) for each in self.within.by_factor(self.within.solve(-totals))]

    # The cases.

    @property
    def _factorized(self) -> Floats:
        return self.columns

    @by_case
    def _target(self) -> Floats:
        return self.within.demean(self.design.target)

    @by_case
    def response_effects(self) -> Floats:
        return self.within.effects(self.design.target)

    @by_case
    def response_residuals(self) -> Floats:
        if self.rss == 0:
            return np.zeros(self.sample.size)
        return self.sample.take(self.least_squares.residuals(self.columns, self._target))

    @by_case
    def linear_predictor(self) -> Floats:
        return self.sample.response - self.response_residuals

    def _less(self, case: int) -> AbsorbedFit:
        """The refit without the case at that position, which may have no degrees of freedom."""
        row = case if self.sample.rows is None else self.sample.rows[case]
        rest = self._without(np.union1d(self.deleted, [row]))
        rest._whole = self.whole
        return rest

    def _as_left_out(self, case: int, rest: AbsorbedFit, values: Floats) -> float:
        return float(values[rest.left_out.sample.cases == self.sample.cases[case]][0])

    @by_case
    def leverage(self) -> Leverage:
        found = self.rough_leverage()
        for case in map(int, np.flatnonzero(cancelled_room(found.room, self.least_squares))):
            if (rest := self._less(case)).df_residual >= self.df_residual:
                found.hat[case], found.room[case] = 1.0, np.nan
                continue
            out = rest.left_out
            reach = rest.absorbed_reach(out) + np.sum(rest.basis_of(out) ** 2, axis=1)
            found.room[case] = 1 / (1 + self.sample.weights[case] * self._as_left_out(case, rest, reach))
            found.hat[case] = min(1 - found.room[case], np.nextafter(1.0, 0.0))
        return found

    @by_case
    def deletion(self) -> Deletion:
        room, df = self.leverage.room, self.df_residual - 1
        residual, remaining = self.response_residuals / room, self.rss - self.pearson**2 / room
        exact: dict[int, Floats] = {}
        cancelled = cancelled_room(room, self.least_squares) | (
            remaining < CANCELLED * self.rss if df else False
        )
        for case in map(int, np.flatnonzero(cancelled) if self.rss else ()):
            rest = self._less(case)
            residual[case] = self._as_left_out(case, rest, rest.left_out.response_residuals)
            remaining[case], exact[case] = rest.rss, self.estimates - rest.estimates
        return Deletion(residual, remaining / (df or np.nan), exact)

    def _statistics(self) -> dict[str, Floats]:
        return self.over_slopes(super()._statistics())

    # The summary.

    @property
    def is_centred(self) -> bool:
        return True

    @property
    def measures(self) -> dict[str, float]:
        total = self.least_squares.explained + self.rss
        return {
            "sigma": float(np.sqrt(self.dispersion)),
            "within_r_squared": 1 - self.rss / total if total > 0 else np.nan,
        }

    @cached_property
    def summary(self) -> dict[str, float]:
        """R² counts the effects, and F is of the slopes alone."""
        target, weights, n = self.sample.take(self.design.target), self.sample.weights, self.sample.n
        total = float(weights @ (target - np.average(target, weights=weights)) ** 2)
        unexplained = np.nan if self._constant_response else self.rss / total
        return {
            "n": n,
            "df_residual": self.df_residual,
            "sigma": self.measures["sigma"],
            "r_squared": 1 - unexplained,
            "adjusted_r_squared": 1 - unexplained * (n - 1) / self.df_residual,
            "within_r_squared": self.measures["within_r_squared"],
            "f_statistic": self.f_statistic,
            "press": float(weights @ self.deletion.residual**2),
            "log_likelihood": self.log_likelihood,
            "aic": 2 * (n - self.df_residual + 1 - self.log_likelihood),
        }
