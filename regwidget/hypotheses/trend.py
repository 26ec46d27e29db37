"""Tests for a drift of the errors over time."""

import numpy as np
import pandas as pd

from regwidget.errors import NotApplicable
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.innovations import is_constant, need_innovations, uncorrelated
from regwidget.measures.time_order import time_name, times_of
from regwidget.models.fit import Fit
from regwidget.models.wald import NOTHING_ADDED
from regwidget.numerics.least_squares import factorize
from regwidget.numerics.verdict import Verdict


@hypothesis
def trend(fit: Fit, *, time: str | None = None) -> pd.DataFrame:
    """Two tests of a straight-line trend in the column `time`, in the model's own time, or in the row number.

    `added` is the test of adding time to the model. `simple` is the t of regressing the Pearson residuals on
    time alone, which misses the part of a trend that the predictors have absorbed.
    """
    return tabulate({"added": trend_verdict(fit, time=time), "simple": simple_trend_verdict(fit, time=time)})


def trend_verdict(fit: Fit, *, time: str | None = None) -> Verdict:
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


def simple_trend_verdict(fit: Fit, *, time: str | None = None) -> Verdict:
    name = time_name(fit.design, time)
    values, times = uncorrelated(fit), times_of(fit, name).values
    known = np.flatnonzero(np.isfinite(values) & np.isfinite(times))
    if len(known) < 3 or is_constant(times[known]):
        raise NotApplicable(f"A trend needs at least 3 cases that differ in {name}.")
    line = factorize(np.column_stack([np.ones(fit.size), times]), values, intercept=0, rows=known)
    ratio = line.explained / line.rss * (len(known) - 2) if line.rss else np.inf
    return Verdict.t(np.sign(line.coefficients[1]) * np.sqrt(ratio), len(known) - 2)
