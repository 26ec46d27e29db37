"""Each case's influence on a least squares fit, from one factorization (Belsley, Kuh and Welsch 1980)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.numerics.least_squares import LeastSquares

if TYPE_CHECKING:
    from regwidget.models.linear.fit import LinearFit

# Below this share of its terms, a difference has lost too many digits, and the case is refitted.
_CANCELLED = 1e-7


@dataclass(frozen=True, eq=False)
class Leverage:
    hat: Floats
    room: Floats
    """1 - h, accurate even where h is near 1; NaN where deleting the case lowers the rank."""


@dataclass(frozen=True, eq=False)
class Deletion:
    residual: Floats
    """y less its prediction from the other cases."""
    variance: Floats
    """s₍ᵢ₎²."""
    exact: dict[int, Floats]
    """b - b₍ᵢ₎ of the cases that were refitted."""


def cancelled_room(room: Floats, solved: LeastSquares) -> Mask:
    """Where 1 - h may be mostly rounding error, which grows with the condition of the columns."""
    doubtful = room < 1e-3
    return doubtful & (room < _CANCELLED + 1e-14 * solved.condition) if doubtful.any() else doubtful


def leverage(fit: LinearFit) -> Leverage:
    hat = np.einsum("ij,ij->i", fit.basis, fit.basis) * fit.weights
    room = 1 - hat
    near = np.flatnonzero(cancelled_room(room, fit.least_squares))
    alone = _only_nonzero(fit) if len(near) else set()
    for case in near:
        rest = None if case in alone else fit.refactorize(int(case))
        if rest is None or rest.rank < fit.rank:
            hat[case], room[case] = 1.0, np.nan
        else:
            row = rest.basis(fit.row(int(case)))
            room[case] = 1 / (1 + fit.weights[case] * np.sum(row**2))
            hat[case] = min(1 - room[case], np.nextafter(1.0, 0.0))
    return Leverage(hat, room)


def _only_nonzero(fit: LinearFit) -> set[int]:
    """Cases that alone fill a column, which spares a refit for each level of one case."""
    filled = (np.flatnonzero(fit.column(int(column))) for column in fit.least_squares.order)
    return {int(cases[0]) for cases in filled if len(cases) == 1}


def deletion(fit: LinearFit) -> Deletion:
    """e / (1 - h), and s₍ᵢ₎² = (RSS - r² / (1 - h)) / (n - p - 1)."""
    room, df = fit.leverage.room, fit.df_residual - 1
    residual = fit.errors / room
    remaining = fit.rss - fit.pearson**2 / room
    exact: dict[int, Floats] = {}
    if fit.rss > 0:
        cancelled = cancelled_room(room, fit.least_squares)
        cancelled |= remaining < _CANCELLED * fit.rss if df else False
        for case in map(int, np.flatnonzero(cancelled)):
            rest = fit.refactorize(case)
            remaining[case] = 0.0 if rest.is_perfect else rest.rss
            residual[case] = rest.residuals(fit.row(case), fit.take(fit.target)[[case]])[0]
            exact[case] = fit.estimates - rest.coefficients
    return Deletion(residual, remaining / (df or np.nan), exact)


def case_statistics(fit: LinearFit) -> dict[str, Floats]:
    hat, room = fit.leverage.hat, fit.leverage.room
    deleted = fit.deletion
    with np.errstate(all="ignore"):
        # r / √(1 - h), by way of the deleted residual, which stays accurate where r and 1 - h both vanish.
        scaled = deleted.residual * np.sqrt(fit.weights * room)
        standardized = scaled / np.sqrt(fit.dispersion)
        studentized = scaled / np.sqrt(deleted.variance)
        odds = hat / room
        return {
            "fitted": fit.fitted,
            "residual": fit.errors,
            "pearson": fit.pearson,
            "standardized": standardized,
            "studentized": studentized,
            "deleted_residual": deleted.residual,
            "hat": hat,
            "cook": standardized**2 * odds / fit.rank,
            "dffits": studentized * np.sqrt(odds),
            "covratio": (deleted.variance / fit.dispersion) ** fit.rank / room,
            "bonferroni_p": fit.bonferroni(studentized),
        }


def coefficient_changes(fit: LinearFit, *, scaled: bool) -> Floats:
    """b - b₍ᵢ₎ = (X'WX)⁻¹ xᵢ wᵢ eᵢ / (1 - hᵢ); if `scaled`, over s₍ᵢ₎ √((X'WX)⁻¹ⱼⱼ)."""
    root, deleted = fit.least_squares.root, fit.deletion
    with np.errstate(all="ignore"):
        by_column = np.linalg.norm(root, axis=1) if scaled else np.ones(len(root))
        by_column[np.isnan(fit.estimates)] = np.nan
        by_case = np.sqrt(deleted.variance) if scaled else np.broadcast_to(1.0, fit.size)
        changes = (root / by_column[:, None]) @ fit.basis.T
        changes *= fit.weights * deleted.residual / by_case
        for case, change in deleted.exact.items():
            changes[:, case] = change / by_column / by_case[case]
    return np.asarray(changes.T)
