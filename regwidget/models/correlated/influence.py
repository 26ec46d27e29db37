"""The influence of a case, not of a whitened row, with the covariance held (Haslett and Hayes 1998).

With P the inverse covariance, A = (X'PX)⁻¹ and M = P - PXAX'P, deleting case i changes b by
AX'Pᵢ (Pe)ᵢ / Mᵢᵢ and lowers the residual sum of squares by (Pe)ᵢ² / Mᵢᵢ.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import one_of
from regwidget.models.cases import LeftOut
from regwidget.models.linear.influence import cancelled_room

if TYPE_CHECKING:
    from regwidget.models.correlated.dependent import DependentFit

# Below this share of its terms, a difference has lost too many digits, and is computed the long way.
_CANCELLED = 1e-7
_ROUNDING = 1e-28  # of the sums of squares: the other cases are fitted perfectly


@dataclass(frozen=True, eq=False)
class Deletion:
    hat: Floats
    room: Floats
    """1 - h = Mᵢᵢ / Pᵢᵢ; NaN where deleting the case lowers the rank."""
    residual: Floats
    """y less its best prediction from the other cases: (Pe)ᵢ / Mᵢᵢ."""
    scaled: Floats
    """(Pe)ᵢ / √Mᵢᵢ."""
    variance: Floats
    """s₍ᵢ₎²."""


def _squares(matrix: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", matrix, matrix))


def _pulled(fit: DependentFit, white: Floats) -> Floats:
    """Pv, from the whitened v."""
    return fit.covariance.transposed(fit.shrink(white))


def deletion(fit: DependentFit) -> Deletion:
    basis, residuals = fit.whiten(fit.basis), fit.white_residuals
    precision = fit.covariance.precision - _squares(fit.covariance.transposed(fit.absorbed))
    pull, rss = _pulled(fit, residuals), residuals @ residuals

    def direction(case: int) -> Floats:
        """The whitened indicator of the case, less its regression on the model's columns."""
        white = fit.whiten((np.arange(fit.size) == case).astype(float))
        for _ in range(2):
            white -= basis @ (basis.T @ white)
        return white

    with np.errstate(all="ignore"):
        hat = np.where(precision > 0, _squares(_pulled(fit, basis)) / precision, np.nan)
        room = 1 - hat
        for case in np.flatnonzero(cancelled_room(room, fit.least_squares)).tolist():
            alone = direction(case)
            room[case], pull[case] = alone @ alone / precision[case], alone @ residuals
            hat[case] = min(1 - room[case], np.nextafter(1.0, 0.0))
            if room[case] < (1e-14 * max(100.0, fit.least_squares.condition)) ** 2:
                hat[case], room[case] = 1.0, np.nan
        residual = pull / (precision * room)
        left = rss - pull * residual
        df = fit.df_residual - 1
        if not fit.traits.estimated_dispersion:
            variance = np.full(fit.size, fit.dispersion)
        elif df < 1:
            variance = np.full(fit.size, np.nan)
        else:
            for case in np.flatnonzero(left < _CANCELLED * rss).tolist():
                left[case] = np.sum((residuals - residual[case] * direction(case)) ** 2)
                if left[case] < _ROUNDING * (100 * rss + np.sum(fit.whiten(fit.take(fit.target)) ** 2)):
                    left[case] = 0.0
            variance = left / df
        return Deletion(hat, room, residual, pull / np.sqrt(precision * room), variance)


def _mean_square(fit: DependentFit) -> float:
    """s² = RSS / (n - p), even where the fit's own estimate is that of maximum likelihood."""
    if not fit.traits.estimated_dispersion:
        return fit.dispersion
    return float(fit.white_residuals @ fit.white_residuals / fit.df_residual) or np.nan


def case_statistics(fit: DependentFit) -> dict[str, Floats]:
    deleted, mean_square = fit.deletion, _mean_square(fit)
    with np.errstate(all="ignore"):
        standardized = deleted.scaled / np.sqrt(mean_square)
        studentized = deleted.scaled / np.sqrt(deleted.variance)
        odds = deleted.hat / deleted.room
        return {
            "standardized": standardized,
            "studentized": studentized,
            "deleted_residual": deleted.residual,
            "hat": deleted.hat,
            "cook": standardized**2 * odds / fit.rank,
            "dffits": studentized * np.sqrt(odds),
            "covratio": (deleted.variance / mean_square) ** fit.rank / deleted.room,
            "bonferroni_p": fit.bonferroni(studentized),
        }


def coefficient_changes(fit: DependentFit) -> Floats:
    changes = _pulled(fit, fit.whiten(fit.basis)) @ fit.least_squares.root.T
    changes *= fit.deletion.residual[:, None]
    changes[:, np.isnan(fit.estimates)] = np.nan
    return changes


def innovations(fit: DependentFit, kind: str) -> Floats:
    """The whitened residuals, scaled as that kind of residual is in the regression of the whitened rows."""
    one_of("The kind of residual", kind, fit.residual_kinds)
    if kind == "marginal":
        return fit.white_residuals
    white = fit.white_errors()
    if kind == "semistudentized":
        return np.asarray(white / np.sqrt(_mean_square(fit)))
    if kind not in ("standardized", "studentized", "deleted"):
        return white
    room = 1 - _squares(fit.absorbed) - _squares(fit.shrink(fit.whiten(fit.basis)))
    room[room < 1e-10] = np.nan
    if kind == "deleted":
        return white / room
    df = fit.df_residual
    with np.errstate(all="ignore"):
        standardized = white / np.sqrt(_mean_square(fit) * room)
        if kind == "standardized":
            return np.asarray(standardized)
        return np.asarray(
            standardized * np.sqrt((df - 1 or np.nan) / np.maximum(df - standardized**2, 1e-15))
        )


class PutBack(LeftOut):
    """The deleted cases. Each is judged by what the cases in the fit do not foretell."""

    def __init__(self, fit: DependentFit) -> None:
        super().__init__(fit)
        self._dependent = fit

    @cached_property
    def _news(self) -> LeftOut:
        """Stand-ins that are independent of the fit's cases, so that the usual formulas hold for them."""
        fit, news = self._dependent, LeftOut(self._dependent)
        columns = np.column_stack([fit.least_squares.basis(fit.design.matrix), fit.design_residuals()])
        columns, variance = fit.unforeseen(columns)
        news.basis, news.working_weights = columns[:, :-1], 1 / variance
        news.errors = news.working_residuals = np.where(np.isnan(self.fitted), np.nan, columns[:, -1])
        news.pearson = news.errors / np.sqrt(variance)
        return news

    @cached_property
    def statistics(self) -> dict[str, Floats]:
        return self._dependent.completed(self, self._news.statistics)

    @cached_property
    def dfbeta(self) -> Floats:
        return self._news.dfbeta
