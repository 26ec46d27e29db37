"""The clusters of a design's rows, found once for a model and all its refits."""

from functools import cached_property

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints, Mask
from regwidget.fit.fit import Fit
from regwidget.fit.meat import factors_of
from regwidget.fit.own_means import exact_means
from regwidget.numerics.partition import Partition

_GLANCE = 1_000


class Way(Partition):
    """One way of clustering. Its codes are in the order of their first rows."""

    def __init__(self, values: Ints) -> None:
        super().__init__(pd.factorize(values)[0])
        self._varying: dict[int, Ints] = {}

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
        found = {column: self._by_cluster(fit, column, present) for column in known}
        between = {column: values for column, values in found.items() if values is not None and values.any()}
        return exact_means(fit, between, len(present))

    def _by_cluster(self, fit: Fit, column: int, present: Ints) -> Floats | None:
        """The column's value in each of those clusters, if it has only one among the fit's cases."""
        values = fit.design.matrix[:, column]
        if (pairs := self._varying.get(column)) is None:
            pairs = self._varying[column] = self._differing(values)
        if not pairs.size:
            return np.asarray(values[self.firsts[present]])
        if not len(fit.deleted):
            return None
        is_deleted = fit.deleted.take(np.searchsorted(fit.deleted, pairs), mode="clip") == pairs
        if not is_deleted.any(axis=0).all():
            return None
        by_cluster, codes, own = (
            np.empty(len(self.sizes)),
            fit.sample.take(self.codes),
            fit.sample.column(column),
        )
        by_cluster[codes] = own
        return by_cluster[present] if np.array_equal(by_cluster[codes], own) else None

    def _differing(self, values: Floats) -> Ints:
        """Some rows over their clusters' first rows, whose values differ. There are none only if none do."""
        for step in (len(values) // _GLANCE + 1, 1):
            rows = step * np.flatnonzero(values[::step] != values[self.firsts][self.codes[::step]])
            if len(rows):
                break
        rows = rows[:: len(rows) // 64 + 1]
        return np.array([rows, self.firsts[self.codes[rows]]])


class Ways:
    def __init__(self, clusters: Ints, cases: Ints) -> None:
        self.each = [Way(column[cases]) for column in clusters.reshape(len(clusters), -1).T]

    @cached_property
    def intersection(self) -> Way:
        first, second = self.each
        return Way(first.codes * len(second.sizes) + second.codes)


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
    return owner.remember(_Same(clusters), lambda: Ways(clusters, fit.design.cases))
