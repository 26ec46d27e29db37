"""Tests of constant variance."""

from collections.abc import Callable

import pandas as pd

from regwidget.errors import RegwidgetError
from regwidget.fit import MeanModel, Projection
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures import spread
from regwidget.measures.terms import Terms, named
from regwidget.numerics.inference import TestResult


@hypothesis(needs=(MeanModel, spread.need_constant_variance))
def breusch_pagan(
    fit: MeanModel, terms: Terms = None, studentize: bool = False, *, given: Terms = None
) -> pd.DataFrame:
    """Test whether the variance of the errors changes with the fitted values, or with `terms`.

    A small p value says that it does. The statistic is half the explained sum of squares of r² /
    mean(r²) on those variables.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms or columns on which the variance may depend, tested together. The fitted values by
        default.
    studentize : bool, default False
        True gives Koenker's n R², which does not rely on normal errors.
    given : str or list of str, optional
        Test whether the variance depends on `terms` once it is allowed to depend on these: the
        difference of two statistics.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.breusch_pagan(["poverty", "single"], studentize=True).round(3)
                      statistic   df  p_value
    hypothesis
    poverty + single     24.722  2.0      0.0
    """
    title = " + ".join(named(terms, [fit.fitted_name]))
    if given is not None:
        title += " | " + " + ".join(named(given, ()))
    return tabulate({title: spread.breusch_pagan_test(fit, terms, studentize=studentize, given=given)})


@hypothesis(needs=(MeanModel, spread.need_constant_variance))
def squared_residuals(fit: MeanModel, terms: Terms = None) -> pd.DataFrame:
    """Test for changing variance by a regression of the squared Pearson residuals.

    This is the ordinary F test of that regression. A small p value says that the variance changes.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms or columns to regress them on, together. The fitted values by default.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `df_denominator`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.squared_residuals("poverty").round(3)
                statistic   df  df_denominator  p_value
    hypothesis
    poverty         3.512  1.0            49.0    0.067
    """
    return tabulate({" + ".join(named(terms, [fit.fitted_name])): spread.squared_residuals_test(fit, terms)})


@hypothesis(needs=(Projection, spread.need_constant_variance))
def white(fit: Projection) -> pd.DataFrame:
    """Test whether the variance of the errors has any pattern in the predictors, by White's test.

    A small p value says that it has. The statistic is n R² of the squared Pearson residuals on the
    model's columns, their squares and their products. Redundant columns, such as the square of an
    indicator, take no degree of freedom.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.white().round(3)
                statistic   df  p_value
    hypothesis
    White          28.851  5.0      0.0
    """
    return tabulate({"White": spread.white_test(fit)})


@hypothesis(needs=(MeanModel, spread.need_constant_variance))
def levene(fit: MeanModel, by: Terms = None) -> pd.DataFrame:
    """Test whether the residuals are equally spread in several groups, by Levene's test.

    A small p value says that they are not. This is the analysis of variance of the Pearson residuals'
    distances from their group's median.

    Parameters
    ----------
    by : str or list of str, optional
        What makes the groups: a factor, a number (split at its median), or a list of them to cross. The
        fitted values by default.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `df_denominator`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.levene("poverty").round(3)
                statistic   df  df_denominator  p_value
    hypothesis
    poverty           0.0  1.0            49.0    0.991
    """
    return _by_groups(spread.levene_test, fit, by)


@hypothesis(needs=(MeanModel, spread.need_constant_variance))
def variance_ratio(fit: MeanModel, by: Terms = None) -> pd.DataFrame:
    """Test whether the residuals have the same variance in two groups.

    This is the two-sided F test of the variance in the upper half, or second level, of `by` over the
    other's. It relies on normal errors, as Levene's test does not.

    Parameters
    ----------
    by : str or list of str, optional
        What makes the two groups: a factor of two levels, or a number, which is split at its median.
        The fitted values by default.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `df_denominator`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.variance_ratio("poverty").round(3)
                statistic    df  df_denominator  p_value
    hypothesis
    poverty         1.139  22.0            27.0    0.739
    """
    return _by_groups(spread.variance_ratio_test, fit, by)


def _by_groups(test: Callable[..., TestResult], fit: MeanModel, by: Terms) -> pd.DataFrame:
    try:
        names = named(by, [fit.fitted_name])
    except RegwidgetError:
        raise RegwidgetError(f"by must be a column's name or a list of names, not {by!r:.80}.") from None
    return tabulate({":".join(names): test(fit, *names)})
