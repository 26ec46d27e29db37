"""Least squares by QR, and deletion of rows by a downdate whose cost does not depend on n."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack, solve_triangular, svdvals

from regwidget.arrays import Floats, Ints, take_rows
from regwidget.numerics.cholesky_qr import cholesky_triangle
from regwidget.numerics.rank import find_aliases
from regwidget.numerics.threads import one_thread

_BLOCK_CELLS = 65_536  # a block of rows that stays in the processor's cache
_LEAST_EIGENVALUE = 1e-4  # a downdate loses about as many digits as this has zeros
_MOST_CONDITION = 1e6
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """The triangle of [X y] = QR, after weighting.

    Where there is an intercept it is put first and the other columns are shifted to near zero, which costs
    no accuracy and keeps predictors near 1e9 as good as those near 0.
    """

    order: Ints
    """The estimable columns, in the triangle's order."""
    aliases: Mapping[int, tuple[int, ...]]
    """For each of the other columns, those that it is a combination of."""
    centre: Floats
    response_centre: float
    constant: float | None
    """The value in the constant column."""
    triangle: Floats
    effects: Floats
    """Q'y."""
    rss: float

    @property
    def rank(self) -> int:
        return len(self.order)

    @cached_property
    def _inverse(self) -> Floats:
        """R⁻¹, with a row for every column of X: zero for an aliased one."""
        inverse = np.zeros((len(self.centre), self.rank))
        if self.rank:
            inverse[self.order] = lapack.dtrtri(self.triangle)[0]
        return inverse

    @cached_property
    def root(self) -> Floats:
        """B with BB' = (X'WX)⁻¹, and zero rows for aliased columns."""
        root = self._inverse.copy()
        if self.constant is not None:
            root[self.order[0]] -= self.centre @ self._inverse / self.constant
        return root

    @cached_property
    def _slopes(self) -> Floats:
        slopes = np.zeros(len(self.centre))
        if self.rank:
            slopes[self.order] = solve_triangular(self.triangle, self.effects, check_finite=False)
        return slopes

    @cached_property
    def coefficients(self) -> Floats:
        """NaN for an aliased column."""
        estimates = self._slopes.copy()
        if self.constant is not None:
            estimates[self.order[0]] += (self.response_centre - self.centre @ self._slopes) / self.constant
        estimates[list(self.aliases)] = np.nan
        return estimates

    @property
    def explained(self) -> float:
        """The regression's sum of squares: about the mean if there is an intercept, else about zero."""
        effects = self.effects if self.constant is None else self.effects[1:]
        return float(effects @ effects)

    @cached_property
    def is_perfect(self) -> bool:
        """The residuals are within the rounding error of the numbers that they are the difference of."""
        ones = 0.0 if self.constant is None else abs(self.triangle[0, 0] / self.constant)
        norms = np.linalg.norm(self.triangle, axis=0) + ones * np.abs(self.centre[self.order])
        size = np.abs(self._slopes[self.order]) @ norms + ones * abs(self.response_centre)
        return bool(np.sqrt(self.rss) <= _ROUNDING * size)

    @cached_property
    def condition(self) -> float:
        """Of the shifted columns, each scaled to length 1."""
        if not self.rank:
            return 1.0
        values = svdvals(self.triangle / np.linalg.norm(self.triangle, axis=0))
        return float(values[0] / values[-1])

    def basis(self, matrix: Floats, times: Floats | None = None) -> Floats:
        """U = XR⁻¹, or U `times` a matrix. Once weighted, the rows of the fit are orthonormal columns: Q."""
        return self._times(matrix, self._inverse if times is None else self._inverse @ times)

    def predict(self, matrix: Floats) -> Floats:
        return self.shifted_prediction(matrix) + self.response_centre

    def shifted_prediction(self, matrix: Floats) -> Floats:
        """Less the `response_centre`."""
        return self._times(matrix, self._slopes[:, None])[:, 0]

    def residuals(self, matrix: Floats, response: Floats) -> Floats:
        return (response - self.response_centre) - self.shifted_prediction(matrix)

    def _times(self, matrix: Floats, factor: Floats) -> Floats:
        product = np.empty((len(matrix), factor.shape[1]), order="F")
        with one_thread():
            for block in blocks(*matrix.shape):
                np.matmul(matrix[block] - self.centre, factor, out=product[block])
        return product

    def downdate(self, matrix: Floats, response: Floats, weights: Floats | None) -> LeastSquares | None:
        """The fit without these rows, or None where only a fresh factorization would be accurate.

        With Z the rows' part of Q for [X y], and LL' = I - Z'Z, the new triangle is L'R.
        """
        if self.is_perfect or self.condition > _MOST_CONDITION:
            return None
        rank, scale = self.rank, np.sqrt(self.rss)
        with one_thread():
            rows = np.column_stack([self.basis(matrix), self.residuals(matrix, response) / scale])
            if weights is not None:
                rows *= np.sqrt(weights)[:, None]
            remainder = np.eye(rank + 1) - rows.T @ rows
            # The factorization fails just when an eigenvalue is below the bound.
            if lapack.dpotrf(remainder - _LEAST_EIGENVALUE * np.eye(rank + 1))[1]:
                return None
            upper = lapack.dpotrf(remainder)[0]
            shrink = upper[:rank, :rank]
            effects = shrink @ self.effects + upper[:rank, rank] * scale
            rss = float(self.rss * upper[rank, rank] ** 2)
            return replace(self, triangle=shrink @ self.triangle, effects=effects, rss=rss)


