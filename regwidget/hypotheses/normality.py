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
    """The Shapiro-Wilk test that the residuals, or the columns in `terms`, are normal. To 5,000 cases."""
    return _each(shapiro_wilk_test, fit, terms, kind)


@hypothesis(needs=MeanModel)
def shapiro_francia(fit: MeanModel, terms: Terms = None, *, kind: str = "studentized") -> pd.DataFrame:
    """The correlation test of normality: W' is the squared correlation in the normal Q-Q plot."""
    return _each(shapiro_francia_test, fit, terms, kind)


@hypothesis(needs=MeanModel)
def kolmogorov_smirnov(fit: MeanModel, terms: Terms = None, *, kind: str = "studentized") -> pd.DataFrame:
    """The test that the residuals, or the columns in `terms`, are normal.

    The p value is Lilliefors', which allows for the estimated mean and standard deviation.
    """
    return _each(lilliefors_test, fit, terms, kind)


def _each(
    test: Callable[[MeanModel, str, str], TestResult], fit: MeanModel, terms: Terms, kind: str
) -> pd.DataFrame:
    return tabulate({name: test(fit, name, kind) for name in named(terms, [residuals_name(fit)])})
