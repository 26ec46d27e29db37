"""Quantiles of a response whose distribution depends on a predictor that has a normal error."""

from collections.abc import Callable

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Ints

_REACH = 6.0
_WIDEST, _FINEST = 0.75, 0.04
_SECANTS, _MOST_STEPS = 10, 400
_FARTHEST = 1e36  # in standard deviations


def normal_nodes(sharpness: float) -> tuple[Floats, Floats]:
    """The trapezoid rule for the mean of a function of a standard normal, rising over 1 / `sharpness`."""
    step = max(_WIDEST / max(1.0, np.hypot(1.0, sharpness)), _FINEST)
    count = int(_REACH / step)
    nodes = np.linspace(-count * step, count * step, 2 * count + 1, dtype=np.float64)
    shares = np.exp(-(nodes**2) / 2)
    return nodes, shares / shares.sum()


def least_reaching(
    distribution: Callable[[Floats, Ints], Floats],
    share: float,
    start: Floats,
    scale: Floats,
    *,
    least: float,
    whole: bool,
) -> Floats:
    """For each row, the least value at which `distribution(values, rows)` reaches that share.

    No value lies below `least`. The first guess is a normal quantile, with mean `start` and standard
    deviation `scale`. Later ones are secants on the normal scale, where most distributions are near straight,
    and only the rows that are still open are asked for.
    """
    wanted, rows = special.ndtri(share), np.arange(len(start))
    low, high = np.full(len(rows), least - whole), np.full(len(rows), np.inf)
    guess, slope, last = start + wanted * scale, 1 / scale, np.full((2, len(rows)), np.nan)
    guess = np.maximum(np.rint(guess), least) if whole else np.where(guess > least, guess, start)
    with np.errstate(all="ignore"):
        for steps in range(_MOST_STEPS):
            below = distribution(guess, rows)
            reached, gap = below >= share, special.ndtri(below) - wanted
            high[rows[reached]], low[rows[~reached]] = guess[reached], guess[~reached]
            secant = (gap - last[1]) / (guess - last[0])
            slope, last = np.where((secant > 0) & (secant < np.inf), secant, slope), np.array([guess, gap])
            lower, upper = low[rows], high[rows]
            close = np.ones(len(rows)) if whole else 1e-9 * np.minimum(scale[rows], np.abs(guess))
            close = np.maximum(close, 4 * np.spacing(np.abs(guess)))
            # Where the secant fails or dawdles: the middle, or ever further out until there is one.
            stride = scale[rows] * 4.0**steps
            safe = np.where(
                np.isinf(upper - lower), guess + np.where(reached, -stride, stride), (lower + upper) / 2
            )
            guess = guess - gap / slope
            trusted = (guess > lower - close) & (guess < upper + close) & (steps < _SECANTS)
            guess = np.clip(np.where(trusted, guess, safe), lower + close / 2, upper - close / 2)
            guess = np.minimum(np.ceil(guess), upper - 1) if whole else guess
            if not (left := (upper - lower > close) & (lower < _FARTHEST * scale[rows])).any():
                break
            rows, guess, slope, last = rows[left], guess[left], slope[left], last[:, left]
    return high
