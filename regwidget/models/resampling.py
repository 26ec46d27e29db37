"""One bootstrap sample's estimates. What draws it is small enough to go to another process."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.models.bootstrap import Draw
from regwidget.models.design import Design
from regwidget.models.fit import Fit
from regwidget.models.kinds import fit_design
from regwidget.models.mixed.linear import LinearMixedFit
from regwidget.models.reweighted.fit import ReweightedFit
from regwidget.models.reweighted.variance import Estimator
from regwidget.models.table import Table
from regwidget.numerics.least_squares import blocks


def draw_of(fit: Fit, kind: str) -> tuple[Draw, int]:
    """With a rough count of the operations in one draw."""
    cells = fit.size * (fit.rank + 1)
    if not fit.traits.least_squares:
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
    estimator: Estimator | None
    members: list[Ints] | None

    @classmethod
    def of(cls, fit: Fit) -> _Refit:
        rows = fit.take(np.arange(len(fit.design.cases)))
        design = (fit.given_design if isinstance(fit, ReweightedFit) else fit.design).take(rows)
        # The user's table, namespace and result stay behind.
        old = design.specification
        settings = {key: value for key, value in old.settings.items() if key != "result"}
        table = Table(pd.DataFrame({"case": np.arange(len(old.table))}))
        bare = replace(old, table=table, errors=None, settings=settings)
        members = None
        if design.groups is not None:
            order = np.argsort(design.groups, kind="stable")
            members = np.split(order, np.flatnonzero(np.diff(design.groups[order])) + 1)
            if isinstance(fit, LinearMixedFit) and old.correlation is not None:
                design = replace(design, time=fit.take(fit.timeline.time))
        estimator = fit.estimator.take(rows) if isinstance(fit, ReweightedFit) else None
        return cls(replace(design, specification=bare, encode=_no_coding), estimator, members)

    def __call__(self, random: np.random.Generator) -> Floats:
        rows, changes = self._drawn(random)
        design = replace(self.design.take(rows), **changes)
        try:
            fit = (
                fit_design(design)
                if self.estimator is None
                else ReweightedFit(design, self.estimator.take(rows))
            )
        except (RegwidgetError, np.linalg.LinAlgError):
            return np.full(len(design.names), np.nan)
        return fit.estimates

    def _drawn(self, random: np.random.Generator) -> tuple[Ints, dict[str, Any]]:
        size, frequencies = len(self.design.cases), self.design.frequencies
        if self.members is not None:
            drawn = [
                self.members[group] for group in random.integers(len(self.members), size=len(self.members))
            ]
            groups = np.repeat(np.arange(len(drawn)), [len(rows) for rows in drawn])
            return np.concatenate(drawn), {"groups": groups, "group_labels": pd.RangeIndex(len(drawn))}
        if frequencies is not None:
            counts = random.multinomial(round(frequencies.sum()), frequencies / frequencies.sum())
            return np.flatnonzero(counts), {"frequencies": counts[counts > 0].astype(float)}
        return np.sort(random.integers(size, size=size)), {}


def _no_coding(rows: object) -> NoReturn:
    raise NotApplicable("A bootstrap sample's fit cannot predict.")
