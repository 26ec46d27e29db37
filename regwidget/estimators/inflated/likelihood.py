"""Each case's log likelihood, with its derivatives by η = log μ, ζ = logit π and τ = -log θ.

P(0) = π + (1 - π) f(0), and P(y) = (1 - π) f(y) otherwise, where f is the Poisson or negative binomial.
Nothing here loses its digits as θ grows without end or π goes to 0 or 1, since maxima often lie there.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Ints

_SUMMED = 1000


class Counts(NamedTuple):
    """The response, with what each evaluation needs of it."""

    y: Floats
    zero: Ints
    capped: Ints
    """At `_SUMMED`."""
    ladder: Floats
    """j in the sums over j < y, after a first 0 for the empty sum."""

    @classmethod
    def of(cls, y: Floats) -> "Counts":
        capped = np.rint(np.minimum(y, _SUMMED)).astype(np.intp)
        return cls(y, np.flatnonzero(y == 0), capped, np.arange(-1.0, capped.max(initial=0)).clip(0.0))


class CaseTerms(NamedTuple):
    values: Floats
    scores: Floats
    """By predictor (η, ζ and, if θ is estimated, τ), then by case."""
    information: Floats
    """Observed: predictor by predictor by case."""


def log_zero_chance(mean: Floats, alpha: float) -> Floats:
    """log f(0), with α = 1 / θ."""
    return -np.log1p(alpha * mean) / alpha if alpha else -mean


def case_terms(counts: Counts, eta: Floats, zeta: Floats, alpha: float, *, free: bool) -> CaseTerms:
    """The values lack the constant -log y!. With `free`, θ is estimated."""
    values, scores, information = _count_terms(counts, eta, alpha, free=free)
    zero, log_rest = counts.zero, special.log_expit(-zeta)
    share, excess, counted = special.expit(zeta), np.zeros(len(eta)), np.ones(len(eta))
    logits, plain = zeta[zero], values[zero]
    excess[zero], counted[zero] = special.expit(logits - plain), special.expit(plain - logits)
    values += log_rest
    values[zero] = np.logaddexp(values[zero], special.log_expit(logits))
    # The information if the excess zeros were known, less what not knowing them loses (Louis 1982).
    scores[1] = -1.0
    information *= counted
    information[1, 1] = share * np.exp(log_rest)
    information -= (excess * counted * scores)[:, None] * scores
    scores *= counted
    scores[1] = excess - share
    return CaseTerms(values, scores, information)


def _count_terms(counts: Counts, eta: Floats, alpha: float, *, free: bool) -> CaseTerms:
    y, mean, width = counts.y, np.exp(eta), 2 + free
    spread, log_zero = 1 + alpha * mean, log_zero_chance(mean, alpha)
    damped = mean / spread
    scores, information = np.zeros((width, len(y))), np.zeros((width, width, len(y)))
    values = y * eta + log_zero
    scores[0], information[0, 0] = (y - mean) / spread, damped * (1 + alpha * y) / spread
    if alpha:
        sums = _rising_sums(counts, alpha)
        values += sums[0] + y * alpha * log_zero
    if free:
        part, gap = alpha * damped, -log_zero - damped
        scores[2] = sums[1] - y * part + gap
        information[0, 2] = information[2, 0] = scores[0] * part
        information[2, 2] = information[0, 2] + gap - sums[2]
    return CaseTerms(values, scores, information)


def _rising_sums(counts: Counts, alpha: float) -> Floats:
    """Σ log(1 + jα) over j < y, and its two derivatives by log α. Gamma functions cancel for small α."""
    y, x = counts.y, alpha * counts.ladder
    terms = np.array([np.log1p(x), part := x / (above := 1 + x), part / above])
    sums = terms.cumsum(axis=1).take(counts.capped, axis=1)
    if len(x) > _SUMMED and (large := y > _SUMMED).any():
        sums[:, large] += _integrals(y[large] - 0.5, alpha) - _integrals(np.array([_SUMMED - 0.5]), alpha)
    return np.asarray(sums)


def _integrals(end: Floats, alpha: float) -> Floats:
    """Of the three terms, with Euler and Maclaurin's correction for a sum over midpoints."""
    x = alpha * end
    ratio = np.log1p(x) / x
    areas = np.array([(1 + x) * ratio - 1, 1 - ratio, ratio - 1 / (1 + x)])
    slopes = np.array([1 / (1 + x), 1 / (1 + x) ** 2, (1 - x) / (1 + x) ** 3])
    return np.asarray(end * areas - alpha * slopes / 24)
