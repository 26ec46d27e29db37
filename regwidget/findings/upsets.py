"""Outcomes that a model of categories all but ruled out.

A case that falls in one category cannot be overdispersed. But its Pearson residual can be in the millions,
and no pattern in the others would show beside it.
"""

import numpy as np

from regwidget.arrays import Floats
from regwidget.fit import Fit
from regwidget.measures.classification import is_zero_or_one

_SWAMPED = 1.5
"""Pearson's statistic, over its expectation."""


def without_upsets(fit: Fit, residuals: Floats) -> Floats:
    """If the largest swamp the rest, a copy with zeros for as many as it takes to end the excess."""
    single = fit.design.trials is None and is_zero_or_one(fit)
    if not (single or fit.design.categories):
        return residuals
    expected, squares = fit.sample.weights * fit.sample.repeats, residuals * residuals
    if not squares.sum() > _SWAMPED * expected.sum():
        return residuals
    ascending, calm = np.argsort(squares / expected), residuals.copy()
    calm[ascending[np.cumsum(squares[ascending]) > expected.sum()]] = 0.0
    return calm
