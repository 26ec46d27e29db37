"""Estimating each case's variance, from a variance function or from replicates."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.design.from_formula import added_columns
from regwidget.design.variables import variable_of
from regwidget.errors import NotApplicable, RegwidgetError, counted
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.least_squares import factorize

_CYCLES = 2  # Carroll and Ruppert (1988, section 2.2): later cycles change little.
_WIDEST = np.log(1e12)


LogVariances = Callable[[Design, Ints], tuple[Floats, int]]
"""For every row of the design, from those rows alone; and the number of parameters that it took."""


def variance_columns(design: Design, terms: Sequence[str]) -> Floats:
    return np.column_stack([_columns(design, name) for name in terms])


def replicate_groups(design: Design, terms: Sequence[str]) -> Ints:
    """A code for each setting of the terms, or else of all the predictors."""
    columns = variance_columns(design, terms) if terms else design.matrix
    return settings_of(columns, np.ptp(columns, axis=0))


def settings_of(columns: Floats, ranges: Floats) -> Ints:
    groups = np.zeros(len(columns), dtype=np.intp)
    # Orthogonal polynomials of equal values can differ in their last digits.
    for column, unit in zip(columns.T, ranges, strict=True):
        codes = pd.factorize(np.round((column - column[0]) / (unit or 1), 11) + 0.0)[0]
        groups = pd.factorize(groups * (codes.max() + 1) + codes)[0]
    return groups


def from_function(given_columns: Floats | None, design: Design, rows: Ints) -> tuple[Floats, int]:
    """log σ² is linear in the columns, or in the logs of the positive ones if that is likelier.

    It is fitted to the squared residuals by pseudo-likelihood: a gamma regression with a log link. With no
    columns it is a function of the fitted values.
    """
    target = design.target
    given = np.ones(len(target)) if design.weights is None else design.weights
    logs = np.zeros(len(target))
    for _ in range(_CYCLES):
        checkpoint()
        weights = given * np.exp(logs[rows].mean() - logs)
        solved = factorize(design.matrix, target, weights=weights, intercept=design.intercept, rows=rows)
        if solved.is_perfect:
            raise NotApplicable("The fit is perfect, so there is no variance to estimate weights from.")
        residuals = solved.residuals(design.matrix, target)
        columns = (design.response - residuals)[:, None] if given_columns is None else given_columns
        # An excluded case beyond the others gets the variance at their edge.
        least = columns[rows].min(axis=0)
        columns = np.clip(columns, least, columns[rows].max(axis=0))
        forms = [columns]
        if (least > 0).any():
            forms.append(np.log(columns, out=columns.copy(), where=least > 0))
        squares = (given * residuals**2)[rows]
        fitted = [found for form in forms if (found := _log_linear(form, squares, rows)) is not None]
        if not fitted:
            raise RegwidgetError(
                "The variance function has no estimate: it would give some cases no variance at all, as "
                "it does to a level with one case. Use fewer terms for it, or remedy.robust_errors()."
            )
        logs, parameters = min(fitted, key=lambda found: found[0][rows].sum())
    return logs, parameters


def from_replicates(codes: Any, design: Design, rows: Ints) -> tuple[Floats, int]:
    """The sample variance of the response within each group."""
    groups, count = codes[rows], int(codes.max()) + 1
    weights = np.ones(len(rows)) if design.weights is None else design.weights[rows]
    y = design.target[rows]
    sizes = np.bincount(groups, minlength=count)
    with np.errstate(all="ignore"):
        means = np.bincount(groups, weights * y, count) / np.bincount(groups, weights, count)
        squares = np.bincount(groups, weights * (y - means[groups]) ** 2, count)
        logs = np.log(squares / (sizes - 1))
    alike = squares <= 1e-28 * np.bincount(groups, weights * y**2, count)
    if len(lone := design.cases[rows[alike[groups]]]):
        raise NotApplicable(
            "Weights from replicates need at least two different responses for each setting of the "
            f"predictors, which {counted(len(lone), 'case')} lack ({design.table.listed(lone)}). Use "
            "remedy.estimate_weights() for a variance function."
        )
    return np.where(sizes > 0, logs, logs[groups].mean())[codes], int((sizes > 0).sum())


def _columns(design: Design, name: str) -> Floats:
    term = design.find_term(name)
    columns = design.matrix[:, list(term.columns)] if term else None
    if columns is None:
        plain = name in design.table.names and (found := variable_of(design, name)).levels is None
        columns = found.values[:, None] if plain else added_columns(design, name)[1]
    if len(lacking := design.cases[np.isnan(columns).any(axis=1)]):
        raise RegwidgetError(
            f"The variance cannot depend on {name}, which is missing for {design.table.counted(lacking)}. "
            "Exclude those, or choose another term."
        )
    return columns


def _log_linear(columns: Floats, squares: Floats, rows: Ints) -> tuple[Floats, int] | None:
    """Minimize Σ (η + r² exp(-η)) by Newton's method, with halving. None if there is no minimum."""
    matrix = np.column_stack([np.ones(len(columns)), columns])
    everywhere = factorize(matrix, np.zeros(len(matrix)), intercept=0, rows=rows).basis(matrix)
    basis, level = everywhere[rows], squares.mean()
    squares = squares / level
    point, loss = np.zeros(basis.shape[1]), float(len(rows))
    ratios = squares
    for _ in range(100):
        gradient = basis.T @ (ratios - 1)
        step = np.linalg.solve((basis.T * ratios) @ basis + 1e-12 * np.eye(len(point)), gradient)
        if gradient @ step < 1e-18 * len(rows):
            return everywhere @ (point + step) + np.log(level), len(point)
        step /= max(1.0, np.abs(basis @ step).max() / 3)
        for _ in range(30):
            logs = basis @ (point + step)
            ratios = squares * np.exp(-logs)
            if (trial := float(np.sum(logs + ratios))) <= loss + 1e-13 * len(rows):
                break
            step /= 2
        point, loss = point + step, trial
        if np.ptp(logs) > _WIDEST:
            break
    return None
