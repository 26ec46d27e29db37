"""Whether a term's effect changes with time (Grambsch and Therneau 1994)."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.errors import NotApplicable, one_of
from regwidget.fit.hazards import FollowUp, Hazards, Trend
from regwidget.formula.survival import period_of
from regwidget.measures.terms import need_finite
from regwidget.numerics.inference import TestResult

SCALES = {
    "km": "Time, as 1 − survival",
    "rank": "Rank of the time",
    "log": "Logarithm of the time",
    "identity": "Time",
}


@remembered
def time_scale(fit: Hazards, scale: str) -> Callable[[Floats], Floats]:
    """As in R's cox.zph. Kaplan and Meier's curve is of all strata together, without the weights."""
    start, stop, event, _ = FollowUp.of(fit.sample)
    if one_of("scale", scale, SCALES) == "identity":
        return np.asarray
    if scale == "log":
        if (least := stop[event].min()) == 0:
            raise NotApplicable("An event at time 0 has no logarithm. Use scale='km'.")
        return lambda times: np.log(np.where(times > 0, times, least))
    stops = np.sort(stop)
    if scale == "rank":
        return lambda times: (np.searchsorted(stops, times) + np.searchsorted(stops, times, "right") + 1) / 2
    known, deaths = np.unique(stop[event], return_counts=True)
    entered = len(stop) if start is None else np.searchsorted(np.sort(start), known)
    failed = np.r_[0.0, 1 - np.cumprod(1 - deaths / (entered - np.searchsorted(stops, known)))]
    return lambda times: failed[np.searchsorted(known, times)]


@remembered
def _trend(fit: Hazards, scale: str) -> Trend:
    need_finite(fit, "The test of proportional hazards")
    return fit.trend(time_scale(fit, scale))


def trend_test(fit: Hazards, columns: Sequence[int], scale: str = "km") -> TestResult:
    """The score test of adding those columns times a function of time."""
    score, variance = _trend(fit, scale)
    if not (known := [one for one in columns if np.isfinite(fit.estimates[one]) and variance[one, one] > 0]):
        raise NotApplicable("A change with time can only be tested for an estimate with events at two times.")
    spread = np.sqrt(np.diag(variance)[known])
    values, vectors = np.linalg.eigh(variance[np.ix_(known, known)] / np.outer(spread, spread))
    parts = (score[known] / spread @ vectors)[kept := values > 1e-12]
    return TestResult.chi_square(parts**2 @ (1 / values[kept]), len(parts))


def trend_tests(fit: Hazards) -> dict[Term, TestResult]:
    """Of each term that can be tested."""
    tests = {}
    for term in fit.design.terms:
        with suppress(NotApplicable):
            tests[term] = trend_test(fit, term.columns)
    return tests


def global_test(fit: Hazards, scale: str = "km") -> TestResult:
    return trend_test(fit, range(len(fit.estimates)), scale)


def drift(fit: Hazards, term: Term) -> float:
    """About how far the log hazard ratio of a high against a low value moves, from first event to last.

    It is one step towards the model with a trend. For a number, high and low are the quartiles.
    """
    score, variance = _trend(fit, "km")
    known = [one for one in term.columns if np.isfinite(fit.estimates[one]) and variance[one, one] > 0]
    spread = np.sqrt(np.diag(variance)[known])
    correlations = variance[np.ix_(known, known)] / np.outer(spread, spread)
    slopes = np.linalg.lstsq(correlations, score[known] / spread, rcond=1e-12)[0] / spread
    changes = fit.sample.take(fit.design.matrix[:, known]) @ slopes
    between = 0.0 if term.categorical else np.ptp(np.quantile(changes, [0.25, 0.75]))
    times = FollowUp.of(fit.sample)
    along, period = time_scale(fit, "km"), period_of(term.factors)
    inside = np.clip(times.stop[times.event], *period)
    return float(
        (between or np.ptp(changes)) * np.ptp(along(inside)) / np.ptp(along(times.stop[times.event]))
    )
