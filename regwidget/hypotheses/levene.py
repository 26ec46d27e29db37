"""Tests that groups of residuals have the same spread (Levene 1960; Brown and Forsythe 1974)."""

import numpy as np
import pandas as pd
from scipy import special

from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.spread import split_residuals
from regwidget.measures.terms import Terms, named
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict


@hypothesis
def levene(fit: Fit, by: Terms = None) -> pd.DataFrame:
    """The analysis of variance of the Pearson residuals' distances from their group's median.

    `by` is a factor, a number (split at its median), or a list of them to cross. The default is the fitted
    values.
    """
    return tabulate({":".join(_names(fit, by)): levene_verdict(fit, by)})


@hypothesis
def variance_ratio(fit: Fit, by: Terms = None) -> pd.DataFrame:
    """The two-sided F test of the variance in the upper half, or second level, of `by` over the other's.

    It relies on normal errors, as Levene's test does not.
    """
    return tabulate({":".join(_names(fit, by)): variance_ratio_verdict(fit, by)})


def levene_verdict(fit: Fit, by: Terms = None) -> Verdict:
    names = _names(fit, by)
    residuals, codes = split_residuals(fit, names)
    counts = np.bincount(codes)
    distances = np.abs(residuals - pd.Series(residuals).groupby(codes).median().to_numpy()[codes])
    means = np.bincount(codes, distances) / counts
    between, within = counts @ (means - distances.mean()) ** 2, np.sum((distances - means[codes]) ** 2)
    if within <= 1e-20 * (residuals @ residuals):
        raise NotApplicable(
            f"Within each group of {listing(names)}, all residuals are equally far from the median, as "
            "they must be in groups of one or two. Use larger groups."
        )
    df, df_within = len(counts) - 1, len(codes) - len(counts)
    return Verdict.f(between / df / (within / df_within), df, df_within)


def variance_ratio_verdict(fit: Fit, by: Terms = None) -> Verdict:
    names = _names(fit, by)
    residuals, codes = split_residuals(fit, names)
    counts = np.bincount(codes)
    if len(counts) > 2:
        raise NotApplicable(
            f"This compares two groups, and {listing(names)} makes {len(counts):,}. Use Levene's test."
        )
    variances = [residuals[codes == code].var(ddof=1) if counts[code] > 1 else 0.0 for code in (0, 1)]
    if min(variances) <= 1e-24 * max(variances):
        raise NotApplicable(f"In one group of {listing(names)} the residuals do not vary. Use larger groups.")
    ratio, df_lower, df_upper = float(variances[1] / variances[0]), float(counts[0] - 1), float(counts[1] - 1)
    tail = min(special.fdtr(df_upper, df_lower, ratio), special.fdtrc(df_upper, df_lower, ratio))
    return Verdict("F", ratio, df_upper, float(2 * tail), df_lower)


def _names(fit: Fit, by: Terms) -> tuple[str, ...]:
    try:
        return named(by, [fit.fitted_name])
    except RegwidgetError:
        raise RegwidgetError(f"by must be a column's name or a list of names, not {by!r:.80}.") from None
