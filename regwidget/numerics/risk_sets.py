"""Sums over the rows at risk at each time of an event, by cumulative sums over rows that are sorted once."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from regwidget.arrays import Floats, Ints, Mask


class RiskSets:
    """There is a set for each stratum and each of its times with an event, in that order.

    A row is at risk after its start, up to and with its stop. Arrays by row follow `rows`, which leaves out
    those that are in no set.
    """

    def __init__(self, start: Floats | None, stop: Floats, event: Mask, strata: Ints) -> None:
        times = np.unique(stop[event])
        base = strata.astype(np.int64) * (len(times) + 1)
        ends = base + np.searchsorted(times, stop, side="right")
        keys = np.unique(ends[event])
        begins = base if start is None else base + np.searchsorted(times, start, side="right")
        first, last = np.searchsorted(keys, begins, side="right"), np.searchsorted(keys, ends, "right") - 1
        inside = np.flatnonzero(first <= last)
        self.rows: Ints = inside[np.argsort(last[inside], kind="stable")]
        self.first, self.last, self.event = first[self.rows], last[self.rows], event[self.rows]
        """The sets that a row is in. Any event of its own is in the last."""
        self.times: Floats = times[keys % (len(times) + 1) - 1]
        self.strata: Ints = strata[self.rows]
        opens = np.diff(keys // (len(times) + 1), prepend=-1) > 0
        self._bounds = np.r_[np.flatnonzero(opens), len(keys)]
        late = ~opens[self.first]
        places = np.arange(len(self.rows))
        signs = np.r_[np.ones(len(places)), -np.ones(np.count_nonzero(late))]
        entries = np.r_[self.last, self.first[late] - 1], np.r_[places, places[late]]
        self._changes = sparse.csr_array((signs, entries), shape=(len(keys), len(places)))

    @cached_property
    def _by_row(self) -> sparse.csc_array:
        return self._changes.T

    def totals(self, weights: Floats, values: Floats | None = None) -> Floats:
        """For each set, the sum of the weights of its rows, or their weighted sum of `values`."""
        changes = self._changes
        if values is not None:
            parts = changes.data * weights[changes.indices], changes.indices, changes.indptr
            changes = sparse.csr_array(parts, shape=changes.shape)
        sums = np.asarray(changes @ (weights if values is None else values))
        _accumulate(sums[::-1], self._bounds[-1] - self._bounds[::-1])
        return sums

    def accrued(self, values: Floats) -> Floats:
        """For each row, the sum of `values` over the sets that it is in."""
        sums = values.astype(np.float64)
        _accumulate(sums, self._bounds)
        return np.asarray(self._by_row @ sums)


def _accumulate(values: Floats, bounds: Ints) -> None:
    """In place, and afresh from each bound: a difference of long sums would lose a small stratum's digits."""
    sizes = np.diff(bounds)
    if len(sizes) <= sizes.max(initial=0):
        for first, last in pairwise(bounds):
            np.cumsum(values[first:last], axis=0, out=values[first:last])
        return
    places = bounds[:-1]
    for depth in range(1, sizes.max()):
        places, sizes = places[sizes > depth], sizes[sizes > depth]
        values[places + depth] += values[places + depth - 1]


def concordance(sets: RiskSets, scores: Floats, weights: Floats) -> float:
    """Harrell's C: the share of pairs in which the row with the earlier event has the higher score."""
    ranks = np.unique(np.round(scores, 10), return_inverse=True)[1]
    # A row is compared with each event in its sets, except for those that are tied with its own.
    keys, signed = np.r_[sets.first, sets.last + ~sets.event], np.r_[weights, -weights]
    order = np.argsort(keys, kind="stable")
    keys, signed, held = keys[order], signed[order], np.r_[ranks, ranks][order]
    at, own, counts = sets.last[sets.event], ranks[sets.event], weights[sets.event]
    low, high = np.zeros(len(at), dtype=np.intp), np.searchsorted(keys, at, side="right")
    pairs, lower = counts @ np.r_[0.0, np.cumsum(signed)][high], 0.0
    # Each bit of the rank parts the rows in two. Those from `low` to `high` agree with an event's so far.
    for bit in reversed(range(int(ranks.max(initial=0)).bit_length())):
        small, large = (held >> bit) & 1 == 0, (own >> bit) & 1 == 1
        sums, before = np.r_[0.0, np.cumsum(signed * small)], np.r_[0, np.cumsum(small)]
        lower += (counts * large) @ (sums[high] - sums[low])
        low, high = (np.where(large, before[-1] + end - before[end], before[end]) for end in (low, high))
        held, signed = (np.r_[each[small], each[~small]] for each in (held, signed))
    sums = np.r_[0.0, np.cumsum(signed)]
    return float((lower + counts @ (sums[high] - sums[low]) / 2) / pairs) if pairs > 0 else np.nan
