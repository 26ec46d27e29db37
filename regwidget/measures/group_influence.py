"""What deleting each group does to the estimates (Fox and Weisberg, An R Companion, section 8.7.2)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.design.selection import coded, grouping
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Fit, Influence, RandomEffects
from regwidget.fit.aliasing import newly_aliased
from regwidget.fit.portable import portable
from regwidget.measures.effort import refit_seconds
from regwidget.measures.group_downdates import downdates_of
from regwidget.numerics.batches import Batch
from regwidget.numerics.threads import one_thread

_OWN_COLUMNS = ("size", "cook")
_SECONDS = 20.0
_FEWEST = 10


@dataclass(frozen=True, eq=False)
class Grouping:
    """The groups that have cases in a fit."""

    name: str
    by_case: Ints
    """A code for each case of the fit; -1 for a case in no group."""
    codes: Ints
    labels: pd.Index
    sizes: Ints
    cases: Ints

    @cached_property
    def members(self) -> tuple[Ints, ...]:
        """The case numbers of each group."""
        order = np.argsort(self.by_case, kind="stable")[np.count_nonzero(self.by_case < 0) :]
        return tuple(np.split(self.cases[order], np.cumsum(self.sizes)[:-1]))


def groups_of(fit: Fit, by: str | None) -> Grouping:
    return _present(fit, *fit.whole.remember(("grouping", repr(by)), lambda: grouping(fit.design, by)))


def groups_of_values(fit: Fit, values: Any) -> Grouping:
    """From a value for each row of the table."""
    name = str(getattr(values, "name", None) or "the given values")
    return _present(fit, *coded(name, fit.design.table.aligned(values, "by").iloc[fit.design.cases]))


def need_several(groups: Grouping) -> Grouping:
    if len(groups.codes) < 2:
        raise NotApplicable(f"{groups.name} does not divide the cases into groups. Choose another column.")
    return groups


def _present(fit: Fit, name: str, codes: Ints, labels: pd.Index) -> Grouping:
    by_case = fit.sample.take(codes)
    sizes = np.bincount(by_case[by_case >= 0], minlength=len(labels))
    present = np.flatnonzero(sizes)
    return Grouping(name, by_case, present, labels[present], sizes[present], fit.sample.cases)


def change_names(fit: Influence) -> tuple[str, ...]:
    """The columns after `size` and `cook`. A coefficient named like another column is marked."""
    taken = {*_OWN_COLUMNS, *fit.variance_parameters}
    coefficients = (f"{name} (coefficient)" if name in taken else name for name in fit.design.names)
    return (*coefficients, *fit.variance_parameters)


def stand_alone(fit: Fit) -> bool:
    """The model has no absorbed effects and one grouping factor at most, so a deletion stays local."""
    return not fit.design.absorbed and len(fit.design.grouping_factors) <= 1


def affordable(fit: Fit, seconds: float) -> int:
    """How many refits take about that long."""
    return int(seconds / refit_seconds(fit))


def default_most(fit: Fit) -> int | None:
    """How many groups are refitted unless the user says; None for all."""
    return None if stand_alone(fit) else max(affordable(fit, _SECONDS), _FEWEST)


def group_influence(
    fit: Influence, by: str | None = None, *, most: int | None = None, n_jobs: int | None = None
) -> pd.DataFrame:
    """By group: `size`, `cook`, and each estimate minus the estimate without that group.

    Each deletion estimates everything again. Cook's distance is (b - b₍g₎)'V⁻¹(b - b₍g₎) / p, with the
    full fit's V. What cannot be estimated without a group is NaN. Where each group takes a coefficient with
    it, as when the groups are a factor in the model, Cook's distance is that of the other coefficients.
    Beyond `most` groups, only those that pull most are refitted, and have rows.
    """
    groups = need_several(groups_of(fit, by))
    if not fit.traits.finite and not fit.rank:
        raise NotApplicable(fit.alerts[0])
    if most is not None and (isinstance(most, bool) or not isinstance(most, Integral) or most < 1):
        raise RegwidgetError(f"most is the number of groups to refit, such as 100, not {most!r:.80}.")
    count = min(most or default_most(fit) or len(groups.codes), len(groups.codes))
    places = np.arange(count)
    if count < len(groups.codes):
        pulls = fit.remember(("group pulls", groups.name), lambda: _pulls(fit, groups))
        places = np.sort(np.argsort(-pulls, kind="stable")[:count])
    batch = fit.remember(("group influence", groups.name, count), lambda: _batch(fit, groups, places))
    changes = _estimates(fit) - np.vstack(batch.outcomes(n_jobs))
    frame = pd.DataFrame(changes, index=groups.labels[places], columns=list(change_names(fit)))
    frame.insert(0, "cook", _cook(fit, changes))
    frame.insert(0, "size", groups.sizes[places])
    return frame


def notices(table: pd.DataFrame, groups: Grouping | None = None) -> Iterator[str]:
    """On a table from `group_influence`. `groups` are those that the user expects a row for."""
    if groups is not None and len(table) < len(groups.codes):
        yield f"{shortlisted(table, groups)} For all of them, give most={len(groups.codes)}."
    if table["cook"].isna().all():
        yield (
            "No group has a Cook's distance: the fit is perfect, or no coefficient can be estimated, with "
            "the same meaning, without each of the groups."
        )


def shortlisted(table: pd.DataFrame, groups: Grouping) -> str:
    return (
        f"Of the {len(groups.codes):,} groups of {groups.name}, only the {len(table):,} whose cases pull "
        "most on the coefficients were refitted."
    )


def _pulls(fit: Influence, groups: Grouping) -> Floats:
    """Roughly in the order of Cook's distances, with no refit."""
    known, size = groups.by_case >= 0, groups.codes[-1] + 1
    changes = np.nan_to_num(fit.dfbeta[known])
    totals = np.array([np.bincount(groups.by_case[known], column, size) for column in changes.T], float)
    return np.nan_to_num(_cook(fit, totals.T[groups.codes]))


