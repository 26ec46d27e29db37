"""What another library counts in its corrections for small samples."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from regwidget.arrays import Ints, Mask
from regwidget.design.nesting import is_nested
from regwidget.fit import Fit

Singletons = Literal["counted", "dropped", "dropped if new"]
"""The new ones are those that a deletion leaves."""


class Counts(NamedTuple):
    """Of the cases that the library would use, were it given those of a fit."""

    n: float
    columns: int
    """Those that have an estimate."""
    effects: Sequence[Ints]
    """The cases' codes for each absorbed factor."""
    ways: Sequence[Ints]
    """Their codes for each way of clustering, or their periods and then their units."""
    estimated_dispersion: bool

    @classmethod
    def of(cls, fit: Fit, singletons: Singletons, ways: Sequence[Ints] = ()) -> "Counts":
        used, effects = used_cases(fit, singletons), _effects(fit)
        if not used.all():
            effects, ways = ([codes[used] for codes in each] for each in (effects, ways))
        columns, n = len(fit.design.names) - len(fit.aliases), fit.sample.n - np.count_nonzero(~used)
        return cls(n, columns, effects, ways, fit.traits.estimated_dispersion)

    def parameters(self, but_within: Sequence[Ints] = ()) -> int:
        """Of the effects. Each factor after the first is taken to lose one, however the groups connect."""
        free = (codes for codes in self.effects if not any(is_nested(codes, way) for way in but_within))
        return bool(self.effects) + sum(levels(codes) - 1 for codes in free)


def levels(codes: Ints) -> int:
    return int(np.count_nonzero(np.bincount(codes)))


def used_cases(fit: Fit, singletons: Singletons) -> Mask:
    """A singleton has no residual and no score, so whether it is dropped changes nothing but the counts."""
    if singletons == "counted" or not fit.design.absorbed:
        return np.ones(fit.sample.size, dtype=bool)
    used = fit.remember("not singletons", lambda: _in_company(fit))
    if singletons == "dropped if new":
        used = used | np.isin(fit.sample.cases, fit.whole.sample.cases[~used_cases(fit.whole, "dropped")])
    return used if used.any() else ~used


def _in_company(fit: Fit) -> Mask:
    """The loss of one singleton can leave another."""
    rows, effects = np.arange(fit.sample.size), _effects(fit)
    while (alone := np.any([np.bincount(codes)[codes] == 1 for codes in effects], axis=0)).any():
        rows, effects = rows[~alone], [codes[~alone] for codes in effects]
    used = np.zeros(fit.sample.size, dtype=bool)
    used[rows] = True
    return used


def _effects(fit: Fit) -> list[Ints]:
    return [fit.sample.take(factor.codes) for factor in fit.design.absorbed]
