"""Each case's influence on a least squares fit, from one factorization (Belsley, Kuh and Welsch 1980)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from regwidget.arrays import Floats, Mask, take_rows
from regwidget.caching import by_case
from regwidget.estimators.linear.estimates import LinearEstimates
from regwidget.fit import Influence, MeanCases
from regwidget.fit.left_out import LeftOut
from regwidget.numerics.least_squares import LeastSquares, blocks
from regwidget.numerics.threads import one_thread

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
    @property
    def _factorized(self) -> Floats:
        """The matrix that `least_squares` is of, with the deleted rows too."""
        return self.design.matrix

    def _basis_blocks(self, times: Floats | None = None) -> Iterator[tuple[slice, Floats]]:
        """The `basis`, which is not kept: it is as large as the model matrix."""
        matrix, rows = self._factorized, self.sample.rows
        with one_thread():
            for block in blocks(self.sample.size, matrix.shape[1]):
                part = matrix[block] if rows is None else take_rows(matrix, rows[block])
                yield block, self.least_squares.basis(part, times)

    def _basis_times(self, factor: Floats, pull: Floats) -> Floats:
        product = np.empty((len(pull), factor.shape[1]), order="F")
        for block, part in self._basis_blocks(factor):
            np.multiply(part, pull[block, None], out=product[block])
        return product

    @by_case
    def leverage(self) -> Leverage:
        hat = np.empty(self.sample.size)
        for block, basis in self._basis_blocks():
            hat[block] = np.einsum("ij,ij->i", basis, basis) * self.sample.weights[block]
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
        residual, remaining = self.response_residuals / room, self.pearson**2 / room
        np.subtract(self.rss, remaining, out=remaining)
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
        remaining /= df or np.nan
        return Deletion(residual, remaining, exact)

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
