"""The columns of the whole table that divide the cases into groups.

A column is judged by its values alone, and never by its name or by the order of the rows.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.caching import remembered
from regwidget.design.nesting import is_nested
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit
from regwidget.formula import Expression
from regwidget.formula.bars import pieces_of
from regwidget.formula.values import is_date, is_number, numbers

ENOUGH = 10
"""Groups, for clustered errors to be of use."""
MANY = 50
BLOCKS = 5
"""Groups, for a random intercept to be of use."""
_MOST_COLUMNS = 300
_GLANCE = 20_000
_EVEN = 0.5
_BALANCED = 0.1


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
    """It is a factor of the model, with columns or absorbed."""
    serial: bool = False
    """Its values are numbers that go up in equal steps, with few left out."""

    @staticmethod
    def of(name: str, values: Ints | Floats, **fields: bool) -> "Grouping":
        codes = np.unique(values, return_inverse=True)[1]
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
        return is_nested(self.codes, codes)


@remembered
def groupings(fit: Fit) -> tuple[Grouping, ...]:
    design, table = fit.design, fit.design.table
    factors = {name for term in design.terms if term.categorical for name in term.variables}
    factors |= set(absorbed_variables(fit))
    factors |= design.specification.formula.stratifiers
    numeric = {name for term in design.terms if not term.categorical for name in term.variables}
    formula = design.specification.formula
    texts = [formula.response, *formula.offsets, *design.specification.texts[1:]]
    taken = {name for text in texts for name in _variables(fit, text)} | numeric
    taken |= {term.name for term in design.random}
    names = [name for name in table.columns[:_MOST_COLUMNS] if name not in taken]
    found = (one for name in names for one in _grouping(fit, name, modelled=name in factors))
    return tuple(one for one in found if not _follows_the_response(one, fit.sample.response))


def absorbed_variables(fit: Fit) -> list[str]:
    """The columns that the absorbed factors are made of."""
    pieces = (piece for name in fit.design.specification.formula.absorbed for piece in pieces_of(name))
    return [name for piece in pieces for name in _variables(fit, piece)]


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
