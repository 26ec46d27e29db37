"""How the residuals depend on time, and on their neighbours in it (Fox 2016, chapter 16)."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from regwidget.arrays import Floats, Ints
from regwidget.caching import remembered
from regwidget.errors import NotApplicable
from regwidget.fit import Absorbing, Fit, Projection, Simulable, require
from regwidget.fit.absorbing import parameters
from regwidget.fit.wald import NOTHING_ADDED
from regwidget.measures.innovations import SEED, is_constant, need_innovations, simulated, uncorrelated
from regwidget.measures.terms import need_whole
from regwidget.measures.time_order import TimeOrder, need_pairs, time_name, time_order, times_of
from regwidget.numerics.failures import Tally
from regwidget.numerics.inference import TestResult
from regwidget.numerics.least_squares import blocks, factorize
from regwidget.scene.formatting import format_number

BOOTSTRAP_UP_TO = 2000
Pairs = tuple[Ints, Ints]


def residual_series(fit: Projection, time: str | None, kind: str = "pearson") -> tuple[Floats, TimeOrder]:
    """The residuals by case, and the order of those that are known."""
    values = uncorrelated(fit, kind)
    return values, time_order(fit, time).where(values)


def need_free_pairs(fit: Projection, line: TimeOrder) -> None:
    """With two times and an intercept for each unit, a unit's residuals are opposite whatever its errors."""
    if line.units is None or line.longest > 1 or not fit.traits.independent:
        return
    earlier, later = line.pairs(1)
    if len(earlier) and parameters(fit) >= len(earlier):
        residuals = fit.working_weights * fit.working_residuals
        if np.allclose(residuals[earlier], -residuals[later], atol=1e-6 * np.abs(residuals).max()):
            raise NotApplicable(
                f"Each {line.units.name} has two cases and an intercept of its own, so its residuals are "
                "opposite whatever the errors are."
            )


def _differences(size: int, earlier: Ints, later: Ints) -> Any:
    """Sparse, case by pair: its transpose takes the earlier value of each pair from the later."""
    pairs = np.tile(np.arange(len(later)), 2)
    return sparse.csr_array(
        (np.repeat([1.0, -1.0], len(later)), (np.r_[later, earlier], pairs)), (size, len(later))
    )


def absorbed_overlap(fit: Fit, earlier: Ints, later: Ints) -> float:
    """The sum of the absorbed effects' hat matrix over those pairs, by which their residuals are unlike."""
    if not isinstance(fit, Absorbing) or not len(later):
        return 0.0
    apart = _differences(fit.sample.size, earlier, later)
    return (fit.traces.explained(abs(apart)) - fit.traces.explained(apart)) / 4


def induced_correlation(fit: Fit, line: TimeOrder, lag: int = 1) -> float:
    """Of residuals that far apart, as absorbed effects make it where the errors are independent."""
    earlier, later = line.pairs(lag)
    return -absorbed_overlap(fit, earlier, later) / fit.df_residual * len(line.order) / (len(later) + lag)


def _need_long_series(fit: Fit, line: TimeOrder) -> None:
    """For a test that takes the residuals themselves to be independent."""
    induced = induced_correlation(fit, line)
    if induced**2 * len(line.order) > 0.25:
        raise NotApplicable(
            "Taking out the absorbed effects gives neighbouring residuals a correlation of "
            f"{format_number(induced, 2)} by itself, which this test would find. Use the Durbin-Watson test, "
            "which allows for it."
        )


def autocorrelations(line: TimeOrder, values: Floats, max_lag: int) -> tuple[Floats, Floats]:
    """At each lag k from 1, Σ eᵢ eᵢ₋ₖ / Σ eᵢ² times n / (pairs + k), and the number of pairs.

    The factor is 1 without gaps, and is that of R's `acf` with them. A lag with no pair gives NaN.
    """
    # No product reaches across a gap longer than the last lag, so such gaps are shortened.
    places = np.cumsum(np.minimum(np.diff(line.steps, prepend=line.steps[0]), max_lag + 1))
    series, present = np.zeros((2, places[-1] + 1))
    series[places], present[places] = values[line.order], 1.0
    lags = np.arange(1, max_lag + 1)
    sums, pairs = (np.array([part[:-lag] @ part[lag:] for lag in lags]) for part in (series, present))
    found = _correlation(sums, pairs + lags, series @ series / len(places))
    return np.where(pairs > 0, found, np.nan), pairs


def neighbour_correlation(values: Floats, earlier: Ints, later: Ints) -> float:
    """The first of `autocorrelations`, over these pairs alone."""
    return float(_correlation(values[earlier] @ values[later], len(earlier) + 1, float(np.mean(values**2))))


def _correlation(products: Floats, count: Floats | int, mean_square: float) -> Floats:
    return np.asarray(np.clip(products / count / mean_square, -1, 1))


