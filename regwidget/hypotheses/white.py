"""White's (1980) general test of constant variance."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.innovations import is_constant
from regwidget.measures.spread import MOST_COLUMNS, regress_squares, spread_residuals
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict


@hypothesis
def white(fit: Fit) -> pd.DataFrame:
    """n R² of the squared Pearson residuals on the model's columns, their squares and their products.

    Redundant columns, such as the square of an indicator, take no degree of freedom.
    """
    return tabulate({"White": white_verdict(fit)})


def white_verdict(fit: Fit) -> Verdict:
    return fit.remember("white", lambda: _test(fit))


def _test(fit: Fit) -> Verdict:
    spread_residuals(fit)
    design = fit.design
    varying = [int(column) for column in fit.least_squares.order if not is_constant(fit.column(int(column)))]
    if not varying:
        raise NotApplicable("The model has no predictors for the variance to depend on.")
    # Two indicators of one factor are never both 1, so a factor needs no products within itself.
    factors = (term for term in design.terms if term.categorical and not term.is_interaction)
    factor_of = {column: term.name for term in factors for column in term.columns}
    owners = np.unique([factor_of.get(column, "") for column in varying] + [""], return_inverse=True)[1][:-1]
    left, right = np.triu_indices(len(varying))
    needed = (owners[left] != owners[right]) | (owners[left] == 0)
    width = len(varying) + int(needed.sum())
    centres = [fit.column(column).mean() for column in varying] if width <= MOST_COLUMNS else []
    columns = partial(
        _products, design.matrix, fit.rows, varying, centres, left[needed].tolist(), right[needed].tolist()
    )
    found = regress_squares(fit, "white", columns, width)
    return Verdict.chi_square(found.size * found.explained / found.total, found.df)


def _products(
    matrix: Floats,
    kept: Ints | None,
    columns: Sequence[int],
    centres: Sequence[float],
    left: list[int],
    right: list[int],
    rows: slice,
) -> Floats:
    block = matrix[rows if kept is None else kept[rows]][:, columns] - np.array(centres)
    return np.hstack([block, block[:, left] * block[:, right]])
