"""Bonferroni tests of outliers, leverage and influence."""

import pandas as pd

from regwidget.fit import Influence
from regwidget.hypotheses.registry import hypothesis
from regwidget.measures.influence import cook_test, leverage_test
from regwidget.measures.outliers import outlier_test


@hypothesis(needs=Influence)
def outliers(fit: Influence, *, cutoff: float = 0.05) -> pd.DataFrame:
    """The cases whose studentized residual has a Bonferroni p under `cutoff`, worst first; or the worst.

    The Bonferroni p is n times the two-sided p of t on n - p - 1 degrees of freedom, and at most 1. A
    generalized linear model uses the normal distribution.
    """
    return outlier_test(fit, cutoff)


@hypothesis(needs=Influence)
def leverage(fit: Influence, *, cutoff: float = 0.05) -> pd.DataFrame:
    """The cases whose hat value has a Bonferroni p under `cutoff`, worst first; or else the worst.

    F = ((h - 1/n) / (p - 1)) / ((1 - h) / (n - p)). It assumes that the predictors are multivariate normal,
    which regression itself does not: a skewed predictor gives small p values in a sound model.
    """
    return leverage_test(fit, cutoff)


@hypothesis(needs=Influence)
def cook(fit: Influence, *, cutoff: float = 0.05) -> pd.DataFrame:
    """The cases whose Cook's distance has a Bonferroni p under `cutoff`, worst first; or else the worst.

    Like the leverage test, it assumes normal predictors as well as normal errors.
    """
    return cook_test(fit, cutoff)
