"""A coefficient and its standard error after one case is removed or put back, for every case at once.

For a linear model with ordinary errors these are exact (Belsley, Kuh and Welsch 1980). For any other model
they are one step of the iteration, and robust standard errors are followed to first order.
"""

import numpy as np

from regwidget.arrays import Floats, Ints, positions_of
from regwidget.design.nesting import are_whole
from regwidget.design.specification import Vcov
from regwidget.fit import Cases, Influence, Projection
from regwidget.fit.bootstrap import formula_errors
from regwidget.fit.sandwich import Clustered


def one_step(
    fit: Influence, column: int, *, back: bool = False, errors: bool = True
) -> tuple[Floats, Floats]:
    """The estimate without each case of the fit or, if `back`, with each deleted one; and the factor by which
    its standard error changes.
    """
    cases, sign = (fit.left_out, 1.0) if back else (fit, -1.0)
    if isinstance(fit, Projection) and fit.projects_estimates:
        change, ratio = _by_projection(fit, column, back, errors)
    else:
        change, ratio = cases.dfbeta[:, column], np.ones(1)
        if errors and isinstance(fit, Projection) and fit.projects_error(column):
            ratio = _by_projection(fit, column, back, errors)[1]
        elif errors:
            ratio = _by_influence(fit, cases, column, sign)
    return fit.estimates[column] + sign * change, np.sqrt(np.maximum(ratio, 0.01))


def summed_steps(fit: Influence, cases: Ints) -> Floats:
    """All estimates without these cases, as the sum of what each does alone. Other numbers are ignored."""
    return np.asarray(fit.estimates - fit.dfbeta[positions_of(cases, fit.sample.cases)].sum(axis=0))


def is_additive(fit: Influence, cases: Ints) -> bool:
    """False where that sum is far too small: for most of the cases, and for whole groups, whose own effect
    takes up what each of their cases does alone.
    """
    if 2 * len(cases) > fit.sample.size:
        return False
    return not any(are_whole(factor, fit.design.rows_of(cases)) for factor in fit.design.grouping_factors)


def _by_projection(fit: Projection, column: int, back: bool, errors: bool) -> tuple[Floats, Floats]:
    """With a = √w x'(X'WX)⁻¹eⱼ, removal takes a r / (1 - h) off the estimate and adds a² / (1 - h) to
    (X'WX)⁻¹ⱼⱼ.
    """
    cases, sign = (fit.left_out, 1.0) if back else (fit, -1.0)
    direction = fit.least_squares.root[column]
    basis, roots = fit.basis_of(cases), np.sqrt(cases.working_weights)
    pull, residual = roots * (basis @ direction), roots * cases.working_residuals
    with np.errstate(invalid="ignore"):  # a separated case has no weight, and no effect
        room = 1 + sign * roots**2 * (np.einsum("ij,ij->i", basis, basis) + fit.absorbed_reach(cases))
    room[room < 1e-10] = np.nan
    change = pull * residual / room
    if not errors:
        return change, np.ones(1)
    if (robust := formula_errors(fit)) is None:
        ratio = 1 - sign * pull**2 / room / (direction @ direction)
        if fit.traits.estimated_dispersion:
            df = fit.df_residual
            ratio *= (df + sign * residual**2 / room / fit.dispersion) / (df + sign)
        return change, ratio
    # The variance is about Σ c a² r², and a case moves the others' a and r through the hat matrix.
    power = {"HC2": 1, "HC3": 2}.get(robust.name, 0)
    pulls, residuals = fit.whiten(fit.basis @ direction), fit.whiten(fit.working_residuals)
    scores = np.nan_to_num(pulls * residuals / np.where(fit.hat < 1, 1 - fit.hat, np.nan) ** power)
    fellows = _fellows(fit, cases, robust, scores)
    scores += _fellows(fit, fit, robust, scores) if back else fellows
    across = [roots * (basis @ (fit.whiten(scores * part) @ fit.basis)) for part in (residuals, pulls)]
    own = (pull * residual) ** 2 / room ** (2 - power if back else power)
    shared = pull * residual * fellows
    moved = (
        pull * across[0] + residual * across[1] - (0.0 if back else 2 * (1 - room) * (own + shared))
    ) / room
    own += 2 * shared / (room if back else 1.0)
    return change, 1 + sign * (own - 2 * moved) / (scores @ (pulls * residuals))


def _by_influence(fit: Influence, cases: Cases, column: int, sign: float) -> Floats:
    """The variance's ratio from `dfbeta` alone."""
    if (robust := formula_errors(fit)) is None:
        return fit.variance_ratio(cases, column, sign)
    change, scores = cases.dfbeta[:, column], np.nan_to_num(fit.dfbeta[:, column])
    variance = scores @ (scores + _fellows(fit, fit, robust, scores))
    return np.asarray(1 + sign * change * (change + 2 * _fellows(fit, cases, robust, scores)) / variance)


def _fellows(fit: Influence, cases: Cases, errors: Vcov, scores: Floats) -> Floats:
    """For each of the cases, the sum of `scores` over the fit's other cases in its cluster."""
    if not isinstance(errors, Clustered):
        return np.zeros(1)
    codes = errors.clusters.reshape(len(errors.clusters), -1)[:, 0] + 1
    totals = np.bincount(codes[fit.sample.cases], scores, codes.max() + 1)[codes[cases.sample.cases]]
    return np.asarray(totals - (scores if cases is fit else 0.0))