def _estimates(fit: Influence) -> Floats:
    return np.array([*fit.estimates, *fit.variance_parameters.values()])


def _cook(fit: Influence, changes: Floats) -> Floats:
    """V is the model's own, as for a case's Cook's distance, whatever standard errors are shown."""
    estimable = np.flatnonzero(np.isfinite(fit.estimates))
    lost = np.isnan(changes[:, estimable])
    if lost.any(axis=1).all():
        estimable = estimable[~lost.any(axis=0)]
    if not len(estimable) or not fit.dispersion > 0:
        return np.full(len(changes), np.nan)
    own = fit.design.specification.vcov is None and not fit.traits.untestable
    root = (fit.covariance_root if own else fit.model_root())[estimable]
    if root.shape[1] > len(estimable):
        root = np.asarray(np.linalg.qr(root.T, mode="r")).T
    if root.shape[1] < len(estimable):  # The thresholds beside an empty category are one.
        return np.asarray(np.mean((np.linalg.pinv(root) @ changes[:, estimable].T) ** 2, axis=0))
    return np.asarray(np.mean(np.linalg.solve(root, changes[:, estimable].T) ** 2, axis=0))


def _batch(fit: Influence, groups: Grouping, places: Ints) -> Batch[Ints, Floats]:
    """How the groups are shared out among tasks depends only on the fit, so `n_jobs` changes no digit."""
    own = [groups.name] == [factor.name for factor in fit.design.grouping_factors]
    quick = fit.group_refits() if own and isinstance(fit, RandomEffects) else None
    if quick is None:
        size = min(4, 10_000 // fit.sample.size)
    else:
        size = 120_000 // (fit.sample.size * (len(fit.variance_parameters) - 1) ** 2)
    tasks = np.array_split(groups.codes[places], -(-len(places) // max(size, 1)))
    return Batch(f"Deleting each {groups.name}", _Deletions(fit, groups.by_case, quick), tasks)


@dataclass(eq=False)
class _Deletions:
    fit: Influence
    by_case: Ints
    quick: Callable[[Ints], Floats] | None

    def __call__(self, codes: Ints) -> Floats:
        with one_thread(), np.errstate(all="ignore"):
            quick = self.quick or downdates_of(self.fit, self.by_case)
            rows = quick(codes) if quick else np.full((len(codes), len(_estimates(self.fit))), np.nan)
            for place in np.flatnonzero(np.isnan(rows).all(axis=1)):
                rows[place] = self._refit(codes[place])
        return rows

    def _refit(self, code: int) -> Floats | float:
        try:
            refit = self.fit.without(self.fit.sample.cases[self.by_case == code])
            values = _estimates(refit)
        except RegwidgetError:
            return np.nan
        # A coefficient that takes over the work of a lost one no longer means the same.
        known = self.fit.aliases
        lost = [of for column, of in newly_aliased(refit).items() if column not in known]
        values[[column for partners in lost for column in partners]] = np.nan
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        return _Deletions, (portable(self.fit), self.by_case, self.quick)
