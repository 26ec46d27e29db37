"""Newton's method for one log likelihood with exact derivatives, whose maximum may lie at infinity.

`minima` solves many small problems at once, and does not tell a maximum from a likelihood that levels off.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.threads import one_thread

_GAIN = 1e-13
_FLAT = 1e-9
_ROUNDING = 1e-14
_MOST_STEPS = 200
FOR_ERRORS, FOR_HEIGHT = 1e-7, 1e-4
"""A `last_step` for a fit whose standard errors are wanted, and for one that only enters a test or a plot."""


class Derivatives(NamedTuple):
    value: float
    gradient: Floats
    information: Floats
    """Minus the Hessian."""


@dataclass(frozen=True, eq=False)
class Maximum:
    point: Floats
    value: float
    root: Floats
    """S with SS' the inverse of the information, apart from the `flat` directions."""
    flat: Floats
    """Orthonormal columns: directions with no information, as where an estimate is infinite."""
    converged: bool


def maximize(
    evaluate: Callable[[Floats], Derivatives],
    start: Floats,
    *,
    size: float,
    gain: float = _GAIN,
    last_step: float = 0.0,
) -> Maximum:
    """A unit of any parameter should move a typical case's linear predictor by about 1: see `UnitBasis`.

    `size` is the number of observations. At a point that is not allowed, `evaluate` gives a value of -inf or
    NaN. Negative curvature is taken as positive, so that every step leads uphill, and a step is shortened
    until it gains (Nocedal and Wright, Numerical Optimization, chapter 3). The climb ends where a step
    promises less than `gain`, or moves no parameter by `last_step`. The information is then off by about that
    share, the point by its square, and the value by its cube times `size`.
    """
    point, converged = np.array(start, dtype=float), False
    with one_thread(), np.errstate(all="ignore"):
        if not _is_sound(here := evaluate(point)):
            return Maximum(point, np.nan, np.empty((len(point), 0)), np.eye(len(point)), False)
        curvatures, axes = _eigen(here.information)
        for _ in range(_MOST_STEPS):
            checkpoint()
            floor = _ROUNDING * (sizes := np.abs(curvatures)).max(initial=_GAIN)
            step = axes @ (here.gradient @ axes / np.maximum(sizes, floor))
            if converged := bool(step @ here.gradient < gain + 1e-6 * floor):
                # Along a flat direction the step is long, and the information would no longer be that here.
                point += step if np.abs(step).max(initial=0.0) < 1e-4 else 0.0
                break
            if converged := bool(last_step and np.abs(step).max() < last_step):
                point, here = point + step, here._replace(value=here.value + step @ here.gradient / 2)
                break
            if (found := _uphill(evaluate, point, step, here, size)) is None:
                converged = bool(step @ here.gradient < 1e-6)
                break
            point, here = found
            curvatures, axes = _eigen(here.information)
        else:  # Rounding in the other directions can slow a climb to infinity that has next to nothing left.
            converged = bool(step @ here.gradient < 1e-9)
    least = _FLAT * size + 10 * _ROUNDING * curvatures.max(initial=0.0)
    curved, is_peak = curvatures > least, not (curvatures < -100 * least).any()
    root = axes[:, curved] / np.sqrt(curvatures[curved])
    return Maximum(point, float(here.value), root, axes[:, ~curved], converged and is_peak)


def _uphill(
    evaluate: Callable[[Floats], Derivatives], point: Floats, step: Floats, here: Derivatives, size: float
) -> tuple[Floats, Derivatives] | None:
    # Separated cases need steps that grow with the estimates. A longer one could leap to where all is flat.
    if (longest := np.abs(step).max()) > 3.0:
        step = step * min(1.0, max(3.0, np.abs(point).max()) / longest)
    lowest = here.value - _ROUNDING * (abs(here.value) + size)
    for _ in range(25):
        there = evaluate(further := point + step)
        if there.value >= lowest and _is_sound(there):
            return further, there
        step = step / 3
    return None


def _eigen(information: Floats) -> tuple[Floats, Floats]:
    """As `np.linalg.eigh`, whose checks take longer than a small matrix does."""
    curvatures, axes, failed = lapack.dsyevd(information, lower=True)
    return np.linalg.eigh(information) if failed else (curvatures, axes)


def _is_sound(found: Derivatives) -> bool:
    return math.isfinite(found.value) and math.isfinite(found.gradient.sum() + found.information.sum())