def durbin_watson_tests(
    fit: Projection,
    lags: Sequence[int],
    *,
    time: str | None = None,
    samples: int | None = None,
    seed: int = SEED,
    n_jobs: int | None = None,
) -> tuple[dict[int, TestResult], Tally]:
    """By lag (Durbin and Watson 1950), with the count of the samples that gave no statistic."""
    need_whole("seed", seed, 0)
    if samples is not None:
        need_whole("samples", samples, 39, 1_000_000)
    (values, line), name = residual_series(fit, time), time_name(fit.design, time)
    need_free_pairs(fit, line)
    if samples is None and fit.sample.size > BOOTSTRAP_UP_TO:
        return {lag: large_sample_durbin_watson(fit, name, lag) for lag in lags}, Tally()
    pairs = {lag: need_pairs(line, lag) for lag in lags}
    observed = _statistics(values[:, None], line.order, pairs)
    refits = not fit.traits.independent
    draw = partial(partial(_refitted, keep=samples is None) if refits else _resampled, line.order, pairs)
    samples = samples or (199 if refits else 1999)
    key = ("durbin_watson", name, tuple(lags))
    drawn, tally = simulated(fit, key, "Durbin-Watson", draw, samples, seed, n_jobs, refits=refits)
    tail = np.minimum((drawn <= observed + 1e-12).sum(axis=1), (drawn >= observed - 1e-12).sum(axis=1))
    p_values = np.minimum(1.0, 2 * (tail + 1) / (drawn.shape[1] + 1))
    return {
        lag: TestResult("d", float(statistic), math.nan, float(p_value))
        for lag, statistic, p_value in zip(lags, observed[:, 0], p_values, strict=True)
    }, tally


def _statistics(residuals: Floats, order: Ints, pairs: dict[int, Pairs]) -> Floats:
    """Lag by sample. Dividing by pairs + lag, which is n without gaps, keeps d near 2 with them."""
    sums = [
        np.sum((residuals[later] - residuals[earlier]) ** 2, axis=0) / (len(later) + lag)
        for lag, (earlier, later) in pairs.items()
    ]
    return np.asarray(np.array(sums) / np.mean(residuals[order] ** 2, axis=0))


def _resampled(
    order: Ints, pairs: dict[int, Pairs], fit: Projection, random: np.random.Generator, samples: int
) -> Floats:
    """The residuals, drawn with replacement, are the errors of new responses. A perfect fit gives NaN."""
    values, basis = uncorrelated(fit), fit.whiten(fit.basis)
    errors = (values - values.mean())[random.integers(fit.sample.size, size=(samples, fit.sample.size)).T]
    residuals = (fit.sweep(errors) if isinstance(fit, Absorbing) else errors) - basis @ (basis.T @ errors)
    residuals[:, np.sum(residuals**2, axis=0) < 1e-20 * (values @ values)] = np.nan
    return _statistics(residuals, order, pairs)


def _refitted(
    order: Ints,
    pairs: dict[int, Pairs],
    fit: Projection,
    random: np.random.Generator,
    samples: int,
    *,
    keep: bool,
) -> Floats:
    """Estimating the errors' correlation draws d towards 2, so each new response is fitted afresh.

    With `keep`, the same refits serve other lags and other orders.
    """
    simulate = partial(
        require(fit, Simulable).simulate_refits,
        random,
        samples,
        lambda refit: uncorrelated(require(refit, Projection)),
    )
    key = ("refitted residuals", random.bit_generator.state["state"]["state"], samples)
    return _statistics(fit.remember(key, simulate) if keep else simulate(), order, pairs)


@remembered
def large_sample_durbin_watson(fit: Projection, time: str, lag: int) -> TestResult:
    """With e = Mε, e'Ae / e'e has mean tr(MA) / ν and variance 2 (tr (MA)² - ν mean²) / (ν (ν + 2)).

    Gaps make A's diagonal uneven, which adds a term in the errors' kurtosis.
    """
    values, line = residual_series(fit, time)
    order, (earlier, later) = line.order, need_pairs(line, lag)
    basis, count, df = fit.whiten(fit.basis), len(order), len(order) - parameters(fit)
    degrees = np.bincount(np.r_[earlier, later], minlength=fit.sample.size)
    # `bent` is AQ: each row less its neighbours, where a case with none stands in for its own.
    inner, outer = np.zeros((basis.shape[1], basis.shape[1])), 0.0
    before, after = np.arange(fit.sample.size), np.arange(fit.sample.size)
    before[later], after[earlier] = earlier, later
    for block in blocks(fit.sample.size, fit.rank):
        bent = 2 * basis[block] - basis[before[block]] - basis[after[block]]
        inner += basis[block].T @ bent
        outer += float(np.einsum("ij,ij->", bent, bent))
    trace, twice = np.trace(inner), np.sum(inner**2)
    if isinstance(fit, Absorbing):
        effects, apart = fit.traces, _differences(fit.sample.size, earlier, later)
        matrix = apart @ apart.T
        trace, outer = trace + effects.explained(apart), outer + effects.explained(matrix)
        twice += effects.squared(matrix) + 2 * effects.explained(matrix @ basis)
    mean = (2 * len(later) - trace) / df
    square = degrees @ degrees + 2 * len(later) - 2 * outer + twice
    squares = values[order] ** 2
    kurtosis = np.mean(squares**2) / squares.mean() ** 2 - 3
    variance = (2 * (square - df * mean**2) + kurtosis * count * degrees[order].var()) / (df * (df + 2))
    ratio = np.sum((values[later] - values[earlier]) ** 2) / squares.sum()
    p_value = TestResult.t((ratio - mean) / np.sqrt(variance), math.inf).p_value
    return TestResult("d", float(ratio * count / (len(later) + lag)), math.nan, p_value)


