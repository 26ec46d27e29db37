"""Poisson regression with absorbed effects, by Newton's steps on demeaned columns.

The effects of groups with nothing but zeros, and other separated cases, have no finite estimate (Correia,
Guimarães and Zylkin 2020).
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.design import NONE, Design
from regwidget.errors import RegwidgetError
from regwidget.estimators.families import Family
from regwidget.estimators.glm.irls import MOST_STEPS, total_weights
from regwidget.estimators.glm.solution import Solution
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.least_squares import LeastSquares, factorize
from regwidget.numerics.threads import one_thread
from regwidget.numerics.within import Within

_SETTLED = 1e-6  # the largest change of a linear predictor; Newton's next would be about its square
_LONGEST_STEP = 10.0
_SEPARATION_STEPS = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class WithinSolution(Solution):
    within: Within
    """With the last weights. The separated cases have none."""
    effects: Floats
    """Of the working response."""
    predictor: Floats
    absorbed_rank: int
    """Of the dummies, with the separated cases."""
    zeros: Ints = field(default_factory=lambda: NONE)
    """Rows that the effects alone separate. They say nothing of the slopes, and are no part of the fit."""


def solve(design: Design, family: Family, within: Within, start: Floats | None = None) -> WithinSolution:
    """For the rows that have a weight in `within`. `start` is a linear predictor for each row."""
    used, separated = within.weights > 0, NONE
    zeros = np.flatnonzero(used & _in_zero_groups(design, used))
    if len(zeros) == used.sum():
        raise RegwidgetError(f"{design.response_name} is zero in every case, so there is nothing to fit.")
    within = rest = within.without(zeros)
    with np.errstate(all="ignore"), one_thread():
        while isinstance(outcome := _from_either_start(design, family, rest, start), np.ndarray):
            separated, rest = np.union1d(separated, outcome), rest.without(outcome)
        if not len(separated):
            return replace(outcome, zeros=zeros)
        structure = _regression(within, within.demean(design.matrix), design.response)
    if structure.rank == outcome.least_squares.rank:
        return replace(outcome, zeros=np.union1d(zeros, separated))
    lost = design.cases[separated]
    return replace(outcome, structure=structure, separated=lost, absorbed_rank=within.rank, zeros=zeros)


def _in_zero_groups(design: Design, used: Mask) -> Mask:
    events = (design.response > 0) & used
    by_factor = [(np.bincount(each.codes, events) == 0)[each.codes] for each in design.absorbed]
    return np.asarray(np.any(by_factor, axis=0))


def _regression(within: Within, columns: Floats, target: Floats) -> LeastSquares:
    return factorize(columns, target, weights=within.weights)


def _from_either_start(
    design: Design, family: Family, within: Within, start: Floats | None
) -> WithinSolution | Ints:
    """A fit that a wild count had bent can be too far off to start from, once that count is deleted."""
    if start is not None and np.isfinite(start[within.weights > 0]).all():
        with suppress(RegwidgetError):
            return _ascend(design, family, within, start)
    return _ascend(design, family, within, None)


def _ascend(design: Design, family: Family, within: Within, start: Floats | None) -> WithinSolution | Ints:
    """The maximum, or else some rows that are separated."""
    used = within.weights > 0
    prior, response = total_weights(design) * used, design.response
    offset = 0.0 if design.offset is None else design.offset
    if start is None:
        first = design.absorbed[int(np.argmax([len(factor.labels) for factor in design.absorbed]))].codes
        means = np.bincount(first, prior * response) / np.bincount(first, prior)
        start = np.log((response + means[first]) / 2)
    predictor, deviance, drift = np.where(used, start, 0.0), np.inf, np.inf
    for steps in range(MOST_STEPS):
        checkpoint()
        mean = np.exp(predictor)
        within = within.reweighted(prior * mean)
        working = response / mean - 1
        if not steps or drift <= _SETTLED:
            columns = within.demean(design.matrix)
        else:  # They are demeaned for the last weights, which leaves little to subtract.
            within.subtract_effects(columns)
        if drift <= _SETTLED:
            target = predictor - offset + working
            effects = within.effects(target)
            solved = _regression(within, columns, target - within.expand(effects))
            return WithinSolution(
                family,
                solved,
                solved,
                within=within,
                effects=effects,
                predictor=predictor,
                absorbed_rank=within.rank,
            )
        # The start need not be a predictor that the model can make, so the first step is for the whole of it.
        aim = working if steps else predictor - offset + working
        change = _fitted(within, columns, aim) - (0.0 if steps else predictor - offset)
        change[~used] = 0.0
        if steps >= _SEPARATION_STEPS and len(rows := _separated(design, within, change)):
            return rows
        drift = float(np.abs(change).max())
        for share in min(1.0, _LONGEST_STEP / max(drift, 1.0) if steps else 1.0) * 0.5 ** np.arange(50):
            trial = float(prior @ family.deviance(response, np.exp(predictor + share * change)))
            # Near the top, the deviance changes by less than its own rounding error.
            if trial <= deviance * (1 + 1e-9) + 1e-13 * (prior @ response):
                break
        else:
            break
        predictor, deviance = predictor + share * change, trial
    raise RegwidgetError(
        "The Poisson fit with absorbed effects did not converge. Look for wild values among the terms, or "
        "absorb fewer factors."
    )


def _fitted(within: Within, columns: Floats, values: Floats) -> Floats:
    effects = within.expand(within.effects(values))
    return effects + _regression(within, columns, values - effects).predict(columns)


def _separated(design: Design, within: Within, change: Floats) -> Ints:
    """Zeros that some direction lowers while it moves no other case. The step only suggests it."""
    suspects = np.flatnonzero((design.response == 0) & (change < -0.1))
    while len(suspects):
        rest = within.without(suspects)
        direction = change - _fitted(rest, rest.demean(design.matrix), change)
        if (lowered := direction[suspects] < -0.01).all():
            break
        suspects = suspects[lowered]
    return suspects
