"""The model in which some slopes differ from one threshold to the next (Peterson and Harrell 1990)."""

from collections.abc import Sequence

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.estimators.ordinal.estimates import OrdinalEstimates
from regwidget.estimators.ordinal.likelihood import CumulativeLikelihood
from regwidget.estimators.ordinal.solution import codes_of, counts_of
from regwidget.fit.bootstrap import formula_errors
from regwidget.fit.categories import Splits
from regwidget.fit.sandwich import Clustered
from regwidget.numerics.inference import TestResult
from regwidget.numerics.newton import maximize
from regwidget.numerics.unit_basis import UnitBasis

_MOST_PARAMETERS = 400


def splits_of(fit: OrdinalEstimates, asked: Sequence[int]) -> Splits:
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
    varying, codes = (
        np.column_stack([np.ones(sample.size), -units[:, :width]]),
        solution.places[codes_of(sample)],
    )
    likelihood = CumulativeLikelihood(fit.latent, codes, varying, units[:, width:], offset, counts / unit)

    slopes, cuts = basis.coordinates(fit.estimates[[*columns, *others]]), np.unique(solution.cuts)[1:-1]
    levels = cuts - np.mean(fit.linear_predictor - offset)
    start = np.r_[np.column_stack([levels, np.tile(slopes[:width], (count, 1))]).ravel(), slopes[width:]]
    found = maximize(likelihood, start, size=sample.size)
    if formula_errors(fit) is not None:
        test = _score_test(fit, likelihood, start, width)
    elif found.converged:
        test = TestResult.chi_square(max(2 * (unit * found.value - fit.log_likelihood), 0.0), df)
    else:
        raise NotApplicable(
            "The model with a slope at each threshold does not converge. Merge rare categories."
        )

    jacobian = np.column_stack(
        [
            np.kron(np.eye(count), np.pad(basis.root[:width, :width], ((0, 0), (1, 0)))),
            np.tile(basis.root[:width, width:], (count, 1)),
        ]
    )
    lost = np.linalg.norm(jacobian @ found.flat, axis=1) > 1e-5 * np.linalg.norm(jacobian, axis=1)
    estimates = np.where(lost | (not found.converged), np.nan, jacobian @ found.point).reshape(count, width)
    used = np.flatnonzero(np.diff(solution.places))[:-1]
    return Splits(
        test, tuple(fit.design.names[fit.threshold_columns[k]] for k in used), tuple(columns), estimates
    )


def _score_test(
    fit: OrdinalEstimates, likelihood: CumulativeLikelihood, point: Floats, width: int
) -> TestResult:
    """With the scores' own variance, by case or by cluster (Boos 1992). Of two ways, the one with fewer."""
    places = np.arange(fit.solution.thresholds * (width + 1)).reshape(-1, width + 1)[:, 1:]
    tested, identity = places[1:].ravel(), np.eye(likelihood.count)
    held = identity.copy()
    held[:, places[0]] = identity[:, places].sum(axis=1)
    held, information = np.delete(held, tested, axis=1), likelihood(point).information
    explained = held @ np.linalg.solve(held.T @ information @ held, held.T @ information[:, tested])
    scores = likelihood.scores(point) @ (identity[:, tested] - explained)
    total, errors = scores.sum(axis=0), formula_errors(fit)
    if isinstance(errors, Clustered):
        codes = min(errors.codes(fit), key=np.max)
        scores = np.column_stack([np.bincount(codes, column) for column in scores.T])
    else:
        scores = (scores.T / np.sqrt(fit.sample.repeats)).T
    meat = scores.T @ scores
    if len(scores) < 2 * len(tested) and (isinstance(errors, Clustered) or fit.design.frequencies is None):
        raise NotApplicable(
            f"There are too few {'clusters' if isinstance(errors, Clustered) else 'cases'} to test "
            f"{len(tested)} more coefficients with these standard errors. Merge some categories."
        )
    solved, _, rank, _ = np.linalg.lstsq(meat, total, rcond=1e-10)
    return TestResult.chi_square(float(total @ solved), int(rank))
