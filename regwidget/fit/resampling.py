"""One bootstrap sample's estimates. What draws it is small enough to go to another process."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.design import Design, Sample
from regwidget.errors import RegwidgetError
from regwidget.fit.estimator import estimator_of, fit_design
from regwidget.fit.fit import Fit
from regwidget.fit.portable import portable_design
from regwidget.fit.projection import Projection
from regwidget.numerics.least_squares import blocks

Draw = Callable[[np.random.Generator], Floats]


def draw_of(fit: Fit, kind: str) -> tuple[Draw, int]:
    """With a rough count of the operations in one draw."""
    cells = fit.sample.size * (fit.rank + 1)
    if not (isinstance(fit, Projection) and fit.traits.least_squares):
        return _Refit.of(fit), 20 * cells + 200_000
    root = fit.least_squares.root
    if kind == "cases":
        return _LinearCases(
            np.ascontiguousarray(np.column_stack([fit.whiten(fit.basis), fit.pearson])), root
        ), cells
    free = fit.hat < 1
    modified = fit.pearson[free] / np.sqrt(1 - fit.hat[free])
    return _LinearResiduals(np.asfortranarray(fit.whiten(fit.basis)), modified - modified.mean(), root), cells


@dataclass(frozen=True, eq=False)
class _LinearCases:
    """b* - b = R⁻¹ (Q'CQ)⁻¹ Q'Cr, with C the times that each case is drawn. Q'CQ is near I."""

    columns: Floats
    """[Q r]."""
    root: Floats

    def __call__(self, random: np.random.Generator) -> Floats:
        size, width = self.columns.shape
        counts = np.bincount(random.integers(size, size=size), minlength=size)
        products = np.zeros((width, width))
        for block in blocks(size, width):
            products += self.columns[block].T @ (self.columns[block] * counts[block, None])
        factor, step, failed = lapack.dposv(products[:-1, :-1], products[:-1, -1])
        if failed or np.diag(factor).min() < 1e-6:
            return np.full(len(self.root), np.nan)
        return np.asarray(self.root @ step)


@dataclass(frozen=True, eq=False)
class _LinearResiduals:
    """b* - b = R⁻¹ Q'r*, with r* drawn from the centred r / √(1 - h)."""

    basis: Floats
    residuals: Floats
    root: Floats

    def __call__(self, random: np.random.Generator) -> Floats:
        drawn = self.residuals[random.integers(len(self.residuals), size=len(self.basis))]
        return np.asarray(self.root @ (self.basis.T @ drawn))


@dataclass(frozen=True, eq=False)
class _Refit:
    """The fit again, with all that it estimates, to cases or groups that are drawn with replacement."""

    design: Design
    members: list[Ints] | None

    @classmethod
    def of(cls, fit: Fit) -> _Refit:
        design = Sample(estimator_of(fit.design.specification).design_of(fit), fit.deleted).as_design()
        members = None
        if design.groups is not None:
            order = np.argsort(design.groups.codes, kind="stable")
            members = np.split(order, np.flatnonzero(np.diff(design.groups.codes[order])) + 1)
        return cls(portable_design(design, vcov=None), members)

    def __call__(self, random: np.random.Generator) -> Floats:
        try:
            return fit_design(self._drawn(random)).estimates
        except (RegwidgetError, np.linalg.LinAlgError):
            return np.full(len(self.design.names), np.nan)

    def _drawn(self, random: np.random.Generator) -> Design:
        size, frequencies = len(self.design.cases), self.design.frequencies
        if self.members is not None:
            drawn = [
                self.members[group] for group in random.integers(len(self.members), size=len(self.members))
            ]
            groups = np.repeat(np.arange(len(drawn)), [len(rows) for rows in drawn])
            design = self.design.take(np.concatenate(drawn))
            own, *others = design.random
            return replace(
                design, random=(replace(own, codes=groups, labels=pd.RangeIndex(len(drawn))), *others)
            )
        if frequencies is not None:
            counts = random.multinomial(round(frequencies.sum()), frequencies / frequencies.sum())
            return replace(
                self.design.take(np.flatnonzero(counts)), frequencies=counts[counts > 0].astype(float)
            )
        return self.design.take(np.sort(random.integers(size, size=size)))
