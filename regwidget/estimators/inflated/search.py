"""The maximum of a zero-inflated likelihood, over both parts' unit bases and, if it is free, τ = -log θ."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Ints
from regwidget.estimators.inflated.likelihood import CaseTerms, Counts, case_terms
from regwidget.numerics.newton import Derivatives, Maximum, maximize

_WORK = 1e7  # in cases times squared parameters times starts
_SAME, _CLEAR = 0.01, 1.92  # in the log likelihood; the second is half of χ²'s 95% point
_NEARLY, _CLOSE = 0.5, 0.2  # a climb with so little left, and so near a finite peak, is on its way there
_ROUGH = 1e-4  # for a start
_LEVEL = 1e-9  # a climb that gains less with a step has levelled off
_AS_POISSON = 1e-6  # the share by which the largest count's variance exceeds Poisson's


class Start(NamedTuple):
    """By case, so that it can serve a model with other columns."""

    eta: Floats
    zeta: Floats
    alpha: float


@dataclass(frozen=True, eq=False)
class Mixture:
    response: Floats
    weights: Floats
    """Of each case's log likelihood."""
    offset: Floats | float
    counts: Floats
    zeros: Floats
    alpha: float | None
    """1 / θ; None if it is to be estimated."""

    @property
    def bases(self) -> list[Floats]:
        return [self.counts, self.zeros, *[np.ones((len(self.response), 1))] * (self.alpha is None)]

    @cached_property
    def _most(self) -> float:
        return float(self.response.max())

    @cached_property
    def _counts(self) -> Counts:
        return Counts.of(self.response)

    def at(self, point: Floats) -> Start:
        first, second = self.counts.shape[1], self.zeros.shape[1]
        zeta = self.zeros @ point[first : first + second] if second else np.full(len(self.response), -np.inf)
        if (alpha := self.alpha) is None:
            # Each step towards Poisson's variance only divides α by e, so the last of the way is skipped.
            alpha = float(np.exp(point[-1]))
            alpha = 1e-100 if alpha * self._most < _AS_POISSON else alpha
        return Start(self.counts @ point[:first] + self.offset, zeta, alpha)

    def terms(self, point: Floats) -> CaseTerms:
        return case_terms(self._counts, *self.at(point), free=self.alpha is None)

    @cached_property
    def _weighted(self) -> tuple[Floats, Ints, list[tuple[Floats, slice]]]:
        """By parameter, its weighted column and its predictor; and each basis with its parameters."""
        widths = [basis.shape[1] for basis in self.bases]
        places = [slice(*ends) for ends in pairwise(accumulate(widths, initial=0))]
        columns = np.vstack([basis.T for basis in self.bases]) * self.weights
        return columns, np.repeat(np.arange(len(widths)), widths), list(zip(self.bases, places, strict=True))

    def derivatives(self, point: Floats) -> Derivatives:
        (values, scores, information), (columns, predictors, parts) = self.terms(point), self._weighted
        gradient, whole = np.empty(len(point)), np.empty((len(point), len(point)))
        for j, (basis, own) in enumerate(parts):
            gradient[own], rest = columns[own] @ scores[j], slice(own.start, None)
            whole[rest, own] = block = (columns[rest] * information[j].take(predictors[rest], axis=0)) @ basis
            whole[own, rest] = block.T
        return Derivatives(float(self.weights @ values), gradient, whole)

    def climb(self, start: Start, gain: float, can_end: Callable[[Maximum], bool]) -> Maximum:
        """It pauses where a step promises less than `gain`, and goes on to the top unless it `can_end`."""
        found = maximize(self.derivatives, self.point_of(start), size=self.size, gain=gain)
        return found if can_end(found) else maximize(self.derivatives, found.point, size=self.size)

    def peak(self, start: Start) -> Maximum:
        return maximize(self.derivatives, self.point_of(start), size=self.size)

    def point_of(self, start: Start) -> Floats:
        parts = [(start.eta - self.offset) @ self.counts, start.zeta @ self.zeros]
        point = np.concatenate(parts) / len(self.response)
        return np.append(point, np.log(start.alpha)) if self.alpha is None else point

    @property
    def size(self) -> float:
        return float(self.weights.sum())


