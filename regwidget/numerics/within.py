"""The within transformation: weighted least squares on the dummies of some factors, which are never made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np
from scipy import sparse

from regwidget.arrays import Floats, Ints, Mask
from regwidget.caching import Cache, by_case
from regwidget.numerics.hat_traces import HatTraces
from regwidget.numerics.schur import BLOCK_CELLS, MOST_DENSE, Schur, Sums, free_levels

PROBES = 200
"""Random projections, from which hat values are estimated where they cannot be computed."""
_TRACE_PROBES = 64
_TRACE_CELLS = 20_000_000
_ABSORBED = 1e-11  # as for any aliased column
_ROUNDING = 1e-14
_FULL = 1e-10
_LEAST_SHARE = 1e-4  # of a level's weight: a downdate loses as many digits as this has zeros


class Within(Cache):
    """Arrays have a row for each row of `codes`. A deleted row has no weight, but is transformed too."""

    def __init__(self, codes: Sequence[Ints], weights: Floats | None = None) -> None:
        sizes = [int(each.max()) + 1 for each in codes]
        self._order = sorted(range(len(codes)), key=lambda factor: -sizes[factor])
        self._codes, self._sizes = self._ordered(codes), [sizes[factor] for factor in self._order]
        self._starts = np.cumsum([0, *self._sizes])
        self._given, self._deleted = weights, np.empty(0, dtype=np.intp)
        self._counts = Sums.of(self._codes, self._sizes, None)
        self._sums = self._counts if weights is None else Sums.of(self._codes, self._sizes, weights)
        self._find_rank()

    def _ordered(self, codes: Sequence[Ints]) -> list[Ints]:
        return [codes[factor] for factor in self._order]

    def _find_rank(self) -> None:
        self._free, self.has_exact_rank = free_levels(self._counts, self._sizes)
        self.rank = int(np.count_nonzero(self._counts.totals)) + len(self._free)
        """Of the dummies. Unless `has_exact_rank` it may be too high."""
        self.has_exact_leverage = len(self._free) <= MOST_DENSE

    def _copy(self) -> Within:
        made = copy(self)
        made.release()
        vars(made).pop("_null", None)
        return made

    def without(self, rows: Ints) -> Within:
        """Less those rows, of which none is deleted yet. It makes no pass over the others."""
        if not len(rows):
            return self
        made, codes = self._copy(), [each[rows] for each in self._codes]
        made._deleted = np.r_[self._deleted, rows]
        made._sums = made._counts = self._counts - Sums.of(codes, self._sizes, None)
        if self._given is not None:
            made._sums = (self._sums - Sums.of(codes, self._sizes, self._given[rows])).where(made._counts)
            cancelled = _diagonal(made._sums) < _LEAST_SHARE * _diagonal(self._sums)
            if _diagonal(made._counts)[cancelled].any():
                made._sums = Sums.of(self._codes, self._sizes, made.weights)
        made._find_rank()
        return made

    def reweighted(self, weights: Floats) -> Within:
        """They must be positive, but in the deleted rows."""
        made = self._copy()
        made._given = weights
        made._sums = Sums.of(self._codes, self._sizes, made.weights)
        return made

    @by_case
    def weights(self) -> Floats:
        weights = np.ones(len(self._codes[0])) if self._given is None else self._given.copy()
        weights[self._deleted] = 0.0
        return weights

    @property
    def counts(self) -> list[Ints]:
        """For each factor, the number of cases in each level."""
        return [part.astype(np.intp) for part in self.by_factor(_diagonal(self._counts))]

    def by_factor(self, effects: Floats) -> list[Floats]:
        parts = np.split(effects, self._starts[1:-1])
        return [parts[self._order.index(factor)] for factor in range(len(parts))]

    # Regressions on the dummies.

    @by_case
    def _schur(self) -> Schur:
        return Schur(self._sums, self._free)

    def totals(
        self, values: Floats, rows: Ints | slice = slice(None), weights: Floats | None = None
    ) -> Floats:
        """D'WV, level by column, from the values and any weights of those rows."""
        totals = np.empty((self._starts[-1], values.shape[1]), order="F")
        own = [codes[rows] for codes in self._codes]
        for column, given in enumerate(values.T):
            each = given if weights is None else given * weights
            for codes, start, size in zip(own, self._starts, self._sizes, strict=False):
                totals[start : start + size, column] = np.bincount(codes, each, size)
        return totals

    def squares(self, values: Floats) -> Floats:
        """The weighted sum of squares of each column."""
        if self._given is None and not len(self._deleted):
            return np.array([column @ column for column in _columns(values).T])
        return np.array([(column * self.weights) @ column for column in _columns(values).T])

    def solve(self, totals: Floats) -> Floats:
        """Effects with D'WD × effects = totals. Those of empty and of reference levels are zero."""
        first, effects = self._sizes[0], np.zeros(totals.shape, order="F")
        effects[:first] = totals[:first] * self._sums.reciprocals[:, None]
        if len(self._free):
            schur, free = self._schur, first + self._free
            effects[free] = schur.solve(totals[free] - schur.shares.T @ totals[:first])
            effects[:first] -= schur.shares @ effects[free]
        return effects

    def expand(self, effects: Floats, codes: Sequence[Ints] | None = None) -> Floats:
        """D × effects, for the own rows or for others' `codes`."""
        own = self._codes if codes is None else self._ordered(codes)
        total = np.zeros((len(own[0]), *effects.shape[1:]), order="F")
        for values, by_level in zip(_columns(total).T, _columns(effects).T, strict=True):
            for each, start in zip(own, self._starts, strict=False):
                values += by_level[start:][each]
        return total

    def _regress(self, values: Floats) -> tuple[Floats, Floats]:
        """Normal equations lose digits, which a second regression, of the residuals, restores."""
        residuals = np.array(_columns(values), dtype=float, order="F")
        return self.subtract_effects(residuals) + self.subtract_effects(residuals), residuals

    def subtract_effects(self, matrix: Floats) -> Floats:
        """Turn a matrix into its residuals, and return the effects. It is accurate if they are small."""
        is_plain = self._given is None and not len(self._deleted)
        effects = self.solve(self.totals(matrix, weights=None if is_plain else self.weights))
        for values, by_level in zip(matrix.T, effects.T, strict=True):
            for codes, start in zip(self._codes, self._starts, strict=False):
                values -= by_level[start:][codes]
        return effects

    def effects(self, values: Floats) -> Floats:
        """The coefficients of a vector or a matrix, by level."""
        return self._regress(values)[0].reshape(self._starts[-1], *values.shape[1:])

    def demean(self, values: Floats) -> Floats:
        """The residuals of a vector or a matrix. Where they are only rounding error, they are zero."""
        residuals, weights = self._regress(values)[1], self.weights
        squares = self.squares(values), self.squares(residuals)
        for given, rest, whole, left in zip(_columns(values).T, residuals.T, *squares, strict=True):
            if left <= _ABSORBED**2 * whole:
                spread = weights @ (given - np.average(given, weights=weights)) ** 2
                if left <= _ABSORBED**2 * spread + _ROUNDING**2 * whole:
                    # A deleted row that breaks the dependency keeps the sign of that.
                    rest[(weights > 0) | (np.abs(rest) <= 1e-7 * np.abs(given).max())] = 0.0
        return residuals.reshape(values.shape)

    def sweep(self, white: Floats) -> Floats:
        """`demean` for whitened values, in one pass and so to fewer digits."""
        roots = np.sqrt(self.weights)[:, None]
        weighted = _columns(white) * roots
        return white - (self.expand(self.solve(self.totals(weighted))) * roots).reshape(white.shape)

    @cached_property
    def _null(self) -> Floats:
        """Random effects, less their own estimates, add up to zero in just the rows that are estimable."""
        drawn = _random().standard_normal((self._starts[-1], 2))
        return drawn - self.effects(self.expand(drawn))

    def estimable(self, codes: Sequence[Ints] | None = None) -> Mask:
        """Rows whose levels have cases and are connected, so that the sum of their effects is known."""
        return np.asarray(np.abs(self.expand(self._null, codes)).max(axis=1) < 1e-5)

    # Leverage.

    @by_case
    def reach(self) -> Floats:
        """d'(D'WD)⁻d for each row d of the dummies; infinite where the row is not estimable."""
        reach = self._sums.reciprocals[self._codes[0]]
        if len(self._free):
            reach += self._exact_further_reach() if self.has_exact_leverage else self._probed_reach(reach)
        if len(self._deleted):
            reach[~self.estimable() & (self.weights == 0)] = np.inf
        return reach

    def reach_of(self, codes: Sequence[Ints]) -> Floats:
        """The same for other rows, where they are `estimable`. It needs `has_exact_leverage`."""
        ordered = self._ordered(codes)
        return self._sums.reciprocals[ordered[0]] + (self._further_reach(ordered) if len(self._free) else 0.0)

    @by_case
    def leverage(self) -> Floats:
        """The hat values of the dummies alone: exactly 1 for a case that alone determines an effect."""
        hat = np.multiply(self.weights, self.reach, out=np.zeros(len(self.weights)), where=self.weights > 0)
        hat[hat > 1 - _FULL] = 1.0
        return hat

    def traces(self, rows: Ints | None) -> HatTraces:
        """For matrices over those rows, which must be all that have weight."""
        roots, first, free = np.sqrt(self.weights), self._sizes[0], len(self._free)
        places = np.column_stack(self._codes) + self._starts[:-1]
        entries = (
            np.repeat(roots, places.shape[1]),
            places.ravel(),
            np.arange(0, places.size + 1, places.shape[1]),
        )
        dummies = sparse.csr_array(entries, shape=(len(roots), self._starts[-1]))
        own = np.pad(self._sums.reciprocals, (0, self._starts[-1] - first))
        is_exact = free <= _TRACE_PROBES or (free * len(roots) <= _TRACE_CELLS and self.has_exact_rank)
        root = np.zeros((len(own), free if is_exact else _TRACE_PROBES))
        if is_exact and free:
            root[first + self._free] = inverse = self._schur.inverse_root()
            root[:first] = -(self._schur.shares @ inverse)
        elif free:
            random = _random()
            totals = np.column_stack([random.choice([-1.0, 1.0], len(roots)) @ dummies for _ in root.T])
            root = (self.solve(totals) - totals * own[:, None]) / np.sqrt(_TRACE_PROBES)
        return HatTraces(dummies if rows is None else dummies[rows], own, root, is_exact)

    def _exact_further_reach(self) -> Floats:
        """Once for each combination of levels, if there are fewer of those than rows."""
        if math.prod(self._sizes) >= len(self._codes[0]):
            return self._further_reach(self._codes)
        cells = np.indices(self._sizes).reshape(len(self._sizes), -1)
        return self._further_reach(list(cells))[np.ravel_multi_index(self._codes, self._sizes)]

    def _further_reach(self, codes: Sequence[Ints]) -> Floats:
        """(b - m)'S⁻¹(b - m), with b a row's other dummies, and m their mean in its level of the first."""
        schur, first = self._schur, codes[0]
        # Reference levels share a last row and column of zeros.
        inverse, place = np.pad(schur.inverse(), (0, 1)), np.full(self._starts[-1], schur.size)
        place[self._sizes[0] + self._free] = np.arange(schur.size)
        places = [place[start + each] for each, start in zip(codes[1:], self._starts[1:], strict=False)]
        reach = np.sum([inverse[one, other] for one in places for other in places], axis=0)
        step, order = BLOCK_CELLS // schur.size, np.argsort(first, kind="stable")
        starts = np.arange(0, self._sizes[0], step)
        for start, rows in zip(
            starts, np.split(order, np.searchsorted(first[order], starts[1:])), strict=True
        ):
            shares, groups = schur.shares[start : start + step], first[rows] - start
            product = shares @ inverse[:-1]
            cells = shares.tocoo()
            own = np.bincount(cells.row, cells.data * product[cells.row, cells.col], len(product))
            reach[rows] += own[groups] - 2 * sum(product[groups, each[rows]] for each in places)
        return np.asarray(np.maximum(reach, 0.0))

    def _probed_reach(self, known: Floats) -> Floats:
        """The same, as the mean square of what the other factors fit of random signs.

        It is scaled by that of the residuals, which keeps h between 0 and 1, and at 1 where it is 1 (Kline,
        Saggio and Sølvsten 2020).
        """
        random, first, roots = _random(), self._codes[0], np.sqrt(self.weights)[:, None]
        fitted, left, used = np.zeros(len(first)), np.zeros(len(first)), self.weights > 0
        for _ in range(PROBES // 10):
            signs = random.choice([-1.0, 1.0], (10, len(first))).T
            totals = self.totals(signs * roots)
            whole = self.expand(self.solve(totals))
            fitted += ((whole - totals[first] * known[:, None]) ** 2).sum(axis=1)
            left += ((signs - whole * roots) ** 2).sum(axis=1)
        total = np.maximum(self.weights * fitted + left, _ROUNDING)
        return np.where(used, fitted * (1 - self.weights * known) / total, fitted / PROBES)


def _random() -> np.random.Generator:
    """A stream of its own: groups that the user simulated with the same seed must not share its draws."""
    return np.random.default_rng(np.random.SeedSequence(0, spawn_key=(2020,)))


def _columns(values: Floats) -> Floats:
    return values if values.ndim == 2 else values[:, None]


def _diagonal(sums: Sums) -> Floats:
    return np.asarray(np.r_[sums.totals, sums.rest.diagonal()])
