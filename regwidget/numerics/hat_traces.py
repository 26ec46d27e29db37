"""Traces of the hat matrix H of some factors' dummies, by which tests allow for fitting them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regwidget.arrays import Floats
from regwidget.numerics.schur import BLOCK_CELLS


@dataclass(frozen=True, eq=False)
class HatTraces:
    """H = D (diag(`own`) + FF') D'. Matrices by case are whitened, and may be sparse."""

    dummies: Any
    """D: sparse and whitened, case by level."""
    own: Floats
    """1 / weight for the levels of the largest factor, and zero for the others."""
    root: Floats
    """F, which is the other factors' part."""
    is_exact: bool
    """Otherwise the columns of F are random, and FF' is right on average."""

    def explained(self, columns: Any) -> float:
        """tr M'HM: the sum of squares that the dummies explain of the columns M."""
        totals = (self.dummies.T @ columns).T
        total = float(np.sum((totals * totals) @ self.own))
        step = BLOCK_CELLS // max(self.root.shape[1], 1)
        totals = totals if isinstance(totals, np.ndarray) else totals.tocsr()
        for start in range(0, totals.shape[0] if self.root.size else 0, step):
            total += float(np.sum((totals[start : start + step] @ self.root) ** 2))
        return total

    def squared(self, matrix: Any) -> float:
        """tr HAHA, for a sparse and symmetric A."""
        levels = self.dummies.T @ matrix @ self.dummies
        product = levels @ self.root
        inner = self.root.T @ product
        if not self.is_exact:  # A random column goes with itself, and so only pairs of them count.
            inner = (inner - np.diag(np.diag(inner))) / np.sqrt(1 - 1 / len(inner))
        first = self.own @ ((levels * levels) @ self.own)
        return float(first + 2 * self.own @ np.sum(product**2, axis=1) + np.sum(inner**2))
