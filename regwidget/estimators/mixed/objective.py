"""A deviance whose gradient is known, in the form that Newton's method takes."""

from abc import ABC, abstractmethod

import numpy as np

from regwidget.arrays import Floats, Ints

NUDGE = 1e-5


class Objective(ABC):
    _hessian: tuple[Floats, Floats, int] | None = None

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

    def derivatives(self, points: Floats, _: Ints) -> tuple[Floats, Floats, Floats]:
        """For `minimize`, with one problem. A Hessian serves for three steps while they stay close to it."""
        point = points[0]
        value, gradient = self.evaluate(point, gradient=True)
        if self._hessian is None or self._hessian[2] == 3 or np.abs(point - self._hessian[0]).max() > 0.01:
            self._hessian = point.copy(), self.hessian(point, gradient), 0
        at, hessian, uses = self._hessian
        self._hessian = at, hessian, uses + 1
        return np.array([value]), gradient[None], hessian[None]
