"""Block Gaussian elimination of a sparse positive definite matrix, and the entries of its inverse.

SciPy's sparse solvers give neither a symmetric factorization nor any part of the inverse, which leverages
and gradients need. The unknowns come in stages, one for each grouping factor. Within a stage they fall into
connected blocks, which are dense: single groups for the first factor and for nested ones, one large block
for a factor that is crossed with an earlier one. Blocks of one shape are eliminated together.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import lapack

from regwidget import limits
from regwidget.arrays import Floats, Ints

_PRODUCTS_TO_A_SCATTER = 100  # what one entry costs to put in its place, in multiplications by BLAS
_LARGE_BLOCK = 24
_FEWER_GROUPS = "Make a small factor a fixed term, leave one out, or use a sample of the groups."


@dataclass(eq=False)
class _Blocks:
    """Blocks of one shape, with their rows of the matrix side by side in the vector of its entries."""

    pivots: Ints
    """Block by unknown."""
    border: Ints
    """The later unknowns that each block is linked to; a single row if they all share it."""
    start: int

    def rows(self, entries: Floats) -> tuple[Floats, Floats]:
        """Views of the blocks themselves, and of their links."""
        count, size = self.pivots.shape
        rows = entries[self.start : self.stop].reshape(count, size, -1)
        return rows[:, :, :size], rows[:, :, size:]

    @property
    def stop(self) -> int:
        return int(self.start + self.pivots.size * (self.pivots.shape[1] + self.border.shape[1]))

    def keys(self, size: int) -> Ints:
        border = np.broadcast_to(self.border, (len(self.pivots), self.border.shape[1]))
        return np.ravel(self.pivots[:, :, None] * size + np.hstack([self.pivots, border])[:, None, :])

    def stacked(self, by_block: Floats) -> Floats:
        """Blocks that share a border as one, so that a product with it is one call of BLAS."""
        return by_block.reshape(len(self.border), -1, by_block.shape[2])


class Elimination:
    """The plan for all matrices of one pattern. Only their upper triangles are read."""

    def __init__(self, pattern: Any, stages: Sequence[int]) -> None:
        """`pattern` is sparse and positive. `stages` has the number of unknowns in each, in order."""
        self.size, self.count, done = sum(stages), 0, 0
        self.blocks: list[_Blocks] = []
        for stage in stages:
            shapes, pattern = _stage(pattern, stage, held=self.count)
            for pivots, border in shapes:
                self.blocks.append(_Blocks(pivots + done, border + done + stage, self.count))
                self.count = self.blocks[-1].stop
            done += stage
        keys = np.concatenate([blocks.keys(self.size) for blocks in self.blocks])
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]
        unknowns = np.arange(self.size)
        starts = np.searchsorted(self._keys, unknowns * (self.size + 1))
        self._shifts = starts - unknowns
        self.diagonal = self.places(unknowns, unknowns)
        self.corners = [self.places(each.border[:, :, None], each.border[:, None, :]) for each in self.blocks]

    def places(self, rows: Ints, columns: Ints) -> Ints:
        """Of those entries, in the vector of all `count` of them."""
        rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
        # Most are in rows without a gap, and need no search.
        keys, found = rows * self.size + columns, np.minimum(self._shifts[rows] + columns, self.count - 1)
        missed = self._keys[found] != keys
        found[missed] = np.searchsorted(self._keys, keys[missed])
        return np.asarray(self._order[found])


def _stage(pattern: Any, size: int, *, held: int) -> tuple[list[tuple[Ints, Ints]], Any]:
    """The pivots and borders of the first `size` unknowns, and the pattern that eliminating them leaves."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    rest = pattern.shape[0] - size
    count, block = connected_components(pattern[:size, :size], directed=False)
    members = csr_array((np.ones(size), (block, np.arange(size))), shape=(count, size))
    links = (members @ pattern[:size, size:]).tocsr()
    links.sort_indices()
    sizes, reach = np.diff(members.indptr).astype(np.intp), np.diff(links.indptr).astype(np.intp)
    shared = size * rest**2 < _PRODUCTS_TO_A_SCATTER * (reach @ reach + 10_000)
    if shared:
        reach = np.full(count, rest)
    corners = rest**2 if shared else reach @ reach
    cause = f"Solving for {sizes.max() + reach.max():,} random effects that are all linked"
    limits.check_memory(int(7 * (held + sizes @ (sizes + reach)) + 5 * corners), cause, _FEWER_GROUPS)

    def shapes() -> Iterator[tuple[Ints, Ints]]:
        kinds = sizes * (rest + 1) + reach
        order = np.argsort(kinds, kind="stable")
        for alike in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
            pivots = members.indices[members.indptr[alike, None] + np.arange(sizes[alike[0]])]
            steps = np.arange(reach[alike[0]])
            border = steps[None] if shared else links.indices[links.indptr[alike, None] + steps]
            yield pivots.astype(np.intp), border.astype(np.intp)

    left = csr_array(np.ones((rest, rest))) if shared else (pattern[size:, size:] + links.T @ links).tocsr()
    left.data[:] = 1
    return list(shapes()), left


