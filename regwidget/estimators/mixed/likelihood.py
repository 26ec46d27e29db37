"""The likelihood of a linear mixed model, profiled down to Λ and ρ (Pinheiro and Bates 2000, section 2.2).

Each group is reduced once to a few numbers. With Z = QR and C = Q'[X y] in that group,
[X y]'V⁻¹[X y] = (the products of what Z leaves of [X y]) + C'(I + RΛΛ'R')⁻¹C. Both parts are positive, so
nothing cancels however much the groups differ, and deleting a group leaves out its terms.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.estimators.gls.autoregressive import Autoregressive
from regwidget.estimators.gls.covariance import scaled
from regwidget.estimators.gls.lags import Decay, Lags
from regwidget.estimators.mixed.blocks import Groups
from regwidget.estimators.mixed.components import VarianceComponents
from regwidget.numerics.minima import log_diagonals

_CELLS = 100_000  # of one evaluation's largest array, to keep it in the processor's cache
NO_GROUP = -1


class Reduction:
    """R and C of each group, with the groups along the last axis."""

    def __init__(self, groups: Groups, white: Floats, q: int, log_determinants: Floats) -> None:
        """`white` is [Z X y], whitened, and is overwritten. `log_determinants` are by group."""
        self._groups, self._log_determinants = groups, log_determinants
        upper = np.zeros((q, white.shape[1], groups.count))
        before = groups.sums(white[:, :q] ** 2)
        for place in range(q):
            squares = groups.sums(white[:, place] ** 2)
            inverse = np.where(squares > 1e-20 * before[:, place], squares, np.inf) ** -0.5
            unit = white[:, place] * inverse[groups.codes]
            along = groups.sums(scaled(white[:, place:], unit))
            white[:, place:] -= scaled(along[groups.codes], unit)
            upper[place, place:] = along.T
        self._random, self._between, self._rest = upper[:, :q], upper[:, q:], white[:, q:]
        self._within = self._rest.T @ self._rest
        self._lacking = {NO_GROUP: self._within}

    def _within_without(self, code: int) -> Floats:
        if code not in self._lacking:
            rows = self._rest[self._groups.members(code)]
            self._lacking[code] = self._within - rows.T @ rows
        return self._lacking[code]

    def forget(self) -> None:
        self._lacking = {NO_GROUP: self._within}

    def products(self, factors: Floats, dropped: Ints) -> tuple[Floats, Floats]:
        """[X y]'V⁻¹[X y] and log det V, for each Λ and the group that is dropped with it."""
        size = max(_CELLS // self._between.size, 1)
        batches = (slice(start, start + size) for start in range(0, len(factors), size))
        parts = [self._between_groups(factors[batch], dropped[batch]) for batch in batches]
        between, logs = (np.concatenate(each) for each in zip(*parts, strict=True))
        errors = self._log_determinants.sum() - np.where(dropped >= 0, self._log_determinants[dropped], 0)
        return between + np.array([self._within_without(code) for code in dropped.tolist()]), logs + errors

    def _between_groups(self, factors: Floats, dropped: Ints) -> tuple[Floats, Floats]:
        """Cholesky's steps written out, so that each runs along all points and groups at once."""
        q, width, count = self._between.shape
        loaded = [factors.swapaxes(1, 2) @ row for row in self._random]
        lower: dict[tuple[int, int], Floats] = {}
        solved = np.empty((len(factors), width, q, count))
        logs = np.zeros((len(factors), count))
        for i in range(q):
            rest = self._between[i]
            for j in range(i + 1):
                entry = np.einsum("bkg,bkg->bg", loaded[i], loaded[j])
                for k in range(j):
                    entry -= lower[i, k] * lower[j, k]
                if j < i:
                    lower[i, j] = entry * lower[j, j]
                    rest = rest - lower[i, j][:, None] * solved[:, :, j]
            pivot = 1 + np.maximum(entry, 0)
            lower[i, i] = 1 / np.sqrt(pivot)  # kept inverted, as it is only divided by
            np.multiply(rest, lower[i, i][:, None], out=solved[:, :, i])
            logs += np.log(pivot)
        points = np.flatnonzero(dropped >= 0)
        solved[points, :, :, dropped[points]], logs[points, dropped[points]] = 0.0, 0.0
        flat = solved.reshape(len(factors), width, -1)
        return flat @ flat.swapaxes(1, 2), logs.sum(axis=1)


@dataclass(eq=False)
class MixedLikelihood:
    """A point is Λ's parameters, then ρ's if the errors are serial. It can be pickled."""

    columns: Floats
    """[Z X y], each part in a well conditioned basis, and weighted."""
    groups: Groups
    components: VarianceComponents
    reml: bool
    serial: tuple[Lags, Decay] | None
    _independent: Reduction | None = field(default=None, init=False)
    mixing: Floats | None = field(default=None, init=False)
    """What `rebase` has multiplied [X y] by. It is unit upper triangular, so the deviance is the same."""

    @property
    def rank(self) -> int:
        return int(self.columns.shape[1]) - len(self.components.names) - 1

    def _reduction(self, x: float | None = None) -> Reduction:
        if self._independent is not None:
            return self._independent
        q, groups, columns = len(self.components.names), self.groups, self.columns
        if self.mixing is not None:
            columns = np.column_stack([columns[:, :q], columns[:, q:] @ self.mixing])
        if self.serial is None or x is None:
            self._independent = Reduction(groups, columns.copy(), q, np.zeros(groups.count))
            return self._independent
        errors = Autoregressive(*self.serial, x, None, None)
        return Reduction(groups, errors.whiten(columns), q, groups.sums(np.log(errors.fresh)))

    def rebase(self, point: Floats) -> bool:
        """Make the columns orthogonal at this point if they are far from it, as when the groups differ far
        more than their cases do and least squares is a poor guide. Returns whether they were.
        """
        for done in range(4):
            products = self.products(point[None], np.array([NO_GROUP]))[0][0]
            squares = np.diag(products)
            lower, failed = lapack.dpotrf(products + np.diag(1e-12 * squares), lower=True)
            if failed or not (np.diag(lower) ** 2 < 1e-2 * squares).any():
                return done > 0
            step = lapack.dtrtri(lower / np.diag(lower), lower=True)[0].T
            self.mixing, self._independent = step if self.mixing is None else self.mixing @ step, None
        return True

    def forget(self) -> None:
        """Drop what was kept for the groups deleted so far."""
        if self._independent is not None:
            self._independent.forget()

    def products(self, points: Floats, dropped: Ints) -> tuple[Floats, Floats]:
        factors = self.components.factors(points)
        if self.serial is None:
            return self._reduction().products(factors, dropped)
        products, logs = np.empty((len(points), self.rank + 1, self.rank + 1)), np.empty(len(points))
        for x in np.unique(points[:, -1]):
            same = points[:, -1] == x
            products[same], logs[same] = self._reduction(x).products(factors[same], dropped[same])
        return products, logs

    def divisors(self, dropped: Ints) -> Ints:
        """What the residual sum of squares is divided by: n - p for REML, else n."""
        lost = np.where(dropped >= 0, self.groups.sizes[dropped], 0)
        return np.asarray(len(self.columns) - lost - self.rank * self.reml)

    def deviance(self, points: Floats, dropped: Ints) -> Floats:
        """-2 log likelihood, less a constant: log det V + divisor × log RSS (+ log det X'V⁻¹X for REML)."""
        products, logs = self.products(points, dropped)
        pivots = log_diagonals(products)
        restriction = self.reml * pivots[:, :-1].sum(axis=1)
        return np.asarray(logs + self.divisors(dropped) * pivots[:, -1] + restriction)
