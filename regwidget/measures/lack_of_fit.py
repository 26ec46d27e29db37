"""Lack of fit against pure error (Fisher 1922), or among near replicates (Christensen 1989)."""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable
from regwidget.fit import Projection
from regwidget.fit.absorbing import parameters
from regwidget.measures.terms import need_errors
from regwidget.numerics.inference import TestResult
from regwidget.numerics.least_squares import factorize


def lack_of_fit_test(fit: Projection, *, near: bool) -> TestResult:
    least_squares = fit.traits.least_squares or fit.traits.estimated_weights
    if not (least_squares and fit.traits.independent) or fit.design.frequencies is not None:
        raise NotApplicable(
            f"The lack-of-fit test is for least squares with independent errors, and this is {fit.kind}. "
            "Use nonlinearity or reset."
        )
    need_errors(fit, 1)
    if near and fit.design.absorbed:
        raise NotApplicable("Near replicates would mix the absorbed groups. Use nonlinearity or reset.")
    groups = near_replicates(fit) if near else replicates(fit)
    count = int(groups.max()) + 1
    if count == fit.sample.size and not near:
        instead = "nonlinearity" if fit.design.absorbed else "lack_of_fit(near=True)"
        raise NotApplicable(
            f"No two cases have the same predictors, so there is no pure error. Use {instead}."
        )
    errors = _within(fit.response_residuals, groups, fit.sample.weights)
    pure, rank = float(fit.sample.weights @ errors**2), count
    if near:
        columns = [_within(column, groups, fit.sample.weights) for column in fit.basis.T]
        # The basis has length 1, so a column that is constant in each cluster is left as rounding error.
        if columns := [column for column in columns if fit.sample.weights @ column**2 > 1e-18]:
            slopes = factorize(np.array(columns).T, errors, weights=fit.sample.weights)
            pure, rank = slopes.rss, count + slopes.rank
    df, df_pure = rank - parameters(fit), fit.sample.size - rank
    if df < 1:
        raise NotApplicable(
            "The model already has a mean for each group of replicates, so it cannot lack fit."
        )
    if df_pure < 1:
        raise NotApplicable("There are too few cases for this test: it would leave no degrees of freedom.")
    total = fit.dispersion * fit.df_residual
    if pure <= 1e-24 * total:
        raise NotApplicable(
            "Replicates have equal responses, so there is no pure error. Are rows duplicated?"
        )
    return TestResult.f(max(total - pure, 0.0) / df / (pure / df_pure), df, df_pure)


def _within(values: Floats, groups: Ints, weights: Floats) -> Floats:
    return values - (np.bincount(groups, weights * values) / np.bincount(groups, weights))[groups]


def replicates(fit: Projection) -> Ints:
    """A number for each distinct row of the model matrix, within the absorbed groups."""
    groups = np.zeros(fit.sample.size, dtype=np.intp)
    for factor in fit.design.absorbed:
        groups = pd.factorize(groups * len(factor.labels) + fit.sample.take(factor.codes))[0]
    for column in fit.least_squares.order:
        codes, values = pd.factorize(fit.sample.column(int(column)))
        if len(values) == fit.sample.size:
            return codes
        groups = pd.factorize(groups * len(values) + codes)[0]
    return groups


def near_replicates(fit: Projection) -> Ints:
    """About 2 n^0.4 clusters, of four cases or more on average.

    The largest cluster is split again and again, at the median of the column in which it is widest, in
    standard deviations of all cases. Equal rows stay together.
    """
    columns = [fit.sample.column(int(k)) for k in fit.least_squares.order if k != fit.design.intercept]
    columns = [(column - column.mean()) / column.std() for column in columns if np.ptp(column) > 0]
    wanted = max(2, int(min(2 * fit.sample.size**0.4, fit.sample.size / 4, fit.df_residual / 2)))
    divisible: list[Ints] = [np.arange(fit.sample.size)]
    settled: list[Ints] = []
    while columns and divisible and len(divisible) + len(settled) < wanted:
        members = divisible.pop(max(range(len(divisible)), key=lambda k: len(divisible[k])))
        # Rounding lets the formula's order break ties, which the first split always has.
        widest = columns[int(np.argmax([np.round(column[members].std(), 6) for column in columns]))][members]
        middle = np.median(widest)
        below = min(widest < middle, widest <= middle, key=lambda part: abs(2 * int(part.sum()) - len(part)))
        if below.any() and not below.all():
            divisible += [members[below], members[~below]]
        else:
            settled.append(members)
    groups = np.empty(fit.sample.size, dtype=np.intp)
    for number, members in enumerate([*divisible, *settled]):
        groups[members] = number
    return groups
