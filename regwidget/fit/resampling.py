"""The estimates of bootstrap samples. What draws one is small enough to go to another process."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.design import Design, Sample
from regwidget.design.design import GroupingFactor
from regwidget.design.nesting import is_nested, outermost_factor, random_factors
from regwidget.errors import NotApplicable, listing
from regwidget.fit.estimator import estimator_of, fit_design
from regwidget.fit.fit import Fit
from regwidget.fit.portable import portable_design
from regwidget.fit.projection import Projection
from regwidget.numerics.batches import Batch
from regwidget.numerics.failures import attempted
from regwidget.numerics.least_squares import blocks
from regwidget.numerics.threads import one_thread

Draw = Callable[[np.random.Generator], Floats]
Factor = TypeVar("Factor", bound=GroupingFactor)


def resampled_factor(design: Design) -> GroupingFactor:
    """The random factor whose groups a bootstrap draws."""
    if (factor := outermost_factor(design)) is None:
        raise nothing_to_resample(one.name for one in random_factors(design))
    return factor


def nothing_to_resample(factors: Iterable[str]) -> NotApplicable:
    return NotApplicable(
        f"No groups of this model are independent of each other, as none of {listing(list(factors))} holds "
        "the others whole. So a bootstrap has nothing to resample. Use the model's own errors, "
        "remedy.robust_errors('classical')."
    )


def resamples(label: str, draw: Draw, samples: int, seed: int, per_task: int) -> Batch[range, Floats]:
    """Each sample has a stream of its own, so it does not matter which process draws it."""
    size = min(max(per_task, 1), 100)
    tasks = [range(samples)[at : at + size] for at in range(0, samples, size)]
    return Batch(label, partial(_drawn, draw, seed), tasks)


def _drawn(draw: Draw, seed: int, numbers: range) -> Floats:
    with one_thread(), np.errstate(all="ignore"):
        return np.array([draw(np.random.default_rng([seed, number])) for number in numbers])


def bootstrap_batch(
    fit: Fit, kind: str, samples: int, seed: int, clusters: Ints | None = None
) -> Batch[range, Floats]:
    """`clusters` has a code for each case, if those are to be drawn whole."""
    cost = fit.sample.size * (fit.rank + 1)  # a rough count of the operations in one draw
    draw: Draw
    # Absorbed effects are estimated again from each sample of cases, and a fixed basis would hold them.
    if not (isinstance(fit, Projection) and fit.traits.least_squares) or (
        fit.design.absorbed and kind == "cases"
    ):
        draw, cost = _Refit.of(fit, clusters), 20 * cost + 200_000
    elif kind == "cases":
        columns = np.ascontiguousarray(np.column_stack([fit.whiten(fit.basis), fit.pearson]))
        draw = partial(_linear_cases, columns, fit.least_squares.root, clusters)
    else:
        free, basis = fit.hat < 1, np.asfortranarray(fit.whiten(fit.basis))
        modified = fit.pearson[free] / np.sqrt(1 - fit.hat[free])
        draw = partial(_linear_residuals, basis, modified - modified.mean(), fit.least_squares.root)
    return resamples("Bootstrap", draw, samples, seed, 2_000_000 // cost)


def _linear_cases(
    columns: Floats, root: Floats, clusters: Ints | None, random: np.random.Generator
) -> Floats:
    """b* - b = R⁻¹ (Q'CQ)⁻¹ Q'Cr from [Q r], with C the times that each case is drawn. Q'CQ is near I."""
    # Dask can deliver an array at an odd address, where NumPy's product rounds in another way.
    columns = np.require(columns, requirements="A")
    size, width = columns.shape
    units = size if clusters is None else int(clusters.max()) + 1
    counts = np.bincount(random.integers(units, size=units), minlength=units)
    counts = counts if clusters is None else counts[clusters]
    products = np.zeros((width, width))
    for block in blocks(size, width):
        products += columns[block].T @ (columns[block] * counts[block, None])
    factor, step, failed = lapack.dposv(products[:-1, :-1], products[:-1, -1])
    return np.full(len(root), np.nan) if failed or np.diag(factor).min() < 1e-6 else np.asarray(root @ step)


def _linear_residuals(basis: Floats, residuals: Floats, root: Floats, random: np.random.Generator) -> Floats:
    """b* - b = R⁻¹ Q'r*, with r* drawn from the centred r / √(1 - h)."""
    return np.asarray(root @ (basis.T @ residuals[random.integers(len(residuals), size=len(basis))]))


@dataclass(frozen=True, eq=False)
class _Refit:
    """The fit again, with all that it estimates, to cases or groups that are drawn with replacement."""

    design: Design
    members: list[Ints] | None
    nested: frozenset[str] = frozenset()
    """The grouping factors that lie within what is drawn."""

    @classmethod
    def of(cls, fit: Fit, clusters: Ints | None) -> _Refit:
        design = Sample(estimator_of(fit.design.specification).design_of(fit), fit.deleted).as_design()
        members, nested = None, frozenset[str]()
        codes = resampled_factor(design).codes if clusters is None and design.random else clusters
        if codes is not None:
            nested = frozenset(one.name for one in design.grouping_factors if is_nested(one.codes, codes))
            if cut := [one.name for one in random_factors(design) if one.name not in nested]:
                raise NotApplicable(
                    f"The groups of {cut[0]} cut across the clusters, so a bootstrap of clusters would break "
                    "them up. Use the model's own errors, remedy.robust_errors('classical')."
                )
            order = np.argsort(codes, kind="stable")
            members = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        return cls(portable_design(design, vcov=None), members, nested)

    def __call__(self, random: np.random.Generator) -> Floats:
        return attempted(lambda: fit_design(self._design(random)).estimates, len(self.design.names))

    def _design(self, random: np.random.Generator) -> Design:
        size, frequencies, members = len(self.design.cases), self.design.frequencies, self.members
        if members is not None:
            drawn = [members[group] for group in random.integers(len(members), size=len(members))]
            design = self.design.take(np.concatenate(drawn))
            draws = np.repeat(np.arange(len(drawn)), [len(rows) for rows in drawn])
            return replace(
                design, random=self._apart(design.random, draws), absorbed=self._apart(design.absorbed, draws)
            )
        if frequencies is not None:
            counts = random.multinomial(round(frequencies.sum()), frequencies / frequencies.sum())
            rows = np.flatnonzero(counts)
            return replace(self.design.take(rows), frequencies=counts[rows].astype(float))
        return self.design.take(np.sort(random.integers(size, size=size)))

    def _apart(self, factors: tuple[Factor, ...], draws: Ints) -> tuple[Factor, ...]:
        """A group that is drawn twice becomes two groups."""

        def relabelled(factor: Factor) -> Factor:
            pairs, codes = np.unique(draws * len(factor.labels) + factor.codes, return_inverse=True)
            return replace(factor, codes=codes, labels=pd.RangeIndex(len(pairs)))

        return tuple(relabelled(factor) if factor.name in self.nested else factor for factor in factors)
