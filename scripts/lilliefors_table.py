"""Prints the percentage points that regwidget/hypotheses/kolmogorov_smirnov.py interpolates."""

import numpy as np
from scipy import special

TAILS = np.array([0.999, 0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05])
random = np.random.default_rng(0)


def modified_gaps(n: int, samples: int) -> np.ndarray:
    drawn = np.sort(random.standard_normal((samples, n)))
    standard = (drawn - drawn.mean(axis=1, keepdims=True)) / drawn.std(axis=1, ddof=1, keepdims=True)
    gaps = np.abs(special.ndtr(standard) - (np.arange(n) + 0.5) / n).max(axis=1) + 0.5 / n
    return gaps * (np.sqrt(n) - 0.01 + 0.85 / np.sqrt(n))


for n in (5, 7, 10, 20, 50, 200, 1000):
    gaps = np.concatenate([modified_gaps(n, 1000) for _ in range(100)])
    print(f"    {n}: ({', '.join(f'{point:.3f}' for point in np.quantile(gaps, 1 - TAILS))}),")
