"""Effects and their partial residuals (Fox 2003; Fox and Weisberg 2018, Journal of Statistical Software 87).

An effect is the linear predictor as some predictors vary, with each other number at its mean and each other
factor averaged over its levels in the sample's proportions. Random effects are 0. The offset and
absorbed effects are at their means.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce

import numpy as np

from regwidget.arrays import Floats
from regwidget.data import Variable
from regwidget.design import Design, Term
from regwidget.fit import Absorbing, Fit, Projection
from regwidget.fit.degrees_of_freedom import contrast_df
from regwidget.fit.resampled_tests import resampled_tests
from regwidget.fit.zero_part import ZeroPart, zero_columns
from regwidget.measures.predictors import coded, predictor, shares
from regwidget.numerics.inference import critical_values

Mixture = tuple[Floats, Floats]
"""The values that a predictor is averaged over, which for a factor are its codes, and the share of each."""

_EXACT_UP_TO = 2000
_FEW_VALUES = 5


def effect(fit: Projection, focal: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """The effect at each set of values, NaN where it is not estimable, and its row of the model matrix."""
    design, count = fit.design, len(next(iter(focal.values())))
    matrix = np.tile(fit.remember("typical row", lambda: _typical_row(fit)), (count, 1))
    varying = [term for term in design.terms if not focal.keys().isdisjoint(term.variables)]
    fill(matrix, fit, varying, focal, partial(_shares, fit))
    if isinstance(fit, ZeroPart):
        matrix[:, zero_columns(design)] = 0.0
    counts = fit.sample.frequencies
    offset = 0.0 if design.offset is None else np.average(fit.sample.offset, weights=counts)
    values = fit.fixed_part(matrix) + offset
    values[fit.inestimable(matrix, fit.aliases)] = np.nan
    return values, matrix


def margin_of_error(fit: Fit, contrasts: Floats, level: float) -> Floats:
    """Half the width of the interval for each row's combination of the coefficients."""
    if fit.traits.untestable:
        return np.full(len(contrasts), np.nan)
    level_error = 0.0
    if isinstance(fit, Absorbing) and isinstance(fit, Projection):
        centre, level_error = fit.remember(
            "mean effect", lambda: _mean_effect(fit, fit.dispersion, fit.working_weights)
        )
        contrasts = contrasts - centre
    errors = np.linalg.norm(contrasts @ fit.covariance_root, axis=1)
    margins, known = np.full(len(errors), np.nan), np.isfinite(errors)
    margins[known] = critical_values(level, contrast_df(fit, contrasts[known]))
    if (tests := resampled_tests(fit)) and tests.is_quick(fit):
        drawn = known & (errors > 0)
        widths = np.diff(tests.intervals(fit, contrasts[drawn], level)[:, 1:])[:, 0]
        margins[drawn] = np.where(np.isfinite(widths), widths / 2 / errors[drawn], np.nan)
    margins *= np.hypot(errors, level_error)
    return margins


def _mean_effect(fit: Absorbing, dispersion: float, weights: Floats) -> tuple[Floats, float]:
    """How the mean of the absorbed effects falls as each slope rises, and its standard error given those."""
    matrix, used = fit.sample.matrix, weights > 0
    shares = np.divide(1 / used.sum(), np.sqrt(weights), out=np.zeros(len(used)), where=used)
    variance = dispersion * shares @ (shares - fit.sweep(shares))
    return (matrix - fit.demean(matrix))[used].mean(axis=0), float(np.sqrt(variance))


def _typical_row(fit: Fit) -> Floats:
    row = coded(fit, {}, 1)
    terms = [term for term in fit.design.terms if any(_shares(fit, name) for name in term.variables)]
    fill(row, fit, terms, {}, partial(_shares, fit))
    return row


def _shares(fit: Fit, name: str) -> Mixture | None:
    if predictor(fit, name).examples is None:
        return None
    found = shares(fit, name)
    return np.arange(len(found), dtype=float), found


