"""Bonferroni tests of outliers, leverage and influence."""

import pandas as pd

from regwidget.fit import Influence
from regwidget.hypotheses.registry import hypothesis
from regwidget.measures.influence import cook_test, leverage_test
from regwidget.measures.outliers import outlier_test


@hypothesis(needs=Influence)
def outliers(fit: Influence, *, cutoff: float = 0.05) -> pd.DataFrame:
    """Test for cases whose studentized residual is too large to be chance.

    The Bonferroni p allows for having looked at every case. It is n times the two-sided p of t on n - p
    - 1 degrees of freedom, and at most 1. A generalized linear model uses the normal distribution.

    Parameters
    ----------
    cutoff : float, default 0.05
        List the cases whose Bonferroni p is under this. If there is none, the worst case is listed.

    Returns
    -------
    DataFrame
        By case, worst first: the studentized residual as `statistic`, `df`, `p_value`, `bonferroni_p`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.outliers().round(3)
                          statistic    df  p_value  bonferroni_p
    District of Columbia      4.315  47.0      0.0         0.004
    """
    return outlier_test(fit, cutoff)


@hypothesis(needs=Influence)
def leverage(fit: Influence, *, cutoff: float = 0.05) -> pd.DataFrame:
    """Test for cases whose predictors are unusual, by their hat values.

    F = ((h - 1/n) / (p - 1)) / ((1 - h) / (n - p)). It assumes that the predictors are multivariate
    normal, which regression itself does not: a skewed predictor gives small p values in a sound model.

    Parameters
    ----------
    cutoff : float, default 0.05
        List the cases whose Bonferroni p is under this. If there is none, the worst case is listed.

    Returns
    -------
    DataFrame
        By case, worst first: `hat`, `statistic`, `df`, `df_denominator`, `p_value`, `bonferroni_p`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.leverage()[["hat", "bonferroni_p"]].round(3)
                            hat  bonferroni_p
    District of Columbia  0.495           0.0
    """
    return leverage_test(fit, cutoff)


@hypothesis(needs=Influence)
def cook(fit: Influence, *, cutoff: float = 0.05) -> pd.DataFrame:
    """Test for cases whose Cook's distance is too large to be chance.

    Like the leverage test, it assumes normal predictors as well as normal errors.

    Parameters
    ----------
    cutoff : float, default 0.05
        List the cases whose Bonferroni p is under this. If there is none, the worst case is listed.

    Returns
    -------
    DataFrame
        By case, worst first: Cook's distance as `statistic`, `df`, `p_value`, `bonferroni_p`, and the
        `critical` distance at `cutoff`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.cook()[["statistic", "critical"]].round(3)
                          statistic  critical
    District of Columbia      4.448     0.399
    Mississippi               0.400     0.399
    """
    return cook_test(fit, cutoff)
