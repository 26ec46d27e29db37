"""Wald tests of sets of coefficients. With least squares and ordinary errors they are the exact F tests."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_triangular

from regwidget.errors import NotApplicable
from regwidget.fit.fit import Fit
from regwidget.numerics.inference import TestResult

NOTHING_ADDED = "There is nothing to test: the model's columns already span what would be added."


def wald_test(fit: Fit, tested: Sequence[int], ignored: Sequence[int]) -> TestResult:
    """W(tested and ignored) - W(ignored), with W = b'V⁻¹b taken through the covariance's root."""
    known = np.isfinite(fit.estimates)
    tested, ignored = ([column for column in part if known[column]] for part in (tested, ignored))
    if not tested:
        raise NotApplicable("There is nothing to test: none of these coefficients can be estimated.")
    columns = [*ignored, *tested]
    root = fit.covariance_root[columns]
    upper = np.linalg.qr(root.T, mode="r")
    if len(upper) < len(columns) or not (np.abs(np.diag(upper)) > 1e-13 * np.linalg.norm(root, axis=1)).all():
        raise NotApplicable(
            "These coefficients cannot be tested together, because their covariance is singular: the fit is "
            "perfect, or there are too few clusters."
        )
    parts = solve_triangular(upper, fit.estimates[columns], trans="T")[len(ignored) :]
    if np.isinf(fit.reference_df):
        return TestResult.chi_square(parts @ parts, len(tested))
    return TestResult.f(parts @ parts / len(tested), len(tested), fit.reference_df)
