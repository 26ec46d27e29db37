"""Wald tests of sets of coefficients. With least squares and ordinary errors they are the exact F tests."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_triangular

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.fit.degrees_of_freedom import contrast_df, joint_df
from regwidget.fit.fit import Fit
from regwidget.fit.resampled_tests import resampled_tests
from regwidget.numerics.inference import TestResult

NOTHING_ADDED = "There is nothing to test: the model's columns already span what would be added."


def t_test(fit: Fit, column: int) -> TestResult:
    """That one coefficient is zero."""
    contrast = np.eye(1, len(fit.estimates), column % len(fit.estimates))
    error = np.nan if fit.traits.untestable else np.linalg.norm(fit.covariance_root[column])
    statistic = fit.estimates[column] / error
    if not np.isfinite(statistic):
        return TestResult.t(statistic, fit.reference_df)
    if tests := resampled_tests(fit):
        return TestResult("t", float(statistic), np.nan, tests.p_value(fit, contrast))
    return TestResult.t(statistic, contrast_df(fit, contrast)[0])


def wald_test(fit: Fit, tested: Sequence[int], ignored: Sequence[int]) -> TestResult:
    """W(tested and ignored) - W(ignored), with W = b'V⁻¹b taken through the covariance's root."""
    known = np.isfinite(fit.estimates)
    tested, ignored = ([column for column in part if known[column]] for part in (tested, ignored))
    if not tested:
        raise NotApplicable("There is nothing to test: none of these coefficients can be estimated.")
    return joint_test(fit, np.eye(len(known))[[*ignored, *tested]], len(tested))


def joint_test(fit: Fit, contrasts: Floats, tested: int, *, quick: bool = False) -> TestResult:
    """Of the last `tested` rows of `contrasts`, which combine estimable coefficients.

    If `quick`, only the statistic is wanted, and no p value is resampled.
    """
    estimates, root = contrasts @ np.nan_to_num(fit.estimates), contrasts @ fit.covariance_root
    upper = np.asarray(np.linalg.qr(root.T, mode="r"))
    if len(upper) < len(root) or not (np.abs(np.diag(upper)) > 1e-13 * np.linalg.norm(root, axis=1)).all():
        raise NotApplicable(
            "These coefficients cannot be tested together, because their covariance is singular: the fit is "
            "perfect, or there are too few clusters."
        )
    parts = solve_triangular(upper, estimates, trans="T")[-tested:]
    # What is tested is the part of those rows that is uncorrelated with the rows before them.
    own = upper[-tested:, -tested:].T @ solve_triangular(upper, contrasts, trans="T")[-tested:]
    if tests := resampled_tests(fit):
        return TestResult(
            "F", float(parts @ parts) / tested, tested, np.nan if quick else tests.p_value(fit, own)
        )
    scale, df = joint_df(fit, own)
    if np.isinf(df):
        return TestResult.chi_square(parts @ parts, tested)
    return TestResult.f(scale * (parts @ parts) / tested, tested, df)


def with_intercept(values: Floats, constant: Floats, replaced: int) -> Floats:
    """The coefficients, or rows of a root, once an intercept takes the place of one column of a `constant`.

    That column's own row becomes zero.
    """
    return np.asarray(values - np.multiply.outer(constant / constant[replaced], values[replaced]))
