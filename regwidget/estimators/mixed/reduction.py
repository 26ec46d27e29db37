"""Each group of a linear mixed model, reduced to a few numbers (Pinheiro and Bates 2000, section 2.2).

With Z = QR and C = Q'[X y] in a group, [X y]'V⁻¹[X y] = (the products of what Z leaves of [X y]) +
C'(I + RΛΛ'R')⁻¹C. Both parts are positive, so nothing cancels however much the groups differ, and deleting a
group leaves out its terms.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.estimators.gls.covariance import scaled
from regwidget.estimators.mixed.blocks import Groups

_CELLS = 100_000  # of one evaluation's largest array, to keep it in the processor's cache


def _split(groups: Groups, white: Floats, q: int) -> tuple[Floats, Floats]:
    """[R C] with the groups along the last axis, and what Z leaves of [X y]. `white` is overwritten."""
    upper = np.zeros((q, white.shape[1], groups.count))
    before = groups.sums(white[:, :q] ** 2)
    for place in range(q):
        squares = groups.sums(white[:, place] ** 2) if place else before[:, 0]
        inverse = np.where(squares > 1e-20 * before[:, place], squares, np.inf) ** -0.5
        unit = white[:, place] * inverse[groups.codes]
        along = groups.sums(scaled(white[:, place:], unit))
        white[:, place:] -= scaled(along.take(groups.codes, axis=0), unit)
        upper[place, place:] = along.T
    return upper, white[:, q:]


@dataclass(frozen=True, eq=False)
class Reduction:
    upper: Floats
    """[R C], with the groups along the last axis."""
    within: Floats
    log_determinants: Floats
    """Of the errors' covariance, by group."""
    cases: tuple[Groups, Floats] | None
    """With what Z leaves of [X y] in each. Only a dropped group needs them."""
    _lacking: dict[int, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, groups: Groups, white: Floats, q: int, log_determinants: Floats) -> Self:
        """`white` is [Z X y], whitened, and is overwritten."""
        upper, rest = _split(groups, white, q)
        return cls(upper, rest.T @ rest, log_determinants, (groups, rest))

    def without(self, codes: Ints, white: Floats, count: int) -> Reduction:
        """Without the first `count` rows of `white`. The others are all that is left of their groups.

        Those are reduced afresh. The deleted rows, put under the new [R C], then leave what they had added.
        """
        touched = np.unique(codes[:count])
        q, places = len(self.upper), np.zeros(self.upper.shape[2], dtype=np.intp)
        places[touched] = np.arange(len(touched))
        left = _split(Groups(places[codes[count:]], len(touched)), white[count:], q)[0]
        stacked = Groups(np.r_[np.tile(places[touched], q), places[codes[:count]]], len(touched))
        lost = _split(stacked, np.vstack([*left.swapaxes(1, 2), white[:count]]), q)[1]
        upper = self.upper.copy()
        upper[:, :, touched] = left
        return replace(self, upper=upper, within=self.within - lost.T @ lost, cases=None)

    @property
    def random(self) -> Floats:
        return self.upper[:, : len(self.upper)]

    @property
    def between(self) -> Floats:
        return self.upper[:, len(self.upper) :]

    def _within_without(self, code: int) -> Floats:
        if (within := self._lacking.get(code)) is None:
            assert self.cases is not None
            rows = self.cases[1][self.cases[0].members(code)]
            within = self._lacking[code] = self.within - rows.T @ rows
        return within

    def forget(self) -> None:
        self._lacking.clear()

    def products(self, factors: Floats, dropped: Ints | None) -> tuple[Floats, Floats]:
        """[X y]'V⁻¹[X y] and log det V, for each Λ and any group that is dropped with it."""
        size, (count, width) = max(_CELLS // self.between.size, 1), (len(factors), len(self.within))
        products, logs = np.empty((count, width, width)), np.empty(count)
        for batch in (slice(start, start + size) for start in range(0, count, size)):
            lost = None if dropped is None else dropped[batch]
            products[batch], logs[batch] = self._between_groups(factors[batch], lost)
        logs += self.log_determinants.sum()
        if dropped is None:
            return products + self.within, logs
        products += np.array([self._within_without(code) for code in dropped.tolist()])
        return products, logs - self.log_determinants[dropped]

    def _between_groups(self, factors: Floats, dropped: Ints | None) -> tuple[Floats, Floats]:
        """Cholesky's steps written out, so that each runs along all points and groups at once."""
        q, width, count = self.between.shape
        loaded = [factors.swapaxes(1, 2) @ row for row in self.random]
        lower: dict[tuple[int, int], Floats] = {}
        solved = np.empty((len(factors), width, q, count))
        logs = np.zeros((len(factors), count))
        for i in range(q):
            rest = self.between[i]
            for j in range(i + 1):
                entry = np.einsum("bkg,bkg->bg", loaded[i], loaded[j])
                for k in range(j):
                    entry -= lower[i, k] * lower[j, k]
                if j < i:
                    lower[i, j] = entry * lower[j, j]
                    rest = rest - lower[i, j][:, None] * solved[:, :, j]
            pivot = 1 + np.maximum(entry, 0)
            lower[i, i] = 1 / np.sqrt(pivot)  # kept inverted, as it is only divided by
            np.multiply(rest, lower[i, i][:, None], out=solved[:, :, i])
            logs += np.log(pivot)
        if dropped is not None:
            points = np.arange(len(dropped))
            solved[points, :, :, dropped], logs[points, dropped] = 0.0, 0.0
        flat = solved.reshape(len(factors), width, -1)
        return flat @ flat.swapaxes(1, 2), logs.sum(axis=1)
