"""The test against slopes that differ from one threshold to the next (Peterson and Harrell 1990)."""

from collections.abc import Sequence

import numpy as np

from regwidget import limits
from regwidget.arrays import Floats
from regwidget.design.specification import Vcov
from regwidget.errors import NotApplicable
from regwidget.estimators.ordinal.estimates import OrdinalEstimates
from regwidget.estimators.ordinal.likelihood import CumulativeLikelihood
from regwidget.estimators.ordinal.solution import codes_of, counts_of
from regwidget.fit.bootstrap import formula_errors
from regwidget.fit.categories import ParallelTest
from regwidget.fit.sandwich import Clustered
from regwidget.numerics.inference import TestResult
from regwidget.numerics.newton import FOR_HEIGHT, maximize
from regwidget.numerics.unit_basis import UnitBasis

_MOST_PARAMETERS = 400
_UNEARNED = 0.1


def test_parallel(fit: OrdinalEstimates, asked: Sequence[int]) -> ParallelTest:
    sample, solution, count = fit.sample, fit.solution, fit.solution.thresholds
    columns = [column for column in asked if column not in fit.aliases]
    if not columns:
        raise NotApplicable("There is nothing to test: none of these coefficients can be estimated.")
    if (df := (count - 1) * len(columns)) > min(_MOST_PARAMETERS, fit.df_residual - 1):
        raise NotApplicable(
            f"A slope at each of {count} thresholds takes {df:,} more coefficients, which is too many. Merge "
            "some categories."
        )
    others = [k for term in fit.design.terms for k in term.columns if k not in (*columns, *fit.aliases)]
    matrix = sample.take(fit.design.matrix[:, [*columns, *others]])
    basis, width = UnitBasis(matrix, baseline=True), len(columns)
    units, counts = basis.of(matrix), counts_of(sample)
    unit, offset = float(counts.mean()), np.broadcast_to(sample.offset, sample.size)
    varying = np.column_stack([np.ones(sample.size), -units[:, :width]])
    codes = solution.places[codes_of(sample)]
    likelihood = CumulativeLikelihood(fit.latent, codes, varying, units[:, width:], offset, counts / unit)

    slopes, cuts = basis.coordinates(fit.estimates[[*columns, *others]]), np.unique(solution.cuts)[1:-1]
    levels = cuts - np.mean(fit.linear_predictor - offset)
    start = np.r_[np.column_stack([levels, np.tile(slopes[:width], (count, 1))]).ravel(), slopes[width:]]
    is_plain = formula_errors(fit) is None
    if is_plain and (found := maximize(likelihood, start, size=sample.size, last_step=FOR_HEIGHT)).converged:
        thresholds = varying @ found.point[: count * (width + 1)].reshape(count, -1).T
        ratio = max(2 * (unit * found.value - fit.log_likelihood), 0.0)
        # Where a case's thresholds cross, one category has a probability below zero, and the others gain
        # that for nothing. It can make up the whole of a huge ratio.
        crossed = np.flatnonzero((np.diff(thresholds) < 0).any(axis=1))
        with np.errstate(all="ignore"):
            below = np.exp(fit.latent.log_below(thresholds[crossed]))
        negative = np.maximum(-np.diff(below), 0.0).sum(axis=1)
        if 2 * counts[crossed] @ np.log1p(negative) <= _UNEARNED * max(ratio, df):
            return ParallelTest(TestResult.chi_square(ratio, df), "likelihood ratio")
    return ParallelTest(_score_test(fit, likelihood, start, width), "score")


def _score_test(
    fit: OrdinalEstimates, likelihood: CumulativeLikelihood, point: Floats, width: int
) -> TestResult:
    """Rao's; under robust errors, with the scores' own variance where that is the larger (Boos 1992).

    Where a rare category has no case at some level, the scores there hardly vary, but only by luck.
    """
    places = np.arange(fit.solution.thresholds * (width + 1)).reshape(-1, width + 1)[:, 1:]
    tested, identity = places[1:].ravel(), np.eye(likelihood.count)
    held = identity.copy()
    held[:, places[0]] = identity[:, places].sum(axis=1)
    held, sample = np.delete(held, tested, axis=1), fit.sample
    information = likelihood.expected_information(point, np.ones(sample.size))
    explained = held @ np.linalg.solve(held.T @ information @ held, held.T @ information[:, tested])
    efficient, unit = identity[:, tested] - explained, counts_of(sample).mean()
    total, errors = likelihood(point).gradient @ efficient, formula_errors(fit)
    if errors is not None and fit.design.weights is not None:
        information = likelihood.expected_information(point, sample.weights)
    values, axes = np.linalg.eigh(efficient.T @ information @ efficient / unit)
    known = values > 1e-12 * values.max()
    whiten = axes[:, known] / np.sqrt(values[known])
    total = total @ whiten
    if errors is not None:
        limits.check_memory(2 * sample.size * likelihood.count, "The test of proportional odds")
        scores = _independent(fit, errors, likelihood.scores(point) @ efficient @ whiten)
        values, axes = np.linalg.eigh(scores.T @ scores)
        total = total @ axes / np.sqrt(np.maximum(values, 1.0))
    return TestResult.chi_square(float(total @ total), len(total))


def _independent(fit: OrdinalEstimates, errors: Vcov, scores: Floats) -> Floats:
    """By case or by cluster. Of two ways, the one with fewer clusters counts."""
    if not isinstance(errors, Clustered):
        return np.asarray((scores.T / np.sqrt(fit.sample.repeats)).T)
    codes = min(errors.codes(fit), key=np.max)
    # The statistic cannot exceed the number of clusters.
    if codes.max() + 1 < 2 * scores.shape[1]:
        raise NotApplicable(
            f"There are too few clusters to test {scores.shape[1]} more coefficients. Merge some categories."
        )
    return np.column_stack([np.bincount(codes, column) for column in scores.T])