def highest(mixture: Mixture, start: Start | None) -> Maximum:
    """A mixture can have several peaks. Only a climb from a given start to a finite one ends the search."""
    found = [] if start is None else [mixture.peak(start)]
    if found and _is_finite(found[0]):
        return found[0]

    def is_known(near: Maximum) -> bool:
        return any(_is_finite(peak) and np.abs(near.point - peak.point).max() < _CLOSE for peak in found)

    for usual in _starts(mixture):
        other = (
            mixture.climb(usual, _NEARLY, is_known) if any(map(_is_finite, found)) else mixture.peak(usual)
        )
        found += [other] * (not is_known(other))
    return max(found, key=lambda peak: (peak.converged, -math.inf if math.isnan(peak.value) else peak.value))


def _is_finite(peak: Maximum) -> bool:
    return peak.converged and not peak.flat.size


class Search(NamedTuple):
    maximum: Maximum
    origin: Start | None = None
    """The start that was tried beside the usual ones."""
    shortfall: float = 0.0
    """By how much a limit at infinity is higher."""


def widened(mixture: Mixture, found: Maximum, columns: Floats) -> Search:
    """With further starts, at which π is nearly a step in one of the zero part's `columns`.

    A few zeros at the end of a predictor make such a limit a little higher by chance. The peak is then kept.
    """
    columns = columns[:, np.ptp(columns, axis=0) > 0]
    if not found.converged or 2 * columns.size * len(found.point) ** 2 > _WORK:
        return Search(found)
    best, limit, here = Search(found), found.value, mixture.at(found.point)
    eta = np.maximum(here.eta, here.eta[mixture.response > 0].min() - 3)
    for zeta in _steps(mixture.response, columns):
        start = Start(eta, zeta, max(here.alpha, 0.1))
        other = mixture.climb(start, _LEVEL, lambda at: at.converged and at.value < found.value + _SAME / 2)
        if not other.converged:
            continue
        is_further_out = other.flat.shape[1] > found.flat.shape[1]
        if other.value > max(best.maximum.value + _SAME, found.value + _CLEAR * is_further_out):
            best = Search(other, start)
        limit = max(limit, other.value)
    shortfall = limit - best.maximum.value
    return best._replace(shortfall=shortfall if shortfall > _SAME else 0.0)


def _steps(response: Floats, columns: Floats) -> Iterator[Floats]:
    """Logits that rise steeply at the last value, in each direction, which has a count."""
    for column in (*columns.T, *-columns.T):
        beyond = column - column[response > 0].max()
        gaps = beyond[beyond > 0] if (beyond > 0).any() else -beyond[beyond < 0]
        yield 2 * beyond / max(gaps.min(), column.std() / 10) - 1


def _starts(mixture: Mixture) -> Iterator[Start]:
    """From the Poisson fit: with the zeros' pattern all put down to the zero part, and with none of it."""
    y, size = mixture.response, len(mixture.response)
    rate = (y.sum() + 0.5) / np.sum(np.exp(mixture.offset) * np.ones(size))
    counts, weights = mixture.counts, mixture.weights

    def poisson(point: Floats) -> Derivatives:
        mean = np.exp(eta := counts @ point + mixture.offset)
        gradient, information = (weights * (y - mean)) @ counts, (counts.T * (weights * mean)) @ counts
        return Derivatives(float(weights @ (y * eta - mean)), gradient, information)

    level = np.log(rate)
    eta = counts @ maximize(poisson, level * counts.mean(axis=0), size=mixture.size, gain=_ROUGH).point
    # A separated case would start where the likelihood is flat.
    eta, share = np.maximum(eta, level - 8) + mixture.offset, (np.sum(y == 0) + 0.5) / (size + 1)
    yield Start(eta, special.logit(share) + ((y == 0) - share) / (share * (1 - share)), 1.0)
    yield Start(eta - np.log1p(-share / 3), np.full(size, special.logit(share / 3)), 0.3)
