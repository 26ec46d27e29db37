"""Minimizing a penalized deviance. A ridge fit is least squares with a further row for each penalty."""

from dataclasses import replace

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Sample
from regwidget.errors import RegwidgetError
from regwidget.estimators.families import Family
from regwidget.estimators.ridge.penalty import Penalty
from regwidget.numerics.least_squares import LeastSquares, factorize
from regwidget.numerics.newton import Derivatives, maximize


def solve(
    sample: Sample, family: Family, penalty: Penalty, start: LeastSquares | None = None
) -> LeastSquares:
    """The last weighted step, whose triangle R has R'R = X'WX + Λ. `start` is that of a similar fit."""
    design, matrix, y, offset = sample.design, sample.matrix, sample.response, sample.offset
    strengths = penalty.by_column(sample)
    if family.is_normal:
        return _with_penalty(matrix, y - offset, sample.weights, strengths, design.intercept)
    if family.discrete and not family.is_inside(y.mean(keepdims=True)):
        raise RegwidgetError(
            f"{design.response_name} is {y[0]:g} in every case that is left, so there is nothing to fit."
        )
    weights = sample.weights * penalty.class_weights(y, sample)

    def step_from(predictor: Floats) -> LeastSquares:
        mean, slope, variance = family.moments(predictor)
        working = predictor - offset + (y - mean) / slope
        return _with_penalty(matrix, working, weights * slope**2 / variance, strengths, design.intercept)

    is_warm = start is not None
    start = start or step_from(family.link.predictor(family.start(y, weights)))
    # In these units the information is about n times the identity, however the columns are scaled.
    basis, root = np.sqrt(sample.size) * start.basis(matrix), np.sqrt(sample.size) * start.root
    origin, first = start.predict(matrix) + offset, np.nan_to_num(start.coefficients)
    penalty_curvature = (root.T * strengths) @ root

    def evaluate(point: Floats) -> Derivatives:
        estimates, predictor = first + root @ point, origin + basis @ point
        mean, slope, variance = family.moments(predictor)
        pulls = weights * slope / variance
        # Of the families that have a penalty, only the gamma with its log link is not canonical.
        curvatures = pulls * (slope if family.is_canonical else y)
        return Derivatives(
            -float(weights @ family.deviance_at(y, mean, predictor) + strengths @ estimates**2) / 2,
            (pulls * (y - mean)) @ basis - (strengths * estimates) @ root,
            (basis.T * curvatures) @ basis + penalty_curvature,
        )

    found = maximize(evaluate, np.zeros(start.rank), size=sample.size)
    if not found.converged or (found.flat.size and not penalty.strength):
        if is_warm:  # The deletion may only have emptied a column, which a fresh start leaves out.
            return solve(sample, family, penalty)
        raise RegwidgetError(
            f"The fit has no finite estimates, as when the predictors separate {design.response_name}. Fit "
            "the estimator with a stronger penalty, or with fewer columns."
        )
    return step_from(origin + basis @ found.point)


def _with_penalty(
    matrix: Floats, response: Floats, weights: Floats, strengths: Floats, intercept: int | None
) -> LeastSquares:
    """Marquardt's (1970) augmented rows, shifted as `factorize` shifts columns beside an intercept."""
    count, width = matrix.shape
    centre, level, to_estimates = np.zeros(width), 0.0, np.eye(width)
    target, roots = np.zeros(count + width), np.sqrt(strengths)
    if intercept is not None:
        assert intercept == 0
        shares = weights / weights.sum()
        centre, level = shares @ matrix, float(shares @ response)
        centre[0] = 0.0
        to_estimates[0] -= centre
        target[count] = -roots[0] * level
    rows = np.empty((count + width, width), order="F")
    np.subtract(matrix, centre, out=rows[:count])
    rows[count:], target[:count] = roots[:, None] * to_estimates, response - level
    solved = factorize(rows, target, weights=np.r_[weights, np.ones(width)])
    return replace(solved, centre=centre, response_centre=level, constant=None if intercept is None else 1.0)