def fill(
    matrix: Floats,
    fit: Fit,
    terms: Sequence[Term],
    focal: Mapping[str, Floats],
    mixture: Callable[[str], Mixture | None],
) -> None:
    """Set the terms' columns. Each is averaged over its own factors only, which keeps the grid small.

    A predictor with no `mixture` is held at its mean.
    """
    others = dict.fromkeys(name for term in terms for name in term.variables if name not in focal)
    mixtures = {name: found for name in others if (found := mixture(name))}
    averaged: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for term in terms:
        if (name := term.name) in focal and _is_bare(fit, term):
            matrix[:, term.columns[0]] = focal[name]  # Coding new rows would work out every other term too.
        else:
            averaged[tuple(name for name in term.variables if name in mixtures)] += term.columns
    count = len(matrix)
    for factors, columns in averaged.items():
        weights = reduce(np.multiply.outer, [mixtures[name][1] for name in factors], np.ones(1))
        cells = np.argwhere(weights > 0)
        matrix[:, columns] = 0
        for part in np.array_split(cells, min(len(cells), len(cells) * matrix.size // 2_000_000 + 1)):
            values = {name: np.tile(column, len(part)) for name, column in focal.items()}
            values |= {name: mixtures[name][0][part[:, k]].repeat(count) for k, name in enumerate(factors, 1)}
            rows = coded(fit, values, len(part) * count)[:, columns].reshape(len(part), count, -1)
            matrix[:, columns] += np.tensordot(weights[tuple(part.T)], rows, 1)


def _is_bare(fit: Fit, term: Term) -> bool:
    """Its column is the predictor of the same name, as the table has it."""
    found, column = predictor(fit, term.name), fit.design.matrix[:, term.columns[0]]
    return term.is_number and found.examples is None and np.array_equal(found.variable.values, column)


def effect_along(fit: Projection, name: str, x: Floats, given: Mapping[str, float]) -> tuple[Floats, Floats]:
    """`effect` as one predictor varies and the `given` ones stand still."""
    return effect(fit, {name: x} | {other: np.full(len(x), value) for other, value in given.items()})


def effect_at_cases(fit: Projection, name: str, x: Floats, given: Mapping[str, float]) -> Floats:
    """Exact for up to 2,000 distinct values, and beyond that interpolated between as many."""
    known = np.isfinite(x)
    nodes = np.unique(x[known])
    if not len(nodes):
        return np.full(len(x), np.nan)
    if len(nodes) > _EXACT_UP_TO:
        # Ranks crowd towards the ends, where values lie far apart and a log or a power bends most.
        ranks = np.geomspace(1, len(nodes) // 2, _EXACT_UP_TO // 4).astype(np.intp)
        even = np.linspace(nodes[0], nodes[-1], _EXACT_UP_TO // 2)
        nodes = np.union1d(nodes[np.r_[ranks - 1, -ranks]], even)
    return np.where(known, np.interp(x, nodes, effect_along(fit, name, nodes, given)[0]), np.nan)


def partners(design: Design, name: str) -> tuple[str, ...]:
    """The predictors that share a term with this one."""
    shared = (other for term in design.terms if name in term.variables for other in term.variables)
    return tuple(other for other in dict.fromkeys(shared) if other != name)


def conditions(fit: Fit, name: str) -> Variable:
    """The values at which to hold a predictor, with a name for each. They do not change with deletions.

    They are a factor's levels, a number's values if it has few, or else its rounded quintiles.
    """
    return fit.whole.remember(("conditions", name), lambda: _conditions(predictor(fit, name).variable))


def _conditions(variable: Variable) -> Variable:
    if variable.levels is not None:
        return Variable(variable.name, np.arange(len(variable.levels), dtype=float), variable.levels)
    values = variable.values[np.isfinite(variable.values)]
    at = np.unique(values)
    if len(at) > _FEW_VALUES:
        low, high = at[0], at[-1]
        at = np.unique(np.quantile(values, [0.2, 0.4, 0.6, 0.8]))
        at = at if len(at) > 1 else np.linspace(low, high, 4)
        rounded = np.round(at, 1 - int(np.floor(np.log10(np.diff(at).min()))))
        at = np.where((rounded < low) | (rounded > high), at, rounded)
    if variable.dates:
        times = np.round(at * 86_400).astype("int64").astype("datetime64[s]")
        return Variable(variable.name, at, tuple(map(str, np.datetime_as_string(times, unit="auto"))))
    return Variable(variable.name, at, tuple(f"{value:.14g}" for value in at))


def nearest(values: Floats, at: Floats) -> Floats:
    """The member of `at`, which ascends, that each value is closest to."""
    return np.where(np.isnan(values), np.nan, at[np.searchsorted((at[1:] + at[:-1]) / 2, values)])
