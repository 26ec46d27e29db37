"""The F test of a hat value (Belsley, Kuh and Welsch 1980, section 2.1)."""

import numpy as np
import pandas as pd
from scipy import special

from regwidget.errors import NotApplicable
from regwidget.hypotheses.outliers import check_cutoff, worst_first
from regwidget.hypotheses.registry import hypothesis
from regwidget.models.fit import Fit


@hypothesis
def leverage(fit: Fit, *, cutoff: float = 0.05) -> pd.DataFrame:
    """The cases whose hat value has a Bonferroni p under `cutoff`, worst first; or else the worst.

    F = ((h - 1/n) / (p - 1)) / ((1 - h) / (n - p)). It assumes that the predictors are multivariate normal,
    which regression itself does not: a skewed predictor gives small p values in a sound model.
    """
    check_cutoff(cutoff)
    if reason := obstacle(fit):
        raise NotApplicable(
            "The leverage test assumes normal predictors in an unweighted linear model with an intercept, "
            f"and this model {reason}. Compare the hat values with 2 and 3 times their mean: "
            "plot.index('hat')."
        )
    n, df, df_denominator, hat = fit.size, fit.rank - 1.0, float(fit.df_residual), fit.hat
    with np.errstate(divide="ignore"):
        ratios = np.maximum(hat - 1 / n, 0.0) / df / ((1 - hat) / df_denominator)
    worst = worst_first(ratios, np.flatnonzero(ratios > special.fdtri(df, df_denominator, 1 - cutoff / n)))
    p_values = np.where(np.isinf(ratios[worst]), 0.0, special.fdtrc(df, df_denominator, ratios[worst]))
    columns = {
        "hat": hat[worst],
        "statistic": ratios[worst],
        "df": df,
        "df_denominator": df_denominator,
        "p_value": p_values,
        "bonferroni_p": np.minimum(1.0, n * p_values),
    }
    return pd.DataFrame(columns, index=fit.design.table.labels[fit.cases[worst]])


def obstacle(fit: Fit) -> str:
    """Why the predictors cannot be taken as normal, or nothing."""
    design = fit.design
    if design.weights is not None or design.frequencies is not None:
        return "has weights"
    if not (fit.traits.least_squares and fit.traits.independent):
        return f"is {fit.kind}"
    if design.intercept is None:
        return "has no intercept"
    if any(term.categorical for term in design.terms):
        return "has a factor"
    return "has no predictor" if fit.rank < 2 else ""
