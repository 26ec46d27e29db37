"""Cox's partial likelihood and its residuals (Therneau and Grambsch, Modeling Survival Data, ch. 3 and 4).

Of d tied events, Efron (1977) takes the kth to happen when a share k/d of each of them has left the risk set.
Breslow leaves them all in.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from regwidget.arrays import Floats
from regwidget.numerics.newton import Derivatives
from regwidget.numerics.risk_sets import RiskSets

_MOST_PREDICTOR = 300.0


class PartialLikelihood:
    """Its arrays follow `sets.rows`. A row of weight zero is deleted, so that no refit has to sort."""

    def __init__(self, sets: RiskSets, basis: Floats, offset: Floats, weights: Floats, efron: bool) -> None:
        self.sets, self.basis, self.offset, self.weights = sets, basis, offset, weights
        self.events = np.flatnonzero(sets.event & (weights > 0))
        self.set_of = sets.last[self.events]
        counts = np.bincount(self.set_of, minlength=len(sets.times))
        self.starts = np.r_[0, np.cumsum(counts)]
        tied = counts[self.set_of]
        self.shares = efron * (np.arange(len(tied)) - self.starts[self.set_of]) / tied
        self.has_ties = bool(self.shares.any())
        self.mean_weights = self.by_set(weights[self.events])[self.set_of] / tied

    def by_set(self, weights: Floats, values: Floats | None = None) -> Floats:
        """The sum, over each set's events, of the weights or of their products with `values` by event."""
        if values is None:
            return np.bincount(self.set_of, weights, len(self.sets.times)).astype(np.float64, copy=False)
        parts, shape = (weights, np.arange(len(weights)), self.starts), (len(self.sets.times), len(weights))
        return np.asarray(sparse.csr_array(parts, shape=shape) @ values)

    def __call__(self, point: Floats) -> Derivatives:
        here = Risks(self, point)
        return Derivatives(here.log_likelihood, here.score(), here.information())


class Risks:
    """The likelihood at one point. `scale`, by set, multiplies what each set adds to a sum."""

    def __init__(self, likelihood: PartialLikelihood, point: Floats) -> None:
        self._of = of = likelihood
        predictor = of.basis @ point + of.offset
        self.predictor = predictor = predictor - predictor.max(where=of.weights > 0, initial=-np.inf)
        self._risks = np.exp(np.minimum(predictor, _MOST_PREDICTOR))
        self._weighted = self._risks * of.weights
        self._totals = of.sets.totals(self._weighted)
        self._sizes = self._totals[of.set_of]
        if of.has_ties:
            self._sizes -= of.shares * of.by_set(self._weighted[of.events])[of.set_of]
        self._hazards = of.mean_weights / self._sizes

    @property
    def log_likelihood(self) -> float:
        of = self._of
        own = of.weights[of.events] @ self.predictor[of.events]
        return float(own - of.mean_weights @ np.log(self._sizes))

    def _scaled(self, by_event: Floats, scale: Floats | None) -> Floats:
        return by_event if scale is None else by_event * scale[self._of.set_of]

    def _integral(self, scale: Floats | None = None, values: Floats | None = None) -> Floats:
        """For each row, that of `values` by event, or of 1, over its own cumulative hazard."""
        of, hazards = self._of, self._scaled(self._hazards, scale)
        sums = of.sets.accrued(of.by_set(hazards, values))
        if of.has_ties:
            sums[of.events] -= of.by_set(hazards * of.shares, values)[of.set_of]
        return np.asarray((sums.T * self._risks).T)

    @cached_property
    def expected(self) -> Floats:
        """Each row's expected number of events."""
        return np.maximum(self._integral(), 0.0)

    def _martingale(self, scale: Floats | None) -> Floats:
        sets = self._of.sets
        if scale is None:
            return np.asarray(sets.event - self.expected)
        return np.asarray(sets.event * scale[sets.last] - self._integral(scale))

    @cached_property
    def _means(self) -> Floats:
        """Of the basis over the risk set, for each event."""
        of = self._of
        sums = of.sets.totals(self._weighted, of.basis).take(of.set_of, axis=0)
        if of.has_ties:
            tied = of.by_set(self._weighted[of.events], of.basis.take(of.events, axis=0))
            sums -= of.shares[:, None] * tied.take(of.set_of, axis=0)
        sums /= self._sizes[:, None]
        return sums

    def score(self, scale: Floats | None = None) -> Floats:
        return np.asarray((self._of.weights * self._martingale(scale)) @ self._of.basis)

    def information(self, scale: Floats | None = None) -> Floats:
        return self._plain_information if scale is None else self._information(scale)

    @cached_property
    def _plain_information(self) -> Floats:
        return self._information(None)

    def _information(self, scale: Floats | None) -> Floats:
        of = self._of
        counts = of.weights * (self.expected if scale is None else self._integral(scale))
        return _squares(of.basis, counts) - _squares(self._means, self._scaled(of.mean_weights, scale))

    @cached_property
    def schoenfeld(self) -> Floats:
        """A row's basis less its risk set's mean at its event; zero for a censored row."""
        of, sets = self._of, self._of.sets
        counts = np.diff(of.starts)
        centres = of.by_set(1 / counts[of.set_of], self._means)
        if not counts.all():  # The events of these sets have all been deleted.
            with np.errstate(all="ignore"):
                rest = sets.totals(self._weighted, of.basis) / self._totals[:, None]
            occupied = sets.totals((of.weights > 0).astype(np.float64)) > 0
            centres[counts == 0] = np.where(occupied[:, None], rest, np.nan)[counts == 0]
        gaps = of.basis - centres.take(sets.last, axis=0)
        gaps[~sets.event] = 0.0
        return gaps if np.isfinite(centres).all() else np.nan_to_num(gaps)

    def score_residuals(self, scale: Floats | None = None) -> Floats:
        """Not weighted."""
        own = self.schoenfeld if scale is None else self.schoenfeld * scale[self._of.sets.last, None]
        return own - self._of.basis * self._integral(scale)[:, None] + self._integral(scale, self._means)

    def leverages(self, root: Floats) -> Floats:
        """The trace of each row's share of the information, whose inverse has that root. Not weighted."""
        own, means = self._of.basis @ root, self._means @ root
        across = self._integral(values=np.column_stack([means, np.einsum("ij,ij->i", means, means)]))
        traces = np.einsum("ij,ij->i", own, own * self.expected[:, None] - 2 * across[:, :-1]) + across[:, -1]
        return np.asarray(np.maximum(traces, 0.0))


def _squares(rows: Floats, weights: Floats) -> Floats:
    """X'WX, in blocks that stay in the processor's cache."""
    total, step = np.zeros((rows.shape[1],) * 2), max(256, 32_768 // max(rows.shape[1], 1))
    for first in range(0, len(rows), step):
        block = rows[first : first + step]
        total += (block.T * weights[first : first + step]) @ block
    return total
