"""The test of the largest Cook's distance (Muller and Mok 1997), for which textbooks print tables."""

import numpy as np
import pandas as pd
from scipy import special

from regwidget.errors import NotApplicable
from regwidget.hypotheses.leverage import obstacle
from regwidget.hypotheses.outliers import check_cutoff, worst_first
from regwidget.hypotheses.registry import hypothesis
from regwidget.measures.terms import need_errors
from regwidget.models.fit import Fit


@hypothesis
def cook(fit: Fit, *, cutoff: float = 0.05) -> pd.DataFrame:
    """The cases whose Cook's distance has a Bonferroni p under `cutoff`, worst first; or else the worst.

    Like the leverage test, it assumes normal predictors as well as normal errors.
    """
    check_cutoff(cutoff)
    need_errors(fit, 1)
    if reason := obstacle(fit):
        raise NotApplicable(
            "The test of Cook's distance assumes normal predictors in an unweighted linear model with an "
            f"intercept, and this model {reason}. Look for a gap in plot.index('cook')."
        )
    from scipy.optimize import brentq

    n, distances = fit.size, fit.statistics["cook"]
    critical = np.exp(
        brentq(lambda log: n * tail_area(np.exp(log), n, fit.rank) - cutoff, -40, 60, xtol=1e-9)
    )
    worst = worst_first(distances, np.flatnonzero(distances > critical))
    p_values = np.array([tail_area(distance, n, fit.rank) for distance in distances[worst]])
    columns = {
        "statistic": distances[worst],
        "df": np.nan,
        "p_value": p_values,
        "bonferroni_p": np.minimum(1.0, n * p_values),
        "critical": critical,
    }
    return pd.DataFrame(columns, index=fit.design.table.labels[fit.cases[worst]])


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
