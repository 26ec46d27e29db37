"""Laplace's approximation for several responses at once, with one factor and a canonical link.

A small model's likelihood costs by the call, not by the case. The formulas are those of `laplace`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints, order_by_code
from regwidget.estimators.mixed.case_terms import CaseTerms
from regwidget.estimators.mixed.laplace import Laplace
from regwidget.estimators.mixed.objective import NUDGE
from regwidget.numerics.minima import minimize

_MOST_CELLS = 12_000  # cases times parameters
_SETTLED = 1e-6  # the error after a Newton step is about the square of the step
_MOST_STEPS = 30

Found = tuple[Floats, float, Floats]
"""The point at a maximum of the likelihood, its deviance and its modes."""


def suits(laplace: Laplace) -> bool:
    cells = len(laplace.response) * (laplace.width + laplace.basis.shape[1])
    is_plain = laplace.family.is_canonical and laplace.overdispersion is None
    return is_plain and len(laplace.effects.spans) == 1 and cells <= _MOST_CELLS


class _Peaks(NamedTuple):
    """The modes at each of several points."""

    points: Floats
    deviances: Floats
    modes: Floats
    loaded: Floats
    cases: CaseTerms
    inverse: Floats
    """Of I + A'WA, by group."""


class Responses:
    """Arrays run over points, then over cases in the order of their groups, or over groups."""

    def __init__(self, laplace: Laplace, responses: Floats) -> None:
        self._laplace, q = laplace, laplace.random.shape[1]
        self._groups, codes = np.unique(laplace.effects.places[:, 0] // q, return_inverse=True)
        order, self._sizes = order_by_code(codes), np.bincount(codes)
        self._firsts = np.cumsum(self._sizes) - self._sizes
        self._weights, self._shift, self._basis, self._random = (
            each[order] for each in (laplace.weights, laplace.shift, laplace.basis, laplace.random)
        )
        self._responses = responses[:, order]
        self._modes = np.zeros((len(responses), len(self._sizes), q))
        """For each response, where the next search for them starts."""

    def peaks(self, start: Floats, is_sound: Callable[[Floats], bool]) -> list[Found | None]:
        """For each response, or None. `is_sound` judges the products of the basis under W."""
        problems, size = np.arange(len(self._responses)), self._weights @ (1 + self._responses.max(axis=0))
        try:
            starts = np.tile(start, (len(problems), 1))
            points, _, settled = minimize(self._deviances, starts, size=size, derivatives=self._derivatives)
            at = self._at(self._laplace.components.settled(points), problems)
        except np.linalg.LinAlgError:
            return [None] * len(problems)
        settled &= np.isfinite(at.deviances) & (np.abs(self._gradients(at)).max(axis=1) < 1e-6 * size)
        modes = np.zeros((len(points), self._laplace.effects.size))
        modes.reshape(len(points), -1, at.modes.shape[2])[:, self._groups] = at.modes
        settled &= [is_sound((self._basis.T * weights) @ self._basis) for weights in at.cases.weights]
        return [(at.points[k], float(at.deviances[k]), modes[k]) if settled[k] else None for k in problems]

    def _sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._firsts, axis=1)

    def _by_case(self, by_group: Floats) -> Floats:
        return np.repeat(by_group, self._sizes, axis=1)

    def _at(self, points: Floats, problems: Ints) -> _Peaks:
        laplace, modes, moves = self._laplace, self._modes[problems], np.full(len(points), np.inf)
        loaded, unit = self._random @ laplace.components.factors(points), np.eye(self._random.shape[1])
        pairs = loaded[..., None] * loaded[:, :, None]
        fixed, responses = self._shift + points[:, laplace.width :] @ self._basis.T, self._responses[problems]
        for steps_left in reversed(range(_MOST_STEPS)):
            predictor = fixed + _dots(loaded, self._by_case(modes))
            cases = CaseTerms(laplace.family, responses, self._weights, predictor)
            information = unit + self._sums(cases.weights[..., None, None] * pairs)
            inverse: Floats = np.asarray(1 / information if len(unit) == 1 else np.linalg.inv(information))
            if not steps_left or not (moves > _SETTLED).any():
                break
            steps = _dots(inverse, (self._sums(loaded * cases.scores[..., None]) - modes)[:, :, None])
            lengths = np.abs(steps).max(axis=2, keepdims=True)
            modes, moves = modes + steps / np.maximum(lengths, 1), lengths.max(axis=(1, 2))
        found = moves <= _SETTLED
        self._modes[problems[found]] = modes[found]
        by_group = np.linalg.slogdet(information)[1] + _dots(modes, modes)
        deviances = np.where(found, cases.deviances().sum(axis=1) + by_group.sum(axis=1), np.nan)
        return _Peaks(points, deviances, modes, loaded, cases, inverse)

    def _gradients(self, at: _Peaks) -> Floats:
        points, _, modes, loaded, cases, inverse = at
        solved = _dots(self._by_case(inverse), loaded[:, :, None])
        pull = cases.rates[1] * _dots(solved, loaded)
        drift = self._by_case(_dots(inverse, self._sums(loaded * pull[..., None])[:, :, None]))
        by_eta = pull - 2 * cases.scores - cases.weights * _dots(loaded, drift)
        by_row = 2 * cases.weights[..., None] * solved
        by_row += self._by_case(modes) * by_eta[..., None] + drift * cases.scores[..., None]
        turns = self._laplace.components.turns(points)
        return np.hstack([np.einsum("baij,bij->ba", turns, self._random.T @ by_row), by_eta @ self._basis])

    def _deviances(self, points: Floats, problems: Ints) -> Floats:
        return self._at(points, problems).deviances

    def _derivatives(self, points: Floats, problems: Ints) -> tuple[Floats, Floats, Floats]:
        count, width = points.shape
        around = (points[:, None] + NUDGE * np.eye(width + 1, width, -1)).reshape(-1, width)
        at = self._at(around, np.repeat(problems, width + 1))
        gradients = self._gradients(at).reshape(count, width + 1, width)
        changes = gradients[:, 1:] - gradients[:, :1]
        return at.deviances[:: width + 1], gradients[:, 0], (changes + changes.swapaxes(1, 2)) / (2 * NUDGE)


def _dots(one: Floats, other: Floats) -> Floats:
    """Along the last axis."""
    return np.asarray(np.einsum("...i,...i->...", one, other))
