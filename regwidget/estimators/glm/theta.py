"""The negative binomial's θ by maximum likelihood, for given means (Lawless 1987)."""

import numpy as np
from scipy import special

from regwidget.arrays import Floats

_WIDEST = 30.0  # of log θ


def estimate_theta(
    response: Floats, mean: Floats, weights: Floats, guess: float | None, *, within: float = 1e-11
) -> float:
    """Infinite if the counts vary no more than Poisson counts do. Its log is found to `within` that."""
    from scipy.optimize import brentq

    excess = float(weights @ ((response - mean) ** 2 - response))
    if excess <= 0:
        return np.inf
    counts, codes = np.unique(response, return_inverse=True)
    totals = np.bincount(codes, weights)

    def score(log_theta: float) -> float:
        theta = np.exp(log_theta)
        gammas = totals @ (special.digamma(counts + theta) - special.digamma(theta))
        return float(gammas + weights @ ((mean - response) / (mean + theta) - np.log1p(mean / theta)))

    near = float(np.log(guess if guess is not None and np.isfinite(guess) else weights @ mean**2 / excess))
    rising = score(near) > 0
    stride = max(0.01, 4 * within) * (1 if rising else -1)
    while (score(near + stride) > 0) == rising:
        near, stride = near + stride, 4 * stride
        if abs(near) > _WIDEST:
            return np.inf if rising else float(np.exp(-_WIDEST))
    return float(np.exp(brentq(score, near, near + stride, xtol=within)))
