"""The test that several autocorrelations are all zero (Ljung and Box 1978)."""

import numpy as np
import pandas as pd

from regwidget.errors import NotApplicable
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.innovations import need_whole, uncorrelated
from regwidget.measures.time_order import need_pairs, time_order
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict


@hypothesis
def ljung_box(fit: Fit, max_lag: int | None = None, *, time: str | None = None) -> pd.DataFrame:
    """Q = n (n + 2) Σ rₖ² / (n - k) of the Pearson residuals, by default over min(10, n / 5) lags.

    It is χ² on the number of lags, less one if the model has estimated the errors' autocorrelation.
    """
    return tabulate({"Ljung-Box": ljung_box_verdict(fit, max_lag, time=time)})


def ljung_box_verdict(fit: Fit, max_lag: int | None = None, *, time: str | None = None) -> Verdict:
    values = uncorrelated(fit)
    line = time_order(fit, time).where(values)
    if max_lag is None:
        max_lag = max(1, min(10, fit.size // 5, line.longest))
    need_whole("max_lag", max_lag, 1, 1000)
    need_pairs(line, 1)
    found, pairs = line.autocorrelations(values, min(max_lag, line.longest))
    used, count = np.flatnonzero(pairs), len(line.order)
    variances = pairs[used] / (pairs[used] + used + 1) ** 2 * count / (count + 2)
    df = len(used) - ("rho" in fit.measures | fit.variance_parameters)
    if df < 1:
        raise NotApplicable(
            "The model has estimated the first autocorrelation, so this test needs more lags."
        )
    return Verdict.chi_square(float(np.sum(found[used] ** 2 / variances)), df)
