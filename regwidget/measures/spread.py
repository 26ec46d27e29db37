"""The regression of squared residuals on other variables, and the groups whose spreads are compared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable, listing
from regwidget.measures.innovations import innovations, is_constant
from regwidget.models.fit import Fit
from regwidget.numerics.batches import Batch
from regwidget.numerics.least_squares import blocks, factorize
from regwidget.numerics.threads import one_thread

MOST_COLUMNS = 500
_CELLS_IN_A_TASK = 3_000_000

Columns = Callable[[slice], Floats]
"""Some rows of the regressors, which are never all held at once."""


@dataclass(frozen=True)
class SquaresFit:
    """The regression of u = r² / mean(r²) on a constant and `df` other columns."""

    explained: float
    unexplained: float
    df: int
    size: int

    @property
    def total(self) -> float:
        if self.explained + self.unexplained < 1e-20 * self.size:
            raise NotApplicable("The residuals all have the same size, so their spread depends on nothing.")
        return self.explained + self.unexplained


def spread_residuals(fit: Fit) -> Floats:
    """The Pearson residuals that tests of constant variance examine."""
    if not fit.traits.normal_errors:
        raise NotApplicable(
            f"The model is {fit.kind}, so its variance is meant to change with the mean. Use "
            "plot.scale_location() or test.overdispersion()."
        )
    return innovations(fit, "pearson")


def squares_on(fit: Fit, names: Sequence[str]) -> SquaresFit:
    """A term of the model gives all its columns, any other factor its indicators, and a number itself."""
    spread_residuals(fit)

    def regress() -> SquaresFit:
        parts = [part for name in names for part in _columns_of(fit, name)]
        width = sum(count for count, _ in parts)
        return regress_squares(fit, tuple(names), partial(_joined, [part for _, part in parts]), width)

    found = fit.remember(("squares on", tuple(names)), regress)
    if found.df == 0:
        raise NotApplicable(
            f"The variance cannot depend on what is the same for all cases: {listing(names)}."
        )
    return found


def regress_squares(fit: Fit, key: object, columns: Columns, width: int) -> SquaresFit:
    squares = spread_residuals(fit) ** 2
    if width > MOST_COLUMNS:
        raise NotApplicable(
            f"This test would regress the squared residuals on {width:,} columns, and the most is "
            f"{MOST_COLUMNS}. Use the Breusch-Pagan test on a few terms."
        )
    if width == 0:
        return SquaresFit(0.0, 0.0, 0, fit.size)
    step = _CELLS_IN_A_TASK // (width + 2)
    tasks = [slice(start, min(start + step, fit.size)) for start in range(0, fit.size, step)]
    work = partial(_triangle, columns, squares / squares.mean() - 1, width)
    if len(tasks) == 1:
        stack = work(tasks[0])
    else:
        stack = np.vstack(
            fit.remember(("squares", key), lambda: Batch("Variance test", work, tasks)).outcomes()
        )
    solved = factorize(stack[:, :-1], stack[:, -1])
    if solved.rank >= fit.size:
        raise NotApplicable(
            f"There are too few cases: {width:,} columns would fit the {fit.size:,} squared residuals "
            "exactly. Use the Breusch-Pagan test on fewer terms."
        )
    return SquaresFit(float(solved.effects[1:] @ solved.effects[1:]), solved.rss, solved.rank - 1, fit.size)


def _triangle(columns: Columns, target: Floats, width: int, rows: slice) -> Floats:
    """R of [1 Z u] for these rows, which stands for them in any regression."""
    size = width + 2
    triangle = np.zeros((size, size))
    with one_thread():
        for block in blocks(rows.stop - rows.start, size):
            taken = slice(rows.start + block.start, rows.start + block.stop)
            stack = np.ones((size + taken.stop - taken.start, size), order="F")
            stack[:size], stack[size:, 1:-1], stack[size:, -1] = triangle, columns(taken), target[taken]
            triangle = np.triu(lapack.dgeqrf(stack, lwork=64 * size, overwrite_a=True)[0][:size])
    return triangle


def centred(values: Floats) -> list[Floats]:
    """The column about its mean, or no column if it is constant."""
    return [] if is_constant(values) else [values - values.mean()]


def _columns_of(fit: Fit, name: str) -> list[tuple[int, Columns]]:
    if (term := fit.design.find_term(name)) is not None:
        numbers = [fit.column(column) for column in term.columns]
    else:
        variable = fit.variable(name)
        if not np.isfinite(variable.values).all():
            raise NotApplicable(f"{name} is missing for some of the model's cases. Leave those out first.")
        if variable.levels is not None:
            return [(len(variable.levels) - 1, partial(_indicators, variable.values, len(variable.levels)))]
        numbers = [variable.values]
    return [(1, column.__getitem__) for values in numbers for column in centred(values)]


def _indicators(codes: Floats, levels: int, rows: slice) -> Floats:
    return np.asarray(codes[rows, None] == np.arange(1, levels), dtype=float)


def _joined(parts: Sequence[Columns], rows: slice) -> Floats:
    return np.column_stack([part(rows) for part in parts])


def split_residuals(fit: Fit, names: Sequence[str]) -> tuple[Floats, Ints]:
    """The residuals, and the group of each, from 0: a factor's level, a number's half, or their combination.

    The lower half takes the median itself, unless nothing lies above it. Cases with a missing value are left
    out.
    """
    residuals = spread_residuals(fit)
    variables = [fit.variable(name) for name in names]
    known = np.logical_and.reduce([np.isfinite(variable.values) for variable in variables])
    codes = np.zeros(int(known.sum()), dtype=np.intp)
    for variable in variables if known.any() else ():
        values = variable.values[known]
        if variable.levels is None:
            middle = np.median(values)
            upper = values > middle if values.max() > middle else values >= middle
            values = (upper & (not is_constant(values))).astype(float)
        crossed = codes * (int(values.max()) + 1) + values.astype(np.intp)
        codes = np.unique(crossed, return_inverse=True)[1]
    if not codes.any():
        raise NotApplicable(f"Spreads are compared between groups, and {listing(names)} makes only one.")
    return residuals[known], codes
