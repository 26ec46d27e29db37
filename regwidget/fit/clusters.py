"""The clusters of a design's rows, found once for a model and all its refits."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np
import pandas as pd

from regwidget.arrays import Array, Ints, Mask, take_rows
from regwidget.design import Design
from regwidget.fit.fit import Fit
from regwidget.fit.meat import factors_of
from regwidget.fit.own_means import exact_means
from regwidget.numerics.partition import Partition

_GLANCE = 1_000


class Way(Partition):
    """One way of clustering. Its codes are in the order of their first rows."""

    def __init__(self, values: Ints) -> None:
        super().__init__(pd.factorize(values)[0])
        self._varying: dict[Hashable, Ints] = {}

    @cached_property
    def firsts(self) -> Ints:
        """Each cluster's first row."""
        return np.searchsorted(np.maximum.accumulate(self.codes), np.arange(len(self.sizes)))

    def codes_of(self, fit: Fit) -> Ints:
        """By case, as a fresh fit of those cases would have them."""
        return pd.factorize(fit.sample.take(self.codes))[0] if len(fit.deleted) else self.codes

    def own_means(self, fit: Fit) -> tuple[Mask, list[int]]:
        """Which clusters the model gives a mean of their own, and the coefficients that rest on them."""
        present = np.delete(np.arange(len(self.sizes)), self.emptied(fit.deleted))
        known = np.flatnonzero(np.isfinite(fit.estimates)).tolist()
        columns = ((column, fit.design.matrix[:, column]) for column in known)
        found = {column: self.by_group(fit, column, values) for column, values in columns}
        between = {column: values[present] for column, values in found.items() if values is not None}
        return exact_means(
            fit, {column: each for column, each in between.items() if each.any()}, len(present)
        )

    def by_group(self, fit: Fit, key: Hashable, values: Array) -> Array | None:
        """Each group's value, if none has two among the fit's cases. `key` names these values by row."""
        if (pairs := self._varying.get(key)) is None:
            pairs = self._varying[key] = self._differing(values)
        if not pairs.size:
            return take_rows(values, self.firsts)
        if not len(fit.deleted):
            return None
        is_deleted = fit.deleted.take(np.searchsorted(fit.deleted, pairs), mode="clip") == pairs
        if not is_deleted.any(axis=0).all():
            return None
        found, codes, own = (
            take_rows(values, self.firsts),
            fit.sample.take(self.codes),
            fit.sample.take(values),
        )
        found[codes] = own
        return found if np.array_equal(found[codes], own) else None

    def _differing(self, values: Array) -> Ints:
        """Some rows over their clusters' first rows, whose values differ. There are none only if none do."""
        for step in (len(values) // _GLANCE + 1, 1):
            rows = step * np.flatnonzero(values[::step] != values[self.firsts][self.codes[::step]])
            if len(rows):
                break
        rows = rows[:: len(rows) // 64 + 1]
        return np.array([rows, self.firsts[self.codes[rows]]])


class Ways:
    def __init__(self, clusters: Ints, design: Design) -> None:
        self._factors, cases = [factor.codes for factor in design.absorbed], design.cases
        self.each = [Way(column[cases]) for column in clusters.reshape(len(clusters), -1).T]

    @cached_property
    def intersection(self) -> Way:
        first, second = self.each
        return Way(first.crossed([second.codes]))

    @cached_property
    def _levels(self) -> list[Way]:
        return [Way(codes) for codes in self._factors]

    def nested(self, fit: Fit) -> list[bool]:
        """For each absorbed factor, whether its groups lie within the clusters of some way."""
        return [
            any(levels.by_group(fit, place, way.codes) is not None for place, way in enumerate(self.each))
            for levels in self._levels
        ]


class _Same:
    """A key for an array, which errors of several kinds may share."""

    def __init__(self, clusters: Ints) -> None:
        self.clusters = clusters

    def __hash__(self) -> int:
        return id(self.clusters)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.clusters is self.clusters


def ways_of(fit: Fit, clusters: Ints) -> Ways:
    """`clusters` has a code for each row of the table, in one column or two."""
    owner = fit.whole if (factors := factors_of(fit)) is None else factors.anchor.kept
    return owner.remember(_Same(clusters), lambda: Ways(clusters, fit.design))
