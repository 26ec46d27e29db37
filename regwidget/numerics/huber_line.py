"""A straight line that outliers do not pull (Huber 1964), by reweighted least squares."""

import numpy as np

from regwidget.arrays import Floats

_TUNING = 1.345
_MOST_STEPS = 20
_SETTLED = 1e-4


def huber_line(x: Floats, y: Floats) -> tuple[float, float]:
    """The intercept and the slope. At each step the scale is the median absolute residual over 0.6745.

    It starts from least squares and stops by the default rule of R's `rlm`, so that the two agree in every
    digit.
    """
    centre = x.mean()
    x = x - centre
    level, slope = _weighted_line(x, y, np.ones(len(x)))
    residuals = y - level - slope * x
    for _ in range(_MOST_STEPS):
        sizes = np.abs(residuals)
        corner = _TUNING * np.median(sizes) / 0.6745
        if corner == 0:
            break
        level, slope = _weighted_line(x, y, corner / np.maximum(sizes, corner))
        before, residuals = residuals, y - level - slope * x
        if np.linalg.norm(residuals - before) <= _SETTLED * np.linalg.norm(before):
            break
    return float(level - slope * centre), slope


def _weighted_line(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    total = weights.sum()
    mean_x, mean_y = weights @ x / total, weights @ y / total
    pull = weights * (x - mean_x)
    slope = (pull @ y) / (pull @ x)
    return float(mean_y - slope * mean_x), float(slope)
