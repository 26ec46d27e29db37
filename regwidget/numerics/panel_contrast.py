"""Hausman's (1978) contrast of the within and the random-effects estimates of a panel, as plm computes it.

The variances are Swamy and Arora's, in Baltagi and Chang's form for groups of unequal size.
"""

from collections.abc import Sequence

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.numerics.least_squares import factorize


def group_means(values: Floats, codes: Ints, weights: Floats | None = None) -> Floats:
    """Group by column."""
    sums = [np.bincount(codes, column if weights is None else weights * column) for column in values.T]
    return np.asarray(np.column_stack(sums) / np.bincount(codes, weights)[:, None])


def hausman_contrast(matrix: Floats, response: Floats, codes: Ints, compared: Sequence[int]) -> float:
    """The χ² of the `compared` slopes; NaN if there is none. `matrix` is of full rank, less an intercept."""
    sizes, n = np.bincount(codes), len(codes)
    both = np.column_stack([np.ones(n), matrix - matrix.mean(axis=0), response - response.mean()])
    means, columns = group_means(both, codes), 1 + np.asarray(compared)
    deviations = both - means[codes]
    deviations[:, np.ptp(deviations, axis=0) <= 1e-9 * np.ptp(both, axis=0)] = 0.0
    means[:, 1:] *= np.ptp(means[:, 1:], axis=0) > 1e-9 * np.ptp(both[:, 1:], axis=0)
    within = factorize(deviations[:, :-1], deviations[:, -1])
    between = factorize(means[:, :-1], means[:, -1], weights=sizes.astype(float))
    tangled = {column for alias, partners in within.aliases.items() for column in (alias, *partners)}
    df, spare = n - len(sizes) - within.rank, len(sizes) - between.rank
    if min(df, spare) < 1 or within.is_perfect or not tangled.isdisjoint(columns.tolist()):
        return np.nan
    error = within.rss / df
    trace = sizes**2 @ (between.basis(means[:, :-1]) ** 2).sum(axis=1)
    effect = max((between.rss - spare * error) / (n - trace), 0.0)
    deviations += (means / np.sqrt(1 + sizes * effect / error)[:, None])[codes]
    random = factorize(deviations[:, :-1], deviations[:, -1])
    own, other = within.root[columns], random.root[columns]
    scales = np.linalg.norm(own, axis=1)
    spread = error * own @ own.T - random.rss / (n - random.rank) * other @ other.T
    change = (within.coefficients - random.coefficients)[columns] / scales
    statistic = change @ np.linalg.pinv(spread / np.outer(scales, scales), hermitian=True) @ change
    return float(statistic) if statistic >= 0 else np.nan
