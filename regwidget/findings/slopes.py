"""Whether groups differ in a slope, which makes their residuals look autocorrelated."""

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.fit import Fit

_MOST_TERMS = 20


def without_group_lines(fit: Fit, residuals: Floats, codes: Ints) -> tuple[str, Floats] | None:
    """The term whose own line in each group leaves the least of the residuals, and what it leaves."""
    counts = np.maximum(np.bincount(codes), 1)
    if fit.sample.size < 4 * np.count_nonzero(np.bincount(codes)):
        return None

    def centred(values: Floats) -> Floats:
        return np.asarray(values - (np.bincount(codes, values) / counts)[codes])

    within, best = centred(residuals), None
    for term in [term for term in fit.design.terms if term.is_number][:_MOST_TERMS]:
        column = fit.sample.column(term.columns[0])
        x = centred(column - column.mean())
        spread = np.bincount(codes, x**2)
        varies = spread > 1e-12 * column.var() * counts
        slopes = np.bincount(codes, x * within) / np.where(varies, spread, np.inf)
        left = within - slopes[codes] * x
        if varies.any() and (best is None or left @ left < best[1] @ best[1]):
            best = term.name, left
    # Lines that explain under a third of what varies within groups are no account of it.
    return best if best is not None and best[1] @ best[1] < 2 / 3 * (within @ within) else None
