"""The estimates of a linear model, whose refit is a downdate, and its residuals."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints, take_rows
from regwidget.caching import Cache, by_case
from regwidget.design import NONE, Design
from regwidget.fit import Projection
from regwidget.fit.meat import FEWEST_CASES, Anchor, LinearScores, ScoreFactors
from regwidget.numerics.least_squares import LeastSquares, factorize


class LinearEstimates(Projection, LinearScores):
    _anchor: tuple[Ints, LeastSquares] | None = None
    """A fresh factorization and the rows it lacks. Downdates start there, so errors do not add up."""

    def __init__(self, design: Design, deleted: Ints = NONE, earlier: LinearEstimates | None = None) -> None:
        """`earlier` is a fit of the same design, without some of these rows."""
        super().__init__(design, deleted)
        self.kind = "linear" if design.weights is None else "weighted linear"
        if earlier and earlier._anchor and (solved := self._downdate(*earlier._anchor)):
            self._least_squares, self._anchor, self._kept = solved, earlier._anchor, earlier._kept
        else:
            self._least_squares = self._factorize(self.sample.rows)
            self._anchor = (deleted, self._least_squares)

    def _downdate(self, lacking: Ints, fresh: LeastSquares) -> LeastSquares | None:
        rows = self._deleted_since(lacking)
        return None if len(rows) > self.sample.size else self._lighter(fresh, rows, None)

    def _deleted_since(self, lacking: Ints) -> Ints:
        return np.setdiff1d(self.deleted, lacking, assume_unique=True) if len(lacking) else self.deleted

    def _lighter(self, fresh: LeastSquares, rows: Ints, shares: Floats | None) -> LeastSquares | None:
        """Less those shares of the rows' weights, or all of them."""
        design, weights = self.design, shares
        if design.weights is not None:
            weights = design.weights[rows] * (1.0 if shares is None else shares)
        return fresh.downdate(take_rows(design.matrix, rows), self._target_of(rows), weights)

    def _target_of(self, rows: Ints | slice) -> Floats:
        design = self.design
        return design.response[rows] if design.offset is None else design.response[rows] - design.offset[rows]

    def span(self) -> Floats:
        """Whitened columns with the model's span, by case. They are orthonormal but for the deleted rows."""
        if self._anchor is None or self._anchor[1] is self.least_squares:
            return self.whiten(self.least_squares.basis(self.sample.matrix))
        fresh = self._anchor[1]
        return self.whiten(
            self.sample.take(self._kept.remember("basis", lambda: fresh.basis(self.design.matrix)))
        )

    def discounted(self, factors: Floats) -> LeastSquares | None:
        """With each case's weight times its factor, if few are under 1 and a downdate is accurate."""
        if self._anchor is None or self.sample.size < FEWEST_CASES or not factors.max() <= 1:
            return None
        (lacking, fresh), cases = self._anchor, np.flatnonzero(factors < 1)
        deleted = self._deleted_since(lacking)
        if 2 * (len(cases) + len(deleted)) > self.sample.size:
            return None
        rows = cases if self.sample.rows is None else self.sample.rows[cases]
        return self._lighter(fresh, np.r_[deleted, rows], np.r_[np.ones(len(deleted)), 1 - factors[cases]])

    def _factorize(self, rows: Ints | None) -> LeastSquares:
        design, target = self.design, self.design.target
        return factorize(design.matrix, target, weights=design.weights, intercept=design.intercept, rows=rows)

    def refactorize(self, case: int) -> LeastSquares:
        """A fresh factorization without the case at that position in the fit."""
        return self._factorize(np.delete(self.sample.take(np.arange(len(self.design.cases))), case))

    def row(self, case: int) -> Floats:
        return self.design.matrix[[case if self.sample.rows is None else self.sample.rows[case]]]

    @by_case
    def _kept(self) -> Cache:
        """Shared by the fits of one anchor, and forgotten once all of those are released."""
        return Cache()

    def score_factors(self) -> ScoreFactors | None:
        if self._anchor is None or not self.rank or self.rss == 0 or self.design.frequencies is not None:
            return None
        (lacking, fresh), solved, rank = self._anchor, self.least_squares, self.rank
        triangle = np.zeros((rank + 1, rank + 1))
        triangle[:rank, :rank], triangle[:, rank] = fresh.triangle, [*fresh.effects, np.sqrt(fresh.rss)]
        basis = lapack.dtrtri(solved.triangle)[0]
        slopes = lapack.dtrtrs(solved.triangle, solved.effects)[0]
        return ScoreFactors(
            self._columns, basis, np.append(-slopes, 1.0), Anchor(triangle, lacking, self._kept)
        )

    def _columns(self, rows: Ints | slice) -> Floats:
        """Those rows of [X y] as they are factorized, column by row."""
        return self._stacked(self.design.matrix, self._target_of(rows), rows)

    def _stacked(self, matrix: Floats, target: Floats, rows: Ints | slice) -> Floats:
        """`matrix` has all rows, and `target` only those."""
        design, solved = self.design, self.least_squares
        given, order = matrix.T[:, rows], solved.order
        columns = np.empty((len(order) + 1, len(target)))
        in_order = len(order) == len(given) and order[0] == 0
        np.subtract(given if in_order else given[order], solved.centre[order, None], out=columns[:-1])
        np.subtract(target, solved.response_centre, out=columns[-1])
        if design.weights is not None:
            columns *= np.sqrt(design.weights[rows])
        return columns

    @property
    def least_squares(self) -> LeastSquares:
        return self._least_squares

    @by_case
    def _shifted_prediction(self) -> Floats:
        return self.sample.take(self.least_squares.shifted_prediction(self.design.matrix))

    @by_case
    def response_residuals(self) -> Floats:
        if self.rss == 0:
            return np.zeros(self.sample.size)
        return (
            self.sample.take(self.design.target)
            - self.least_squares.response_centre
            - self._shifted_prediction
        )

    @by_case
    def linear_predictor(self) -> Floats:
        if self.rss == 0:
            return self.sample.response - self.response_residuals
        return self._shifted_prediction + self.least_squares.response_centre + self.sample.offset

    @by_case
    def working_residuals(self) -> Floats:
        return self.response_residuals

    @by_case
    def working_weights(self) -> Floats:
        return self.sample.weights

    @by_case
    def pearson(self) -> Floats:
        return self.whiten(self.response_residuals)

    def whiten(self, values: Floats) -> Floats:
        return values if self.design.weights is None else super().whiten(values)

    def coordinates(self, values: Floats) -> Floats:
        return self.basis.T @ self.whiten(self.whiten(values))
