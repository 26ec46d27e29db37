"""Each case's influence on a least squares fit, from one factorization (Belsley, Kuh and Welsch 1980)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.caching import by_case
from regwidget.estimators.linear.estimates import LinearEstimates
from regwidget.fit import Influence, MeanCases
from regwidget.fit.left_out import LeftOut
from regwidget.numerics.least_squares import LeastSquares

# Below this share of its terms, a difference has lost too many digits, and the case is refitted.
CANCELLED = 1e-7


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
    exact: Mapping[int, Floats] = field(default_factory=dict)
    """b - b₍ᵢ₎ of the cases that were refitted."""


def cancelled_room(room: Floats, solved: LeastSquares) -> Mask:
    """Where 1 - h may be mostly rounding error, which grows with the condition of the columns."""
    doubtful = room < 1e-3
    return doubtful & (room < CANCELLED + 1e-14 * solved.condition) if doubtful.any() else doubtful


def deletion_statistics(
    fit: Influence, leverage: Leverage, deleted: Deletion, scaled: Floats, mean_square: float
) -> dict[str, Floats]:
    """The columns that come of deleting each case. `scaled` is r / √(1 - h), and `mean_square` is s²."""
    with np.errstate(all="ignore"):
        standardized, studentized = scaled / np.sqrt(mean_square), scaled / np.sqrt(deleted.variance)
        odds = leverage.hat / leverage.room
        return {
            "standardized": standardized,
            "studentized": studentized,
            "deleted_residual": deleted.residual,
            "hat": leverage.hat,
            "cook": standardized**2 * odds / fit.rank,
            "dffits": studentized * np.sqrt(odds),
            "covratio": _power(deleted.variance / mean_square, fit.rank) / leverage.room,
            "bonferroni_p": fit.bonferroni(studentized),
        }


def _power(values: Floats, exponent: int) -> Floats:
    """By repeated squaring, in a fifth of the time of `**`."""
    power = np.ones_like(values)
    for digit in f"{exponent:b}":
        power *= power
        if digit == "1":
            power *= values
    return power


class LinearInfluence(LinearEstimates):
    @by_case
    def leverage(self) -> Leverage:
        hat = np.einsum("ij,ij->i", self.basis, self.basis)
        hat *= self.sample.weights
        room = 1 - hat
        near = np.flatnonzero(cancelled_room(room, self.least_squares))
        alone = self._only_nonzero() if len(near) else set()
        for case in near:
            rest = None if case in alone else self.refactorize(int(case))
            if rest is None or rest.rank < self.rank:
                hat[case], room[case] = 1.0, np.nan
            else:
                row = rest.basis(self.row(int(case)))
                room[case] = 1 / (1 + self.sample.weights[case] * np.sum(row**2))
                hat[case] = min(1 - room[case], np.nextafter(1.0, 0.0))
        return Leverage(hat, room)

    def _only_nonzero(self) -> set[int]:
        """Cases that alone fill a column, which spares a refit for each level of one case."""
        filled = (np.flatnonzero(self.sample.column(int(column))) for column in self.least_squares.order)
        return {int(cases[0]) for cases in filled if len(cases) == 1}

    @property
    def hat(self) -> Floats:
        return self.leverage.hat

    @by_case
    def deletion(self) -> Deletion:
        """e / (1 - h), and s₍ᵢ₎² = (RSS - r² / (1 - h)) / (n - p - 1)."""
        room, df = self.leverage.room, self.df_residual - 1
        residual = self.response_residuals / room
        remaining = self.rss - self.pearson**2 / room
        exact: dict[int, Floats] = {}
        if self.rss > 0:
            cancelled = cancelled_room(room, self.least_squares)
            cancelled |= remaining < CANCELLED * self.rss if df else False
            for case in map(int, np.flatnonzero(cancelled)):
                rest = self.refactorize(case)
                remaining[case] = 0.0 if rest.is_perfect else rest.rss
                target = self.sample.take(self.design.target)[[case]]
                residual[case] = rest.residuals(self.row(case), target)[0]
                exact[case] = self.estimates - rest.coefficients
        return Deletion(residual, remaining / (df or np.nan), exact)

    @by_case
    def statistics(self) -> dict[str, Floats]:
        return self._statistics()

    def new_statistics(self) -> dict[str, Floats]:
        """To compute them takes no longer than to copy them, and spares the memory."""
        cached = ("fitted", "residual", "pearson", "hat", "deleted_residual")
        return {name: each.copy() if name in cached else each for name, each in self._statistics().items()}

    def _statistics(self) -> dict[str, Floats]:
        own = {"fitted": self.fitted, "residual": self.response_residuals, "pearson": self.pearson}
        # r / √(1 - h), by way of the deleted residual, which stays accurate where r and 1 - h both vanish.
        scaled = self.deletion.residual * np.sqrt(self.sample.weights * self.leverage.room)
        return own | deletion_statistics(self, self.leverage, self.deletion, scaled, self.dispersion)

    @by_case
    def dfbeta(self) -> Floats:
        """b - b₍ᵢ₎ = (X'WX)⁻¹ xᵢ wᵢ eᵢ / (1 - hᵢ)."""
        changes = self._changes(self.sample.weights * self.deletion.residual, scaled=False)
        for case, change in self.deletion.exact.items():
            changes[case] = change
        return changes

    @by_case
    def dfbetas(self) -> Floats:
        return self.new_dfbetas()

    def new_dfbetas(self) -> Floats:
        with np.errstate(all="ignore"):
            spread = np.sqrt(self.deletion.variance)
            changes = self._changes(self.sample.weights * self.deletion.residual / spread, scaled=True)
            for case, change in self.deletion.exact.items():
                changes[case] = change / np.linalg.norm(self.least_squares.root, axis=1) / spread[case]
        return changes

    @property
    def left_out(self) -> MeanCases:
        return LeftOut(self)
