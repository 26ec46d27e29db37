"""Two tests of how straight the normal Q-Q plot is (Shapiro and Wilk 1965; Shapiro and Francia 1972)."""

import math

import numpy as np
import pandas as pd
from scipy import special

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.innovations import residuals_name, sample_of
from regwidget.measures.terms import Terms, named
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict

MOST_CASES = 5000


@hypothesis
def shapiro(fit: Fit, terms: Terms = None, *, kind: str = "studentized") -> pd.DataFrame:
    """The Shapiro-Wilk test that the residuals, or the columns in `terms`, are normal. To 5,000 cases."""
    return tabulate({name: shapiro_verdict(fit, name, kind) for name in named(terms, [residuals_name(fit)])})


@hypothesis
def shapiro_francia(fit: Fit, terms: Terms = None, *, kind: str = "studentized") -> pd.DataFrame:
    """The correlation test of normality: W' is the squared correlation in the normal Q-Q plot."""
    return tabulate({name: francia_verdict(fit, name, kind) for name in named(terms, [residuals_name(fit)])})


def shapiro_verdict(fit: Fit, name: str | None = None, kind: str = "studentized") -> Verdict:
    values = _standard(fit, name, kind, "Shapiro-Wilk", 3)
    from scipy import stats

    statistic, p_value = stats.shapiro(values)
    return Verdict("W", float(statistic), math.nan, float(p_value))


def francia_verdict(fit: Fit, name: str | None = None, kind: str = "studentized") -> Verdict:
    """With Blom's scores, and Royston's (1993) normal approximation to log(1 - W')."""
    values = np.sort(_standard(fit, name, kind, "Shapiro-Francia", 5))
    count = len(values)
    scores = special.ndtri((np.arange(1, count + 1) - 3 / 8) / (count + 1 / 4))
    statistic = float(np.corrcoef(values, scores)[0, 1] ** 2)
    u = math.log(count)
    mean, deviation = -1.2725 + 1.0521 * (math.log(u) - u), 1.0308 - 0.26758 * (math.log(u) + 2 / u)
    z = (math.log(max(1 - statistic, 1e-300)) - mean) / deviation
    return Verdict("W′", statistic, math.nan, float(special.ndtr(-z)))


def _standard(fit: Fit, name: str | None, kind: str, test: str, least: int) -> Floats:
    values = sample_of(fit, name or residuals_name(fit), kind)
    values = values[~np.isnan(values)]
    if not least <= len(values) <= MOST_CASES:
        raise NotApplicable(
            f"The {test} test is for {least} to {MOST_CASES:,} cases, and there are {len(values):,}. Read "
            "the "
            "Q-Q plot" + (", or use the Kolmogorov-Smirnov test." if len(values) > least else ".")
        )
    return np.asarray((values - values.mean()) / values.std())
