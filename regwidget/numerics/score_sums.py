"""The meat of a sandwich after a deletion, from sums that were made before it.

Let z be a row of Q for [X y] = QR. Whatever the coefficients, its residual is z'c and its score is L'zz'c,
for some c and L. So a cluster's score is L'Cc, with C the sum of zz' over its rows, and the meat is Σ Ccc'C
between L' and L. Large clusters each keep their C. For small ones, and for single rows, the sums of products
of the entries of C are kept instead, whose size does not depend on n.

Where effects are absorbed, a deletion also shifts z, by the same amount in all rows that share their levels.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.numerics.partition import Partition

Columns = Callable[[Ints | slice], Floats]
"""z for some rows, column by row."""

MOST_COLUMNS = 16
"""For moments, which take the fourth power of this to make."""
_ROWS_FOR_A_COLUMN = 4
"""Clusters of this mean size keep sums that are a quarter as large as Q."""
MOST_SHARE = 0.2
"""Of the rows. To pick out more takes as long as a pass over them all."""
_STACK = 2048
_LEAST_WEIGHT = 1e-4  # of a cell's own, as for any downdate
_LEAST_SHARE = 1e-6  # of the terms of a difference, which then keeps ten digits


class ScoreSums(ABC):
    @abstractmethod
    def meat(self, columns: Columns, residual: Floats, deleted: Ints, span: int) -> Floats | None:
        """Σ Ccc'C without the `deleted` rows, for c the `residual` and the first `span` entries of Cc.

        It is None if it would be slow or inaccurate.
        """


def sums_for(
    rows: int, width: int, clusters: Partition | None, deleted: Ints
) -> Callable[..., ScoreSums] | None:
    """The kind of sums that is worth keeping for that deletion, if any is."""
    if len(deleted) > MOST_SHARE * rows:
        return None
    if clusters is not None and _ROWS_FOR_A_COLUMN * width * len(clusters.sizes) <= rows:
        return ClusterProducts
    return Moments if width <= MOST_COLUMNS else None


class ClusterProducts(ScoreSums):
    def __init__(self, columns: Columns, rows: int, width: int, clusters: Partition) -> None:
        self._codes, self._products = clusters.codes, np.zeros((len(clusters.sizes), width, width))
        for groups, members in clusters.stacks(_STACK):
            self._products[groups] = _products(columns, members)

    def meat(self, columns: Columns, residual: Floats, deleted: Ints, span: int) -> Floats | None:
        totals = self.totals(columns, residual, deleted, span)
        return np.asarray(totals.T @ totals)

    def totals(self, columns: Columns, residual: Floats, deleted: Ints, span: int) -> Floats:
        """Cc, by cluster."""
        lost = columns(deleted)
        totals = (self._products.reshape(-1, len(residual)) @ residual).reshape(-1, len(residual))[:, :span]
        np.subtract.at(totals, self._codes[deleted], (lost[:span] * (residual @ lost)).T)
        return totals


class CellSums:
    """Of the weights and of √w z, in cells: rows of one cluster that have the same level of each factor."""

    def __init__(
        self, columns: Columns, weights: Floats | None, cells: Partition, codes: Sequence[Ints]
    ) -> None:
        """`codes` are by row: the clusters, and then each factor's levels."""
        self._cells, self._given, rows = cells, weights, len(cells.codes)
        self._clusters, *self._levels = (cells.values_of(each) for each in codes)
        self._weights = np.bincount(cells.codes, weights).astype(float)
        step = max(16 * _STACK, len(cells.sizes))
        parts = (slice(start, min(start + step, rows)) for start in range(0, rows, step))
        self._sums = sum(self._summed(columns, part) for part in parts)

    def _summed(self, columns: Columns, rows: slice) -> Floats:
        values, codes = self._weighted(columns, rows), self._cells.codes[rows]
        return np.array([np.bincount(codes, column, len(self._weights)) for column in values])

    def _weighted(self, columns: Columns, rows: Ints | slice) -> Floats:
        return columns(rows) if self._given is None else columns(rows) * np.sqrt(self._given[rows])

    def loss(
        self, columns: Columns, residual: Floats, deleted: Ints, effects: Sequence[Floats]
    ) -> Floats | None:
        """What Cc loses by cluster when each z loses √w s, for s the sum of `effects`, column by level."""
        sums, weights, cells = np.array(self._sums), self._weights.copy(), self._cells.codes[deleted]
        np.subtract.at(sums.T, cells, self._weighted(columns, deleted).T)
        np.subtract.at(weights, cells, 1.0 if self._given is None else self._given[deleted])
        is_left = np.ones(len(weights), dtype=bool)
        is_left[self._cells.emptied(deleted)] = False
        if (is_left & (weights < _LEAST_WEIGHT * self._weights)).any():
            return None
        shifts = sum(each.take(levels, axis=1) for each, levels in zip(effects, self._levels, strict=True))
        moved = residual @ shifts
        losses = sums * (moved * is_left) + shifts * ((residual @ sums - weights * moved) * is_left)
        return np.array([np.bincount(self._clusters, loss) for loss in losses], dtype=float).T