class Factorization:
    """Of a matrix whose `entries` are overwritten. Raises `LinAlgError` if it is not positive definite."""

    def __init__(self, plan: Elimination, entries: Floats) -> None:
        self._plan, self.log_determinant = plan, 0.0
        self.largest = float(entries[plan.diagonal].max())
        self._steps: list[tuple[_Blocks, _Pivots, Floats]] = []
        for blocks, corner in zip(plan.blocks, plan.corners, strict=True):
            own, links = blocks.rows(entries)
            pivots = _Pivots(own)
            slopes = pivots.solve(links)
            if links.size:
                change = _times(blocks.stacked(links).swapaxes(1, 2), blocks.stacked(slopes))
                change *= np.tri(links.shape[2])  # an entry and its mirror image have one place
                np.subtract.at(entries, corner.ravel(), change.ravel())
            self._steps.append((blocks, pivots, slopes))
            self.log_determinant += pivots.log_determinant

    def solve(self, values: Floats) -> Floats:
        """For a vector or a matrix."""
        solved = np.array(values[:, None] if values.ndim == 1 else values, order="C")
        width = solved.shape[1]
        if not width:
            return solved
        for blocks, _, slopes in self._steps:
            if slopes.size:
                change = _times(blocks.stacked(slopes).swapaxes(1, 2), blocks.stacked(solved[blocks.pivots]))
                places = blocks.border[:, :, None] * width + np.arange(width)
                np.subtract.at(solved.ravel(), places.ravel(), change.ravel())
        for blocks, pivots, slopes in reversed(self._steps):
            own = pivots.solve(solved[blocks.pivots])
            if slopes.size:
                own -= _times(blocks.stacked(slopes), solved[blocks.border]).reshape(own.shape)
            solved[blocks.pivots] = own
        return solved.reshape(values.shape)

    @cached_property
    def inverse(self) -> Floats:
        """The inverse's entries, in the places of the matrix's own (Takahashi's recursion)."""
        entries = np.empty(self._plan.count)
        for (blocks, pivots, slopes), corner in zip(self._steps[::-1], self._plan.corners[::-1], strict=True):
            own, links = blocks.rows(entries)
            pivots.invert(own)
            if links.size:
                links[:] = -_times(blocks.stacked(slopes), entries[corner]).reshape(links.shape)
                own -= _times(links, slopes.swapaxes(1, 2))
        return entries


def _times(left: Floats, right: Floats) -> Floats:
    return left * right if left.shape[2] == 1 else left @ right


class _Pivots:
    """Symmetric matrices of one size. Large ones keep their Cholesky factors, which cost far less."""

    def __init__(self, upper: Floats) -> None:
        size = upper.shape[1]
        self._factors = [_cholesky(block) for block in upper] if size >= _LARGE_BLOCK else []
        if self._factors:
            self.log_determinant = 2 * float(sum(np.log(np.diag(lower)).sum() for lower in self._factors))
        else:
            self._inverses, self.log_determinant = _inverted(upper)

    def solve(self, right: Floats) -> Floats:
        if not self._factors:
            return _times(self._inverses, right)
        if not right.size:
            return np.empty(right.shape)
        pairs = zip(self._factors, right, strict=True)
        return np.array([lapack.dpotrs(lower, each, lower=True)[0] for lower, each in pairs])

    def invert(self, into: Floats) -> None:
        if not self._factors:
            into[:] = self._inverses
            return
        for inverse, lower in zip(into, self._factors, strict=True):
            half = lapack.dpotri(lower, lower=True)[0]
            np.add(half, half.T, out=inverse)
            np.fill_diagonal(inverse, np.diag(half))


def _cholesky(upper: Floats) -> Floats:
    lower, failed = lapack.dpotrf(upper.T, lower=True)
    if failed:
        raise np.linalg.LinAlgError
    return np.asarray(lower)


def _inverted(upper: Floats) -> tuple[Floats, float]:
    """The inverses of small symmetric matrices, and the sum of their log determinants."""
    if upper.shape[1] == 1:
        if (upper <= 0).any():
            raise np.linalg.LinAlgError
        return 1 / upper, float(np.log(upper).sum())
    whole = upper + np.triu(upper, 1).swapaxes(1, 2)
    roots = np.diagonal(np.linalg.cholesky(whole), axis1=1, axis2=2)
    return np.asarray(np.linalg.inv(whole), dtype=np.float64), 2 * float(np.log(roots).sum())
