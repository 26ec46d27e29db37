"""Tests of instruments: whether they are strong, needed and in agreement."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regwidget.errors import RegwidgetError, listing
from regwidget.fit.instrumented import Instrumented, conditional_test, first_stage_test
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.anderson_rubin import anderson_rubin_set, anderson_rubin_test
from regwidget.measures.instruments import (
    need_endogenous,
    need_spare_instruments,
    overidentification_test,
    within_groups,
    wu_hausman_test,
)
from regwidget.measures.terms import check_level


@hypothesis(needs=(Instrumented, need_endogenous))
def weak_instruments(fit: Instrumented) -> pd.DataFrame:
    """Test whether the instruments predict each endogenous column, by the first-stage F.

    Go by the size of F, not by its p value: under about 10 the instruments are weak, and the estimate and
    its interval are not to be trusted. It is a Wald test with the model's own standard errors.

    Returns
    -------
    DataFrame
        A row for each endogenous column: `statistic`, `df`, `df_denominator` and `p_value`. With several
        there are also `conditional_f` and `conditional_p_value`, Sanderson and Windmeijer's test of what
        the instruments predict beyond the other endogenous columns. Go by the lesser F.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ 1 | poverty ~ hs_grad + urban", rw.datasets.load("statecrime"))
    >>> d.test.weak_instruments().round(3)
             statistic   df  df_denominator  p_value
    term
    poverty      46.05  2.0            48.0      0.0
    """
    columns = fit.estimable_endogenous
    table = tabulate({fit.design.names[column]: first_stage_test(fit, column) for column in columns}, "term")
    if len(columns) > 1:
        tests = [conditional_test(fit, column) for column in columns]
        table["conditional_f"] = [test.statistic for test in tests]
        table["conditional_p_value"] = [test.p_value for test in tests]
    return table


@hypothesis(needs=(Instrumented, need_endogenous))
def wu_hausman(fit: Instrumented) -> pd.DataFrame:
    """Test whether the endogenous terms need instruments at all.

    A small p value says that least squares differs from the two-stage estimates by more than chance. A
    large one does not show that it is safe, least of all with weak instruments. The test takes the
    instruments to be valid, and uses the model's own standard errors.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `df_denominator` and `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ 1 | poverty ~ hs_grad + urban", rw.datasets.load("statecrime"))
    >>> d.test.wu_hausman().round(3)
                statistic   df  df_denominator  p_value
    hypothesis
    Wu-Hausman      2.508  1.0            48.0     0.12
    """
    return tabulate({"Wu-Hausman": wu_hausman_test(fit)})


@hypothesis(needs=(Instrumented, need_spare_instruments))
def sargan(fit: Instrumented) -> pd.DataFrame:
    """Test whether the instruments agree, where there are more of them than endogenous columns.

    A small p value says that they point to different coefficients: one is not valid, or the effect
    differs from case to case. With other than classical standard errors it is Hansen's J, and the row
    says so.

    Returns
    -------
    DataFrame
        One row: the χ² `statistic`, `df` and `p_value`. With absorbed effects those are of the model with
        dummies, and reject too often if the groups are small. Go by `within_statistic` and
        `within_p_value`, which count only the residuals that the effects leave free.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ 1 | poverty ~ hs_grad + urban", rw.datasets.load("statecrime"))
    >>> d.test.sargan().round(3)
                statistic   df  p_value
    hypothesis
    Sargan         10.627  1.0    0.001
    """
    name, test = overidentification_test(fit)
    table = tabulate({name: test})
    if not fit.design.absorbed:
        return table
    within = within_groups(fit, test)
    return table.assign(within_statistic=within.statistic, within_p_value=within.p_value)


@hypothesis(needs=(Instrumented, need_endogenous))
def anderson_rubin(
    fit: Instrumented, value: float | Sequence[float] = 0.0, *, level: float = 0.95
) -> pd.DataFrame:
    """Test the endogenous coefficients in a way that holds however weak the instruments are.

    It uses the model's own standard errors.

    Parameters
    ----------
    value : float or list of float, default 0
        What the coefficients are under the hypothesis: one number, or one for each endogenous column.
    level : float, default 0.95
        Of the interval.

    Returns
    -------
    DataFrame
        `statistic`, `df`, `df_denominator` and `p_value`. With one endogenous column, `lower` and `upper`
        enclose the values that the test does not reject. They can be infinite, with a row for each piece
        if there is a gap, and are NaN if every value is rejected.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ 1 | poverty ~ hs_grad", rw.datasets.load("statecrime"))
    >>> d.test.anderson_rubin().round(3)
                    statistic   df  df_denominator  p_value  lower  upper
    hypothesis
    Anderson-Rubin     13.003  1.0            49.0    0.001  0.341  1.133
    """
    check_level(level)
    names = [fit.design.names[column] for column in fit.estimable_endogenous]
    try:
        values = np.broadcast_to(np.asarray(value, dtype=float), len(names))
    except (TypeError, ValueError):
        values = np.full(1, np.nan)
    if not np.isfinite(values).all():
        raise RegwidgetError(f"value is a number, or one for each of {listing(names)}; not {value!r:.80}.")
    table = tabulate({"Anderson-Rubin": anderson_rubin_test(fit, values)})
    if len(names) > 1:
        return table
    lower, upper = np.array(anderson_rubin_set(fit, level) or [(np.nan, np.nan)]).T
    return table.iloc[[0] * len(lower)].assign(lower=lower, upper=upper)
