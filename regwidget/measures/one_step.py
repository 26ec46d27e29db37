"""A coefficient and its standard error after one case is removed or put back, for every case at once.

For a linear model with ordinary errors these are exact (Belsley, Kuh and Welsch 1980). For any other model
they are one step of the iteration, and robust standard errors are followed to first order.
"""

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design.nesting import are_whole
from regwidget.design.specification import Vcov
from regwidget.fit import Cases, Influence, Projection
from regwidget.fit.bootstrap import formula_errors
from regwidget.fit.categories import OrderedCategories
from regwidget.fit.instrumented import Instrumented
from regwidget.fit.sandwich import Clustered
from regwidget.fit.zero_part import ZeroPart


def one_step(
    fit: Influence, column: int, *, back: bool = False, errors: bool = True
) -> tuple[Floats, Floats]:
    """The estimate without each case of the fit or, if `back`, with each deleted one; and the factor by which
    its standard error changes.
    """
    cases, sign = (fit.left_out, 1.0) if back else (fit, -1.0)
    # With instruments a case moves the basis too, through the first stage.
    plain = fit.traits.independent and not fit.traits.resistant and not isinstance(fit, Instrumented)
    plain = plain and not fit.traits.untestable  # A penalty can change with the cases, as `dfbeta` knows.
    if isinstance(fit, OrderedCategories):
        # The least squares step holds the thresholds' gaps, which is near enough for a slope's error only.
        change, is_slope = cases.dfbeta[:, column], column not in fit.design.thresholds
        ratio = _by_projection(fit, column, back, errors)[1] if errors and is_slope else np.ones(1)
    elif isinstance(fit, Projection) and plain and not isinstance(fit, ZeroPart):
        change, ratio = _by_projection(fit, column, back, errors)
    else:
        change = cases.dfbeta[:, column]
        ratio = _by_influence(fit, cases, column, sign) if errors else np.ones(1)
    return fit.estimates[column] + sign * change, np.sqrt(np.maximum(ratio, 0.01))


def summed_steps(fit: Influence, cases: Ints) -> Floats:
    """All estimates without these cases, as the sum of what each does alone. Other numbers are ignored."""
    return np.asarray(fit.estimates - fit.dfbeta[_positions(fit.sample.cases, cases)].sum(axis=0))


def is_additive(fit: Influence, cases: Ints) -> bool:
    """False where that sum is far too small: for most of the cases, and for whole groups, whose own effect
    takes up what each of their cases does alone.
    """
    if 2 * len(cases) > fit.sample.size:
        return False
    factors = fit.design.grouping_factors
    return not any(are_whole(factor, _positions(fit.design.cases, cases)) for factor in factors)


def _positions(known: Ints, cases: Ints) -> Ints:
    places = np.minimum(np.searchsorted(known, cases), len(known) - 1)
    return np.asarray(places[known[places] == cases])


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
    """The same from `dfbeta` and the standardized residual, whose ratio is s a / √(1 - h)."""
    change = cases.dfbeta[:, column]
    if (robust := formula_errors(fit)) is not None:
        scores = np.nan_to_num(fit.dfbeta[:, column])
        variance = scores @ (scores + _fellows(fit, fit, robust, scores))
        return np.asarray(1 + sign * change * (change + 2 * _fellows(fit, cases, robust, scores)) / variance)
    if "standardized" not in fit.statistic_names:  # The case takes its share of the information with it.
        return np.asarray(1 - sign * np.nan_to_num(cases.statistics["hat"]) / fit.rank)
    if isinstance(fit, ZeroPart):  # where a case with no residual can still pull on the other part
        return np.asarray(1 - sign * change**2 / fit.standard_errors[column] ** 2)
    residual, root, df = cases.statistics["standardized"], fit.model_root()[column], fit.df_residual
    ratio = 1 - sign * np.nan_to_num(change / residual) ** 2 / (root @ root)
    if not fit.traits.estimated_dispersion:
        return np.asarray(ratio)
    squares = np.minimum(residual**2, 4.0) if fit.traits.resistant else residual**2
    return np.asarray(ratio * (df + sign * squares) / (df + sign))


def _fellows(fit: Influence, cases: Cases, errors: Vcov, scores: Floats) -> Floats:
    """For each of the cases, the sum of `scores` over the fit's other cases in its cluster."""
    if not isinstance(errors, Clustered):
        return np.zeros(1)
    codes = errors.clusters.reshape(len(errors.clusters), -1)[:, 0] + 1
    totals = np.bincount(codes[fit.sample.cases], scores, codes.max() + 1)[codes[cases.sample.cases]]
    return np.asarray(totals - (scores if cases is fit else 0.0))
