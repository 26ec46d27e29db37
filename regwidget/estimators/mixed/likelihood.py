"""The likelihood of a linear mixed model with one grouping factor, profiled down to Λ and ρ."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.estimators.gls.autoregressive import Autoregressive
from regwidget.estimators.gls.lags import Decay, Lags
from regwidget.estimators.mixed.blocks import Groups
from regwidget.estimators.mixed.components import VarianceComponents
from regwidget.estimators.mixed.reduction import Reduction
from regwidget.numerics.minima import log_diagonals


class GroupedLikelihood(ABC):
    """A point is Λ's parameters, then ρ's if the errors are serial. Each may have a group `dropped`."""

    components: VarianceComponents
    reml: bool
    sizes: Ints
    """Of the groups."""
    rank: int
    serial: tuple[Lags, Decay] | None
    mixing: Floats | None
    """What `rebase` has multiplied [X y] by. It is unit upper triangular, so the deviance is the same."""

    @property
    def size(self) -> int:
        return int(self.sizes.sum())

    @abstractmethod
    def products(self, points: Floats, dropped: Ints | None = None) -> tuple[Floats, Floats]:
        """[X y]'V⁻¹[X y] and log det V, at each point."""

    def rebase(self, point: Floats) -> bool:
        return False

    def divisors(self, dropped: Ints | None) -> Ints | int:
        """What the residual sum of squares is divided by: n - p for REML, else n."""
        return self.size - (0 if dropped is None else self.sizes[dropped]) - self.rank * self.reml

    def deviance(self, points: Floats, dropped: Ints | None = None) -> Floats:
        """-2 log likelihood, less a constant: log det V + divisor × log RSS (+ log det X'V⁻¹X for REML)."""
        products, logs = self.products(points, dropped)
        pivots = log_diagonals(products)
        restriction = self.reml * pivots[:, :-1].sum(axis=1)
        return np.asarray(logs + self.divisors(dropped) * pivots[:, -1] + restriction)


@dataclass(eq=False)
class ReducedLikelihood(GroupedLikelihood):
    """With independent errors the cases are needed no more, once their groups are reduced."""

    reduction: Reduction
    sizes: Ints
    components: VarianceComponents
    reml: bool
    mixing: Floats | None
    serial = None

    def __post_init__(self) -> None:
        self.rank = len(self.reduction.within) - 1

    def products(self, points: Floats, dropped: Ints | None = None) -> tuple[Floats, Floats]:
        return self.reduction.products(self.components.factors(points), dropped)


@dataclass(eq=False)
class MixedLikelihood(GroupedLikelihood):
    """It can be pickled."""

    columns: Floats
    """[Z X y], each part in a well conditioned basis, and weighted."""
    groups: Groups
    components: VarianceComponents
    reml: bool
    serial: tuple[Lags, Decay] | None
    mixing: Floats | None = None
    _independent: Reduction | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.sizes, self.rank = self.groups.sizes, self.columns.shape[1] - len(self.components.names) - 1

    def reduction(self, x: float | None = None) -> Reduction:
        if self._independent is not None:
            return self._independent
        q, groups, columns = len(self.components.names), self.groups, self.columns
        if self.mixing is not None:
            columns = np.column_stack([columns[:, :q], columns[:, q:] @ self.mixing])
        if self.serial is None or x is None:
            self._independent = Reduction.of(groups, columns.copy(), q, np.zeros(groups.count))
            return self._independent
        errors = Autoregressive(*self.serial, x, None, None)
        return Reduction.of(groups, errors.whiten(columns), q, groups.sums(np.log(errors.fresh)))

    def rebase(self, point: Floats) -> bool:
        """Make the columns orthogonal at this point if they are far from it, as when the groups differ far
        more than their cases do and least squares is a poor guide. Returns whether they were.
        """
        for done in range(4):
            products = self.products(point[None])[0][0]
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

    def products(self, points: Floats, dropped: Ints | None = None) -> tuple[Floats, Floats]:
        factors = self.components.factors(points)
        if self.serial is None:
            return self.reduction().products(factors, dropped)
        products, logs = np.empty((len(points), self.rank + 1, self.rank + 1)), np.empty(len(points))
        for x in np.unique(points[:, -1]):
            same = points[:, -1] == x
            lost = None if dropped is None else dropped[same]
            products[same], logs[same] = self.reduction(x).products(factors[same], lost)
        return products, logs
