"""A deviance whose gradient is known, in the form that Newton's method takes."""

from abc import ABC, abstractmethod
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.numerics.minima import minimize

NUDGE = 1e-5
_ROUGH_STEPS = 4
_PROGRESS = 0.1  # a step that leaves more than this of the last one's gain calls for a new Hessian


class _Step(NamedTuple):
    point: Floats
    gradient: Floats
    hessian: Floats
    computed_at: Floats
    """Where the Hessian was last computed, and not only updated."""


class Objective(ABC):
    hessian_range = 0.5
    """How far from its own point a Hessian serves. The dearer it is, the farther."""
    _step: _Step | None = None
    _guess: Floats | None = None
    _count = 0

    @abstractmethod
    def evaluate(self, point: Floats, *, gradient: bool = False) -> tuple[float, Floats]:
        """The deviance, and its gradient if asked for. Each is NaN where it cannot be computed."""

    def deviance(self, points: Floats, _: Ints | None = None) -> Floats:
        return np.array([self.evaluate(point)[0] for point in points])

    def hessian(self, point: Floats, gradient: Floats | None = None) -> Floats:
        """By differences of the gradient: one-sided from `gradient` if that is given, else central."""

        def slopes(sign: int) -> Floats:
            nudged = point + sign * NUDGE * np.eye(len(point))
            return np.array([self.evaluate(each, gradient=True)[1] for each in nudged])

        change = (slopes(1) - slopes(-1)) / 2 if gradient is None else slopes(1) - gradient
        return (change + change.T) / (2 * NUDGE)

    def rough_hessian(self, point: Floats) -> Floats | None:
        """One that costs far less, and will do for the first steps."""
        return None

    def minimum(
        self, starts: list[Floats], *, size: float, bound: float = np.inf, hessian: Floats | None = None
    ) -> Floats | None:
        """The lowest that any start settles at. `hessian` is that of a like problem, at the first start."""
        return min(self.minima(starts, size, bound, hessian), key=itemgetter(1), default=(None,))[0]

    def minima(
        self, starts: list[Floats], size: float, bound: float, hessian: Floats | None = None
    ) -> list[tuple[Floats, float]]:
        """The point and the deviance, for each start that settles."""
        found = []
        for start in starts:
            self._step, self._guess, self._count = None, hessian, 0
            points, values, settled = minimize(
                self.deviance, start[None], size=size, bound=bound, derivatives=self._derivatives
            )
            if settled[0] and values[0] < np.inf:
                found.append((points[0], float(values[0])))
            hessian = None
        return found

    @property
    def last_hessian(self) -> Floats | None:
        return None if self._step is None else self._step.hessian

    def _derivatives(self, points: Floats, _: Ints) -> tuple[Floats, Floats, Floats]:
        """For `minimize`, with one problem. A Hessian is kept, and updated, while the steps shrink fast."""
        point = points[0].copy()
        value, gradient = self.evaluate(point, gradient=True)
        step = None if self._step is None else self._updated(self._step, point, gradient)
        # At a variance of zero the gradient is zero too, and only the true Hessian tells a saddle.
        if step is None and point.all() and self._count < _ROUGH_STEPS:
            guess = self.rough_hessian(point) if self._count or self._guess is None else self._guess
            step = _Step(point, gradient, guess, point) if guess is not None and _is_definite(guess) else None
        self._count += 1
        self._step = step = step or _Step(point, gradient, self.hessian(point, gradient), point)
        return np.array([value]), gradient[None], step.hessian[None]

    def _updated(self, last: _Step, point: Floats, gradient: Floats) -> _Step | None:
        """By the BFGS formula (Nocedal and Wright, Numerical Optimization, section 6.1)."""
        hessian, move, change = last.hessian, point - last.point, gradient - last.gradient
        if np.abs(point - last.computed_at).max() > self.hessian_range or not _is_definite(hessian):
            return None
        before, now = (each @ np.linalg.solve(hessian, each) for each in (last.gradient, gradient))
        if not (now < _PROGRESS * before and move @ change > 0):
            return None
        foreseen = hessian @ move
        update = np.outer(change, change) / (move @ change) - np.outer(foreseen, foreseen) / (move @ foreseen)
        return _Step(point, gradient, hessian + update, last.computed_at)


def _is_definite(hessian: Floats) -> bool:
    if not np.isfinite(hessian).all():
        return False
    curvatures = np.linalg.eigvalsh(hessian)
    return bool(curvatures[0] > 1e-9 * curvatures[-1])
