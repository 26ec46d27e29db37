"""Tests and intervals from the profile of the penalized likelihood (Heinze and Schemper 2002).

Under separation that profile is far from a parabola, so Wald's interval is too long towards zero and too
short away from it.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.estimators.firth.likelihood import PenalizedLikelihood
from regwidget.estimators.glm.estimates import GlmEstimates
from regwidget.estimators.glm.irls import total_weights
from regwidget.estimators.glm.scoring import GlmLikelihood
from regwidget.numerics.batches import Batch
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.inference import TestResult, critical_value
from regwidget.numerics.threads import one_thread

_MOST_STEPS = 60
_CLOSE = 1e-4  # in standard errors. One more of Newton's steps follows, which squares the error.
_MOST_ERROR = 1e-6


class Profile:
    """In the coordinates where the estimate is zero and its covariance is the identity."""

    def __init__(self, fit: GlmEstimates) -> None:
        weights = fit.sample.take(total_weights(fit.design))
        plain = GlmLikelihood(fit.family, fit.basis, fit.sample.response, weights, fit.linear_predictor)
        self._function = PenalizedLikelihood(plain)
        self._root, self._estimates = fit.least_squares.root, np.nan_to_num(fit.estimates)
        # Where the linear predictor is the offset alone, so that every hypothesis of zero holds.
        self._origin = fit.coordinates(fit.sample.offset - fit.linear_predictor)

    @cached_property
    def _peak(self) -> float:
        return self._function(np.zeros(len(self._origin))).value

    @cached_property
    def _floor(self) -> float:
        return self._function(self._origin).value

    @cached_property
    def _close(self) -> float:
        """From nearer than this, the local quadratic gives a peak's height or a limit all but exactly.

        Its curvature is off by less than the largest variance of a linear predictor, and changes as slowly.
        """
        if self._function.is_small:
            return _CLOSE
        basis = self._function.plain.basis
        variance = np.einsum("ij,ij->i", basis, basis).max()
        return float(np.clip(np.sqrt(_MOST_ERROR / variance), _CLOSE, 100 * _CLOSE))

    @cached_property
    def _steepening(self) -> Floats:
        """The derivative of each case's weight by η."""
        plain = self._function.plain
        mean, _, variance = plain.family.moments(plain.shift)
        return plain.weights * variance * self._function.growth(mean)

    def _bend(self, point: Floats) -> Floats:
        """What the likelihood's cubic term adds to its gradient there."""
        basis = self._function.plain.basis
        return np.asarray((self._steepening * (basis @ point) ** 2) @ basis / -2)

    @cached_property
    def higher_peak(self) -> Floats | None:
        """The coefficients at another peak that is higher than the estimate's, if one is found."""
        width = len(self._origin)
        if not width or not self._function.is_small:
            return None
        with np.errstate(all="ignore"), one_thread():
            found = self._function.climb(np.zeros(width), np.eye(width), widely=True)
        return self._estimates + self._root @ found.point if found.value > self._peak + 1e-6 else None

    def _highest(self, start: Floats, free: Floats, *, widely: bool) -> tuple[float, Floats]:
        """Along the columns of `free`: twice the fall from the peak, and the point."""
        found = self._function.climb(start, free, widely=widely)
        fall = max(2 * (self._peak - found.value), 0.0) if found.converged else np.nan
        return fall, found.point

    def test(self, contrasts: Floats) -> TestResult:
        """The penalized likelihood ratio. The restricted fit keeps the penalty of the whole model."""
        directions = contrasts @ self._root
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        held, free = np.hsplit(np.linalg.qr(directions.T, mode="complete")[0], [len(contrasts)])
        with np.errstate(all="ignore"), one_thread():
            nearest = held @ (held.T @ self._origin)
            if (fall := self._fall_by_parabolas(nearest, free)) is None:
                fall = self._fall_by_climbing(nearest, free)
        if np.isnan(fall):
            raise NotApplicable("This test needs another fit of the model, and that fit did not converge.")
        return TestResult.chi_square(fall, len(contrasts))

    def _fall_by_parabolas(self, nearest: Floats, free: Floats) -> float | None:
        """Newton's steps from the peak of the cubic, in a large fit. None unless they shrink fast."""
        if self._function.is_small or not free.size:
            return None
        point, longest = nearest + free @ (self._bend(nearest) @ free), np.linalg.norm(nearest) / 4 + 0.1
        while (here := self._function(point)).value > -np.inf:
            gradient = here.gradient @ free
            _, step, failed = lapack.dposv(free.T @ here.information @ free, gradient)
            if failed or not (length := np.linalg.norm(step)) < longest:
                break
            fall = float(2 * (self._peak - here.value) - gradient @ step)
            # Near zero, the p value follows the root of the fall.
            if length < self._close * min(1.0, abs(fall) ** 0.25):
                return max(fall, 0.0)
            point, longest = point + free @ step, length / 2
        return None

    def _fall_by_climbing(self, nearest: Floats, free: Floats) -> float:
        is_near = nearest @ nearest < 1 or self._function(nearest).value > self._floor
        fall, point = self._highest(nearest if is_near else self._origin, free, widely=False)
        if self._function.is_small and not _is_parabolic(float(np.linalg.norm(nearest)), np.sqrt(fall)):
            return self._highest(point, free, widely=True)[0]
        return fall

    def limit(self, contrast: Floats, reach: float) -> float:
        """The value at which the signed root of that ratio is `reach`; NaN if it is not found."""
        direction = np.sign(reach) * contrast @ self._root
        error, wanted = float(np.linalg.norm(direction)), abs(reach)
        direction /= error
        if (point := self._by_parabolas(direction, wanted)) is None:
            point = self._by_bracketing(direction, wanted, wanted * direction, widely=False)
        if self._function.is_small and not _is_parabolic(point @ direction, wanted):
            point = self._by_bracketing(direction, wanted, point, widely=True)
        return float(contrast @ self._estimates + np.sign(reach) * error * point @ direction)

    def _by_parabolas(self, direction: Floats, wanted: float) -> Floats | None:
        """Each step goes to the limit of the local quadratic (Venzon and Moolgavkar 1988).

        It takes less work than bracketing, and gives up unless the steps shrink fast.
        """
        point, longest = wanted * direction, wanted / 2
        if not self._function.is_small and np.linalg.norm(bend := self._bend(point)) < wanted / 4:
            point += bend - 2 / 3 * (bend @ direction) * direction  # the limit of the cubic
        while (here := self._function(point)).value > -np.inf:
            _, solved, failed = lapack.dposv(here.information, np.column_stack([here.gradient, direction]))
            uphill, along = solved.T
            room = 2 * (here.value - self._peak) + wanted**2 + here.gradient @ uphill
            step = uphill + np.sqrt(room / (direction @ along)) * along
            if failed or not (length := float(np.linalg.norm(step))) < longest:
                break
            point, longest = point + step, length / 2
            if length < self._close:
                return np.asarray(point)
        return None

    def _by_bracketing(self, direction: Floats, wanted: float, start: Floats, *, widely: bool) -> Floats:
        free = np.linalg.qr(direction[:, None], mode="complete")[0][:, 1:]
        inside, distance, outside = 0.0, float(start @ direction), np.inf
        path = start / distance
        for _ in range(_MOST_STEPS):
            checkpoint()
            fall, point = self._highest(distance * path, free, widely=widely)
            inside, outside = (distance, outside) if fall < wanted**2 else (inside, distance)
            path = path if np.isnan(fall) else point / distance
            step = (np.sqrt(fall) - wanted) * np.sqrt(fall) / (self._function(point).gradient @ direction)
            if fall > 0 and (abs(step) < _CLOSE or outside - inside < _CLOSE**2):
                return np.asarray(np.clip(distance + step, inside, outside) * path)
            farthest = min(outside, 3 * distance)
            distance = distance + step if inside < distance + step < farthest else (inside + farthest) / 2
        return np.full(len(start), np.nan)

    def row(self, level: float, contrast: Floats) -> tuple[float, ...]:
        """The p value and the interval."""
        if not (contrast @ self._root).any():
            return np.nan, np.nan, np.nan
        reach = critical_value(level, np.inf)
        with np.errstate(all="ignore"), one_thread():
            return self.test(contrast[None]).p_value, *(self.limit(contrast, z) for z in (-reach, reach))


def _is_parabolic(distance: float, root: float) -> bool:
    """Wald's statistic is near the root of the likelihood ratio, which leaves no room for a second peak."""
    return bool(abs(distance - root) <= 0.2 * root)


def profile_of(fit: GlmEstimates) -> Profile:
    return fit.remember("profile", lambda: Profile(fit))


class ProfileTests:
    """As `ResampledTests` asks."""

    def is_quick(self, fit: GlmEstimates) -> bool:
        return False

    def p_value(self, fit: GlmEstimates, contrasts: Floats) -> float:
        return profile_of(fit).test(contrasts).p_value

    def intervals(self, fit: GlmEstimates, contrasts: Floats, level: float) -> Floats:
        def row(contrast: Floats | None) -> tuple[float, ...]:
            return () if contrast is None else profile_of(fit).row(level, contrast)

        # A brush waits for a batch's first task, which is therefore empty.
        key, tasks = ("intervals", contrasts.tobytes(), level), [None, *contrasts]
        batch = fit.remember(key, lambda: Batch("Profiling the likelihood", row, tasks))
        return np.array(batch.outcomes(n_jobs=1)[1:]).reshape(len(contrasts), 3)
