"""The runs test of the residuals' signs (Wald and Wolfowitz 1940; Draper and Smith, chapter 7)."""

import math

import numpy as np
import pandas as pd

from regwidget.errors import NotApplicable
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.innovations import uncorrelated
from regwidget.measures.time_order import need_pairs, time_name, time_order
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict


@hypothesis
def runs(fit: Fit, *, time: str | None = None) -> pd.DataFrame:
    """The number of runs of one sign as a z score, which is negative if there are too few.

    It has no continuity correction, and takes no account of the correlation that fitting gives to residuals.
    """
    return tabulate({time_name(fit.design, time): runs_verdict(fit, time=time)}, "time")


def runs_verdict(fit: Fit, *, time: str | None = None) -> Verdict:
    """Changes of sign are counted between neighbours alone; Moran's (1948) moments allow for gaps."""
    if fit.traits.discrete:
        raise NotApplicable(
            "With a discrete response, the chance of a positive residual differs from case to case. Use the "
            "Durbin-Watson test."
        )
    values = uncorrelated(fit, "standardized")
    signs = np.where(np.abs(values) > 1e-10 * np.nanmedian(np.abs(values)), np.sign(values), np.nan)
    line = time_order(fit, time).where(signs)
    earlier, later = need_pairs(line, 1)
    n, pairs, above = len(line.order), len(later), int(np.sum(signs[line.order] > 0))
    below = n - above
    if min(above, below) < 2:
        raise NotApplicable("The runs test needs at least two residuals of each sign.")
    change = 2 * above * below / (n * (n - 1))
    two_apart = 2 * change * (above - 1) * (below - 1) / ((n - 2) * (n - 3))
    touching = int(np.sum(later[:-1] == earlier[1:]))
    variance = (
        (pairs + touching) * change + (pairs * (pairs - 1) - 2 * touching) * two_apart - (pairs * change) ** 2
    )
    changes = int(np.sum(signs[earlier] != signs[later]))
    return Verdict.t((changes - pairs * change) / math.sqrt(variance), math.inf)
