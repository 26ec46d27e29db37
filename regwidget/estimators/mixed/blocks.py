"""Sums over each group's cases, and the small matrices that random effects add to a covariance."""

from functools import cached_property
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.estimators.mixed.effects import Effects


class Groups:
    """A group may be empty, so that codes stay the same when cases are deleted."""

    def __init__(self, codes: Ints, count: int) -> None:
        self.codes, self.count = codes, count
        self.sizes = np.bincount(codes, minlength=count)

    @by_case
    def _indicators(self) -> Any:
        from scipy.sparse import csc_array

        size = len(self.codes)
        return csc_array((np.ones(size), self.codes, np.arange(size + 1)), shape=(self.count, size))

    def sums(self, values: Floats) -> Floats:
        if values.ndim == 1:
            return np.asarray(np.bincount(self.codes, values, self.count))
        return np.asarray(self._indicators @ values)

    def products(self, left: Floats, right: Floats) -> Floats:
        """left'right within each group."""
        return np.stack([self.sums((right.T * column).T) for column in left.T], axis=1)

    def spread(self, columns: Floats, effects: Floats) -> Floats:
        """Each case's row of `columns` times its group's `effects`, which are a vector or a matrix."""
        total = (effects[self.codes, 0].T * columns[:, 0]).T
        for place in range(1, columns.shape[1]):
            total += (effects[self.codes, place].T * columns[:, place]).T
        return np.asarray(total)

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints]:
        return np.argsort(self.codes, kind="stable"), np.r_[0, np.cumsum(self.sizes)]

    def members(self, code: int) -> Ints:
        order, starts = self._sorted
        return order[starts[code] : starts[code + 1]]


class Blocks:
    """I + AA' within each group, where A = WZΛ, by way of the eigenvalues of each q × q matrix A'A."""

    def __init__(self, groups: Groups, columns: Floats) -> None:
        self._groups, self._columns = groups, columns
        values, self._axes = np.linalg.eigh(groups.products(columns, columns))
        self._roots = np.sqrt(1 + np.maximum(values, 0))

    def _function(self, values: Floats) -> Floats:
        return np.asarray((self._axes * values[:, None, :]) @ self._axes.swapaxes(1, 2))

    def _applied(self, matrices: Floats, white: Floats) -> Floats:
        products = self._groups.products(self._columns, white)
        return np.asarray(np.einsum("gij,gj...->gi...", matrices, products))

    @cached_property
    def _inverses(self) -> Floats:
        return self._function(self._roots**-2)

    def uncertainty(self, cases: Effects) -> Floats:
        """(I + A'A)⁻¹ for each of those cases: the covariance of its spherical effects, given the data."""
        return np.asarray(self._inverses[cases.places[:, 0] // self._columns.shape[1]])

    def reach(self, cases: Effects, loaded: Floats) -> Floats:
        """a'(I + A'A)⁻¹a for each row a of `loaded`."""
        return np.asarray(np.einsum("iq,iqr,ir->i", loaded, self.uncertainty(cases), loaded))

    def modes(self, white: Floats) -> Floats:
        """The predicted spherical effects u, from whitened marginal residuals."""
        return self._applied(self._inverses, white).reshape(self._roots.size, *white.shape[1:])

    @cached_property
    def _shrinkage(self) -> Floats:
        return self._function(1 / (self._roots * (1 + self._roots)))

    def shrink(self, white: Floats) -> Floats:
        """The inverse of the symmetric root of I + AA', times `white`."""
        return white - self._groups.spread(self._columns, self._applied(self._shrinkage, white))

    condense = shrink

    @property
    def absorbed(self) -> Floats:
        """T with I - TT' = (I + AA')⁻¹."""
        return self._groups.spread(self._columns, self._function(1 / self._roots))
