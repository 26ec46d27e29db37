"""Quantiles of a response whose distribution depends on a predictor that has a normal error."""

from collections.abc import Callable

import numpy as np

from regwidget.arrays import Floats, Mask

_REACH = 6.0
_WIDEST, _FINEST = 0.75, 0.04


def normal_nodes(sharpness: float) -> tuple[Floats, Floats]:
    """The trapezoid rule for the mean of a function of a standard normal, rising over 1 / `sharpness`."""
    step = max(_WIDEST / max(1.0, np.hypot(1.0, sharpness)), _FINEST)
    count = int(_REACH / step)
    nodes = np.linspace(-count * step, count * step, 2 * count + 1, dtype=np.float64)
    shares = np.exp(-(nodes**2) / 2)
    return nodes, shares / shares.sum()


def least_reaching(
    distribution: Callable[[Floats], Floats],
    share: float,
    start: Floats,
    scale: Floats,
    *,
    least: float,
    whole: bool,
) -> Floats:
    """For each row, the least value at which its distribution function reaches that share, by bisection.

    No value lies below `least`. The search widens from `start` in steps that begin at `scale`.
    """

    def reached(values: Floats) -> Mask:
        return (values >= least) & (distribution(np.maximum(values, least)) >= share)

    low, high = (np.floor(start), np.floor(start)) if whole else (start, start)
    step = np.ceil(scale) if whole else scale
    for _ in range(60):
        too_high, too_low = reached(low), ~reached(high)
        if not (too_high | too_low).any():
            break
        low, high, step = low - step * too_high, high + step * too_low, 4 * step
    for _ in range(200):
        if not (high - low > (1 if whole else 1e-9 * np.minimum(scale, np.abs(high)))).any():
            break
        middle = np.floor((low + high) / 2) if whole else (low + high) / 2
        above = reached(middle)
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.where(too_low, np.inf, high)
