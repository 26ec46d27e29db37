"""The search for few cases, or groups, whose removal overturns a conclusion."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, islice

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE
from regwidget.fit import Projection
from regwidget.measures.objective import Deletion, Objective

_BEAM_DEPTH = 10
_ONE_BY_ONE = 12
_EXHAUSTIVE = 10_000
"""The `Objective.cost` that may go into trying every small set of groups."""
_PER_STAGE = 200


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
    if not isinstance(fit, Projection) or objective.groups is not None:
        return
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
        self.ruled_out = 0
        """Every set of up to this size has been tried, and none makes the change."""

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

    def adopt(self, other: "SubsetSearch") -> None:
        if other.best and other.best.done and len(other.best.removed) <= self._most:
            self.best = other.best

    def exhaustively(self) -> Iterator[Callable[[], None]]:
        """Stages that try every set of groups, the smallest first, up to the size that can be afforded."""
        objective, count = self.objective, 0
        for size in range(1, objective.most + 1):
            if (count := count + math.comb(objective.size, size)) * objective.cost > _EXHAUSTIVE:
                return
            sets = combinations(range(objective.size), size)
            while some := list(islice(sets, math.ceil(_PER_STAGE / objective.cost))):
                yield partial(self._try_each, np.array(some))
            yield partial(self._rule_out, size)

    def _try_each(self, sets: Ints) -> None:
        for removed in sets:
            if len(removed) <= self._most and (one := self.objective.trial(removed, exact=True)) and one.done:
                self.best = one

    def _rule_out(self, size: int) -> None:
        self.ruled_out = min(size, self._most)
