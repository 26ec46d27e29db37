"""The errors' covariance V, up to σ², as the products that a fit needs. W whitens: W'W = V⁻¹."""

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import cho_solve, lapack, solve_triangular

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError


class Covariance(Protocol):
    """Values are a vector or a matrix with a row for each case in the fit."""

    def whiten(self, values: Floats) -> Floats:
        """Wv."""

    def transposed(self, values: Floats) -> Floats:
        """W'v."""

    def colour(self, values: Floats) -> Floats:
        """W⁻¹v, which gives independent noise this covariance."""

    @property
    def precision(self) -> Floats:
        """The diagonal of V⁻¹."""

    @property
    def log_determinant(self) -> float: ...

    def unforeseen(self, values: Floats, deleted: Ints) -> tuple[Floats, Floats]:
        """For deleted rows: `values`, given for the whole design, less their prediction from the cases in the
        fit; and the variance of that difference.
        """


def scaled(values: Floats, by: Floats | float) -> Floats:
    """Each row times its own number."""
    return np.asarray((values.T * by).T)


class Independent:
    def __init__(self, weights: Floats, rows: Ints | None) -> None:
        """`weights` has an entry for each row of the design."""
        self._weights = weights
        self.precision = weights if rows is None else weights[rows]
        self._root = np.sqrt(self.precision)

    def whiten(self, values: Floats) -> Floats:
        return scaled(values, self._root)

    transposed = whiten

    def colour(self, values: Floats) -> Floats:
        return scaled(values, 1 / self._root)

    @cached_property
    def log_determinant(self) -> float:
        return -float(np.log(self.precision).sum())

    def unforeseen(self, values: Floats, deleted: Ints) -> tuple[Floats, Floats]:
        return values[deleted], 1 / self._weights[deleted]


class DenseCovariance:
    def __init__(self, matrix: Floats, cases: Ints, rows: Ints | None) -> None:
        """`cases` has the place in `matrix` of each row of the design."""
        self._matrix, self._cases = matrix, cases
        self._rows = np.arange(len(cases)) if rows is None else rows
        places = cases[self._rows]
        self._lower, failed = lapack.dpotrf(matrix[np.ix_(places, places)], lower=True, overwrite_a=True)
        if failed or not np.isfinite(self.log_determinant):
            raise RegwidgetError(
                "The covariance that GLS was given is not positive definite for these cases, as when one of "
                "them is taken twice. Use each case once."
            )

    def whiten(self, values: Floats) -> Floats:
        return np.asarray(solve_triangular(self._lower, values, lower=True, check_finite=False))

    def transposed(self, values: Floats) -> Floats:
        return np.asarray(solve_triangular(self._lower, values, lower=True, trans="T", check_finite=False))

    def colour(self, values: Floats) -> Floats:
        return np.asarray(self._lower @ values)

    @cached_property
    def precision(self) -> Floats:
        inverse = lapack.dtrtri(self._lower, lower=True)[0]
        return np.asarray(np.einsum("ij,ij->j", inverse, inverse))

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(np.diag(self._lower)).sum())

    def unforeseen(self, values: Floats, deleted: Ints) -> tuple[Floats, Floats]:
        out = self._cases[deleted]
        across = self._matrix[np.ix_(self._cases[self._rows], out)]
        slopes = cho_solve((self._lower, True), across, check_finite=False)
        variance = self._matrix[out, out] - np.einsum("ij,ij->j", across, slopes)
        return values[deleted] - slopes.T @ values[self._rows], variance
