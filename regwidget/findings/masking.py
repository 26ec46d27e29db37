"""Outliers, even those that hide each other.

The S-estimate names suspects. Each must then lie too far from least squares on the other cases, and together
they must improve that fit by more than the best choice of so many cases would by chance.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Ints
from regwidget.caching import remembered
from regwidget.findings.finding import STRONG, WEAK
from regwidget.findings.working import Working
from regwidget.fit import Absorbing
from regwidget.fit.absorbing import parameters
from regwidget.fit.instrumented import Instrumented
from regwidget.measures.outliers import worst_first
from regwidget.numerics.inference import bonferroni
from regwidget.numerics.least_squares import factorize
from regwidget.numerics.m_estimation import median_scale
from regwidget.numerics.s_estimation import rough_s_residuals

_SUSPECT = 2.5
_LEAST_CASES = 20
_FEW = 10
_LEAST_KEPT = 1e-3
"""Of the information in any direction. Where less is left, a subtraction loses digits."""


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
    if not able or isinstance(fit, Instrumented) or fit.sample.size < max(2 * parameters(fit), _LEAST_CASES):
        return single
    if isinstance(fit, Absorbing) and not fit.within.has_exact_leverage:
        return single
    together, size = _together(working), fit.sample.size
    # More than this are a second population, or a sign that the model is wrong.
    most = max(size / 5, min(size / 3, _FEW))
    if not max(len(single.positions), 1) < len(together.positions) <= most:
        return single
    # With few cases for each column, chance often leaves some on either side of a tight fit.
    doubtful = size < 4 * parameters(fit) and np.ptp(np.sign(together.studentized)) > 0
    level = STRONG if doubtful else WEAK
    return together if _joint_p(working, together.positions, single.positions) < level else single


def _flagged(positions: Ints, studentized: Floats, p_values: Floats, *, masked: bool) -> Outlying:
    worst = worst_first(np.abs(studentized), p_values < WEAK, or_the_worst=False)
    return Outlying(positions[worst], studentized[worst], float(np.nanmin(p_values, initial=1.0)), masked)


def refitted(working: Working, positions: Ints) -> tuple[Floats, Floats]:
    """Every case's residual from the fit without some, and those cases' variance as predictions, over σ²."""
    if isinstance(working.fit, Absorbing):
        within = partial(_refitted_within, working, working.fit, np.sort(positions))
        residuals, variances = working.remember(("refitted", np.sort(positions).tobytes()), within)
        return residuals.copy(), variances[np.argsort(np.argsort(positions))]
    rows = working.rows(positions)
    values, vectors = np.linalg.eigh(np.eye(rows.shape[1]) - rows.T @ rows)
    root = vectors / np.sqrt(np.maximum(values, 1e-10))
    shift = root @ ((working.white[positions] @ rows) @ root * (values > 1e-10))
    rows = rows @ root
    return working.white + working.combination(shift), 1 + np.einsum("ij,ij->i", rows, rows)


def _refitted_within(working: Working, fit: Absorbing, positions: Ints) -> tuple[Floats, Floats]:
    """The effects are estimated again too. A case that takes its effect with it has no residual."""
    rows = positions if fit.sample.rows is None else fit.sample.rows[positions]
    rest = fit.within.without(rows[fit.within.weights[rows] > 0])
    roots = np.sqrt(working.fit.working_weights)
    errors = np.divide(working.white, roots, out=np.zeros(len(roots)), where=roots > 0)
    errors = rest.demean(fit.by_row(np.nan_to_num(errors)))
    # The basis adds up to zero in every level, so the others' totals are the opposite of these cases'.
    codes = [factor.codes[rows] for factor in fit.design.absorbed]
    gone, weights = working.basis[positions], fit.within.weights[rows]
    effects = rest.solve(totals := -rest.totals(gone, rows, weights))
    values, vectors = np.linalg.eigh(np.eye(gone.shape[1]) - (gone.T * weights) @ gone - totals.T @ effects)
    if values.min(initial=1.0) > _LEAST_KEPT:
        root = vectors / np.sqrt(values)
        slopes = root @ (fit.sample.take(errors * rest.weights) @ working.basis @ root)
        residuals = fit.sample.take(errors + rest.expand(effects @ slopes)) - working.basis @ slopes
        own = (gone - rest.expand(effects, codes)) @ root
    else:
        columns = rest.demean(fit.by_row(np.nan_to_num(working.basis)))
        solved = factorize(columns, errors, weights=rest.weights)
        residuals, own = fit.sample.take(solved.residuals(columns, errors)), solved.basis(columns[rows])
    # Where the rank of the dummies holds, every case can still be predicted.
    is_whole = rest.has_exact_leverage and rest.has_exact_rank and rest.rank == fit.within.rank
    reach = (rest.reach_of(codes) if is_whole else rest.reach[rows]) + np.sum(own**2, axis=1)
    residuals *= roots
    residuals[positions[np.isinf(reach)]] = 0.0
    return residuals, 1 + roots[positions] ** 2 * np.where(np.isinf(reach), 0.0, reach)


def _together(working: Working) -> Outlying:
    size = working.fit.sample.size
    basis = working.basis if working.roots is None else working.basis * working.roots[:, None]
    noise = 1e-12 * np.sqrt(working.rss / size)
    sizes = np.abs(rough_s_residuals(basis, working.white, noise))
    # The fit can pass through as many cases as it has columns, so their residuals say nothing of the scale.
    scale = median_scale(np.partition(sizes, basis.shape[1])[basis.shape[1] :])
    positions = np.flatnonzero(sizes > max(_SUSPECT * scale, 1e3 * noise))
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


def _joint_p(working: Working, positions: Ints, plain: Ints) -> float:
    """Of the F test that these cases have means of their own, times the number of sets like theirs.

    Those that are `plain` to see are left out beforehand, so that they do not vouch for the others. Few sets
    have high leverage, so such a set counts by the chance of drawing it in proportion to the hat values.
    """
    known, hidden = np.intersect1d(positions, plain), np.setdiff1d(positions, plain)
    before, after = (np.delete(refitted(working, gone)[0], gone) for gone in (known, positions))
    count, rows = len(hidden), working.rows(hidden)
    p_value = special.betainc((working.df - len(positions)) / 2, count / 2, after @ after / (before @ before))
    with np.errstate(divide="ignore", over="ignore"):
        evenly = -np.log(len(before) - np.arange(count)).sum()
        hats = working.fit.hat[hidden] if working.fit.design.absorbed else np.einsum("ij,ij->i", rows, rows)
        by_leverage = np.log(hats / parameters(working.fit)).sum()
        return float(np.exp(np.log(p_value) - special.gammaln(count + 1) - max(evenly, by_leverage)))
