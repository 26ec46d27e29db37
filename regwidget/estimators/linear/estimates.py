"""The estimates of a linear model, whose refit is a downdate, and its residuals."""

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.caching import Cache, by_case
from regwidget.design import NONE, Design
from regwidget.fit import Projection
from regwidget.fit.meat import Anchor, LinearScores, ScoreFactors
from regwidget.numerics.least_squares import LeastSquares, factorize


class LinearEstimates(Projection, LinearScores):
    _anchor: tuple[Ints, LeastSquares] | None = None

    def __init__(
        self, design: Design, deleted: Ints = NONE, anchor: tuple[Ints, LeastSquares] | None = None
    ) -> None:
        """`anchor` is a fresh factorization and the rows it lacks.

        Downdates start there, so errors do not add up.
        """
        super().__init__(design, deleted)
        self.kind = "linear" if design.weights is None else "weighted linear"
        solved = None if anchor is None else self._downdate(*anchor)
        if solved is None or anchor is None:
            solved = self._factorize(self.sample.rows)
            anchor = (deleted, solved)
        self._least_squares, self._anchor = solved, anchor

    def _downdate(self, lacking: Ints, fresh: LeastSquares) -> LeastSquares | None:
        design = self.design
        rows = np.setdiff1d(self.deleted, lacking, assume_unique=True) if len(lacking) else self.deleted
        if len(rows) > self.sample.size:
            return None
        target = design.response[rows] - (0.0 if design.offset is None else design.offset[rows])
        weights = None if design.weights is None else design.weights[rows]
        return fresh.downdate(design.matrix[rows], target, weights)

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
        return self._score_factors(*self._anchor)

    def _score_factors(self, lacking: Ints, fresh: LeastSquares) -> ScoreFactors:
        solved, rank = self.least_squares, self.rank
        triangle = np.zeros((rank + 1, rank + 1))
        triangle[:rank, :rank], triangle[:, rank] = fresh.triangle, [*fresh.effects, np.sqrt(fresh.rss)]
        basis = lapack.dtrtri(solved.triangle)[0]
        slopes = lapack.dtrtrs(solved.triangle, solved.effects)[0]
        return ScoreFactors(
            self._columns, basis, np.append(-slopes, 1.0), Anchor(triangle, lacking, self._kept)
        )

    def _columns(self, rows: Ints | slice) -> Floats:
        """Those rows of [X y] as they are factorized, column by row."""
        design, solved = self.design, self.least_squares
        target = design.response[rows] - (0.0 if design.offset is None else design.offset[rows])
        given, order = design.matrix.T[:, rows], solved.order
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
    def response_residuals(self) -> Floats:
        if self.rss == 0:
            return np.zeros(self.sample.size)
        return self.sample.take(self.least_squares.residuals(self.design.matrix, self.design.target))

    @by_case
    def linear_predictor(self) -> Floats:
        return self.sample.response - self.response_residuals if self.rss == 0 else self.predictor_of(self)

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
