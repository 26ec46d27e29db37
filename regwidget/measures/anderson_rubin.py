"""Inference on endogenous terms that holds however weak the instruments are (Anderson and Rubin 1949).

If β is the true coefficient, the instruments do not predict y - xβ. The interval holds each β that passes.
"""

from itertools import pairwise

import numpy as np
from scipy import linalg, special

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.errors import NotApplicable
from regwidget.fit import Projection
from regwidget.fit.degrees_of_freedom import joint_df
from regwidget.fit.instrumented import Instrumented, added_test, own_columns
from regwidget.measures.terms import need_errors
from regwidget.numerics.inference import TestResult


def _reduced_form(fit: Instrumented, values: Floats) -> Projection:
    part = fit.design.matrix[:, fit.estimable_endogenous] @ values
    return fit.regression(fit.design.target - part, fit.instruments)


def anderson_rubin_test(fit: Instrumented, values: Floats) -> TestResult:
    """That the estimable endogenous coefficients have these values."""
    need_errors(fit)
    return added_test(_reduced_form(fit, values))


@remembered
def anderson_rubin_set(fit: Instrumented, level: float) -> list[tuple[float, float]]:
    """The intervals that make up the confidence set. They can be unbounded, and there can be none."""
    if len(fit.estimable_endogenous) != 1:
        raise NotApplicable("The Anderson-Rubin interval is for a model with one endogenous column.")
    need_errors(fit)
    (column,) = fit.estimable_endogenous
    estimate, unit = fit.estimates[column], np.linalg.norm(fit.model_root()[column])
    critical = _critical(_reduced_form(fit, np.array([estimate])), level)
    # With t = (β - b) / unit, the instruments' coefficients g are linear in t and their covariance V is
    # quadratic. g'V⁻¹g equals the critical value c where cV - gg' is singular, and is less where it is
    # positive definite.
    low, middle, high = (_margin(fit, estimate + step * unit, critical) for step in (-1, 0, 1))
    sizes = np.sqrt(np.abs(np.diag(low)) + np.abs(np.diag(middle)) + np.abs(np.diag(high)))
    parts = (middle, (high - low) / 2, (high + low) / 2 - middle)
    constant, linear, square = (part / np.outer(sizes, sizes) for part in parts)
    one, zero = np.eye(len(sizes)), np.zeros_like(square)
    with np.errstate(all="ignore"):
        roots = linalg.eigvals(
            np.block([[zero, one], [-constant, -linear]]), np.block([[one, zero], [zero, square]])
        )
    edges = np.unique(roots[np.isfinite(roots) & (roots.imag == 0)].real)
    reach = 1 + 2 * np.abs(edges).max(initial=0)
    pieces = []
    for start, stop in pairwise([-np.inf, *edges, np.inf]):
        t = (max(start, -reach) + min(stop, reach)) / 2
        if np.linalg.eigvalsh(constant + t * linear + t * t * square)[0] > 0:
            pieces.append((float(estimate + unit * start), float(estimate + unit * stop)))
    return pieces


def _critical(reduced: Projection, level: float) -> float:
    """Of Wald's statistic for the instruments' coefficients."""
    count = added_test(reduced).df
    scale, df = joint_df(reduced, np.eye(len(reduced.estimates))[own_columns(reduced)])
    if np.isinf(df):
        return float(special.chdtri(count, 1 - level))
    return float(count * special.fdtri(count, df, level) / scale)


def width_if_strong(fit: Instrumented, level: float) -> float:
    """The most that the set would span under strong instruments. Each spare one makes it wider."""
    (column,) = fit.estimable_endogenous
    critical = _critical(_reduced_form(fit, fit.estimates[[column]]), level)
    return float(2 * np.sqrt(critical) * fit.standard_errors[column])


def _margin(fit: Instrumented, value: float, critical: float) -> Floats:
    reduced = _reduced_form(fit, np.array([value]))
    own = own_columns(reduced)
    root, estimates = reduced.covariance_root[own], reduced.estimates[own]
    return np.asarray(critical * root @ root.T - np.outer(estimates, estimates))
