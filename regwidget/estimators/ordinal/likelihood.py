"""The likelihood of P(Y ≤ k) = F(v'τₖ - u'γ - offset), where v is 1 unless slopes differ by threshold."""

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.estimators.ordinal.latent import Latent
from regwidget.numerics.newton import Derivatives


class CumulativeLikelihood:
    """The parameters are each threshold's τ in turn, and then γ. `codes` are from 0, and none is unused."""

    def __init__(
        self, latent: Latent, codes: Ints, varying: Floats, shared: Floats, offset: Floats, counts: Floats
    ) -> None:
        self._latent, self._size = latent, len(codes)
        self._thresholds, width = int(codes.max()), varying.shape[1]
        self.count = self._thresholds * width + shared.shape[1]
        columns, slopes = np.column_stack([varying, -shared]), np.arange(self._thresholds * width, self.count)
        self._places = [np.r_[k * width : (k + 1) * width, slopes] for k in range(self._thresholds)]
        members = (np.flatnonzero(codes == code) for code in range(self._thresholds + 1))
        self._categories = [(rows, columns[rows], offset[rows], counts[rows]) for rows in members]

    def _ends(self, point: Floats, code: int) -> tuple[Floats, Floats]:
        _, columns, offset, _ = self._categories[code]
        endless = np.full(len(offset), np.inf)
        lower = columns @ point[self._places[code - 1]] - offset if code else -endless
        return lower, columns @ point[self._places[code]] - offset if code < self._thresholds else endless

    def __call__(self, point: Floats) -> Derivatives:
        value, gradient, information = 0.0, np.zeros(self.count), np.zeros((self.count, self.count))
        for code, (_, columns, _, counts) in enumerate(self._categories):
            ends = self._ends(point, code)
            found = self._latent.interval(*ends)
            above, both, below = self._latent.curvatures(*ends, found)
            value += float(counts @ found.log_probability)
            for threshold, slope, curvature in ((code, found.upper, above), (code - 1, found.lower, below)):
                if 0 <= threshold < self._thresholds:
                    places = self._places[threshold]
                    gradient[places] += (counts * slope) @ columns
                    information[places[:, None], places] += (columns.T * (counts * curvature)) @ columns
            if 0 < code < self._thresholds:
                lower, upper = self._places[code - 1 : code + 1]
                shared = (columns.T * (counts * both)) @ columns
                information[lower[:, None], upper] += shared
                information[upper[:, None], lower] += shared
        return Derivatives(value, gradient, information)

    def scores(self, point: Floats) -> Floats:
        """Case by parameter."""
        scores = np.zeros((self._size, self.count))
        for code, (rows, columns, _, counts) in enumerate(self._categories):
            found = self._latent.interval(*self._ends(point, code))
            for threshold, slope in ((code, found.upper), (code - 1, found.lower)):
                if 0 <= threshold < self._thresholds:
                    scores[rows[:, None], self._places[threshold]] += columns * (counts * slope)[:, None]
        return scores
