"""Rows in groups, and what a deletion leaves of each group."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from regwidget.arrays import Array, Ints, order_by_code


class Partition:
    def __init__(self, codes: Ints) -> None:
        """`codes` are by row, and from 0."""
        self.codes, self.sizes = codes, np.bincount(codes)
        self._count = int(np.count_nonzero(self.sizes))

    def emptied(self, deleted: Ints) -> Ints:
        """The groups that have no other rows than these."""
        groups, losses = np.unique(self.codes[deleted], return_counts=True)
        return np.asarray(groups[losses == self.sizes[groups]])

    def count(self, deleted: Ints) -> int:
        """Of the groups that have other rows than these."""
        return self._count - (len(self.emptied(deleted)) if len(deleted) else 0)

    def values_of(self, values: Array) -> Array:
        """For each group, the value in one of its rows."""
        by_group = np.empty(len(self.sizes), dtype=values.dtype)
        by_group[self.codes] = values
        return by_group  # type: ignore[return-value]

    def crossed(self, others: Sequence[Ints]) -> Ints:
        """By row, a code from 0 for each combination of its group and those codes."""
        codes = self.codes
        for other in others:
            codes = pd.factorize(codes * (int(other.max()) + 1) + other)[0]
        return codes

    @cached_property
    def _order(self) -> Ints:
        return order_by_code(self.codes)

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    def members(self, groups: Ints) -> Ints:
        """Their rows, group after group."""
        sizes = self.sizes[groups]
        shifts = self._starts[groups] - (np.cumsum(sizes) - sizes)
        return np.asarray(self._order[np.repeat(shifts, sizes) + np.arange(sizes.sum())])

    def stacks(self, most: int) -> Iterator[tuple[Ints, Ints]]:
        """Groups of one size, and their rows, group by member: `most` rows at a time, or else one group."""
        by_size = np.argsort(self.sizes, kind="stable")
        for alike in np.split(by_size, np.flatnonzero(np.diff(self.sizes[by_size])) + 1):
            if size := int(self.sizes[alike[0]]):
                for start in range(0, len(alike), step := max(most // size, 1)):
                    groups = alike[start : start + step]
                    yield groups, self._order[self._starts[groups, None] + np.arange(size)]
