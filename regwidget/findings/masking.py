"""Outliers, even those that hide each other, from a fit to the three quarters of the cases that agree best.

The steps are those of least trimmed squares (Rousseeuw and Van Driessen 2006), from two fixed starts.
"""

from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import remembered
from regwidget.findings.finding import WEAK
from regwidget.findings.working import Working
from regwidget.measures.outliers import worst_first
from regwidget.numerics.inference import bonferroni

_STEPS = 4


@dataclass(frozen=True, eq=False)
class Outlying:
    positions: Ints
    """In the fit, the worst first."""
    studentized: Floats
    p_value: float
    """Bonferroni's, of the worst."""
    masked: bool = False
    """They were measured against the fit without all of them, and some do not stand out one by one."""


@remembered
def outlying(working: Working) -> Outlying:
    fit = working.fit
    studentized, p_values = fit.statistics["studentized"], fit.statistics["bonferroni_p"]
    single = _flagged(np.arange(fit.sample.size), studentized, p_values, masked=False)
    able = fit.traits.independent and fit.traits.normal_errors and fit.design.frequencies is None
    if not able or fit.sample.size < max(4 * fit.rank, 20):
        return single
    together = _together(working)
    return (
        together if max(len(single.positions), 1) < len(together.positions) <= fit.sample.size / 5 else single
    )


def _flagged(positions: Ints, studentized: Floats, p_values: Floats, *, masked: bool) -> Outlying:
    worst = worst_first(np.abs(studentized), p_values < WEAK, or_the_worst=False)
    return Outlying(positions[worst], studentized[worst], float(np.nanmin(p_values, initial=1.0)), masked)


def refitted(working: Working, positions: Ints) -> tuple[Floats, Floats]:
    """Every case's residual from the fit without some, and those cases' variance as predictions, over σ²."""
    rows = working.rows(positions)
    values, vectors = np.linalg.eigh(np.eye(rows.shape[1]) - rows.T @ rows)
    root = vectors / np.sqrt(np.maximum(values, 1e-10))
    shift = root @ ((working.white[positions] @ rows) @ root * (values > 1e-10))
    rows = rows @ root
    return working.white + working.combination(shift), 1 + np.einsum("ij,ij->i", rows, rows)


def _together(working: Working) -> Outlying:
    size, fits = working.fit.sample.size, []
    kept = size - size // 4
    for start in (working.fit.hat, working.white):
        residuals = np.nan_to_num(start)
        for _ in range(_STEPS if size < 100_000 else 2):
            residuals = refitted(working, np.argpartition(np.abs(residuals), kept)[kept:])[0]
        fits.append((np.partition(residuals**2, kept)[:kept].sum(), np.abs(residuals)))
    sizes = min(fits, key=lambda pair: pair[0])[1]
    positions = np.flatnonzero(sizes > 3 * 1.4826 * np.median(sizes))
    # Those that the others can predict go back, until each one left is an outlier against all the rest.
    while 1 < len(positions) < working.df - 2:
        residuals, variances = refitted(working, positions)
        df, rest = working.df - len(positions), np.delete(residuals, positions)
        studentized = residuals[positions] / np.sqrt(
            variances * max(float(rest @ rest), 1e-24 * working.rss) / df
        )
        p_values = bonferroni(studentized, df, size)
        if (p_values < WEAK).all():
            return _flagged(positions, studentized, p_values, masked=True)
        positions = positions[p_values < WEAK]
    return Outlying(positions[:0], np.empty(0), 1.0)
