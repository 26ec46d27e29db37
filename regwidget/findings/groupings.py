"""The columns of the whole table that divide the cases into groups, and how alike the groups' residuals are.

A column is judged by its values alone, and never by its name or by the order of the rows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.caching import remembered
from regwidget.errors import RegwidgetError
from regwidget.findings.working import Working, standard
from regwidget.fit import Fit
from regwidget.formula import Expression
from regwidget.formula.values import is_date, is_number, numbers
from regwidget.numerics.inference import TestResult

ENOUGH = 10
"""Groups, for clustered errors to be of use."""
MANY = 50
BLOCKS = 5
"""Groups, for a random intercept to be of use."""
_MOST_COLUMNS = 300
_GLANCE = 20_000
_EVEN = 0.5
_BALANCED = 0.1
_CLIP = 3.0


@dataclass(frozen=True, eq=False)
class Grouping:
    name: str
    codes: Ints
    """For each case. Those of numbers are in the order of their values."""
    sizes: Ints
    numeric: bool = False
    whole: bool = True
    """Its values are text or whole numbers, as names are."""
    modelled: bool = False
    """It is a factor of the model."""
    serial: bool = False
    """Its values are numbers that go up in equal steps, with few left out."""

    @staticmethod
    def of(name: str, codes: Ints, **fields: bool) -> "Grouping":
        codes = np.unique(codes, return_inverse=True)[1]
        return Grouping(name, codes, np.bincount(codes), **fields)

    @property
    def count(self) -> int:
        return len(self.sizes)

    @property
    def is_even(self) -> bool:
        """The groups are of about one size, as they are by design in a panel or an experiment."""
        return bool(self.sizes.std() <= _EVEN * self.sizes.mean() and np.median(self.sizes) > 1)

    @property
    def is_balanced(self) -> bool:
        return bool(self.sizes.std() <= _BALANCED * self.sizes.mean())

    @property
    def are_codes(self) -> bool:
        """So many numbers could name the groups, whatever else they go with."""
        return self.count >= (2 * ENOUGH if self.serial else MANY)

    def means(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.codes, values, self.count) / self.sizes)

    def within(self, values: Floats) -> Floats:
        return np.asarray(values - self.means(values)[self.codes])

    def lies_within(self, codes: Ints) -> bool:
        """Each group is inside one of those others."""
        return bool(np.abs(self.within(codes.astype(float))).max() < 1e-9)


@dataclass(frozen=True, eq=False)
class Likeness:
    """The one-way analysis of variance of the residuals."""

    grouping: Grouping
    correlation: float
    """Of two residuals in one group."""
    p_value: float
    gain: float
    """About twice the log likelihood that a random intercept adds."""
    smooth: bool
    """Groups with neighbouring values are alike, so the column measures something, and does not name it."""


@remembered
def groupings(fit: Fit) -> tuple[Grouping, ...]:
    design, table = fit.design, fit.design.table
    factors = {name for term in design.terms if term.categorical for name in term.variables}
    numeric = {name for term in design.terms if not term.categorical for name in term.variables}
    formula = design.specification.formula
    texts = [formula.response, *formula.offsets, *design.specification.texts[1:]]
    taken = {name for text in texts for name in _variables(fit, text)} | numeric
    taken |= {term.name for term in design.random}
    names = [name for name in table.columns[:_MOST_COLUMNS] if name not in taken]
    found = (one for name in names for one in _grouping(fit, name, modelled=name in factors))
    return tuple(one for one in found if not _follows_the_response(one, fit.sample.response))


def _variables(fit: Fit, text: str) -> tuple[str, ...]:
    names = fit.design.table.names
    try:
        return (text,) if text in names else tuple(Expression.parse(text).variables(names))
    except RegwidgetError:
        return ()


def _grouping(fit: Fit, name: str, *, modelled: bool) -> Iterator[Grouping]:
    try:
        column = fit.design.table.column(name).iloc[fit.sample.cases]
        numeric = is_number(column) or is_date(column)
        values = numbers(column) if numeric else column
        whole = not numeric or bool((values % 1 == 0).all())
        if column.hasnans or (not whole and len(pd.unique(values[:_GLANCE])) == _GLANCE):
            return
        codes, distinct = pd.factorize(values, sort=numeric)
    except (RegwidgetError, TypeError):
        return
    if 2 <= len(distinct) <= 0.75 * len(codes):
        serial = numeric and bool(np.mean(np.diff(distinct) < 1.001 * np.diff(distinct).min()) >= 0.9)
        yield Grouping(name, codes, np.bincount(codes), numeric, whole, modelled, serial)


def _follows_the_response(grouping: Grouping, response: Floats) -> bool:
    """Its groups are made from the response, as `worked` is from `hours`: their ranges do not overlap."""
    least, most = np.full(grouping.count, np.inf), np.full(grouping.count, -np.inf)
    np.minimum.at(least, grouping.codes, response)
    np.maximum.at(most, grouping.codes, response)
    order = np.lexsort((most, least))
    apart = (least[order][1:] >= most[order][:-1]).all()
    return bool(apart and not (grouping.is_even and grouping.count > 20 and (least == most).all()))


@remembered
def tamed(working: Working) -> Floats:
    """The residuals in standard deviations, cut off so that a few far ones count for little."""
    fit = working.fit
    values = working.white if fit.traits.independent else fit.pearson
    values = values if working.spread is None and not working.rho else np.nan_to_num(working.residuals)
    return standard(np.clip(standard(values.copy()), -_CLIP, _CLIP))


def likeness(working: Working, grouping: Grouping, residuals: Floats) -> Likeness:
    sizes, size, means = grouping.sizes, len(residuals), grouping.means(residuals)
    between, taken = float(sizes @ means**2), 1.0
    if working.fit.traits.independent and size < _GLANCE:
        # Terms that are alike within groups have taken up some of the differences between them.
        columns = (*working.rows(np.arange(size)).T, *working.added)
        taken = sum(float(sizes @ grouping.means(column) ** 2) for column in columns)
    df = grouping.count - taken, working.df - grouping.count + taken
    within = float(residuals @ residuals) - between
    if min(df) < 0.9 or not between > 0:
        return Likeness(grouping, 0.0, 1.0, 0.0, smooth=False)
    noise = max(within, 1e-12 * between) / df[1]
    ratio, typical = between / df[0] / noise, (size - sizes @ sizes / size) / (grouping.count - 1)
    shared = max(ratio - 1, 0.0) / typical
    total = noise * df[1] + float(means**2 @ (sizes / (1 + sizes * shared)))
    gain = size * math.log((within + between) / total) - float(np.log1p(sizes * shared).sum())
    smooth = grouping.numeric and _is_smooth(grouping, means, noise, shared * noise)
    return Likeness(grouping, shared / (1 + shared), TestResult.f(ratio, *df).p_value, gain, smooth)


def _is_smooth(grouping: Grouping, means: Floats, noise: float, variance: float) -> bool:
    """By how much of the groups' variance is left in the steps from each to the next (von Neumann 1941)."""
    errors = noise / grouping.sizes
    errors = (errors[1:] + errors[:-1]) / 2
    steps = np.average(np.diff(means) ** 2 / 2 - errors, weights=(errors + variance) ** -2.0)
    if grouping.are_codes and steps > max(0.25 * noise, 0.1 * variance):
        return False  # codes that are numbered district by district
    return bool(steps < (0.2 if grouping.is_even else 0.6) * variance)
