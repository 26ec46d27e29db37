"""The likelihood of a linear mixed model with several grouping factors, profiled down to Λ.

With C = [X y] and U = (I + A'A)⁻¹A'C, C'V⁻¹C = (C - AU)'(C - AU) + U'U, and det V = det(I + A'A). Both parts
are positive, so nothing cancels.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.estimators.mixed.components import VarianceComponents
from regwidget.estimators.mixed.effects import Effects
from regwidget.estimators.mixed.elimination import Factorization
from regwidget.estimators.mixed.objective import Objective


class _Solved(NamedTuple):
    point: Floats
    loaded: Floats
    information: Factorization
    modes: Floats
    errors: Floats
    products: Floats


@dataclass(eq=False)
class CrossedLikelihood(Objective):
    columns: Floats
    """[Z X y], each part in a well conditioned basis, and weighted."""
    effects: Effects
    components: VarianceComponents
    reml: bool
    _last: _Solved | None = field(default=None, init=False)
    mixing = None
    """[X y] is never rebased, as that of `MixedLikelihood` can be."""

    def _solved(self, point: Floats) -> _Solved:
        """The last is kept, since a step's end is evaluated again for its gradient."""
        if (last := self._last) is None or not np.array_equal(last.point, point):
            random, fixed = np.hsplit(self.columns, [len(self.components.names)])
            loaded = random @ self.components.factors(point[None])[0]
            information = self.effects.information(loaded)
            modes, errors = self.effects.regression(information, loaded, fixed)
            products = errors.T @ errors + modes.T @ modes
            last = self._last = _Solved(point.copy(), loaded, information, modes, errors, products)
        return last

    def forget(self) -> None:
        self._last = None

    def products(self, points: Floats, _: Ints | None = None) -> tuple[Floats, Floats]:
        """[X y]'V⁻¹[X y] and log det V, at each point."""
        found = [(each.products, each.information.log_determinant) for each in map(self._solved, points)]
        self.forget()
        return np.array([each[0] for each in found]), np.array([each[1] for each in found])

    def evaluate(self, point: Floats, *, gradient: bool = False) -> tuple[float, Floats]:
        """As `MixedLikelihood.deviance`."""
        try:
            _, loaded, information, modes, errors, products = self._solved(point)
            lower = np.linalg.cholesky(products)
        except np.linalg.LinAlgError:
            return np.nan, np.full(len(point), np.nan)
        rank = len(lower) - 1
        powers = np.r_[np.full(rank, float(self.reml)), len(errors) - rank * self.reml]
        value = information.log_determinant + 2 * float(powers @ np.log(np.diag(lower)))
        if not gradient:
            return value, np.full(len(point), np.nan)
        inverse = np.linalg.inv(lower)
        pulls = modes @ (inverse.T * powers) @ inverse
        by_row = self.effects.solved(information, loaded)
        for column, places in enumerate(self.effects.places.T):
            by_row[:, column] -= np.einsum("ij,ij->i", errors, pulls[places])
        return value, self.components.gradient(point, 2 * self.columns[:, : loaded.shape[1]].T @ by_row)
