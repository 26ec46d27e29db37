"""The search for few cases whose removal overturns a conclusion. One step ranks; only refits decide."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE
from regwidget.errors import RegwidgetError
from regwidget.fit import Projection
from regwidget.measures.one_step import one_step
from regwidget.numerics.inference import critical_value

_BEAM_DEPTH = 10
_ONE_BY_ONE = 12


@dataclass(frozen=True, eq=False)
class Deletion:
    removed: Ints
    """Case numbers, in the order of their removal."""
    refit: Projection
    margin: float
    """How far the conclusion is from changing."""
    done: bool


@dataclass(frozen=True, eq=False)
class Objective:
    """To push a coefficient, or its t statistic, up or down until the conclusion changes."""

    fit: Projection
    column: int
    way: float
    """+1 to push up, -1 to push down."""
    level: float | None
    """Of the interval whose reach decides significance; None to change the sign."""

    @cached_property
    def significant(self) -> bool:
        return self._is_significant(self.fit)

    @property
    def most(self) -> int:
        """A conclusion that needs more than half of the cases gone does not rest on few."""
        return self.fit.sample.size // 2

    @property
    def effort(self) -> int:
        """How many alternatives to follow at once: the smaller the model, the more."""
        cells = self.fit.sample.size * (self.fit.rank + 5) * (1 if self.fit.traits.least_squares else 3)
        return int(np.clip(math.sqrt(150_000 / cells), 1, 12))

    def _is_significant(self, fit: Projection) -> bool:
        reach = critical_value(self.level or 0.0, fit.reference_df) * fit.standard_errors[self.column]
        return bool(abs(fit.estimates[self.column]) > reach)

    def _margin(self, estimates: Floats, errors: Floats, df: float) -> Floats:
        if self.level is None:
            return -self.way * estimates
        reach = critical_value(self.level, df)
        return (-reach if self.significant else reach) - self.way * estimates / errors

    def trial(self, removed: Ints) -> Deletion | None:
        """None where the refit fails or loses a coefficient, which can change what the others mean."""
        try:
            refit = self.fit.without(removed)
            if np.isnan(refit.estimates).sum() > np.isnan(self.fit.estimates).sum():
                return None
            error = 1.0 if self.level is None else refit.standard_errors[self.column]
        except RegwidgetError:
            return None
        margin = float(self._margin(refit.estimates[self.column], np.array(error), refit.reference_df))
        if not math.isfinite(margin):
            return None
        done = margin < 0 if self.level is None else self._is_significant(refit) != self.significant
        return Deletion(removed, refit, margin, done) if done or margin >= 0 else None

    def ranked(self, trial: Deletion, *, back: bool = False) -> tuple[Ints, Floats]:
        """The cases to remove or to put back, those that leave the least margin first, and those margins."""
        refit = trial.refit
        df = max(refit.reference_df + (1 if back else -1), 1)
        margins = self._margin(*one_step(refit, self.column, back=back, errors=self.level is not None), df)
        cases = (refit.left_out if back else refit).sample.cases
        usable = np.isfinite(margins) & (np.isin(cases, trial.removed) if back else True)
        order = np.flatnonzero(usable)[np.argsort(margins[usable])]
        if refit is not self.fit:
            refit.release()
        return cases[order], margins[order]

    def first(self, sets: Iterable[Ints]) -> Deletion | None:
        return next(filter(None, map(self.trial, sets)), None)


def needed(trial: Deletion, margins: Floats) -> int:
    """How many of the ranked cases would close the margin, if their effects added up; else all that help."""
    gains = np.cumsum(trial.margin - margins[margins < trial.margin])
    return int(np.searchsorted(gains, trial.margin)) + 1


def walk(
    objective: Objective, trial: Deletion, most: int, *, among: Ints | None = None, once: bool = False
) -> Deletion:
    """Remove the most influential case and rank again; far from the objective, remove a batch."""
    while not trial.done and (left := most - len(trial.removed)) > 0:
        cases, margins = objective.ranked(trial)
        if among is not None:
            allowed = np.isin(cases, among)
            cases, margins = cases[allowed], margins[allowed]
        count = needed(trial, margins)
        if objective.effort == 1:
            count = min(count, left) if count <= 3 or left <= most // 50 else int(0.7 * min(count, left))
        else:
            count = 1 if min(count, left) <= _ONE_BY_ONE else min(count, left) // 3
        picks = [cases[: max(count >> halved, 1)] for halved in range(count.bit_length() + (not count))]
        picks += [cases[place : place + 1] for place in range(1, 6)]
        if (step := objective.first(np.r_[trial.removed, pick] for pick in picks if len(pick))) is None:
            break
        trial = step
        if once:
            break
    return trial


def beam(objective: Objective, start: Deletion, most: int) -> Deletion | None:
    """Keep the best few sets of each size, since the best pair need not hold the best single case."""
    trials = [start]
    for _ in range(min(most, _BEAM_DEPTH)):
        hopes: dict[tuple[int, ...], float] = {}
        for trial in trials:
            cases, margins = objective.ranked(trial)
            for case, margin in zip(cases[: 2 * objective.effort], margins, strict=False):
                hopes[tuple(sorted([*trial.removed, case]))] = margin
        best = sorted(hopes, key=hopes.__getitem__)[: 2 * objective.effort]
        tried = (objective.trial(np.array(cases)) for cases in best)
        trials = sorted(filter(None, tried), key=lambda trial: trial.margin)[: objective.effort]
        if found := next((trial for trial in trials if trial.done), None):
            return found
    return None


def clusters(objective: Objective, most: int) -> Iterator[Ints]:
    """Cases that may hide each other: those beyond a wide gap, in a direction of high leverage."""
    fit = objective.fit
    along = fit.least_squares.root[objective.column]
    remote = np.argsort(-np.nan_to_num(fit.hat))[: objective.effort]
    for direction in (along, -along, *fit.basis[remote]):
        reach = fit.whiten(fit.basis @ direction)
        order = np.argsort(-reach)[: most + 1]
        gaps = -np.diff(reach[order]) * np.sqrt(np.arange(1, len(order)))
        for cut in np.argsort(-gaps)[: 1 + objective.effort // 3]:
            yield fit.sample.cases[order[: cut + 1]]


def prune(objective: Objective, trial: Deletion) -> Deletion:
    """Put back what the change does not need, and trade cases for better ones while that frees another."""
    while len(trial.removed) > 1:
        cases, margins = objective.ranked(trial, back=True)
        spare = max(int(np.count_nonzero(np.cumsum(margins - trial.margin) < -trial.margin)), 1)
        picks = [cases[: spare >> halved] for halved in range(min(spare.bit_length() - 1, 4))]
        picks += [cases[place : place + 1] for place in range(min(objective.effort, len(cases)))]
        fewer = (objective.trial(trial.removed[~np.isin(trial.removed, pick)]) for pick in picks)
        near = []
        for one in filter(None, fewer):
            near.append(one)
            if one.done:
                break
        else:
            near = [_traded(objective, one) for one in near[: objective.effort // 3]]
        if (smaller := next((one for one in near if one.done), None)) is None:
            break
        gain, trial = len(trial.removed) - len(smaller.removed), smaller
        if objective.effort == 1 and gain < len(trial.removed) / 1000:
            break
    return trial


def _traded(objective: Objective, trial: Deletion) -> Deletion:
    for _ in range(objective.effort):
        more = objective.first(np.r_[trial.removed, case] for case in objective.ranked(trial)[0][:3])
        if more is None:
            break
        returning = objective.ranked(more, back=True)[0][:3]
        other = objective.first(more.removed[more.removed != case] for case in returning)
        if other is None or other.margin >= trial.margin - 1e-9 * abs(trial.margin):
            break
        if (trial := other).done:
            break
    return trial


class SubsetSearch:
    """The stages of the search for one objective. Each looks only for a smaller set than the best so far."""

    def __init__(self, objective: Objective) -> None:
        self.objective, self.best = objective, objective.trial(NONE)

    @property
    def _most(self) -> int:
        return len(self.best.removed) - 1 if self.best and self.best.done else self.objective.most

    def _consider(self, trial: Deletion | None) -> None:
        if trial is not None and trial.done:
            trial = prune(self.objective, trial)
            if len(trial.removed) <= self._most:
                self.best = trial

    def step(self) -> None:
        """One step of `greedily`, for a model so large that the widget should have a turn between them."""
        if self.best is not None and self.objective.effort == 1:
            self.best = walk(self.objective, self.best, self.objective.most, once=True)

    def greedily(self) -> None:
        if self.best is not None:
            reached = walk(self.objective, self.best, self.objective.most)
            self.best = prune(self.objective, reached) if reached.done else reached

    def broadly(self) -> None:
        if self.objective.effort > 1 and (start := self.objective.trial(NONE)):
            self._consider(beam(self.objective, start, self._most))

    def by_clusters(self) -> None:
        objective, hopes = self.objective, []
        for cases in {np.sort(cases).tobytes(): cases for cases in clusters(objective, self._most)}.values():
            if (trial := objective.trial(cases)) is not None:
                more = 0 if trial.done else needed(trial, objective.ranked(trial)[1])
                hopes.append((len(cases) + more, trial))
        for size, trial in sorted(hopes, key=lambda hope: hope[0])[: objective.effort]:
            if trial.done or size <= (self._most / 2 if objective.effort == 1 else 2 * self._most + 2):
                self._consider(walk(objective, trial, min(self._most + 2, objective.most)))
