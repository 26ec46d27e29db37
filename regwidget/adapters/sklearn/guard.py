"""Whether an estimator was fitted to these rows. It keeps no data, so only its estimates can tell."""

import warnings
from numbers import Integral
from typing import Any

import numpy as np

from regwidget.adapters.guard import compare_estimates
from regwidget.arrays import Floats
from regwidget.fit import Fit

_SAME = 1e-5
"""In standard errors. One row more or less moves a fit to a million rows by a hundred times as much."""
_NEGLIGIBLE = 0.1
_SHUFFLES = 3
_SCATTER = 4.0


def estimates_of(last: Any) -> Floats:
    constant = np.ravel(last.intercept_)[: int(last.fit_intercept)]
    return np.asarray(np.r_[constant, np.ravel(last.coef_)], dtype=np.float64)


def distance(fit: Fit, one: Floats, other: Floats) -> float:
    """Between two sets of estimates, by their linear predictors, roughly in standard errors."""
    matrix, y, unit = fit.design.matrix, fit.design.response, 1.0
    if fit.traits.normal_errors:
        unit = max(float(np.std(y - fit.fitted)), 1e-6 * float(np.abs(y).max())) or 1.0
    return float(np.linalg.norm(matrix @ (one - other))) / unit


def was_fitted_to(last: Any, fit: Fit, columns: Any) -> bool:
    """It has our estimates, or else those at which its own search stops on the same `columns`."""
    theirs, ours = estimates_of(last), np.nan_to_num(fit.estimates)
    if distance(fit, theirs, ours) < _SAME:
        return True
    again = _refitted(last, fit, columns, None)
    if (gap := distance(fit, theirs, again)) < _SAME:
        return True
    # Where a search stops can depend on the order of the rows, on chance, and on an earlier fit. One that
    # stops far short can scatter as widely as other rows would, so that is no excuse if it can be repeated.
    if gap > _NEGLIGIBLE and _is_repeatable(last):
        return False
    random, count = np.random.default_rng(0), len(fit.design.cases)
    others = [_refitted(last, fit, columns, random.permutation(count)) for _ in range(_SHUFFLES)]
    others += [ours] if getattr(last, "warm_start", False) else []
    return gap < _SCATTER * max(distance(fit, again, other) for other in others)


def _is_repeatable(last: Any) -> bool:
    draws = getattr(last, "solver", None) in ("sag", "saga") or getattr(last, "dual", False)
    seeded = isinstance(getattr(last, "random_state", None), Integral)
    return (seeded or not draws) and not getattr(last, "warm_start", False)


def _refitted(last: Any, fit: Fit, columns: Any, order: Any) -> Floats:
    from sklearn.base import clone
    from sklearn.utils import _safe_indexing

    y, weights, copy = fit.design.response, fit.design.weights, clone(last)
    y = last.classes_[y.astype(np.intp)] if hasattr(last, "classes_") else y
    if order is not None:
        columns, y = _safe_indexing(columns, order), y[order]
        weights = None if weights is None else weights[order]
    settings = copy.get_params()
    if "verbose" in settings:
        copy.set_params(verbose=0)
    if "random_state" in settings and (order is not None or settings["random_state"] is None):
        copy.set_params(random_state=0 if order is None else int(order[0]) + 1)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return estimates_of(copy.fit(columns, y, sample_weight=weights))


def differences(last: Any, fit: Fit) -> tuple[str, ...]:
    """A notice, if the estimates here are not its own."""
    if not fit.traits.finite:
        return (f"The {type(last).__name__} has finite coefficients only because its search gave up.",)
    theirs = estimates_of(last)
    if fit.aliases and distance(fit, theirs, np.nan_to_num(fit.estimates)) < _NEGLIGIBLE:
        cause = (
            "It shares an effect out among columns that depend on each other. Here, as in R, the last is "
            "left out, which changes no prediction."
        )
    elif getattr(last, "n_iter_", None) is not None:
        cause = (
            "Its search stopped short of the optimum, which is what is shown here. To get there, scale the "
            "predictors, lower tol or raise max_iter."
        )
        if not _is_repeatable(last):
            cause += " As the search cannot be repeated, it is not certain that it was fitted to these rows."
    else:
        cause = "It loses digits where the columns differ widely in size, or are of single precision."
    return compare_estimates(theirs, fit, cause)
