"""Tests of constant variance."""

from collections.abc import Callable

import pandas as pd

from regwidget.errors import RegwidgetError
from regwidget.fit import MeanModel, Projection
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.spread import (
    breusch_pagan_test,
    levene_test,
    need_constant_variance,
    squared_residuals_test,
    variance_ratio_test,
    white_test,
)
from regwidget.measures.terms import Terms, named
from regwidget.numerics.inference import TestResult


@hypothesis(needs=(MeanModel, need_constant_variance))
def breusch_pagan(
    fit: MeanModel, terms: Terms = None, studentize: bool = False, *, given: Terms = None
) -> pd.DataFrame:
    """Half the explained sum of squares of r² / mean(r²) on the fitted values, or on `terms` together.

    `studentize=True` gives Koenker's n R², which does not rely on normal errors. With `given`, the test is of
    whether the variance depends on `terms` once it is allowed to depend on those: the difference of two
    statistics.
    """
    title = " + ".join(named(terms, [fit.fitted_name]))
    if given is not None:
        title += " | " + " + ".join(named(given, ()))
    return tabulate({title: breusch_pagan_test(fit, terms, studentize=studentize, given=given)})


@hypothesis(needs=(MeanModel, need_constant_variance))
def squared_residuals(fit: MeanModel, terms: Terms = None) -> pd.DataFrame:
    """The ordinary F test of the squared Pearson residuals on the fitted values, or on `terms` together."""
    return tabulate({" + ".join(named(terms, [fit.fitted_name])): squared_residuals_test(fit, terms)})


@hypothesis(needs=(Projection, need_constant_variance))
def white(fit: Projection) -> pd.DataFrame:
    """n R² of the squared Pearson residuals on the model's columns, their squares and their products.

    Redundant columns, such as the square of an indicator, take no degree of freedom.
    """
    return tabulate({"White": white_test(fit)})


@hypothesis(needs=(MeanModel, need_constant_variance))
def levene(fit: MeanModel, by: Terms = None) -> pd.DataFrame:
    """The analysis of variance of the Pearson residuals' distances from their group's median.

    `by` is a factor, a number (split at its median), or a list of them to cross. The default is the fitted
    values.
    """
    return _by_groups(levene_test, fit, by)


@hypothesis(needs=(MeanModel, need_constant_variance))
def variance_ratio(fit: MeanModel, by: Terms = None) -> pd.DataFrame:
    """The two-sided F test of the variance in the upper half, or second level, of `by` over the other's.

    It relies on normal errors, as Levene's test does not.
    """
    return _by_groups(variance_ratio_test, fit, by)


def _by_groups(test: Callable[..., TestResult], fit: MeanModel, by: Terms) -> pd.DataFrame:
    try:
        names = named(by, [fit.fitted_name])
    except RegwidgetError:
        raise RegwidgetError(f"by must be a column's name or a list of names, not {by!r:.80}.") from None
    return tabulate({":".join(names): test(fit, *names)})