class Moments(ScoreSums):
    def __init__(self, columns: Columns, rows: int, width: int, clusters: Partition | None) -> None:
        self._clusters, self._rows, upper = clusters, rows, np.triu_indices(width)
        moments = np.zeros((len(upper[0]), len(upper[0])))
        for pairs in self._pairs(columns, width):
            moments += pairs @ pairs.T
        places = np.empty((width, width), dtype=np.intp)
        places[upper] = places.T[upper] = np.arange(len(moments))
        self._moments = moments[places[:, :, None, None], places]

    def _pairs(self, columns: Columns, width: int) -> Iterator[Floats]:
        """The upper triangle of C, entry by cluster, for some clusters at a time."""
        if self._clusters is None:
            for start in range(0, self._rows, _STACK):
                yield _pair_products(columns(slice(start, min(start + _STACK, self._rows))))
            return
        for _, members in self._clusters.stacks(_STACK):
            if members.shape[1] == 1:
                yield _pair_products(columns(members[:, 0]))
            else:
                yield _products(columns, members)[:, *np.triu_indices(width)].T

    def meat(self, columns: Columns, residual: Floats, deleted: Ints, span: int) -> Floats | None:
        """The clusters that lose rows are taken out, and what is left of them is put back."""
        moments, rows = self._moments[:span, :, :span], deleted
        meat = residual @ (moments @ residual)
        if self._clusters is not None:
            sizes = self._clusters.sizes[groups := np.unique(self._clusters.codes[deleted])]
            if sizes.sum() > MOST_SHARE * self._rows:
                return None
            rows = self._clusters.members(groups)
        values = columns(rows)
        scores = values[:span] * (residual @ values)
        if self._clusters is not None:
            starts = np.cumsum(sizes) - sizes
            left = np.add.reduceat(scores * ~np.isin(rows, deleted), starts, axis=1)
            meat, scores = meat + left @ left.T, np.add.reduceat(scores, starts, axis=1)
        meat -= scores @ scores.T
        terms = np.sqrt(np.einsum("jaja->ja", moments)) @ np.abs(residual)
        # The factorization fails just when some direction keeps less than that share.
        return None if lapack.dpotrf(meat - _LEAST_SHARE * np.diag(terms**2))[1] else meat


def _products(columns: Columns, members: Ints) -> Floats:
    """C for each row of `members`."""
    stack = columns(members.ravel()).reshape(-1, *members.shape).transpose(1, 0, 2)
    return np.asarray(stack @ stack.transpose(0, 2, 1))


def _pair_products(values: Floats) -> Floats:
    width, start = len(values), 0
    pairs = np.empty((width * (width + 1) // 2, values.shape[1]))
    for first in range(width):
        np.multiply(values[first], values[first:], out=pairs[start : (start := start + width - first)])
    return pairs
