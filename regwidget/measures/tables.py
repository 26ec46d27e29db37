"""A fit's arrays as labelled tables."""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.fit import Fit, Influence
from regwidget.fit.degrees_of_freedom import coefficient_df
from regwidget.fit.resampled_tests import resampled_tests
from regwidget.numerics.inference import critical_values, two_sided

_COLUMNS = pd.Index(["estimate", "std_error", "statistic", "p_value", "lower", "upper"])


def inference(estimates: Floats, errors: Floats, df: Floats | float, level: float) -> Floats:
    """The columns of a coefficient table. Where the error is zero, as in a perfect fit, there is no test."""
    statistics = estimates / np.where(errors > 0, errors, np.nan)
    reach = critical_values(level, df) * errors
    p_values = two_sided(statistics, df)
    return np.array([estimates, errors, statistics, p_values, estimates - reach, estimates + reach]).T


def inference_of(fit: Fit, level: float) -> Floats:
    """A row for each coefficient, with the fit's own errors and tests."""
    table = inference(fit.estimates, fit.standard_errors, coefficient_df(fit), level)
    if tests := resampled_tests(fit):
        known = np.isfinite(fit.estimates)
        table[known, 3:] = tests.intervals(fit, np.eye(len(known))[known], level)
    return table


def inference_for(fit: Fit, column: int, level: float) -> Floats:
    """One row of that, without the profiles or draws of the others."""
    row = inference(fit.estimates, fit.standard_errors, coefficient_df(fit), level)[column]
    if np.isfinite(row[0]) and (tests := resampled_tests(fit)):
        row[3:] = tests.intervals(fit, np.eye(1, len(fit.estimates), column), level)[0]
    return np.asarray(row)


def estimates_alone(fit: Fit) -> Floats:
    """The same table, where the errors cannot be had."""
    return np.column_stack([fit.estimates, np.full((len(fit.estimates), len(_COLUMNS) - 1), np.nan)])


def coefficient_table(names: tuple[str, ...], values: Floats) -> pd.DataFrame:
    return pd.DataFrame(values, index=pd.Index(names, name="coefficient"), columns=_COLUMNS.copy())


def coefficients(fit: Fit, level: float) -> pd.DataFrame:
    return coefficient_table(fit.design.names, inference_of(fit, level))


def case_labels(fit: Fit) -> pd.Index:
    labels = fit.design.table.labels
    return labels.copy() if fit.sample.size == len(labels) else labels[fit.sample.cases]


def case_table(fit: Influence) -> pd.DataFrame:
    return pd.DataFrame(fit.new_statistics(), index=case_labels(fit), copy=False)


def by_coefficient(fit: Fit, values: Floats) -> pd.DataFrame:
    """The table keeps the array itself."""
    names = list(fit.design.names)
    return pd.DataFrame(values, index=case_labels(fit), columns=names, copy=False)


def change_of(old: Floats, new: Floats, level: float) -> tuple[str, list[str]]:
    """From one row of `inference` to another: the shift in standard errors, and what it overturns."""
    flags = ["sign changes"] if old[0] * new[0] < 0 and old[1] != 0 else []
    if np.isfinite(old[3] + new[3]) and (old[3] < 1 - level) != (new[3] < 1 - level):
        flags.append("now significant" if new[3] < 1 - level else "no longer significant")
    if not old[1] > 0:
        return "", flags
    shift = round(float((new[0] - old[0]) / old[1]), 1)
    return f"{shift:+.1f}".replace("-", "−") if shift else "0.0", flags
