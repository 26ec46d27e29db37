"""A conclusion to overturn by removing cases or groups. One step ranks them; only refits decide."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit, Influence
from regwidget.fit.aliasing import newly_aliased
from regwidget.fit.bootstrap import formula_errors, samples_of
from regwidget.fit.cr2 import CR2
from regwidget.fit.degrees_of_freedom import coefficient_df, contrast_df
from regwidget.fit.resampled_tests import resampled_tests
from regwidget.measures.group_influence import Grouping
from regwidget.measures.one_step import one_step
from regwidget.numerics.inference import critical_value

_DEAR = 100
"""The `_passes` of a fit with one search inside another, as for a generalized mixed model."""
_NEAR = 0.1
"""In t: a set that comes this close by the formula's errors is judged by the bootstrap's."""


@dataclass(frozen=True, eq=False)
class Deletion:
    removed: Ints
    """Case numbers, or positions among the groups, in the order of their removal."""
    refit: Influence
    error: float
    margin: float
    """How far the conclusion is from changing."""
    done: bool


@dataclass(frozen=True, eq=False)
class Objective:
    """To push a coefficient, or its t statistic, up or down until the conclusion changes."""

    fit: Influence
    column: int
    way: float
    """+1 to push up, -1 to push down."""
    level: float | None
    """Of the interval whose reach decides significance; None to change the sign."""
    groups: Grouping | None = None
    """What is removed whole, if not single cases."""
    _trials: dict[tuple[bytes, bool], Deletion | None] = field(default_factory=dict)
    _rankings: dict[tuple[Influence, bool], tuple[Ints, Floats]] = field(default_factory=dict)
    _resampling: dict[bytes, Influence] = field(default_factory=dict)
    """Refits whose bootstrap may be cut short by the end of a time slice, and must then go on."""

    @cached_property
    def significant(self) -> bool:
        return self._is_significant(self.fit, self._error(self.fit))

    @property
    def size(self) -> int:
        return self.fit.sample.size if self.groups is None else len(self.groups.codes)

    @property
    def most(self) -> int:
        """A conclusion that needs more than half of the cases, or groups, gone does not rest on few."""
        return self.size // 2

    @cached_property
    def samples(self) -> int:
        """Of the bootstrap that judges a set; 0 if none does."""
        return 0 if self.level is None else samples_of(self.fit)

    @cached_property
    def effort(self) -> int:
        """How many alternatives to follow at once: the smaller the model, the more."""
        if _passes(self.fit) >= _DEAR or (self.samples and not self.fit.traits.least_squares):
            return 1
        return int(np.clip(math.sqrt(150_000 / (_cells(self.fit) * _passes(self.fit))), 1, 12))

    @property
    def cost(self) -> float:
        """Of judging one set exactly, in refits of a small linear model."""
        refits = 1 + self.samples / (3 if self.fit.traits.least_squares else 1)
        is_cr2 = self.level is not None and isinstance(self.fit.design.specification.vcov, CR2)
        refits *= 5 if self.fit.traits.estimated_weights or is_cr2 else 1
        return refits * _passes(self.fit) * (1 + _cells(self.fit) / 5000)

    def cases(self, removed: Ints) -> Ints:
        if self.groups is None:
            return removed
        return np.sort(np.concatenate([NONE, *(self.groups.members[group] for group in removed)]))

    def _df(self, fit: Fit) -> float:
        if fit.design.specification.vcov is None:
            return float(coefficient_df(fit)[self.column])
        contrast = np.eye(1, len(fit.estimates), self.column)
        return fit.remember(("df", self.column), lambda: float(contrast_df(fit, contrast)[0]))

    def _error(self, fit: Fit) -> float:
        """Where tests are drawn, the standard error whose interval would reach as far towards zero."""
        if self.level is None or (tests := resampled_tests(fit)) is None:
            return float(fit.standard_errors[self.column])
        estimate, contrast = fit.estimates[self.column], np.eye(1, len(fit.estimates), self.column)
        limit = tests.intervals(fit, contrast, self.level)[0, 1 if estimate > 0 else 2]
        return float(abs(estimate - limit) / critical_value(self.level, self._df(fit)))

    def _is_significant(self, fit: Fit, error: float) -> bool:
        reach = critical_value(self.level or 0.0, self._df(fit)) * error
        return bool(abs(fit.estimates[self.column]) > reach)

    def _margin(self, estimates: Floats, errors: Floats | float, df: float) -> Floats:
        if self.level is None:
            return -self.way * estimates
        reach = critical_value(self.level, df)
        return (-reach if self.significant else reach) - self.way * estimates / errors

    def trial(self, removed: Ints, *, exact: bool = False) -> Deletion | None:
        """None where the refit fails, or the coefficient may no longer mean the same.

        Unless `exact`, a set that is far from making the change is not bootstrapped.
        """
        if not self.samples and (exact or (self.groups is None and self.effort == 1)):
            return self._judged(removed, exact)
        key = np.sort(removed).tobytes(), exact
        if key not in self._trials:
            self._trials[key] = known = self._judged(removed, exact)
            if known and known.refit is not self.fit:
                known.refit.release()
        known = self._trials[key]
        return known and replace(known, removed=removed)

    def forget(self) -> None:
        self._trials.clear()
        self._rankings.clear()
        self._resampling.clear()

    def _judged(self, removed: Ints, exact: bool) -> Deletion | None:
        try:
            refit = self.fit.without(self.cases(removed))
            if not self._means_the_same(refit):
                return None
            estimate, error = refit.estimates[self.column], 1.0
            if self.samples and not exact:
                error = self._inflation * self._by_formula(refit)
                exact = not self._margin(estimate, error, self._df(refit)) >= _NEAR
            if self.samples and exact:
                refit = self._resampling.setdefault(np.sort(removed).tobytes(), refit)
            if self.level is not None and (exact or not self.samples):
                error = self._error(refit)
        except RegwidgetError:
            return None
        margin = float(self._margin(estimate, error, self._df(refit)))
        if not math.isfinite(margin):
            return None
        done = margin < 0 if self.level is None else self._is_significant(refit, error) != self.significant
        if done and self.samples and not exact:
            return self._judged(removed, exact=True)
        return Deletion(removed, refit, error, margin, done) if done or margin >= 0 else None

    def _means_the_same(self, refit: Fit) -> bool:
        """Cases may lose no coefficient. A group may take its own with it, as a state does its effect."""
        fit = self.fit
        if self.groups is None:
            return bool(np.isnan(refit.estimates).sum() <= np.isnan(fit.estimates).sum())
        lost = (of for column, of in newly_aliased(refit).items() if column not in fit.aliases)
        return not any(self.column in partners for partners in lost)

    def _by_formula(self, fit: Fit) -> float:
        errors = formula_errors(fit)
        root = fit.model_root() if errors is None else errors.covariance_root(fit)
        return float(np.linalg.norm(root[self.column]))

    @cached_property
    def _inflation(self) -> float:
        return float(self._error(self.fit) / self._by_formula(self.fit))

    def ranked(self, trial: Deletion, *, back: bool = False) -> tuple[Ints, Floats]:
        """What to remove or to put back, those that leave the least margin first, and those margins."""
        if self.effort == 1 or self.groups is not None:
            return self._ranked(trial, back)
        if (key := (trial.refit, back)) not in self._rankings:
            self._rankings[key] = self._ranked(trial, back)
        return self._rankings[key]

    def _ranked(self, trial: Deletion, back: bool) -> tuple[Ints, Floats]:
        refit = trial.refit
        df = max(self._df(refit) + (1 if back else -1) * (self.groups is None), 1)
        estimates, factors = one_step(refit, self.column, back=back, errors=self.level is not None)
        margins = self._margin(estimates, trial.error * factors, df)
        units = (refit.left_out if back else refit).sample.cases
        if refit is not self.fit:
            refit.release()
        if self.groups is not None:
            units, margins = self._by_group(trial, self.groups, units, margins, back)
        usable = np.isfinite(margins) & (np.isin(units, trial.removed) if back else True)
        order = np.flatnonzero(usable)[np.argsort(margins[usable])]
        return units[order], margins[order]

    def _by_group(
        self, trial: Deletion, groups: Grouping, cases: Ints, margins: Floats, back: bool
    ) -> tuple[Ints, Floats]:
        """The effects of a group's cases are added up. The best groups are refitted, and scale the rest."""
        codes = np.full(len(self.fit.design.table), -1)
        codes[groups.cases] = groups.by_case
        units = trial.removed if back else np.setdiff1d(np.arange(self.size), trial.removed)
        by_case = np.nan_to_num(trial.margin - margins, posinf=0, neginf=0)
        gains = np.bincount(codes[cases] + 1, by_case, groups.codes[-1] + 2)[groups.codes[units] + 1].astype(
            float
        )
        best = np.argsort(-gains, kind="stable")[: 2 * self.effort + 2]
        refits = (self.trial(np.setxor1d(trial.removed, [unit])) for unit in units[best])
        found = np.array([trial.margin - one.margin if one else np.nan for one in refits])
        if (guessed := np.abs(gains[best][np.isfinite(found)]).sum()) > 0:
            gains *= np.nansum(np.abs(found)) / guessed
        gains[best] = found
        return units, trial.margin - gains

    def first(self, sets: Iterable[Ints]) -> Deletion | None:
        return next(filter(None, map(self.trial, sets)), None)


def _cells(fit: Fit) -> int:
    return fit.sample.size * (fit.rank + 5)


def _passes(fit: Fit) -> int:
    """Roughly how many least squares fits a refit costs."""
    if not fit.traits.independent:
        return 15 if fit.traits.normal_errors else _DEAR
    if fit.design.absorbed:
        return 5 if fit.traits.least_squares else 25
    return 15 if fit.traits.resistant else 1 if fit.traits.least_squares else 3