def ljung_box_test(fit: Projection, max_lag: int | None = None, *, time: str | None = None) -> TestResult:
    """Ljung and Box (1978), about the correlations that any absorbed effects induce."""
    values, line = residual_series(fit, time)
    if max_lag is None:
        max_lag = max(1, min(10, fit.sample.size // 5, line.longest))
    need_whole("max_lag", max_lag, 1, 1000)
    need_pairs(line, 1)
    need_free_pairs(fit, line)
    found, pairs = autocorrelations(line, values, min(max_lag, line.longest))
    used, count = np.flatnonzero(pairs), len(line.order)
    if fit.design.absorbed:
        found[used] -= [induced_correlation(fit, line, int(place) + 1) for place in used]
    variances = pairs[used] / (pairs[used] + used + 1) ** 2 * count / (count + 2)
    df = len(used) - fit.traits.autoregressive
    if df < 1:
        raise NotApplicable(
            "The model has estimated the first autocorrelation, so this test needs more lags."
        )
    return TestResult.chi_square(float(np.sum(found[used] ** 2 / variances)), df)


def runs_test(fit: Projection, *, time: str | None = None) -> TestResult:
    """Wald and Wolfowitz (1940), between neighbours alone. Moran's (1948) moments allow for gaps."""
    if fit.traits.discrete:
        raise NotApplicable(
            "With a discrete response, the chance of a positive residual differs from case to case. Use the "
            "Durbin-Watson test."
        )
    values = uncorrelated(fit, "standardized")
    signs = np.where(np.abs(values) > 1e-10 * np.nanmedian(np.abs(values)), np.sign(values), np.nan)
    line = time_order(fit, time).where(signs)
    earlier, later = need_pairs(line, 1)
    need_free_pairs(fit, line)
    _need_long_series(fit, time_order(fit, time))
    n, pairs, above = len(line.order), len(later), int(np.sum(signs[line.order] > 0))
    below = n - above
    if min(above, below) < 2:
        raise NotApplicable("The runs test needs at least two residuals of each sign.")
    change = 2 * above * below / (n * (n - 1))
    two_apart = 2 * change * (above - 1) * (below - 1) / ((n - 2) * (n - 3))
    touching = int(np.sum(later[:-1] == earlier[1:]))
    mean = pairs * change
    variance = (pairs + touching) * change + (pairs * (pairs - 1) - 2 * touching) * two_apart - mean**2
    changes = int(np.sum(signs[earlier] != signs[later]))
    return TestResult.t((changes - mean) / math.sqrt(variance), math.inf)


def trend_test(fit: Projection, *, time: str | None = None) -> TestResult:
    need_innovations(fit)
    name = time_name(fit.design, time)
    times = times_of(fit, name).values
    if not np.isfinite(times).all():
        raise NotApplicable(f"{name} is missing for some of the model's cases. Leave those out first.")
    if is_constant(times):
        raise NotApplicable(f"{name} is the same for all cases, so there can be no trend in it.")
    try:
        # About its mean, time adds a drift and no level, also to a model without an intercept.
        if fit.design.intercept is None and fit.design.find_term(name) is not None:
            raise NotApplicable(NOTHING_ADDED)
        return fit.remember(("trend", name), lambda: fit.test_added(times - times.mean()))
    except NotApplicable as refusal:
        if str(refusal) != NOTHING_ADDED:
            raise
        raise NotApplicable(
            f"The model already holds a straight-line trend in {name}. Use the curvature test to look for "
            "a bend."
        ) from None


def simple_trend_test(fit: Projection, *, time: str | None = None) -> TestResult:
    name = time_name(fit.design, time)
    values, times = uncorrelated(fit), times_of(fit, name).values
    known = np.flatnonzero(np.isfinite(values) & np.isfinite(times))
    if len(known) < 3 or is_constant(times[known]):
        raise NotApplicable(f"A trend needs at least 3 cases that differ in {name}.")
    line = factorize(np.column_stack([np.ones(fit.sample.size), times]), values, intercept=0, rows=known)
    ratio = line.explained / line.rss * (len(known) - 2) if line.rss else np.inf
    return TestResult.t(np.sign(line.coefficients[1]) * np.sqrt(ratio), len(known) - 2)
