"""I + AA' where several grouping factors link the cases, so that it is no longer in blocks."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.estimators.mixed.effects import Effects
from regwidget.estimators.mixed.elimination import Factorization
from regwidget.numerics.threads import one_thread

_DIGITS = 13
_CELLS = 1_000_000


class Crossed:
    """It has the methods of `Blocks`. `columns` are those of A = WZΛ."""

    def __init__(self, effects: Effects, columns: Floats) -> None:
        self._effects, self._columns = effects, columns
        with one_thread():
            self._information = effects.information(columns)

    def uncertainty(self, cases: Effects) -> Floats:
        return cases.uncertainty(self._information)

    def reach(self, cases: Effects, loaded: Floats) -> Floats:
        """New rows can pair groups that no case does, for which `uncertainty` has no entry."""
        rows, reach = cases.matrix(loaded), np.empty(len(loaded))
        step = _CELLS // cases.size + 1
        for start in range(0, len(loaded), step):
            dense = rows[start : start + step].toarray().T
            reach[start : start + step] = np.einsum("ki,ki->i", dense, self._information.solve(dense))
        return reach

    def modes(self, white: Floats) -> Floats:
        return self._effects.regression(self._information, self._columns, white)[0]

    def condense(self, white: Floats) -> Floats:
        """Columns with the products of `shrink(white)`, for far less work."""
        stacked = np.vstack(self._effects.regression(self._information, self._columns, white)[::-1])
        triangle, condensed = np.asarray(np.linalg.qr(stacked, mode="r"))[: len(white)], np.zeros(white.shape)
        condensed[: len(triangle)] = triangle
        return condensed

    @cached_property
    def _mixture(self) -> list[tuple[float, Factorization]]:
        """(I + AA')^(-1/2) is an average of (I + sAA')⁻¹ over some twenty s, to rounding error.

        The symmetric root does not depend on the order of the rows, as a triangular one would, and this way
        to it stays sparse.
        """
        effects, sizes = self._effects, np.abs(self._columns)
        largest = 1 + effects.sums(sizes, sizes.sum(axis=1)).max()
        with one_thread():
            return [(share * s, effects.information(self._columns, s)) for share, s in _quadrature(largest)]

    def shrink(self, white: Floats) -> Floats:
        products = self._effects.sums(self._columns, white)
        modes = np.asarray(sum(share * information.solve(products) for share, information in self._mixture))
        return white - self._effects.spread(self._columns, modes)

    @cached_property
    def absorbed(self) -> Floats:
        """A column whose squares are the diagonal of I - (I + AA')⁻¹."""
        solved = self._effects.solved(self._information, self._columns)
        return np.asarray(np.sqrt(np.maximum(np.einsum("ik,ik->i", solved, self._columns), 0))[:, None])


def _quadrature(largest: float) -> Iterable[tuple[float, float]]:
    """Shares c and scales s with x^(-1/2) = Σ c / (1 + s(x - 1)), for x from 1 to `largest`.

    It is the midpoint rule for (2/π) ∫ dt / (x + t²), with t Jacobi's elliptic function sc.
    """
    parameter = 1 - 1 / largest
    count = int(np.ceil(_DIGITS * np.log(10) * np.log(16 * largest) / (2 * np.pi**2)))
    _, cn, dn, _ = special.ellipj((np.arange(count) + 0.5) * special.ellipk(parameter) / count, parameter)
    return zip((dn / dn.sum()).tolist(), (cn**2).tolist(), strict=True)
