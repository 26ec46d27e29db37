"""Quantile residuals (Dunn and Smyth 1996), and whether they are uniform."""

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.fit import Simulable
from regwidget.measures.innovations import SEED
from regwidget.numerics.inference import TestResult

_MOST_EXACT = 5000
_STREAM = 1996
_NARROWEST = 1e-8


@remembered
def quantile_residuals(fit: Simulable, seed: int = SEED) -> Floats:
    """A uniform draw between P(Y < y) and P(Y ≤ y)."""
    below, at_most = distribution_limits(fit)
    # A stream of its own: a response that the user simulated with the same seed must not share the draws.
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
    draws = random.random(len(fit.design.table))[fit.sample.cases]
    return below + draws * (at_most - below)


def uniformity(residuals: Floats) -> TestResult:
    """Kolmogorov and Smirnov's test. It is conservative, as the model was fitted to the same responses."""
    count = len(residuals)
    gaps = np.arange(1, count + 1) / count - np.sort(residuals)
    return _kolmogorov(float(max(gaps.max(), 1 / count - gaps.min())), count, exact=True)


def mean_uniformity(fit: Simulable) -> TestResult:
    """The same test of the residuals' distribution function, averaged over all draws. So it draws nothing.

    For a continuous family it is `uniformity`. For counts its distance is at most that of an average draw.
    """
    below, at_most = distribution_limits(fit)
    ends = np.maximum(at_most, below + _NARROWEST)
    knots, slopes = np.concatenate([below, ends]), 1 / (ends - below)
    order = np.argsort(knots)
    knots, rates = knots[order], np.cumsum(np.concatenate([slopes, -slopes])[order])
    heights = np.concatenate([[0.0], np.cumsum(rates[:-1] * np.diff(knots))]) / len(below)
    # The exact tail is slow to import, and is needed only to give the plot's own p value.
    distance = min(float(np.abs(heights - knots).max()), 1.0)
    return _kolmogorov(distance, len(below), exact=not fit.traits.discrete)


def _kolmogorov(distance: float, count: int, *, exact: bool) -> TestResult:
    if exact and count <= _MOST_EXACT:
        from scipy.stats import kstwo

        return TestResult("D", distance, np.nan, float(kstwo.sf(distance, count)))
    # The exact tail is a sum of n terms; Stephens' (1970) form of the limit agrees with it for large n.
    scaled = (np.sqrt(count) + 0.12 + 0.11 / np.sqrt(count)) * distance
    return TestResult("D", distance, np.nan, float(special.kolmogorov(scaled)))


def distribution_limits(fit: Simulable) -> tuple[Floats, Floats]:
    return fit.remember("distribution limits", fit.distribution_limits)
