"""The likelihood of a linear mixed model with several grouping factors, profiled down to Λ.

With C = [X y] and U = (I + A'A)⁻¹A'C, C'V⁻¹C = (C - AU)'(C - AU) + U'U, and det V = det(I + A'A). Both parts
are positive, so nothing cancels.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats
from regwidget.estimators.mixed.components import VarianceComponents
from regwidget.estimators.mixed.effects import Effects
from regwidget.estimators.mixed.elimination import Factorization
from regwidget.estimators.mixed.objective import Objective

_SAME = 1e-8
MANY_CASES = 5_000
"""With fewer, evaluations are cheap, and the likelihood is likelier to have several peaks."""


class _Solved(NamedTuple):
    point: Floats
    loaded: Floats
    information: Factorization
    modes: Floats
    errors: Floats
    products: Floats


class _Evaluation(NamedTuple):
    products: Floats
    logs: float
    deviance: float
    gradient: Floats


@dataclass(eq=False)
class CrossedLikelihood(Objective):
    columns: Floats
    """[Z X y], each part in a well conditioned basis, and weighted."""
    effects: Effects
    components: VarianceComponents
    reml: bool
    _last: _Solved | None = field(default=None, init=False)
    _known: dict[bytes, _Evaluation] = field(default_factory=dict, init=False)
    """The points whose gradients were taken."""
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
        """Drop all that grows with the cases."""
        self._last = None

    def nearest(self, point: Floats) -> Floats:
        """The last point evaluated, if it is as good as this one."""
        last = self._last
        return last.point if last is not None and np.abs(last.point - point).max() < _SAME else point

    def products(self, points: Floats) -> tuple[Floats, Floats]:
        """[X y]'V⁻¹[X y] and log det V, at each point."""
        found = [self._known.get(each.tobytes()) or self._evaluated(each, gradient=False) for each in points]
        self.forget()
        return np.array([each.products for each in found]), np.array([each.logs for each in found])

    def evaluate(self, point: Floats, *, gradient: bool = False) -> tuple[float, Floats]:
        """As `GroupedLikelihood.deviance`."""
        try:
            found = self._known.get(point.tobytes()) or self._evaluated(point, gradient=gradient)
        except np.linalg.LinAlgError:
            return np.nan, np.full(len(point), np.nan)
        return found.deviance, found.gradient

    def rough_hessian(self, point: Floats) -> Floats | None:
        """The average information (Gilmour, Thompson and Cullis 1995), with σ² profiled out.

        With e = V⁻¹(y - Xb), it is the products of the vectors Vₐe, given X and y.
        """
        if len(self.columns) < MANY_CASES:
            return None
        _, loaded, information, modes, errors, products = self._solved(point)
        effects, rank, random = self.effects, len(products) - 1, self.columns[:, : loaded.shape[1]]
        mix = np.linalg.solve(products, np.eye(rank + 1)[-1])
        own, pulls = modes @ mix, errors @ mix
        turned = (random @ turn for turn in self.components.turns(point))
        moves = [
            effects.spread(each, own) + effects.spread(loaded, effects.sums(each, pulls)) for each in turned
        ]
        their_modes, their_errors = effects.regression(information, loaded, np.column_stack(moves))
        across = errors.T @ their_errors + modes.T @ their_modes
        squares = their_errors.T @ their_errors + their_modes.T @ their_modes
        given = squares - across.T @ np.linalg.solve(products, across)
        return np.asarray(given * (len(errors) - rank * self.reml) / mix[-1])

    def _evaluated(self, point: Floats, *, gradient: bool) -> _Evaluation:
        _, loaded, information, modes, errors, products = self._solved(point)
        lower, logs = np.linalg.cholesky(products), information.log_determinant
        rank = len(lower) - 1
        powers = np.r_[np.full(rank, float(self.reml)), len(errors) - rank * self.reml]
        value = logs + 2 * float(powers @ np.log(np.diag(lower)))
        if not gradient:
            return _Evaluation(products, logs, value, np.full(len(point), np.nan))
        inverse = np.linalg.inv(lower)
        pulls = modes @ (inverse.T * powers) @ inverse
        by_row = self.effects.solved(information, loaded)
        for column, places in enumerate(self.effects.places.T):
            by_row[:, column] -= np.einsum("ij,ij->i", errors, pulls.take(places, axis=0))
        slopes = self.components.gradient(point, 2 * self.columns[:, : loaded.shape[1]].T @ by_row)
        self._known[point.tobytes()] = found = _Evaluation(products, logs, value, slopes)
        return found
