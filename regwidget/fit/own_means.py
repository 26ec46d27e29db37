"""Groups to which the model gives a mean of their own, so that their residuals say nothing of their level."""

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.fit.fit import Fit

_GLANCE = 1_000


def own_means(fit: Fit, codes: Ints) -> tuple[Mask, list[int]]:
    """Which groups those are, and the coefficients that rest on them. `codes` are by case, and from 0."""
    first = np.unique(codes, return_index=True)[1]
    leaders, between = first[codes], {}
    for column in np.flatnonzero(np.isfinite(fit.estimates)).tolist():
        values = fit.sample.column(column)
        if (
            all(np.array_equal(values[:end], values[leaders[:end]]) for end in (_GLANCE, None))
            and values.any()
        ):
            between[column] = values[first]
    return exact_means(fit, between, len(first))


def exact_means(fit: Fit, between: dict[int, Floats], count: int) -> tuple[Mask, list[int]]:
    """The same, from each group's value in the columns that are constant within groups, and not zero."""
    if not between:
        return np.zeros(count, dtype=bool), []
    matrix = np.column_stack([*between.values(), *[np.ones(count)] * bool(fit.design.absorbed)])
    matrix /= np.linalg.norm(matrix, axis=0)
    inverse = np.linalg.pinv(matrix)
    alone = np.einsum("gk,kg->g", matrix, inverse) > 1 - 1e-8
    resting = (np.abs(inverse[: len(between), alone]) > 1e-8).any(axis=1)
    return alone, [column for column, rests in zip(between, np.atleast_1d(resting), strict=True) if rests]
