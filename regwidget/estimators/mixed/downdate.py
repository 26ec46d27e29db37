"""Deleting cases from a linear mixed model with one factor, which needs only the groups that lose them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.errors import RegwidgetError
from regwidget.estimators.gls.covariance import scaled
from regwidget.estimators.mixed.likelihood import ReducedLikelihood
from regwidget.estimators.mixed.maximization import Maximum, maximum
from regwidget.numerics.least_squares import LeastSquares
from regwidget.numerics.threads import one_thread

_MOST_CHANGE = 1e2  # a downdate loses about as many digits as this has zeros
_MOST_CONDITION = 1e6


@dataclass(frozen=True, eq=False)
class Anchor:
    """A fit from the cases themselves. Downdates start there, so errors do not add up."""

    deleted: Ints
    likelihood: ReducedLikelihood
    ordinary: LeastSquares
    """The least squares fit, in whose basis the likelihood works."""
    products: Floats
    """[X y]'V⁻¹[X y] at the estimates."""

    def without(
        self, design: Design, deleted: Ints, start: Maximum
    ) -> tuple[ReducedLikelihood, Maximum] | None:
        """The refit, or None where only a fresh basis would be accurate or could say what is wrong."""
        left, lost = len(design.cases) - len(deleted), len(deleted) - len(self.deleted)
        if left < max(lost, self.ordinary.rank + 3) or self.ordinary.condition > _MOST_CONDITION:
            return None
        with one_thread():
            likelihood = self.reduced(design, deleted)
            if not self._is_accurate(likelihood, start.point):
                return None
            try:
                found = maximum(likelihood, start, thorough=True)
            except RegwidgetError:
                return None
            return (likelihood, found) if self._is_accurate(likelihood, found.point) else None

    def reduced(self, design: Design, deleted: Ints) -> ReducedLikelihood:
        """The likelihood without those rows, which include the anchor's own."""
        if len(deleted) == len(self.deleted):
            return self.likelihood
        rows = np.setdiff1d(deleted, self.deleted, assume_unique=True) if len(self.deleted) else deleted
        whole, ordinary, codes = self.likelihood, self.ordinary, design.random[0].codes
        lost = np.bincount(codes[rows], minlength=len(whole.sizes))
        is_needed = (lost > 0).take(codes)
        is_needed[deleted] = False
        needed = np.r_[rows, np.flatnonzero(is_needed)]
        matrix = design.matrix[needed]
        target = design.response[needed] - (0.0 if design.offset is None else design.offset[needed])
        residuals = ordinary.residuals(matrix, target) / np.sqrt(ordinary.rss)
        fixed = np.column_stack([ordinary.basis(matrix), residuals])
        terms = zip(whole.components.terms, design.random, strict=True)
        white = np.hstack(
            [
                *(term.columns(random.matrix[needed]) for term, random in terms),
                fixed if whole.mixing is None else fixed @ whole.mixing,
            ]
        )
        white = white if design.weights is None else scaled(white, np.sqrt(design.weights[needed]))
        reduction = whole.reduction.without(codes[needed], np.ascontiguousarray(white), len(rows))
        return replace(whole, reduction=reduction, sizes=whole.sizes - lost)

    def _is_accurate(self, likelihood: ReducedLikelihood, point: Floats) -> bool:
        """No combination of [X y] has lost most of its size, or gained much."""
        inverse = np.linalg.inv(np.linalg.cholesky(self.products))
        ratios = np.linalg.eigvalsh(inverse @ likelihood.products(point[None])[0][0] @ inverse.T)
        return bool(ratios[0] > 1 / _MOST_CHANGE and ratios[-1] < _MOST_CHANGE)


def generalized(ordinary: LeastSquares, products: Floats, mixing: Floats | None) -> LeastSquares | None:
    """Generalized least squares, from [X y]'V⁻¹[X y] in the basis of the `ordinary` fit, times `mixing`.

    With LL' those products, the triangle is L'R. None where only the whitened cases would be accurate.
    """
    lower = np.linalg.cholesky(products)
    if mixing is not None:
        lower = solve_triangular(mixing, lower, trans="T", check_finite=False)
    if not ordinary.condition * np.linalg.cond(lower) < _MOST_CONDITION:
        return None
    shrink, scale = lower[:-1, :-1].T, np.sqrt(ordinary.rss)
    effects, rss = shrink @ ordinary.effects + scale * lower[-1, :-1], ordinary.rss * lower[-1, -1] ** 2
    return replace(ordinary, triangle=shrink @ ordinary.triangle, effects=effects, rss=float(rss))
