"""All differences between a factor's adjusted means (Searle, Speed and Milliken 1980; Tukey 1953).

An adjusted mean is the linear predictor at one level, with each number at its mean and each other factor
averaged over its levels with equal weights. A number with two values counts as a factor.
"""

from collections.abc import Iterator
from functools import partial
from itertools import product
from math import prod

import numpy as np
import pandas as pd
from scipy import special

from regwidget.arrays import Floats, Mask
from regwidget.design.model_frame import FrameColumn
from regwidget.errors import NotApplicable, RegwidgetError, counted, listing, near_matches
from regwidget.fit import Fit
from regwidget.fit.absorbing import demeaned
from regwidget.fit.degrees_of_freedom import contrast_df
from regwidget.fit.resampled_tests import resampled_tests
from regwidget.fit.zero_part import ZeroPart
from regwidget.formula import Factor
from regwidget.formula.survival import Period, period_of
from regwidget.measures.effects import Mixture, fill, partners
from regwidget.measures.predictors import predictor, predictor_names
from regwidget.measures.tables import coefficient_table, inference
from regwidget.measures.time_varying import holding
from regwidget.numerics.inference import two_sided
from regwidget.numerics.studentized_range import critical_ranges, range_p_values

MOST_MEANS = 100


def contrasts(fit: Fit, term: str, level: float) -> tuple[pd.DataFrame, list[str]]:
    """The table, and what to warn of."""
    names = _variables(fit, term)
    labels, rows = _means(fit, names, period_of(own.factors if (own := fit.design.find_term(term)) else ()))
    first, second = np.triu_indices(len(labels), 1)
    differences = rows[first] - rows[second]
    known = _estimable(fit, differences)
    if not known.any():
        why = " ".join(fit.alerts[:1])
        raise NotApplicable(f"No difference between the adjusted means of {term} can be estimated. {why}")
    values = np.full((len(known), 6), np.nan)
    values[known] = _compared(fit, differences[known], len(labels), level)
    pairs = tuple(f"{labels[one]} - {labels[other]}" for one, other in zip(first, second, strict=True))
    table, warnings = (
        coefficient_table(pairs, values).rename_axis("contrast"),
        list(_doubts(fit, names, known)),
    )
    table.attrs = {"notes": [_meaning(fit), *warnings]}
    return table, warnings


def _variables(fit: Fit, term: str) -> tuple[str, ...]:
    design, every = fit.design, predictor_names(fit.design)
    factors = [name for name in every if _levels(fit, name)]
    known = (
        f"Its factors are {listing(factors, most=12)}." if factors else "It has no factor among its terms."
    )
    if not isinstance(term, str):
        raise RegwidgetError(f"term is the name of a factor, or of several as in 'a:b', not {term!r:.60}.")
    names: list[str] = []
    for part in [term] if term in every or design.find_term(term) else map(str.strip, term.split(":")):
        if part not in every and not ((found := design.find_term(part)) and found.variables):
            raise RegwidgetError(f"The model has no term {part!r}.{near_matches(part, factors)} {known}")
        names += [part] if part in every else design.term(part).variables
    if numbers := [name for name in names if name not in factors]:
        raise NotApplicable(
            f"Contrasts compare the levels of a factor, and {numbers[0]} is a number, or has only one value "
            f"among the cases. {known}"
        )
    return tuple(dict.fromkeys(names))


def _levels(fit: Fit, name: str) -> dict[float, str]:
    """By code, those that have cases. Empty for a number, unless it has two values or is only cut up."""
    variable = predictor(fit, name).variable
    values = fit.sample.take(variable.values)
    present = np.unique(values[np.isfinite(values)]).tolist()
    if variable.levels is not None:
        return {code: variable.levels[int(code)] for code in present}
    if (classes := _classes(fit, name)) is not None:
        codes, first = np.unique(classes.codes[fit.sample.cases], return_index=True)
        return {float(values[row]): classes.levels[code] for code, row in zip(codes, first, strict=True)}
    return {value: f"{value:.14g}" for value in present} if len(present) == 2 else {}


def _classes(fit: Fit, name: str) -> Factor | None:
    """The factor that a number is made into, as by `cut`, if the model has it in no other way."""
    design = fit.design
    texts = {text for term in design.terms if name in term.variables for text in term.factors}
    pieces = [FrameColumn.compute(design.table, text) for text in texts]
    match [piece for piece in pieces if name in piece.variables]:
        case [FrameColumn(value=Factor() as classes, variables=(_,))]:
            return classes
    return None


