"""Which cases are left out together."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regwidget.arrays import Ints
from regwidget.design.nesting import is_nested, outermost_factor
from regwidget.design.panel import named_units
from regwidget.design.variables import variable_of
from regwidget.errors import NotApplicable, RegwidgetError, counted, listing
from regwidget.fit import Fit
from regwidget.fit.sandwich import Clustered, NeweyWest
from regwidget.fit.zero_part import ZeroPart
from regwidget.measures.classification import is_zero_or_one
from regwidget.measures.terms import need_whole

_HEAVY = 0.02  # of all the observations


class Folds(NamedTuple):
    codes: Ints
    """From 0, for each case in the fit."""
    description: str
    warnings: tuple[str, ...] = ()


class _Groups(NamedTuple):
    name: str
    codes: Ints


def folds_of(fit: Fit, folds: Any, seed: int) -> Folds:
    need_whole("seed", seed, 0)
    if isinstance(folds, str) or pd.api.types.is_list_like(folds):
        return _given(fit, folds)
    need_whole("folds", folds, 2)
    if _is_table_of_counts(fit):
        raise NotApplicable(
            "Each row counts the observations with one response, so a fold would take all of those from the "
            "fit. Give a row for each observation, or validate on new rows."
        )
    groups, warnings = _dependent(fit)
    units = np.arange(fit.sample.size) if groups is None else pd.factorize(groups.codes)[0]
    count = min(int(folds), size := int(units.max()) + 1)
    if groups is not None and size < 2:
        raise NotApplicable(
            f"All the cases are in one group of {groups.name}. Give folds= a fold for each row."
        )
    random, errors = np.random.default_rng(seed), fit.design.specification.vcov
    if groups is None and (fit.traits.autoregressive or isinstance(errors, NeweyWest)):
        time = units if fit.design.time is None else fit.sample.take(fit.design.time)
        moments = np.unique(time, return_inverse=True)[1]
        count = min(count, size := int(moments.max()) + 1)
        return Folds(moments * count // size, f"{count:,} folds, each a stretch of time", warnings)
    # Dealt out in the order of what must be spread evenly, and otherwise at random.
    order = random.permutation(size)
    order = order[np.argsort(_spread(fit, units)[order], kind="stable")]
    codes = np.empty(size, dtype=np.intp)
    codes[order] = np.arange(size) % count
    whole = "" if groups is None else f", each of whole groups of {groups.name}"
    return Folds(codes[units], f"{count:,} folds{whole}", warnings)


def _is_table_of_counts(fit: Fit) -> bool:
    """Rows with the same predictors share out their observations by the response, and some row is heavy."""
    if fit.design.categories and fit.design.frequencies is not None:
        return True
    sample = fit.sample
    counts = np.ones(sample.size) * sample.repeats
    if isinstance(fit, ZeroPart) or is_zero_or_one(fit):
        counts = counts * sample.weights
    if (counts % 1).any() or np.ptp(counts) == 0 or counts.max() < _HEAVY * counts.sum():
        return False
    return len(np.unique(sample.matrix, axis=0)) <= 0.75 * sample.size


def _given(fit: Fit, folds: Any) -> Folds:
    table = fit.design.table
    values = table.variable(folds, "folds").values[fit.sample.cases]
    if len(lacking := fit.sample.cases[np.isnan(values)]):
        raise RegwidgetError(f"folds is missing for {table.counted(lacking)}. Give every case a fold.")
    distinct, codes = np.unique(values, return_inverse=True)
    if len(distinct) < 2:
        raise RegwidgetError("folds has the same value for every case, and there must be at least two folds.")
    split = [groups.name for groups in _groupings(fit) if not is_nested(groups.codes, codes)]
    return Folds(codes, f"the {counted(len(distinct), 'fold')} given", _splitting(split))


def _groupings(fit: Fit) -> list[_Groups]:
    """Those within which the model takes the cases to be correlated; the widest first."""
    design, found = fit.design, {}
    if isinstance(errors := design.specification.vcov, Clustered):
        for way, codes in enumerate(errors.codes(fit)):
            found[errors.columns[way] if errors.columns else "the clusters"] = codes
    by_size = sorted(
        design.random, key=lambda term: -len(term.labels) * (len(term.labels) < len(design.cases))
    )
    for factor in filter(None, [outermost_factor(design), *by_size]):
        found.setdefault(factor.name, fit.sample.take(factor.codes))
    if (within := design.specification.within) is not None:
        found.setdefault(within, named_units(design, within).codes[fit.sample.cases])
    return [_Groups(*each) for each in found.items()]


def _dependent(fit: Fit) -> tuple[_Groups | None, tuple[str, ...]]:
    """The groups to keep whole, and sentences on those that are split."""
    groupings, fixed, warnings = _groupings(fit), _fixed_factors(fit), []
    for groups in list(groupings):
        if inner := [one.name for one in fixed if is_nested(one.codes, groups.codes)]:
            groupings = [other for other in groupings if other is not groups]
            warnings.append(
                f"The model has an effect for each level of {inner[0]}, so it cannot predict a group of "
                f"{groups.name} that is left out whole. The folds split those groups, and so tell how well "
                "it predicts further cases of the groups that it knows."
            )
    if not groupings:
        return None, tuple(warnings)
    split = [other.name for other in groupings[1:] if not is_nested(other.codes, groupings[0].codes)]
    return groupings[0], (*warnings, *_splitting(split))


def _splitting(names: list[str]) -> tuple[str, ...]:
    sentence = f"The folds split the groups of {listing(names)}, so the model will do worse in new ones."
    return (sentence,) if names else ()


def _fixed_factors(fit: Fit) -> list[_Groups]:
    design, take = fit.design, fit.sample.take
    found = [_Groups(factor.name, take(factor.codes)) for factor in design.absorbed]
    for term in design.terms:
        if term.categorical and not term.is_interaction:
            found.append(_Groups(term.name, pd.factorize(take(variable_of(design, term.name).values))[0]))
    return found


def _spread(fit: Fit, units: Ints) -> Ints:
    """By unit: its absorbed group, lest a group lose all its cases at once; or whether it has a success."""
    if fit.design.absorbed:
        values = fit.sample.take(max(fit.design.absorbed, key=lambda factor: len(factor.labels)).codes)
    else:
        values = ((fit.sample.response > 0) & fit.traits.binomial).astype(np.intp)
    greatest = np.zeros(units.max() + 1, dtype=np.intp)
    np.maximum.at(greatest, units, values)
    return greatest
