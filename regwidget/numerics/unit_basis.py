"""Uncorrelated columns of unit size in place of a model matrix, so that a search does not depend on units."""

from collections.abc import Mapping

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.numerics.least_squares import factorize


class UnitBasis:
    """U = √n XR⁻¹. With a `baseline` in place of an intercept, the columns of X are first centred."""

    def __init__(self, matrix: Floats, intercept: int | None = None, *, baseline: bool = False) -> None:
        self._first, self._unit = int(baseline), float(np.sqrt(len(matrix)))
        whole, first = self._with_constant(matrix), self._first
        self._solved = solved = factorize(whole, np.zeros(len(matrix)), intercept=0 if first else intercept)
        self.root: Floats = self._unit * solved.root[first:, first:]
        """Turns coordinates into coefficients. An aliased column has a row of zeros."""
        self.aliases: Mapping[int, tuple[int, ...]] = {
            column - first: tuple(other - first for other in others if other >= first)
            for column, others in solved.aliases.items()
        }
        self.rank: int = solved.rank - first
        self._sizes = np.abs(whole[:, list(solved.aliases)]).max(axis=0, initial=0.0)
        self._implied = solved.basis(whole).T @ whole[:, list(solved.aliases)] if solved.aliases else None

    def _with_constant(self, matrix: Floats) -> Floats:
        return np.column_stack([np.ones(len(matrix)), matrix]) if self._first else matrix

    def of(self, matrix: Floats) -> Floats:
        """The rows of U for any rows of the model matrix."""
        return self._unit * self._solved.basis(self._with_constant(matrix))[:, self._first :]

    def coordinates(self, coefficients: Floats) -> Floats:
        """The inverse of `root`. The coefficients of aliased columns are ignored, and NaN counts as zero."""
        kept = [column for column in range(len(self.root)) if column not in self.aliases]
        return np.asarray(np.linalg.solve(self.root[kept], np.nan_to_num(coefficients[kept])))

    def inestimable(self, matrix: Floats) -> Mask:
        """Rows in which the aliased columns do not follow from the others as they do in X."""
        if self._implied is None:
            return np.zeros(len(matrix), dtype=bool)
        whole = self._with_constant(matrix)
        gaps = whole[:, list(self._solved.aliases)] - self._solved.basis(whole) @ self._implied
        return np.asarray((np.abs(gaps) > 1e-7 * self._sizes).any(axis=1))
