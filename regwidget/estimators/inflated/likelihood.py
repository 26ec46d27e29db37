"""Each case's log likelihood, with its derivatives by η = log μ, ζ = logit π and τ = -log θ.

P(0) = π + (1 - π) f(0), and P(y) = (1 - π) f(y) otherwise, where f is the Poisson or negative binomial.
Nothing here loses its digits as θ grows without end or π goes to 0 or 1, since maxima often lie there.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from regwidget.arrays import Floats

_SUMMED = 1000


class CaseTerms(NamedTuple):
    values: Floats
    scores: Floats
    """By predictor (η, ζ and, if θ is estimated, τ), then by case."""
    information: Floats
    """Observed: predictor by predictor by case."""


def log_zero_chance(mean: Floats, alpha: float) -> Floats:
    """log f(0), with α = 1 / θ."""
    return -np.log1p(alpha * mean) / alpha if alpha else -mean


def case_terms(y: Floats, eta: Floats, zeta: Floats, alpha: float, *, free: bool) -> CaseTerms:
    """The values lack the constant -log y!. With `free`, θ is estimated."""
    values, scores, information = _count_terms(y, eta, alpha, free=free)
    zero, log_rest = np.flatnonzero(y == 0), special.log_expit(-zeta)
    share, excess, counted = special.expit(zeta), np.zeros(len(y)), np.ones(len(y))
    odds = zeta[zero] - values[zero]
    excess[zero], counted[zero] = special.expit(odds), special.expit(-odds)
    values += log_rest
    values[zero] = np.logaddexp(values[zero], special.log_expit(zeta[zero]))
    # The information if the excess zeros were known, less what not knowing them loses (Louis 1982).
    scores[1] = -1.0
    information *= counted
    information[1, 1] = share * np.exp(log_rest)
    information[:, :, zero] -= (excess * counted)[zero] * scores[:, None, zero] * scores[None, :, zero]
    scores *= counted
    scores[1] = excess - share
    return CaseTerms(values, scores, information)


def _count_terms(y: Floats, eta: Floats, alpha: float, *, free: bool) -> CaseTerms:
    mean, width = np.exp(eta), 2 + free
    spread, log_zero = 1 + alpha * mean, log_zero_chance(mean, alpha)
    scores, information = np.zeros((width, len(y))), np.zeros((width, width, len(y)))
    values = y * eta + log_zero
    scores[0], information[0, 0] = (y - mean) / spread, mean / spread * (1 + alpha * y) / spread
    if alpha:
        sums = _rising_sums(y, alpha)
        values += sums[0] + y * alpha * log_zero
    if free:
        part, gap = alpha * mean / spread, -log_zero - mean / spread
        scores[2] = sums[1] - y * part + gap
        information[0, 2] = information[2, 0] = scores[0] * part
        information[2, 2] = (y - mean) * part / spread + gap - sums[2]
    return CaseTerms(values, scores, information)


def _rising_sums(y: Floats, alpha: float) -> Floats:
    """Σ log(1 + jα) over j < y, and its two derivatives by log α. Gamma functions cancel for small α."""
    counts = np.rint(np.minimum(y, _SUMMED)).astype(np.intp)
    x = alpha * np.arange(counts.max(initial=0))
    table = np.cumsum([np.log1p(x), x / (1 + x), x / (1 + x) ** 2], axis=1)
    sums = np.column_stack([np.zeros(3), table])[:, counts]
    if (large := y > _SUMMED).any():
        sums[:, large] += _integrals(y[large] - 0.5, alpha) - _integrals(np.array([_SUMMED - 0.5]), alpha)
    return np.asarray(sums)


def _integrals(end: Floats, alpha: float) -> Floats:
    """Of the three terms, with Euler and Maclaurin's correction for a sum over midpoints."""
    x = alpha * end
    ratio = np.log1p(x) / x
    areas = np.array([(1 + x) * ratio - 1, 1 - ratio, ratio - 1 / (1 + x)])
    slopes = np.array([1 / (1 + x), 1 / (1 + x) ** 2, (1 - x) / (1 + x) ** 3])
    return np.asarray(end * areas - alpha * slopes / 24)
