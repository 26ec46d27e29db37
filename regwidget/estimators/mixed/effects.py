"""The vector u of all random effects, and products with the sparse matrix A = ZΛ that multiplies it.

A is kept as `loaded`, with a column for each of a case's random coefficients. `Effects` knows their places.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design.design import RandomDesign
from regwidget.estimators.mixed.elimination import Elimination, Factorization

_REFINED_FROM = 1e4  # elimination loses about as many digits as the largest entry has


def columns_by_factor(terms: Sequence[RandomDesign]) -> dict[str, list[int]]:
    """Which columns of all terms, side by side, belong to each grouping factor."""
    columns: dict[str, list[int]] = {}
    for column, name in enumerate(term.name for term in terms for _ in term.names):
        columns.setdefault(name, []).append(column)
    return columns


class Effects:
    """u runs through the factors, from that with most groups, and within one from group to group."""

    def __init__(self, places: Ints, spans: dict[str, slice], source: tuple[Effects, Ints] | None = None):
        self.places = places
        """In u, case by random coefficient."""
        self.spans = spans
        """Each factor's part of u."""
        self.size = max(span.stop for span in spans.values())
        self._source = source
        self._pairs = list(combinations_with_replacement(range(places.shape[1]), 2))

    @classmethod
    def of(cls, terms: Sequence[RandomDesign]) -> Effects:
        columns, factors = columns_by_factor(terms), {term.name: term for term in terms}
        places = np.empty((len(terms[0].codes), sum(map(len, columns.values()))), dtype=np.intp, order="F")
        spans, start = {}, 0
        for factor in sorted(factors.values(), key=lambda factor: -len(factor.labels)):
            own = columns[factor.name]
            places[:, own] = start + len(own) * factor.codes.astype(np.intp)[:, None] + np.arange(len(own))
            spans[factor.name] = slice(start, start := start + len(own) * len(factor.labels))
        return cls(places, spans)

    def take(self, rows: Ints | None) -> Effects:
        """For some of the cases. They keep the plan of elimination, so a deletion needs no new one."""
        return self if rows is None else Effects(self.places.T.take(rows, axis=1).T, self.spans, (self, rows))

    def spread(self, loaded: Floats, effects: Floats) -> Floats:
        """Au, for a vector or a matrix."""
        total = (effects[self.places[:, 0]].T * loaded[:, 0]).T
        for column in range(1, loaded.shape[1]):
            total += (effects[self.places[:, column]].T * loaded[:, column]).T
        return np.asarray(total)

    def sums(self, loaded: Floats, values: Floats) -> Floats:
        """A'v, for a vector or a matrix."""
        if values.ndim > 1:
            return np.asarray(self._multipliers(loaded)[1] @ values)
        pairs = zip(self.places.T, loaded.T, strict=True)
        return np.asarray(sum(np.bincount(places, column * values, self.size) for places, column in pairs))

    def matrix(self, loaded: Floats) -> Any:
        from scipy.sparse import csr_array

        starts = np.arange(0, loaded.size + 1, loaded.shape[1])
        return csr_array((loaded.ravel(), self.places.ravel(), starts), shape=(len(loaded), self.size))

    @cached_property
    def _forms(self) -> tuple[Any, Any]:
        return (ones := self.matrix(np.ones(self.places.shape))), ones.T

    def _multipliers(self, loaded: Floats) -> tuple[Any, Any]:
        """A and A', for dense products only: they share their indices, since SciPy's checks are slow."""
        forward, back = map(copy, self._forms)
        forward.data = back.data = loaded.ravel()
        return forward, back

    @cached_property
    def _pattern(self) -> Any:
        from scipy.sparse import csr_array, identity

        ones = self.matrix(np.ones(self.places.shape))
        return csr_array(ones.T @ ones + identity(self.size))

    @cached_property
    def _plan(self) -> tuple[Elimination, Ints]:
        """With the places in A'A that each pair of a case's coefficients adds to."""
        if self._source is not None:
            whole, rows = self._source
            return whole._plan[0], whole._plan[1].take(rows, axis=1)
        plan = Elimination(self._pattern, [span.stop - span.start for span in self.spans.values()])
        return plan, np.array([plan.places(self.places[:, j], self.places[:, k]) for j, k in self._pairs])

    @cached_property
    def parts(self) -> tuple[Ints, Ints]:
        """The independent part of the model that each effect is in, and each case."""
        from scipy.sparse.csgraph import connected_components

        if self._source is not None:
            part = self._source[0].parts[0]
        else:
            part = connected_components(self._pattern, directed=False)[1].astype(np.intp)
        return part, part[self.places[:, 0]]

    def information(self, loaded: Floats, weights: Floats | float = 1.0) -> Factorization:
        """I + A'WA."""
        plan, cells = self._plan
        entries, weighted = np.zeros(plan.count), loaded.T * weights
        entries[plan.diagonal] = 1.0
        for places, (j, k) in zip(cells, self._pairs, strict=True):
            np.add.at(entries, places, weighted[j] * loaded[:, k])
        return Factorization(plan, entries)

    def regression(self, information: Factorization, loaded: Floats, values: Floats) -> tuple[Floats, Floats]:
        """u = (I + A'A)⁻¹A'v and v - Au, for a vector or a matrix."""
        sparse, turned = self._multipliers(loaded)
        modes = information.solve(turned @ values)
        errors = values - sparse @ modes
        if information.largest > _REFINED_FROM:
            step = information.solve(turned @ errors - modes)
            modes, errors = modes + step, errors - sparse @ step
        return modes, errors

    def uncertainty(self, information: Factorization) -> Floats:
        """For each case, the block of (I + A'WA)⁻¹ that belongs to its own effects."""
        count, width = self.places.shape
        blocks = np.empty((width, width, count))
        for places, (j, k) in zip(self._plan[1], self._pairs, strict=True):
            blocks[j, k] = blocks[k, j] = information.inverse[places]
        return blocks.transpose(2, 0, 1)

    def solved(self, information: Factorization, loaded: Floats) -> Floats:
        """A (I + A'WA)⁻¹, in the places where A has entries."""
        return np.asarray(np.einsum("jki,ki->ji", self.uncertainty(information).T, loaded.T).T)
