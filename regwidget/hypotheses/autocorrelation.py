"""Tests that the errors are independent over time (Draper and Smith, chapter 7)."""

import pandas as pd

from regwidget.fit import Projection
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.autocorrelation import (
    autocorrelations,
    durbin_watson_tests,
    ljung_box_test,
    residual_series,
    runs_test,
    simple_trend_test,
    trend_test,
)
from regwidget.measures.innovations import SEED, need_whole
from regwidget.measures.time_order import time_name


@hypothesis(needs=Projection)
def durbin_watson(
    fit: Projection,
    max_lag: int = 1,
    *,
    time: str | None = None,
    samples: int | None = None,
    seed: int = SEED,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """At each lag k, d = Σ (eᵢ - eᵢ₋ₖ)² / Σ eᵢ² of the Pearson residuals, with their `autocorrelation`.

    Near 2 is no correlation. The order is that of the column `time`, of the model's own time, or of the rows.
    The two-sided p value is from a bootstrap; beyond 2,000 cases, unless `samples` is given, it is from the
    normal distribution with the exact mean and variance of d.
    """
    need_whole("max_lag", max_lag, 1, 1000)
    tests = durbin_watson_tests(
        fit, range(1, max_lag + 1), time=time, samples=samples, seed=seed, n_jobs=n_jobs
    )
    values, line = residual_series(fit, time)
    return tabulate(tests, "lag").assign(autocorrelation=autocorrelations(line, values, max_lag)[0])


@hypothesis(needs=Projection)
def ljung_box(fit: Projection, max_lag: int | None = None, *, time: str | None = None) -> pd.DataFrame:
    """Q = n (n + 2) Σ rₖ² / (n - k) of the Pearson residuals, by default over min(10, n / 5) lags.

    It is χ² on the number of lags, less one if the model has estimated the errors' autocorrelation.
    """
    return tabulate({"Ljung-Box": ljung_box_test(fit, max_lag, time=time)})


@hypothesis(needs=Projection)
def runs(fit: Projection, *, time: str | None = None) -> pd.DataFrame:
    """The number of runs of one sign as a z score, which is negative if there are too few.

    It has no continuity correction, and takes no account of the correlation that fitting gives to residuals.
    """
    return tabulate({time_name(fit.design, time): runs_test(fit, time=time)}, "time")


@hypothesis(needs=Projection)
def trend(fit: Projection, *, time: str | None = None) -> pd.DataFrame:
    """Two tests of a straight-line trend in the column `time`, in the model's own time, or in the row number.

    `added` is the test of adding time to the model. `simple` is the t of regressing the Pearson residuals on
    time alone, which misses the part of a trend that the predictors have absorbed.
    """
    return tabulate({"added": trend_test(fit, time=time), "simple": simple_trend_test(fit, time=time)})
