"""The influence of a case, not of a whitened row, with the covariance held (Haslett and Hayes 1998).

With P the inverse covariance, A = (X'PX)⁻¹ and M = P - PXAX'P, deleting case i changes b by
AX'Pᵢ (Pe)ᵢ / Mᵢᵢ and lowers the residual sum of squares by (Pe)ᵢ² / Mᵢᵢ.
"""

from __future__ import annotations

from functools import cache, cached_property

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import by_case
from regwidget.errors import one_of
from regwidget.estimators.gls.whitening import WhitenedFit
from regwidget.estimators.linear.influence import (
    CANCELLED,
    Deletion,
    Leverage,
    cancelled_room,
    deletion_statistics,
)
from regwidget.fit import MeanCases
from regwidget.fit.left_out import LeftOut

_ROUNDING = 1e-28  # of the sums of squares: the other cases are fitted perfectly


def _squares(matrix: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", matrix, matrix))


def _pulled(fit: WhitenedFit, white: Floats) -> Floats:
    """Pv, from the whitened v."""
    return fit.covariance.transposed(fit.shrink(white))


def _mean_square(fit: DependentFit) -> float:
    """s² = RSS / (n - p), even where the fit's own estimate is that of maximum likelihood."""
    if not fit.traits.estimated_dispersion:
        return fit.dispersion
    return fit.residual_products[1] / fit.df_residual or np.nan


class DependentFit(WhitenedFit):
    def precision_times(self, values: Floats) -> Floats:
        """Pv, for a vector or a matrix by case."""
        return _pulled(self, self.whiten(values))

    @property
    def residual_products(self) -> tuple[Floats, float]:
        """Pe and e'Pe."""
        return _pulled(self, self.white_residuals), float(self.white_residuals @ self.white_residuals)

    @by_case
    def deletion(self) -> tuple[Leverage, Deletion, Floats]:
        """With (Pe)ᵢ / √Mᵢᵢ. The leverage has 1 - h = Mᵢᵢ / Pᵢᵢ, and the deleted residual is (Pe)ᵢ / Mᵢᵢ."""
        white_basis = cache(lambda: self.whiten(self.basis))
        precision = self.covariance.precision - _squares(self.covariance.transposed(self.absorbed))
        pull, rss = self.residual_products

        def direction(case: int) -> Floats:
            """The whitened indicator of the case, less its regression on the model's columns."""
            white = self.whiten((np.arange(self.sample.size) == case).astype(float))
            for _ in range(2):
                white -= white_basis() @ (white_basis().T @ white)
            return white

        with np.errstate(all="ignore"):
            hat = np.where(precision > 0, _squares(self.precision_times(self.basis)) / precision, np.nan)
            room = 1 - hat
            for case in np.flatnonzero(cancelled_room(room, self.least_squares)).tolist():
                alone = direction(case)
                room[case], pull[case] = alone @ alone / precision[case], alone @ self.white_residuals
                hat[case] = min(1 - room[case], np.nextafter(1.0, 0.0))
                if room[case] < (1e-14 * max(100.0, self.least_squares.condition)) ** 2:
                    hat[case], room[case] = 1.0, np.nan
            residual = pull / (precision * room)
            left = rss - pull * residual
            df = self.df_residual - 1
            if not self.traits.estimated_dispersion:
                variance = np.full(self.sample.size, self.dispersion)
            elif df < 1:
                variance = np.full(self.sample.size, np.nan)
            else:
                for case in np.flatnonzero(left < CANCELLED * rss).tolist():
                    left[case] = np.sum((self.white_residuals - residual[case] * direction(case)) ** 2)
                    target = self.whiten(self.sample.take(self.design.target))
                    if left[case] < _ROUNDING * (100 * rss + np.sum(target**2)):
                        left[case] = 0.0
                variance = left / df
            return Leverage(hat, room), Deletion(residual, variance), pull / np.sqrt(precision * room)

    @by_case
    def statistics(self) -> dict[str, Floats]:
        return self.completed(self, deletion_statistics(self, *self.deletion, _mean_square(self)))

    @property
    def hat(self) -> Floats:
        return self.deletion[0].hat

    @by_case
    def dfbeta(self) -> Floats:
        changes = self.precision_times(self.basis) @ self.least_squares.root.T
        changes *= self.deletion[1].residual[:, None]
        changes[:, np.isnan(self.estimates)] = np.nan
        return changes

    @by_case
    def dfbetas(self) -> Floats:
        spread = np.linalg.norm(self.least_squares.root, axis=1)
        with np.errstate(all="ignore"):
            return np.asarray(self.dfbeta / spread / np.sqrt(self.deletion[1].variance)[:, None])

    @by_case
    def left_out(self) -> MeanCases:
        return DependentLeftOut(self)

    def innovations(self, kind: str = "studentized") -> Floats:
        """The whitened residuals, scaled as that kind is in the regression of the whitened rows."""
        if not self.is_serial:
            return self.residuals(kind)
        one_of("The kind of residual", kind, self.residual_kinds)
        if kind == "marginal":
            return self.white_residuals
        white = self.white_errors()
        if kind == "semistudentized":
            return np.asarray(white / np.sqrt(_mean_square(self)))
        if kind not in ("standardized", "studentized", "deleted"):
            return white
        room = 1 - _squares(self.absorbed) - _squares(self.shrink(self.whiten(self.basis)))
        room[room < 1e-10] = np.nan
        if kind == "deleted":
            return white / room
        df = self.df_residual
        with np.errstate(all="ignore"):
            standardized = white / np.sqrt(_mean_square(self) * room)
            if kind == "standardized":
                return np.asarray(standardized)
            ratio = (df - 1 or np.nan) / np.maximum(df - standardized**2, 1e-15)
            return np.asarray(standardized * np.sqrt(ratio))


class DependentLeftOut(LeftOut):
    """The deleted cases. Each is judged by what the cases in the fit do not foretell."""

    _fit: WhitenedFit

    @cached_property
    def _news(self) -> LeftOut:
        """Stand-ins that are independent of the fit's cases, so that the usual formulas hold for them."""
        fit, news = self._fit, LeftOut(self._fit)
        columns = np.column_stack([fit.least_squares.basis(fit.design.matrix), fit.design_residuals()])
        columns, variance = fit.unforeseen(columns)
        news.basis, news.working_weights = columns[:, :-1], 1 / variance
        errors = np.where(np.isnan(self.fitted), np.nan, columns[:, -1])
        news.response_residuals = news.working_residuals = errors
        news.pearson = errors / np.sqrt(variance)
        return news

    @cached_property
    def statistics(self) -> dict[str, Floats]:
        return self._fit.completed(self, self._news.statistics)

    @cached_property
    def dfbeta(self) -> Floats:
        return self._news.dfbeta
