"""Tests of the largest hat value (Belsley, Kuh and Welsch 1980) and Cook's distance (Muller and Mok 1997)."""

import numpy as np
import pandas as pd
from scipy import special

from regwidget.errors import NotApplicable
from regwidget.fit import Influence
from regwidget.measures.outliers import check_cutoff, worst_first
from regwidget.measures.terms import need_errors


def hat_cutoffs(fit: Influence) -> list[float]:
    """Twice and three times the mean, where a hat value could reach them."""
    return [at for times in (2, 3) if 0 < (at := times * float(np.nanmean(fit.hat))) < 1]


def leverage_test(fit: Influence, cutoff: float = 0.05) -> pd.DataFrame:
    check_cutoff(cutoff)
    if reason := why_not_normal(fit):
        raise NotApplicable(
            "The leverage test assumes normal predictors in an unweighted linear model with an intercept, "
            f"and this model {reason}. Compare the hat values with 2 and 3 times their mean: "
            "plot.index('hat')."
        )
    n, df, df_denominator, hat = fit.sample.size, fit.rank - 1.0, float(fit.df_residual), fit.hat
    with np.errstate(divide="ignore"):
        ratios = np.maximum(hat - 1 / n, 0.0) / df / ((1 - hat) / df_denominator)
    worst = worst_first(ratios, ratios > special.fdtri(df, df_denominator, 1 - cutoff / n))
    p_values = np.where(np.isinf(ratios[worst]), 0.0, special.fdtrc(df, df_denominator, ratios[worst]))
    columns = {
        "hat": hat[worst],
        "statistic": ratios[worst],
        "df": df,
        "df_denominator": df_denominator,
        "p_value": p_values,
        "bonferroni_p": np.minimum(1.0, n * p_values),
    }
    return pd.DataFrame(columns, index=fit.design.table.labels[fit.sample.cases[worst]])


def cook_test(fit: Influence, cutoff: float = 0.05) -> pd.DataFrame:
    check_cutoff(cutoff)
    need_errors(fit, 1)
    if reason := why_not_normal(fit):
        raise NotApplicable(
            "The test of Cook's distance assumes normal predictors in an unweighted linear model with an "
            f"intercept, and this model {reason}. Look for a gap in plot.index('cook')."
        )
    from scipy.optimize import brentq

    n, distances = fit.sample.size, fit.statistics["cook"]
    log_critical = brentq(lambda log: n * tail_area(np.exp(log), n, fit.rank) - cutoff, -40, 60, xtol=1e-9)
    critical = np.exp(log_critical)
    worst = worst_first(distances, distances > critical)
    p_values = np.array([tail_area(distance, n, fit.rank) for distance in distances[worst]])
    columns = {
        "statistic": distances[worst],
        "df": np.nan,
        "p_value": p_values,
        "bonferroni_p": np.minimum(1.0, n * p_values),
        "critical": critical,
    }
    return pd.DataFrame(columns, index=fit.design.table.labels[fit.sample.cases[worst]])


def tail_area(distance: float, n: int, p: int) -> float:
    """P(D > distance), where D = (n - p) S h / (p (1 - h)).

    S is Beta(1/2, (n - p - 1) / 2), and independent of (n h - 1) / (n - 1), which is Beta((p - 1) / 2,
    (n - p) / 2). The integral is over the log of the latter's tail area, where the integrand is smooth.
    """
    depths = np.linspace(0.0, 60.0, 3001)
    areas = np.exp(-(depths[1:] + depths[:-1]) / 2)
    room = special.betaincinv((n - p) / 2, (p - 1) / 2, areas) * (n - 1) / n
    needed = np.minimum(1.0, distance * p * room / ((1 - room) * (n - p)))
    return float(special.betainc((n - p - 1) / 2, 0.5, 1 - needed) @ -np.diff(np.exp(-depths)))


def why_not_normal(fit: Influence) -> str:
    """Why the predictors cannot be taken as normal, or nothing."""
    design = fit.design
    if design.weights is not None or design.frequencies is not None:
        return "has weights"
    if not (fit.traits.least_squares and fit.traits.independent):
        return f"is {fit.kind}"
    if design.absorbed:
        return "has absorbed effects"
    if design.intercept is None:
        return "has no intercept"
    if any(term.categorical for term in design.terms):
        return "has a factor"
    return "has no predictor" if fit.rank < 2 else ""
