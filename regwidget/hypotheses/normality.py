"""Tests that the residuals, or columns of the table, are normal."""

from collections.abc import Callable

import pandas as pd

from regwidget.fit import MeanModel
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.innovations import residuals_name
from regwidget.measures.normality import lilliefors_test, shapiro_francia_test, shapiro_wilk_test
from regwidget.measures.terms import Terms, named
from regwidget.numerics.inference import TestResult


@hypothesis(needs=MeanModel)
def shapiro(fit: MeanModel, terms: Terms = None, *, kind: str = "studentized") -> pd.DataFrame:
    """Test whether the residuals, or columns, are normal, by Shapiro and Wilk's W.

    A small p value says that they are not. It takes up to 5,000 cases.

    Parameters
    ----------
    terms : str or list of str, optional
        What to examine: "residuals", which is the default, or numeric columns of the table.
    kind : str, default "studentized"
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized".

    Returns
    -------
    DataFrame
        A row for each of `terms`: `statistic`, `df` (NaN), `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.shapiro(["residuals", "poverty"]).round(3)
                statistic  df  p_value
    hypothesis
    residuals       0.936 NaN    0.009
    poverty         0.972 NaN    0.277
    """
    return _each(shapiro_wilk_test, fit, terms, kind)


@hypothesis(needs=MeanModel)
def shapiro_francia(fit: MeanModel, terms: Terms = None, *, kind: str = "studentized") -> pd.DataFrame:
    """Test whether the residuals, or columns, are normal, by the correlation test.

    A small p value says that they are not. The statistic W' is the squared correlation in the normal
    Q-Q plot.

    Parameters
    ----------
    terms : str or list of str, optional
        What to examine: "residuals", which is the default, or numeric columns of the table.
    kind : str, default "studentized"
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized".

    Returns
    -------
    DataFrame
        A row for each of `terms`: `statistic`, `df` (NaN), `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.shapiro_francia().round(3)
                statistic  df  p_value
    hypothesis
    residuals       0.922 NaN    0.004
    """
    return _each(shapiro_francia_test, fit, terms, kind)


@hypothesis(needs=MeanModel)
def kolmogorov_smirnov(fit: MeanModel, terms: Terms = None, *, kind: str = "studentized") -> pd.DataFrame:
    """Test whether the residuals, or columns, are normal, by the largest gap in the ECDF plot.

    A small p value says that they are not. It is Lilliefors', which allows for the estimated mean and
    standard deviation.

    Parameters
    ----------
    terms : str or list of str, optional
        What to examine: "residuals", which is the default, or numeric columns of the table.
    kind : str, default "studentized"
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized".

    Returns
    -------
    DataFrame
        A row for each of `terms`: `statistic`, `df` (NaN), `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.kolmogorov_smirnov().round(3)
                statistic  df  p_value
    hypothesis
    residuals       0.104 NaN    0.177
    """
    return _each(lilliefors_test, fit, terms, kind)


def _each(
    test: Callable[[MeanModel, str, str], TestResult], fit: MeanModel, terms: Terms, kind: str
) -> pd.DataFrame:
    return tabulate({name: test(fit, name, kind) for name in named(terms, [residuals_name(fit)])})
