"""Unequal spread: regressions of the squared residuals, and comparisons of groups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.caching import remembered
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.fit import Fit, Influence, MeanModel, Projection
from regwidget.fit.instrumented import exogenous_matrix
from regwidget.measures.innovations import innovations, is_constant
from regwidget.measures.terms import Terms, named
from regwidget.numerics.batches import Batch
from regwidget.numerics.inference import TestResult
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


def need_constant_variance(fit: Fit) -> None:
    if not fit.traits.normal_errors:
        counts = fit.traits.discrete and not np.isin(fit.sample.response, (0, 1)).all()
        counts = counts and not fit.design.categories
        raise NotApplicable(
            f"The model is {fit.kind}, so its variance is meant to change with the mean. Use "
            f"plot.scale_location(){' or test.overdispersion()' if counts else ''}."
        )


def spread_residuals(fit: MeanModel) -> Floats:
    """The Pearson residuals that tests of constant variance examine."""
    need_constant_variance(fit)
    return innovations(fit, "pearson")


@remembered
def squares_on(fit: MeanModel, names: tuple[str, ...]) -> SquaresFit:
    """A term of the model gives all its columns, any other factor its indicators, and a number itself."""
    spread_residuals(fit)
    parts = [part for name in names for part in _columns_of(fit, name)]
    width = sum(count for count, _ in parts)
    found = regress_squares(fit, names, partial(_joined, [part for _, part in parts]), width)
    if found.df == 0:
        raise NotApplicable(
            f"The variance cannot depend on what is the same for all cases: {listing(names)}."
        )
    return found


def regress_squares(fit: MeanModel, key: object, columns: Columns, width: int) -> SquaresFit:
    squares, size = spread_residuals(fit) ** 2, fit.sample.size
    if width > MOST_COLUMNS:
        raise NotApplicable(
            f"This test would regress the squared residuals on {width:,} columns, and the most is "
            f"{MOST_COLUMNS}. Use the Breusch-Pagan test on a few terms."
        )
    if width == 0:
        return SquaresFit(0.0, 0.0, 0, size)
    step = _CELLS_IN_A_TASK // (width + 2)
    tasks = [slice(start, min(start + step, size)) for start in range(0, size, step)]
    work = partial(_triangle, columns, squares / squares.mean() - 1, width)
    if len(tasks) == 1:
        stack = work(tasks[0])
    else:
        batch = fit.remember(("squares", key), lambda: Batch("Variance test", work, tasks))
        stack = np.vstack(batch.outcomes())
    solved = factorize(stack[:, :-1], stack[:, -1])
    if solved.rank >= size:
        raise NotApplicable(
            f"There are too few cases: {width:,} columns would fit the {size:,} squared residuals exactly. "
            "Use the Breusch-Pagan test on fewer terms."
        )
    return SquaresFit(float(solved.effects[1:] @ solved.effects[1:]), solved.rss, solved.rank - 1, size)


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


def _columns_of(fit: Influence, name: str) -> list[tuple[int, Columns]]:
    if (term := fit.design.find_term(name)) is not None:
        numbers = [fit.sample.take(exogenous_matrix(fit)[:, column]) for column in term.columns]
    else:
        variable = fit.variable(name)
        if not np.isfinite(variable.values).all():
            raise NotApplicable(f"{name} is missing for some of the model's cases. Leave those out first.")
        if variable.levels is not None:
            return [(len(variable.levels) - 1, partial(_indicators, variable.values, len(variable.levels)))]
        numbers = [variable.values]
    return [(1, (values - values.mean()).__getitem__) for values in numbers if not is_constant(values)]


def _indicators(codes: Floats, levels: int, rows: slice) -> Floats:
    return np.asarray(codes[rows, None] == np.arange(1, levels), dtype=float)


def _joined(parts: Sequence[Columns], rows: slice) -> Floats:
    return np.column_stack([part(rows) for part in parts])


def split_residuals(fit: MeanModel, names: Sequence[str]) -> tuple[Floats, Ints]:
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


def breusch_pagan_test(
    fit: MeanModel, terms: Terms = None, *, studentize: bool = False, given: Terms = None
) -> TestResult:
    """Breusch and Pagan (1979); Cook and Weisberg (1983)."""
    if not isinstance(studentize, bool | np.bool_):
        raise RegwidgetError(
            f"studentize is True or False, not {studentize!r:.80}. Give several terms as one list: ['a', "
            "'b']."
        )
    held = named(given, ())
    larger = squares_on(fit, tuple(dict.fromkeys([*held, *named(terms, [fit.fitted_name])])))
    explained, df = larger.explained, larger.df
    if held:
        smaller = squares_on(fit, held)
        explained, df = explained - smaller.explained, df - smaller.df
        if df == 0:
            raise NotApplicable(f"The terms add nothing to {listing(held)}. Name at least one other.")
    return TestResult.chi_square(explained / (larger.total / larger.size if studentize else 2), df)


def squared_residuals_test(fit: MeanModel, terms: Terms = None) -> TestResult:
    found = squares_on(fit, named(terms, [fit.fitted_name]))
    df, share = found.size - found.df - 1, found.unexplained / found.total
    statistic = found.explained / found.total / share * df / found.df if share else np.inf
    return TestResult.f(statistic, found.df, df)


@remembered
def white_test(fit: Projection) -> TestResult:
    """White (1980)."""
    spread_residuals(fit)
    design, sample = fit.design, fit.sample
    pivoted = map(int, fit.least_squares.order)
    varying = [column for column in pivoted if not is_constant(sample.column(column))]
    if not varying:
        raise NotApplicable("The model has no predictors for the variance to depend on.")
    # Two indicators of one factor are never both 1, so a factor needs no products within itself.
    factors = (term for term in design.terms if term.categorical and not term.is_interaction)
    factor_of = {column: term.name for term in factors for column in term.columns}
    owners = np.unique([factor_of.get(column, "") for column in varying] + [""], return_inverse=True)[1][:-1]
    left, right = np.triu_indices(len(varying))
    needed = (owners[left] != owners[right]) | (owners[left] == 0)
    width = len(varying) + int(needed.sum())
    centres = [sample.column(column).mean() for column in varying] if width <= MOST_COLUMNS else []
    pairs = left[needed].tolist(), right[needed].tolist()
    columns = partial(_products, exogenous_matrix(fit), sample.rows, varying, centres, *pairs)
    found = regress_squares(fit, "white", columns, width)
    return TestResult.chi_square(found.size * found.explained / found.total, found.df)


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


def brown_forsythe(ascending: Floats, codes: Ints) -> tuple[Ints, Floats, float, float]:
    """Each group's size and mean distance from its median, and the sums of squares between and within groups.

    The residuals come sorted, so that one sort serves any number of groupings. Empty groups get the mean 0.
    """
    order = np.argsort(codes, kind="stable")
    distances = ascending.take(order)
    every = np.arange(int(codes.max()) + 1, dtype=codes.dtype)
    edges = np.r_[np.searchsorted(codes, every, sorter=order), len(codes)]
    counts = np.diff(edges)
    starts, sizes = edges[:-1][counts > 0], counts[counts > 0]
    distances -= np.repeat((distances[starts + (sizes - 1) // 2] + distances[starts + sizes // 2]) / 2, sizes)
    means = np.zeros(len(counts))
    means[counts > 0] = np.add.reduceat(np.abs(distances, out=distances), starts) / sizes
    distances -= np.repeat(means, counts)
    between = counts @ (means - counts @ means / len(codes)) ** 2
    return counts, means, float(between), float(distances @ distances)


def levene_test(fit: MeanModel, *names: str) -> TestResult:
    """Levene (1960), about the medians (Brown and Forsythe 1974)."""
    residuals, codes = split_residuals(fit, names)
    order = np.argsort(residuals)
    _, means, between, within = brown_forsythe(residuals[order], codes[order])
    if within <= 1e-20 * (residuals @ residuals):
        raise NotApplicable(
            f"Within each group of {listing(names)}, all residuals are equally far from the median, as "
            "they must be in groups of one or two. Use larger groups."
        )
    df, df_within = len(means) - 1, len(codes) - len(means)
    return TestResult.f(between / df / (within / df_within), df, df_within)


def variance_ratio_test(fit: MeanModel, *names: str) -> TestResult:
    residuals, codes = split_residuals(fit, names)
    counts = np.bincount(codes)
    if len(counts) > 2:
        raise NotApplicable(
            f"This compares two groups, and {listing(names)} makes {len(counts):,}. Use Levene's test."
        )
    variances = [residuals[codes == code].var(ddof=1) if counts[code] > 1 else 0.0 for code in (0, 1)]
    if min(variances) <= 1e-24 * max(variances):
        raise NotApplicable(f"In one group of {listing(names)} the residuals do not vary. Use larger groups.")
    ratio, df_lower, df_upper = float(variances[1] / variances[0]), float(counts[0] - 1), float(counts[1] - 1)
    tail = min(special.fdtr(df_upper, df_lower, ratio), special.fdtrc(df_upper, df_lower, ratio))
    return TestResult("F", ratio, df_upper, float(2 * tail), df_lower)
