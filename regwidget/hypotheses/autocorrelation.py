"""Tests that the errors are independent over time (Draper and Smith, chapter 7)."""

import pandas as pd

from regwidget.design.panel import own_units
from regwidget.errors import warn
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
from regwidget.measures.innovations import SEED
from regwidget.measures.terms import need_whole
from regwidget.measures.time_order import lag_units, ties_remark, time_name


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
    """Test whether errors that are close in time are correlated, by Durbin and Watson's d.

    At each lag k, d = Σ (eᵢ - eᵢ₋ₖ)² / Σ eᵢ² of the Pearson residuals. Near 2 is no correlation. The
    two-sided p value is from a bootstrap; beyond 2,000 cases, unless `samples` is given, it is from the
    normal distribution with the exact mean and variance of d.

    Parameters
    ----------
    max_lag : int, default 1
        Test each lag from 1 to this, which is at most 1,000.
    time : str, optional
        The column that puts the cases in order. By default the model's own time, or else the order of
        the rows.
    samples : int, optional
        The number of bootstrap samples, at least 39. By default 1,999, or 199 where the model's errors
        are correlated and each sample needs a refit.
    seed : int, default 0
        The seed of the bootstrap.
    n_jobs : int, optional
        The number of processes that share the work, as in joblib; -1 is one for each core. It changes
        no result.

    Returns
    -------
    DataFrame
        By lag: `statistic`, `df` (NaN), `p_value`, and the residuals' `autocorrelation`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("TOTEMP ~ GNP", rw.datasets.load("longley"))
    >>> d.test.durbin_watson(2, time="YEAR")[["statistic", "autocorrelation"]].round(2)
         statistic  autocorrelation
    lag
    1         1.62             0.15
    2         2.53            -0.33
    """
    need_whole("max_lag", max_lag, 1, 1000)
    lags = range(1, max_lag + 1)
    tests, tally = durbin_watson_tests(fit, lags, time=time, samples=samples, seed=seed, n_jobs=n_jobs)
    if tally.failed:
        warn(tally.note)
    values, line = residual_series(fit, time)
    table = tabulate(tests, "lag").assign(autocorrelation=autocorrelations(line, values, max_lag)[0])
    return _with_units(table, fit, time)


@hypothesis(needs=Projection)
def ljung_box(fit: Projection, max_lag: int | None = None, *, time: str | None = None) -> pd.DataFrame:
    """Test whether the errors are correlated at any of the first lags, by Ljung and Box's Q.

    A small p value says that they are. Q = n (n + 2) Σ rₖ² / (n - k) of the Pearson residuals. It is χ²
    on the number of lags, less one if the model has estimated the errors' autocorrelation.

    Parameters
    ----------
    max_lag : int, optional
        The number of lags. By default min(10, n / 5).
    time : str, optional
        The column that puts the cases in order. By default the model's own time, or else the order of
        the rows.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("TOTEMP ~ GNP", rw.datasets.load("longley"))
    >>> d.test.ljung_box(time="YEAR").round(3)
                statistic   df  p_value
    hypothesis
    Ljung-Box       2.687  3.0    0.442
    """
    return _with_units(tabulate({"Ljung-Box": ljung_box_test(fit, max_lag, time=time)}), fit, time)


@hypothesis(needs=Projection)
def runs(fit: Projection, *, time: str | None = None) -> pd.DataFrame:
    """Test whether the signs of the residuals are in random order over time.

    The statistic is the number of runs of one sign as a z score, which is negative if there are too
    few. It has no continuity correction, and takes no account of the correlation that fitting gives to
    residuals.

    Parameters
    ----------
    time : str, optional
        The column that puts the cases in order. By default the model's own time, or else the order of
        the rows.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("TOTEMP ~ GNP", rw.datasets.load("longley"))
    >>> d.test.runs(time="YEAR").round(3)
          statistic  df  p_value
    time
    YEAR     -0.518 NaN    0.605
    """
    return _with_units(tabulate({time_name(fit.design, time): runs_test(fit, time=time)}, "time"), fit, time)


@hypothesis(needs=Projection)
def trend(fit: Projection, *, time: str | None = None) -> pd.DataFrame:
    """Test for a straight-line trend over time that the model has missed, in two ways.

    `added` is the test of adding time to the model. `simple` is the t of regressing the Pearson
    residuals on time alone, which misses the part of a trend that the predictors have absorbed.

    Parameters
    ----------
    time : str, optional
        The column of times. By default the model's own time, or else the row number.

    Returns
    -------
    DataFrame
        For `added` and `simple`: `statistic`, `df`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("TOTEMP ~ GNP", rw.datasets.load("longley"))
    >>> d.test.trend(time="YEAR").round(3)
                statistic    df  p_value
    hypothesis
    added          -1.726  13.0    0.108
    simple         -0.157  14.0    0.877
    """
    return tabulate({"added": trend_test(fit, time=time), "simple": simple_trend_test(fit, time=time)})


def _with_units(table: pd.DataFrame, fit: Projection, time: str | None) -> pd.DataFrame:
    """Name the units that the user has not, and warn of ties that are left."""
    if remark := ties_remark(fit, time):
        warn(remark)
    units, own = lag_units(fit, time), own_units(fit.design)
    return table if units is None or (own and own.name == units.name) else table.assign(within=units.name)
