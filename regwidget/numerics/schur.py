"""The normal equations of several factors' dummies, once the largest factor is swept out of them.

Its block of D'WD is diagonal, which leaves the Schur complement S = E - C' diag(1 / a) C for the levels of
the others (Abowd, Creecy and Kramarz 2002). It is written here because pyfixest only iterates, and so gives
neither the rank nor the hat values.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError
from regwidget.numerics.cancellation import checkpoint

MOST_DENSE = 5_000
"""The most levels, beyond the largest factor's, whose matrix is ever held whole: 200 MB."""
_ALWAYS_DENSE = 1_500
_PATIENCE = 400  # steps of iteration, after which a matrix that can be factorized is
_TOLERANCE = 1e-12
_RIDGE = 1e-13
_DEPENDENT = 1e-10
BLOCK_CELLS = 2**21


@dataclass(frozen=True, eq=False)
class Sums:
    """The blocks of D'WD. Rows are added and taken away by adding and subtracting theirs."""

    totals: Floats
    """a: the weight of each level of the largest factor."""
    cross: Any
    """C: sparse, its levels by those of the others."""
    rest: Any
    """E: sparse, among the levels of the others."""

    @classmethod
    def of(cls, codes: Sequence[Ints], sizes: Sequence[int], weights: Floats | None) -> Sums:
        """The largest factor comes first."""
        (first, *others), starts = codes, np.cumsum([0, *sizes[1:]])
        weights = np.ones(len(first)) if weights is None else weights
        count, places = int(starts[-1]), [each + start for each, start in zip(others, starts, strict=False)]
        cross, rest = sparse.csr_array((sizes[0], count)), sparse.csr_array((count, count))
        for number, own in enumerate(places):
            cross = cross + _table(first, own, weights, cross.shape)
            rest = rest + sparse.diags_array(np.bincount(own, weights, count), format="csr", dtype=float)
            for earlier in places[:number]:
                pairs = _table(earlier, own, weights, rest.shape)
                rest = rest + pairs + pairs.T
        return cls(np.bincount(first, weights, sizes[0]).astype(float), cross, rest)

    def __sub__(self, other: Sums) -> Sums:
        return Sums(self.totals - other.totals, self.cross - other.cross, self.rest - other.rest)

    def where(self, counts: Sums) -> Sums:
        """Without the rounding error that a subtraction leaves in cells that are now empty."""
        cross, rest = self.cross.multiply(counts.cross > 0), self.rest.multiply(counts.rest > 0)
        return Sums(self.totals * (counts.totals > 0), cross.tocsr(), rest.tocsr())

    @cached_property
    def reciprocals(self) -> Floats:
        """1 / a, and 0 for a level with no case."""
        return np.asarray(1 / np.where(self.totals > 0, self.totals, np.inf))


def _table(rows: Ints, columns: Ints, weights: Floats, shape: tuple[int, int]) -> Any:
    if (cells := int(shape[0]) * int(shape[1])) <= len(rows):
        return sparse.csr_array(np.bincount(rows * shape[1] + columns, weights, cells).reshape(shape))
    return sparse.csr_array((weights, (rows, columns)), shape=shape)


def free_levels(counts: Sums, sizes: Sequence[int]) -> tuple[Ints, bool]:
    """Levels of the other factors that add to the rank, and whether it is certain that each does.

    Two factors lose a level in each connected set, and no more. Three can lose others, which only a
    factorization finds.
    """
    starts, free = np.cumsum([0, *sizes[1:]]), counts.rest.diagonal() > 0
    spans = [slice(start, end) for start, end in pairwise(starts)]
    for number, own in enumerate(spans):
        tables = [counts.cross[:, own], *(counts.rest[earlier, own] for earlier in spans[:number])]
        free[own][max(map(_references, tables), key=len)] = False
    kept = np.flatnonzero(free)
    if len(spans) < 2 or not len(kept) or len(kept) > MOST_DENSE:
        return kept, len(spans) < 2 or not len(kept)
    system = Schur(counts, kept)
    scale = system.rest.diagonal() ** -0.5
    matrix = system.dense() * scale * scale[:, None]
    if matrix.diagonal().max() <= _DEPENDENT:  # LAPACK takes the first pivot whatever its size
        return kept[:0], True
    _, pivots, rank, _ = lapack.dpstrf(matrix.T, tol=_DEPENDENT, overwrite_a=True)
    return np.sort(kept[pivots[:rank] - 1]), True


