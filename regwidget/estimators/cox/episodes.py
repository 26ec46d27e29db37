"""A design as rows at risk. Where an effect is confined to a period, a case has a row for each period."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from regwidget import limits
from regwidget.arrays import Floats, Ints, Mask
from regwidget.design import Design, Sample
from regwidget.fit.hazards import FollowUp
from regwidget.formula.survival import period_of
from regwidget.numerics.partial_likelihood import PartialLikelihood, Risks
from regwidget.numerics.rank import find_aliases
from regwidget.numerics.risk_sets import RiskSets

_NO_INFORMATION = 1e-11


class Periods(NamedTuple):
    cuts: Floats
    active: Mask
    """Period by column."""

    @classmethod
    def of(cls, design: Design) -> Periods:
        starts, stops = np.zeros(len(design.names)), np.full(len(design.names), np.inf)
        for term in design.terms:
            starts[list(term.columns)], stops[list(term.columns)] = period_of(term.factors)
        edges = np.unique(np.r_[0.0, starts, stops, np.inf])
        return cls(edges[1:-1], (starts <= edges[:-1, None]) & (edges[1:, None] <= stops))

    def at(self, times: Floats) -> Ints:
        return np.searchsorted(self.cuts, times)


class Basis(NamedTuple):
    """The estimable columns, centred within strata and made uncorrelated, of variance 1."""

    rows: Floats
    jacobian: Floats
    """Of the coefficients by the coordinates."""
    triangle: Floats
    """Its inverse: the centred columns are `rows @ triangle`."""
    aliases: Mapping[int, tuple[int, ...]]


class Episodes:
    """All refits of a design share it. The periods are further strata."""

    def __init__(self, design: Design, efron: bool) -> None:
        self.efron, self.periods, self.count = efron, Periods.of(design), len(design.cases)
        (start, stop, event, strata), cuts = FollowUp.of(Sample(design)), self.periods.cuts
        first = np.zeros(len(stop), dtype=np.intp) if start is None else np.searchsorted(cuts, start, "right")
        last, numbers = self.periods.at(stop), np.arange(len(cuts) + 1)
        if len(cuts):
            limits.check_memory(6 * len(numbers) * design.matrix.size, "A row for each case and period")
        rows, period = np.nonzero((first[:, None] <= numbers) & (numbers <= last[:, None]))
        entry = None if start is None else start[rows]
        ends, happened = (
            np.minimum(stop[rows], np.r_[cuts, np.inf][period]),
            event[rows] & (period == last[rows]),
        )
        self.sets = RiskSets(entry, ends, happened, strata[rows] * len(numbers) + period)
        self.rows, self.period = rows[self.sets.rows], period[self.sets.rows]
        """Each episode's row in the design, and its period."""
        self._strata = np.unique(self.sets.strata, return_inverse=True)[1]
        self._weights = np.ones(len(self.rows)) if design.weights is None else design.weights[self.rows]
        offset = np.zeros(len(self.rows)) if design.offset is None else design.offset[self.rows]
        self._offset = self.centred(offset[:, None], self._weights)[:, 0]

    def weights(self, deleted: Ints) -> Floats:
        kept = np.ones(self.count, dtype=bool)
        kept[deleted] = False
        return np.asarray(self._weights * kept[self.rows])

    def likelihood(self, rows: Floats, weights: Floats) -> PartialLikelihood:
        return PartialLikelihood(self.sets, rows, self._offset, weights, self.efron)

    def by_case(self, values: Floats) -> Floats:
        """Sums over each case's episodes."""
        parts = np.ones(len(self.rows)), self.rows, np.arange(len(self.rows) + 1)
        return np.asarray(sparse.csc_array(parts, shape=(self.count, len(self.rows))) @ values)

    def centred(self, columns: Floats, weights: Floats) -> Floats:
        """About one of each stratum's rows first, so that a column which is constant in each becomes zero."""
        live, strata = np.flatnonzero(weights), self._strata
        leaders = np.zeros(strata.max(initial=-1) + 1, dtype=np.intp)
        leaders[strata[live]] = live
        columns = columns - columns[leaders][strata]
        sums = sparse.csc_array((weights, strata, np.arange(len(strata) + 1)), (len(leaders), len(strata)))
        totals = np.bincount(strata, weights)
        columns -= (sums @ columns / np.where(totals > 0, totals, 1.0)[:, None])[strata]
        return columns

    def added(self, columns: Floats, deleted: Ints) -> Floats:
        """Further columns by episode, and centred, from a row for each case that is not deleted."""
        by_case = np.zeros((self.count, columns.shape[1]))
        by_case[np.delete(np.arange(self.count), deleted)] = columns
        return self.centred(by_case.take(self.rows, axis=0), self.weights(deleted))

    def basis(self, matrix: Floats, weights: Floats) -> Basis:
        """A column is aliased if it is so within every risk set."""
        columns = np.ascontiguousarray(matrix[self.rows])
        if len(self.periods.cuts):
            columns *= self.periods.active[self.period]
        columns = self.centred(columns, weights)
        triangle = _triangle(columns * np.sqrt(weights / weights.sum())[:, None])
        basis = _basis(columns, triangle, find_aliases(triangle))
        likelihood = PartialLikelihood(self.sets, basis.rows, np.zeros(len(weights)), weights, self.efron)
        curvatures, axes = np.linalg.eigh(Risks(likelihood, np.zeros(basis.rows.shape[1])).information())
        if (informed := curvatures > _NO_INFORMATION * weights.sum()).all():
            return basis
        # Some combination varies, but only between risk sets, as a function of time does.
        seen = axes[:, informed].T @ basis.triangle
        seen[:, np.linalg.norm(seen, axis=0) <= 1e-7 * np.linalg.norm(triangle, axis=0)] = 0.0
        return _basis(columns, triangle, find_aliases(_triangle(seen)))


def _triangle(rows: Floats) -> Floats:
    if not rows.size:
        return np.zeros((rows.shape[1],) * 2)
    upper = np.asarray(np.linalg.qr(rows, mode="r"))
    return np.pad(upper, ((0, rows.shape[1] - len(upper)), (0, 0)))


def _basis(columns: Floats, triangle: Floats, aliases: Mapping[int, tuple[int, ...]]) -> Basis:
    kept = [column for column in range(len(triangle)) if column not in aliases]
    jacobian, inverse = np.zeros((len(triangle), len(kept))), np.zeros((len(kept), len(triangle)))
    if kept:
        turn, upper = np.linalg.qr(triangle[:, kept])
        jacobian[kept], inverse = solve_triangular(upper, np.eye(len(kept))), turn.T @ triangle
    return Basis(columns @ jacobian, jacobian, inverse, aliases)