def _equally(fit: Fit, name: str) -> Mixture | None:
    codes = np.array(list(_levels(fit, name)))
    return (codes, np.full(len(codes), 1 / len(codes))) if len(codes) else None


def _means(fit: Fit, names: tuple[str, ...], period: Period) -> tuple[list[str], Floats]:
    """A label and a row of the model matrix for each cell, less the columns that are the same in all."""
    levels = [_levels(fit, name) for name in names]
    if not 2 <= (count := prod(map(len, levels))) <= MOST_MEANS:
        raise NotApplicable(
            f"{':'.join(names)} has {counted(count, 'level')} among the cases, and contrasts are for 2 to "
            f"{MOST_MEANS}."
        )
    # The first factor changes fastest, as in the model matrix.
    cells = [cell[::-1] for cell in product(*reversed(levels))]
    labels = [" ".join(own[code] for own, code in zip(levels, cell, strict=True)) for cell in cells]
    rows = np.zeros((count, len(fit.design.names)))
    terms = holding([term for term in fit.design.terms if not set(names).isdisjoint(term.variables)], period)
    fill(rows, fit, terms, dict(zip(names, np.array(cells).T, strict=True)), partial(_equally, fit))
    return labels, rows


def _estimable(fit: Fit, rows: Floats) -> Mask:
    """A row must give an aliased column what the columns that it depends on imply, and an infinite one 0."""
    known = np.asarray(np.isfinite(rows).all(axis=1))
    for column in np.flatnonzero(~np.isfinite(fit.estimates)).tolist():
        others = [other for other in fit.aliases.get(column, ()) if np.isfinite(fit.estimates[other])]
        columns = demeaned(fit, fit.sample.take(fit.design.matrix[:, [*others, column]]))
        if fit.design.has_constant:
            columns = columns - columns.mean(axis=0)
        slopes = np.linalg.lstsq(columns[:, :-1], columns[:, -1], rcond=None)[0]
        size = 1e-7 * np.abs(fit.design.matrix[:, column]).max()
        if np.abs(columns[:, :-1] @ slopes - columns[:, -1]).max() > size:
            slopes[:] = 0
        known &= np.abs(rows[:, column] - rows[:, others] @ slopes) <= size + 1e-12
    return known


def _compared(fit: Fit, rows: Floats, means: int, level: float) -> Floats:
    estimates, errors = (
        rows @ np.nan_to_num(fit.estimates),
        np.linalg.norm(rows @ fit.covariance_root, axis=1),
    )
    df = contrast_df(fit, rows)
    table = inference(estimates, errors, df, level)
    ranges, tests = critical_ranges(level, means, df) / np.sqrt(2), resampled_tests(fit)
    statistics = np.abs(table[:, 2])
    if tests:
        # Each pair is tested in the model's own way, at the level that Tukey's method gives to one pair.
        table[:, 3:] = tests.intervals(fit, rows, level if means == 2 else 1 - two_sided(ranges, df).mean())
        statistics = -np.where(
            np.isinf(df), special.ndtri(table[:, 3] / 2), special.stdtrit(df, table[:, 3] / 2)
        )
    elif means > 2:
        table[:, 4:] = estimates[:, None] + np.outer(ranges * errors, [-1, 1])
    if means > 2:
        table[:, 3] = range_p_values(np.sqrt(2) * statistics, means, df)
    return table


def _doubts(fit: Fit, names: tuple[str, ...], known: Mask) -> Iterator[str]:
    others = dict.fromkeys(other for name in names for other in partners(fit.design, name))
    if held := [other for other in others if other not in names]:
        factors = [name for name in held if _levels(fit, name)]
        how = [f"{name} {'averaged' if name in factors else 'at its mean'}" for name in held]
        cells = f" contrasts({':'.join([*names, *factors])!r}) compares the cells." if factors else ""
        yield (
            f"The effect of {listing(names)} depends on {listing(held)} in this model, so these differences "
            f"hold only with {listing(how)}.{cells}"
        )
    if not known.all():
        lost = f"{np.count_nonzero(~known):,} of the {len(known):,} differences cannot be estimated."
        yield " ".join([lost, *fit.alerts[:1]])


def _meaning(fit: Fit) -> str:
    part = " They are those of the count part alone." if isinstance(fit, ZeroPart) else ""
    if fit.traits.ratio:
        return f"Each estimate is the logarithm of the pair's {fit.traits.ratio.lower()}.{part}"
    scale = "" if fit.traits.identity_link else f", on the scale of the {fit.traits.link} link"
    return f"Each estimate is a difference in {fit.design.response_name}{scale}.{part}"
