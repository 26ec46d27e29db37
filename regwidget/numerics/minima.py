"""Newton's method for many small minimizations at once, such as one for each deleted group."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.numerics.cancellation import checkpoint

Objective = Callable[[Floats, Ints], Floats]
"""From points, a row each, and the number of the problem that each belongs to, to the values there."""
Derivatives = Callable[[Floats, Ints], tuple[Floats, Floats, Floats]]
"""Likewise, to the values, gradients and Hessians."""

_SPACING = 2e-4
_LONGEST_STEP = 2.0
_SHORT_STEP = 0.4
_SETTLED = 1e-5  # the error after a Newton step is about the square of the step


def minimize(
    objective: Objective,
    starts: Floats,
    *,
    size: float,
    bound: float = np.inf,
    derivatives: Derivatives | None = None,
) -> tuple[Floats, Floats, Mask]:
    """For each row of `starts`: the minimum, the value before the last step, and whether it settled.

    Parameters should be on a scale of about 1. `size` is the number of terms in the objective, which sets its
    rounding error. Negative curvature is followed downhill, so a start on a saddle, such as a variance of
    zero that ought to be positive, does no harm (Nocedal and Wright, Numerical Optimization, chapter 3).
    """
    points, values = starts.copy(), np.full(len(starts), np.nan)
    active, failed = np.arange(len(starts)), np.zeros(len(starts), dtype=bool)
    ahead: tuple[Floats, ...] = ()
    with np.errstate(all="ignore"):
        for count in range(200):
            checkpoint()
            if not len(active):
                break
            here = points[active]
            value, gradient, hessian = ahead or (
                derivatives(here, active) if derivatives else _differences(objective, here, active)
            )
            values[active] = value
            sound = np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
            failed[active[~sound]] = True
            active, value = active[sound], value[sound]
            noise = 2e-15 * (np.abs(value) + size)
            steps = _steps(gradient[sound], hessian[sound], noise * (1e3 if derivatives else _SPACING**-2))
            tolerance = _SETTLED / 1000 if derivatives else _SETTLED  # a given Hessian may be stale
            last = np.abs(steps).max(axis=1) < tolerance
            points[active[last]] += steps[last]
            active, steps, value, noise = active[~last], steps[~last], value[~last], noise[~last]
            ahead = () if derivatives else _leap(objective, points, active, steps, value + noise, bound)
            reached = ahead[0] if ahead else _search(objective, points, active, steps, value + noise, bound)
            # Gains that stay this small for so long are those of a parameter on its way to a limit.
            going = reached < value - noise - (1e-9 if count > 15 else 0)
            active, ahead = active[going], tuple(each[going] for each in ahead)
    failed[active] = True
    return points, values, ~failed


def _steps(gradient: Floats, hessian: Floats, floor: Floats) -> Floats:
    curvatures, axes = np.linalg.eigh(hessian)
    slopes = np.einsum("bij,bi->bj", axes, gradient)
    lengths = -slopes / np.maximum(np.abs(curvatures), floor[:, None])
    stalled = (np.abs(lengths * slopes).sum(axis=1) < 1e-3)[:, None] & (curvatures < -10 * floor[:, None])
    lengths = np.where(stalled, np.copysign(np.maximum(np.abs(lengths), 0.1), lengths), lengths)
    return np.asarray(np.einsum("bij,bj->bi", axes, np.clip(lengths, -_LONGEST_STEP, _LONGEST_STEP)))


def _leap(
    objective: Objective, points: Floats, problems: Ints, steps: Floats, ceiling: Floats, bound: float
) -> tuple[Floats, ...]:
    """Take the whole steps if none goes uphill, and return the derivatives there; else nothing.

    Short steps seldom do, and a small objective costs by the call, so this saves the call that checks them.
    """
    if not len(problems) or np.abs(steps).max() > _SHORT_STEP:
        return ()
    trial = np.clip(points[problems] + steps, -bound, bound)
    found = _differences(objective, trial, problems)
    if not (found[0] <= ceiling).all():
        return ()
    points[problems] = trial
    return found


def _search(
    objective: Objective, points: Floats, problems: Ints, steps: Floats, ceiling: Floats, bound: float
) -> Floats:
    """Move each point by the longest share of its step that does not go uphill. Returns the new values."""
    reached, trying = ceiling.copy(), np.arange(len(problems))
    for shrink in range(14):
        if not len(trying):
            break
        trial = np.clip(points[problems[trying]] + steps[trying] / 3.0**shrink, -bound, bound)
        found = objective(trial, problems[trying])
        good = found <= ceiling[trying]
        points[problems[trying[good]]], reached[trying[good]] = trial[good], found[good]
        trying = trying[~good]
    return reached


@cache
def _pairs(width: int) -> Ints:
    return np.array(list(combinations(range(width), 2)), dtype=np.intp).reshape(-1, 2).T


@cache
def stencil(width: int, spacing: float) -> Floats:
    """Steps for central differences: none, along each axis and each pair of axes, then those reversed."""
    unit, (first, second) = np.eye(width), _pairs(width)
    ahead = np.vstack([unit, unit[first] + unit[second]])
    return np.asarray(spacing * np.vstack([np.zeros(width), ahead, -ahead]))


def derivatives_from(values: Floats, width: int, spacing: float) -> tuple[Floats, Floats, Floats]:
    """The values, gradients and Hessians, from a row of `values` on the `stencil` about each point."""
    first, second = _pairs(width)
    changes, half = values[:, 1:] - values[:, :1], values.shape[1] // 2
    ahead, behind = changes[:, :half], changes[:, half:]
    bends = (ahead + behind) / spacing**2
    hessian = bends[:, :width, None] * np.eye(width)
    hessian[:, first, second] = (bends[:, width:] - bends[:, first] - bends[:, second]) / 2
    hessian[:, second, first] = hessian[:, first, second]
    return values[:, 0], (ahead - behind)[:, :width] / (2 * spacing), hessian


def _differences(objective: Objective, points: Floats, problems: Ints) -> tuple[Floats, Floats, Floats]:
    count, width = points.shape
    steps = stencil(width, _SPACING)
    around = (points[:, None] + steps).reshape(-1, width)
    values = objective(around, np.repeat(problems, len(steps))).reshape(count, -1)
    return derivatives_from(values, width, _SPACING)


def log_diagonals(matrices: Floats) -> Floats:
    """The logs of the squared diagonals of the Cholesky factors; NaN for a matrix that has no such factor."""
    try:
        return np.asarray(2 * np.log(np.diagonal(np.linalg.cholesky(matrices), axis1=1, axis2=2)))
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return np.full(matrices.shape[:2], np.nan)
        return np.vstack([log_diagonals(half) for half in np.array_split(matrices, 2)])