def _references(table: Any) -> Ints:
    """The commonest column of each connected set, which conditions the rest best."""
    rows, size = table.shape[0], sum(table.shape)
    starts = np.r_[table.indptr, np.full(table.shape[1], table.indptr[-1])]
    links = (table.data, (table.indices + rows).astype(np.int32), starts.astype(np.int32))
    sets = connected_components(sparse.csr_array(links, shape=(size, size)), directed=False)[1][rows:]
    order = np.argsort(-np.asarray(table.sum(axis=0)).ravel(), kind="stable")
    return np.asarray(order[np.unique(sets[order], return_index=True)[1]])


class Schur:
    """S for the `kept` levels. It is factorized, or where that is dear solved by conjugate gradients."""

    def __init__(self, sums: Sums, kept: Ints) -> None:
        self.cross, self.rest = sums.cross[:, kept], sums.rest[kept][:, kept]
        self.shares = self.cross.multiply(sums.reciprocals[:, None]).tocsr()
        """diag(1 / a) C: the mean of each dummy in each level of the largest factor."""
        self.size, self._is_slow = len(kept), False

    def dense(self) -> Floats:
        matrix: Floats = self.rest.toarray()
        groups, step = self.cross.shape[0], BLOCK_CELLS // self.size
        if 20 * self.cross.nnz < groups * self.size:
            matrix -= (self.cross.T @ self.shares).toarray()
            return matrix
        for start in range(0, groups, step):
            block = slice(start, start + step)
            matrix -= self.cross[block].toarray().T @ self.shares[block].toarray()
        return matrix

    @cached_property
    def _triangle(self) -> Floats:
        triangle, failed = lapack.dpotrf(self.dense().T, overwrite_a=True)
        if failed:
            raise _ill_connected()
        return np.asarray(triangle)

    def inverse(self) -> Floats:
        upper = lapack.dpotri(self._triangle)[0]
        upper += np.triu(upper, 1).T
        return np.asarray(upper.T)

    def inverse_root(self) -> Floats:
        return np.asarray(lapack.dtrtri(self._triangle)[0])

    def solve(self, right: Floats) -> Floats:
        if self.size > _ALWAYS_DENSE and not self._is_slow:
            fits = self.size <= MOST_DENSE
            if (solution := self._iterate(right, _PATIENCE if fits else 10 * self.size)) is not None:
                return solution
            if not fits:
                raise _ill_connected()
            self._is_slow = True
        return np.asarray(lapack.dpotrs(self._triangle, right)[0])

    def _iterate(self, right: Floats, steps: int) -> Floats | None:
        """All columns at once, with S's diagonal to precondition. The ridge allows for a singular S."""
        ridge = _RIDGE * self.rest.diagonal()[:, None]
        swept = np.asarray(self.cross.multiply(self.shares).sum(axis=0)).ravel()
        diagonal = np.maximum(self.rest.diagonal() - swept, 0.0)[:, None] + ridge
        solution, residual = np.zeros(right.shape), np.array(right, order="C")
        direction = residual / diagonal
        size = np.einsum("ij,ij->j", residual, direction)
        goal = _TOLERANCE**2 * size
        for _ in range(steps):
            checkpoint()
            if not (going := size > goal).any():
                return solution
            image = self.rest @ direction + ridge * direction - self.cross.T @ (self.shares @ direction)
            length = size / np.where(going, np.einsum("ij,ij->j", direction, image), np.inf)
            solution += length * direction
            residual -= length * image
            scaled = residual / diagonal
            size, before = np.einsum("ij,ij->j", residual, scaled), size
            direction = scaled + direction * (size / np.where(going, before, np.inf))
        return None


def _ill_connected() -> RegwidgetError:
    return RegwidgetError(
        "The absorbed effects cannot be told apart: the cases that link their factors are too few, or have "
        "too little weight. Absorb fewer factors, or coarser ones."
    )
