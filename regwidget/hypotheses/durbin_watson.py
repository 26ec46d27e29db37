"""Tests for serial correlation at each lag (Durbin and Watson 1950; Fox 2016, chapter 16)."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.innovations import SEED, need_whole, simulated, uncorrelated
from regwidget.measures.time_order import TimeOrder, need_pairs, time_name, time_order
from regwidget.models.fit import Fit
from regwidget.numerics.least_squares import blocks
from regwidget.numerics.verdict import Verdict

BOOTSTRAP_UP_TO = 2000
Pairs = tuple[Ints, Ints]


@hypothesis
def durbin_watson(
    fit: Fit,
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
    lags = range(1, max_lag + 1)
    table = tabulate(
        durbin_watson_verdicts(fit, lags, time=time, samples=samples, seed=seed, n_jobs=n_jobs), "lag"
    )
    values = uncorrelated(fit)
    return table.assign(
        autocorrelation=time_order(fit, time).where(values).autocorrelations(values, max_lag)[0]
    )


def durbin_watson_verdict(fit: Fit, lag: int = 1, *, time: str | None = None, seed: int = SEED) -> Verdict:
    return durbin_watson_verdicts(fit, [lag], time=time, seed=seed)[lag]


def durbin_watson_verdicts(
    fit: Fit,
    lags: Sequence[int],
    *,
    time: str | None = None,
    samples: int | None = None,
    seed: int = SEED,
    n_jobs: int | None = None,
) -> dict[int, Verdict]:
    need_whole("seed", seed, 0)
    if samples is not None:
        need_whole("samples", samples, 39, 1_000_000)
    values = uncorrelated(fit)
    line, name = time_order(fit, time).where(values), time_name(fit.design, time)
    if samples is None and fit.size > BOOTSTRAP_UP_TO:
        return {
            lag: fit.remember(("durbin_watson", name, lag), partial(_large_sample, fit, values, line, lag))
            for lag in lags
        }
    pairs = {lag: need_pairs(line, lag) for lag in lags}
    observed = _statistics(values[:, None], line.order, pairs)
    refits = not fit.traits.independent
    draw = partial(_refitted if refits else _resampled, line.order, pairs)
    samples = samples or (199 if refits else 1999)
    key = ("durbin_watson", name, tuple(lags))
    drawn = simulated(fit, key, "Durbin-Watson", draw, samples, seed, n_jobs, refits=refits)
    # A resample that the model fits exactly has no statistic, and counts in neither tail.
    tail = np.minimum((drawn <= observed + 1e-12).sum(axis=1), (drawn >= observed - 1e-12).sum(axis=1))
    p_values = np.minimum(1.0, 2 * (tail + 1) / (np.isfinite(drawn).sum(axis=1) + 1))
    return {
        lag: Verdict("d", float(statistic), math.nan, float(p_value))
        for lag, statistic, p_value in zip(lags, observed[:, 0], p_values, strict=True)
    }


def _statistics(residuals: Floats, order: Ints, pairs: dict[int, Pairs]) -> Floats:
    """Lag by sample. Dividing by pairs + lag, which is n without gaps, keeps d near 2 with them."""
    sums = [
        np.sum((residuals[later] - residuals[earlier]) ** 2, axis=0) / (len(later) + lag)
        for lag, (earlier, later) in pairs.items()
    ]
    return np.asarray(np.array(sums) / np.mean(residuals[order] ** 2, axis=0))


def _resampled(
    order: Ints, pairs: dict[int, Pairs], fit: Fit, random: np.random.Generator, samples: int
) -> Floats:
    """The residuals, drawn with replacement, are the errors of new responses."""
    values, basis = uncorrelated(fit), fit.whiten(fit.basis)
    errors = (values - values.mean())[random.integers(fit.size, size=(samples, fit.size)).T]
    residuals = errors - basis @ (basis.T @ errors)
    residuals[:, np.sum(residuals**2, axis=0) < 1e-20 * (values @ values)] = np.nan
    return _statistics(residuals, order, pairs)


def _refitted(
    order: Ints, pairs: dict[int, Pairs], fit: Fit, random: np.random.Generator, samples: int
) -> Floats:
    """Estimating the errors' correlation draws d towards 2, so each new response is fitted afresh."""
    refits = (fit.with_response(response) for response in fit.simulate(random, samples).T)
    return _statistics(np.column_stack([uncorrelated(refit) for refit in refits]), order, pairs)


def _large_sample(fit: Fit, values: Floats, line: TimeOrder, lag: int) -> Verdict:
    """With e = Mε, e'Ae / e'e has mean tr(MA) / ν and variance 2 (tr (MA)² - ν mean²) / (ν (ν + 2)).

    Gaps make A's diagonal uneven, which adds a term in the errors' kurtosis.
    """
    order, (earlier, later) = line.order, need_pairs(line, lag)
    basis, count, df = fit.whiten(fit.basis), len(order), len(order) - fit.rank
    degrees = np.bincount(np.r_[earlier, later], minlength=fit.size)
    # `bent` is AQ: each row less its neighbours, where a case with none stands in for its own.
    inner, outer = np.zeros((fit.rank, fit.rank)), 0.0
    before, after = np.arange(fit.size), np.arange(fit.size)
    before[later], after[earlier] = earlier, later
    for block in blocks(fit.size, fit.rank):
        bent = 2 * basis[block] - basis[before[block]] - basis[after[block]]
        inner += basis[block].T @ bent
        outer += float(np.einsum("ij,ij->", bent, bent))
    mean = (2 * len(later) - np.trace(inner)) / df
    square = degrees @ degrees + 2 * len(later) - 2 * outer + np.sum(inner**2)
    squares = values[order] ** 2
    kurtosis = np.mean(squares**2) / squares.mean() ** 2 - 3
    variance = (2 * (square - df * mean**2) + kurtosis * count * degrees[order].var()) / (df * (df + 2))
    ratio = np.sum((values[later] - values[earlier]) ** 2) / squares.sum()
    p_value = Verdict.t((ratio - mean) / np.sqrt(variance), math.inf).p_value
    return Verdict("d", float(ratio * count / (len(later) + lag)), math.nan, p_value)
