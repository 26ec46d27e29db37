"""The outcome of a test, with the tail areas of the usual distributions."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from regwidget.arrays import Floats


@dataclass(frozen=True)
class TestResult:
    __test__ = False  # for pytest, which goes by the name

    symbol: str
    statistic: float
    df: float
    """NaN where the statistic has none."""
    p_value: float
    df_denominator: float | None = None

    @staticmethod
    def t(statistic: float, df: float) -> TestResult:
        """Two-sided; on infinite degrees of freedom it is the normal test."""
        p_value = float(two_sided(np.array(statistic), df))
        if math.isinf(df):
            return TestResult("z", float(statistic), math.nan, p_value)
        return TestResult("t", float(statistic), float(df), p_value)

    @staticmethod
    def f(statistic: float, df: float, df_denominator: float) -> TestResult:
        p_value = float(special.fdtrc(df, df_denominator, max(statistic, 0.0)))
        return TestResult("F", float(statistic), float(df), p_value, float(df_denominator))

    @staticmethod
    def chi_square(statistic: float, df: float) -> TestResult:
        return TestResult("χ²", float(statistic), float(df), float(special.chdtrc(df, max(statistic, 0.0))))


def two_sided(statistics: Floats, df: Floats | float) -> Floats:
    """P(|T| > |t|), from the normal distribution if `df` is infinite."""
    lower = -np.abs(statistics)
    if (normal := np.isinf(df)).all():
        return np.asarray(2 * special.ndtr(lower))
    tails = special.stdtr(df, lower)
    return np.asarray(2 * (np.where(normal, special.ndtr(lower), tails) if normal.any() else tails))


def critical_value(level: float, df: float) -> float:
    """The t, or z, that a central interval of that level reaches."""
    tail = (1 - level) / 2
    return -float(special.ndtri(tail) if math.isinf(df) else special.stdtrit(df, tail))


def critical_values(level: float, df: Floats | float) -> Floats:
    distinct, places = np.unique(df, return_inverse=True)
    return np.array([critical_value(level, one) for one in distinct])[places]


def bonferroni(statistics: Floats, df: float, tests: float) -> Floats:
    """min(1, tests × the two-sided p), with tail areas computed only where the result is under 1."""
    adjusted = np.where(np.isnan(statistics), np.nan, 1.0)
    small = np.abs(statistics) > 0.99 * critical_value(1 - 1 / tests, df)
    adjusted[small] = np.minimum(1.0, tests * two_sided(statistics[small], df))
    return adjusted
