"""The likelihood of P(Y ≤ k) = F(v'τₖ - u'γ - offset), where v is 1 unless slopes differ by threshold."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, pairwise

import numpy as np

from regwidget.arrays import Floats, Ints, order_by_code
from regwidget.estimators.ordinal.latent import Latent
from regwidget.numerics.newton import Derivatives


class CumulativeLikelihood:
    """The parameters are each threshold's τ in turn, and then γ. `codes` are from 0, and none is unused."""

    def __init__(
        self, latent: Latent, codes: Ints, varying: Floats, shared: Floats, offset: Floats, counts: Floats
    ) -> None:
        self._latent, self._order = latent, order_by_code(codes)
        self._columns = np.vstack([varying.T, -shared.T]).take(self._order, axis=1).T
        """By column, so that each is weighted in one sweep."""
        self._offset, self._counts = offset[self._order], counts[self._order]
        self._rows = [slice(*ends) for ends in pairwise(np.r_[0, np.cumsum(np.bincount(codes))])]
        """Each category's, once they are sorted."""
        thresholds, width = len(self._rows) - 1, varying.shape[1]
        self.count = thresholds * width + shared.shape[1]
        slopes = np.arange(thresholds * width, self.count)
        self._places = [np.r_[k * width : (k + 1) * width, slopes] for k in range(thresholds)]

    def _sides(self) -> Iterator[tuple[Ints, slice, slice]]:
        """Each threshold's parameters, and the rows of the categories just below it and just above."""
        return zip(self._places, self._rows, self._rows[1:], strict=False)

    def _ends(self, point: Floats) -> tuple[Floats, Floats]:
        lower, upper = np.full(len(self._order), -np.inf), np.full(len(self._order), np.inf)
        for places, below, above in self._sides():
            upper[below], lower[above] = (self._columns[rows] @ point[places] for rows in (below, above))
        return lower - self._offset, upper - self._offset

    def __call__(self, point: Floats) -> Derivatives:
        ends, counts, columns = self._ends(point), self._counts, self._columns
        found, curvatures = self._latent.derivatives(*ends, slice(self._rows[0].stop, self._rows[-1].start))
        upper, both, lower = (counts * part for part in curvatures)
        gradient, information = np.zeros(self.count), np.zeros((self.count, self.count))
        for places, below, above in self._sides():
            rows = slice(below.start, above.stop)
            slopes = counts[rows] * np.concatenate([found.upper[below], found.lower[above]])
            gradient[places] += slopes @ columns[rows]
            self._add(information, places, places, rows, np.concatenate([upper[below], lower[above]]))
        for (first, second), rows in zip(pairwise(self._places), self._rows[1:], strict=False):
            self._add(information, first, second, rows, both[rows])
        return Derivatives(float(counts @ found.log_probability), gradient, information)

    def _add(self, total: Floats, first: Ints, second: Ints, rows: slice, weights: Floats) -> None:
        block = (self._columns[rows].T * weights) @ self._columns[rows]
        total[first[:, None], second] += block
        if first is not second:
            total[second[:, None], first] += block

    def expected_information(self, point: Floats, factors: Floats) -> Floats:
        """With each case's times its factor. The thresholds must be in order."""
        counts, every = self._counts * factors[self._order], slice(None)
        endless = np.full(len(counts), np.inf)
        cuts = [-endless, *(self._columns @ point[places] - self._offset for places in self._places), endless]
        information = np.zeros((self.count, self.count))
        for code, ends in enumerate(pairwise(cuts)):
            found = self._latent.interval(*ends)
            sides = [(code - 1, found.lower), (code, found.upper)]
            sides = [(k, np.nan_to_num(slope)) for k, slope in sides if 0 <= k < len(self._places)]
            for (first, one), (second, other) in combinations_with_replacement(sides, 2):
                weights = counts * np.exp(found.log_probability) * one * other
                self._add(information, self._places[first], self._places[second], every, weights)
        return information

    def scores(self, point: Floats) -> Floats:
        """Case by parameter."""
        found, scores = self._latent.interval(*self._ends(point)), np.zeros((len(self._order), self.count))
        for places, below, above in self._sides():
            for rows, slopes in ((below, found.upper), (above, found.lower)):
                scores[self._order[rows, None], places] += (
                    self._columns[rows].T * (self._counts * slopes)[rows]
                ).T
        return scores