def blocks(rows: int, columns: int) -> Iterator[slice]:
    size = max(_BLOCK_CELLS // (columns + 1), 8 * columns)
    return (slice(start, min(start + size, rows)) for start in range(0, rows, size))


def factorize(
    matrix: Floats,
    response: Floats,
    *,
    weights: Floats | None = None,
    intercept: int | None = None,
    rows: Ints | None = None,
    whiten: Callable[[Floats], Floats] | None = None,
) -> LeastSquares:
    """Fit `rows` (or all), with `weights` for independent errors or `whiten` for correlated ones."""
    width = matrix.shape[1]
    count = len(matrix) if rows is None else len(rows)
    order = np.array(sorted(range(width), key=lambda column: column != intercept), dtype=np.intp)
    centre, response_centre, constant = np.zeros(width), 0.0, None
    if intercept is not None:
        # Any shift near the bulk of the data will do, and medians of a sample are not moved by a wild value.
        stride = count // 256 + 1
        sample = np.arange(0, count, stride) if rows is None else rows[::stride]
        centre, response_centre = np.median(matrix[sample], axis=0), float(np.median(response[sample]))
        centre[intercept], constant = 0.0, float(matrix[0, intercept])

    def stacked(block: slice, above: Floats) -> Floats:
        """Those rows of [X y], under some others."""
        taken = block if rows is None else rows[block]
        stack = np.empty((len(above) + block.stop - block.start, width + 1), order="F")
        stack[: len(above)] = above
        body, given = stack[len(above) :], matrix[block] if rows is None else take_rows(matrix, rows[block])
        np.subtract(given[:, order] if intercept else given, centre[order], out=body[:, :-1])
        np.subtract(response[taken], response_centre, out=body[:, -1])
        if weights is not None:
            body *= np.sqrt(weights[taken])[:, None]
        if whiten is not None:
            body[:] = whiten(body)
        return stack

    parts = list(blocks(count, width)) if whiten is None else [slice(0, count)]
    with one_thread():
        full = np.zeros((width + 1, width + 1))
        is_large = whiten is None and count * (width + 1) > _BLOCK_CELLS
        quick = cholesky_triangle(stacked(block, full[:0]) for block in parts) if is_large else None
        if quick is None:
            for block in parts:
                full = _triangle(stacked(block, full))
        else:
            full = quick

        raw = full[:width, :width].copy()
        if constant is not None:
            raw[0] += raw[0, 0] / constant * centre[order]
        found = find_aliases(raw)
        aliases = {int(order[place]): tuple(map(int, order[list(of)])) for place, of in found.items()}
        if found:
            kept = [place for place in range(width) if place not in found]
            full, order = _triangle(np.asfortranarray(full[:, [*kept, width]])), order[kept]
    rss = float(full[-1, -1] ** 2)
    return LeastSquares(order, aliases, centre, response_centre, constant, full[:-1, :-1], full[:-1, -1], rss)


def _triangle(stack: Floats) -> Floats:
    width = stack.shape[1]
    packed: Floats = lapack.dgeqrf(stack, lwork=64 * width, overwrite_a=True)[0]
    return np.triu(packed[:width])
