"""The numbers that a model is fitted to: the model matrix and all that goes with its rows."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regwidget.arrays import Floats, Ints, positions_of, take_rows
from regwidget.data import Table
from regwidget.design.specification import Specification
from regwidget.errors import RegwidgetError, listing, near_matches

_BY_ROW = ("cases", "matrix", "response", "trials", "weights", "frequencies", "offset", "time")


@dataclass(frozen=True)
class Term:
    """A part of the formula, named as typed. The intercept is not a term."""

    name: str
    columns: tuple[int, ...]
    factors: tuple[str, ...]
    """The pieces that `:` joins: `("log(income)", "type")`."""
    variables: tuple[str, ...]
    """The table's columns that it is computed from: `("income", "type")`."""
    categorical: bool = False
    """At least one of the pieces is a factor."""

    @property
    def is_interaction(self) -> bool:
        return len(self.factors) > 1

    @property
    def is_number(self) -> bool:
        """A single numeric column that is no interaction, such as `income` or `log(income)`."""
        return len(self.columns) == 1 and not self.categorical and not self.is_interaction


@dataclass(frozen=True, eq=False)
class GroupingFactor:
    """A factor whose groups have effects of their own, random or absorbed."""

    name: str
    codes: Ints
    """Each row's position in `labels`."""
    labels: pd.Index

    @cached_property
    def sizes(self) -> Ints:
        """The number of rows in each group."""
        return np.bincount(self.codes, minlength=len(self.labels))

    def take(self, rows: Ints) -> Self:
        return replace(self, codes=self.codes[rows])


@dataclass(frozen=True, eq=False)
class RandomDesign(GroupingFactor):
    """A random term's groups, and the columns that have a random coefficient in each."""

    matrix: Floats
    names: tuple[str, ...]

    def take(self, rows: Ints) -> Self:
        return replace(self, codes=self.codes[rows], matrix=self.matrix[rows])


@dataclass(frozen=True, eq=False)
class Design:
    """A row for each complete case of positive weight. Every refit of a model shares it.

    A case number is a row's position in the user's table, so it stays the same through deletions and
    remedies.
    """

    specification: Specification
    cases: Ints
    """Case numbers, ascending."""
    matrix: Floats
    """Column-major, with aliased columns still in it."""
    names: tuple[str, ...]
    terms: tuple[Term, ...]
    intercept: int | None
    """The constant column, if there is one."""
    response: Floats
    """On the model's scale. A binomial response is a proportion."""
    response_name: str
    encode: Callable[[pd.DataFrame], tuple[Floats, Floats | None]]
    """The model matrix and the offset of new rows, coded as in the fit; NaN in a row with a missing value."""
    trials: Floats | None = None
    """Of a two-column binomial response."""
    weights: Floats | None = None
    frequencies: Floats | None = None
    offset: Floats | None = None
    """The sum of all offsets and the log of the exposure."""
    time: Floats | None = None
    random: tuple[RandomDesign, ...] = ()
    """One for each random term of the formula."""
    absorbed: tuple[GroupingFactor, ...] = ()
    """The factors with a fixed effect for each group, and no columns in the matrix."""
    auxiliary: Mapping[Hashable, NDArray[Any]] = field(default_factory=dict)
    """Further arrays by row that an estimator uses. They follow their rows into samples and refits."""
    categories: tuple[str, ...] = ()
    """Of an ordinal response, from the lowest. `response` then holds their numbers, from 1."""
    notices: tuple[str, ...] = ()

    @property
    def table(self) -> Table:
        return self.specification.table

    @property
    def target(self) -> Floats:
        """The response less the offset."""
        return self.response if self.offset is None else self.response - self.offset

    @property
    def has_constant(self) -> bool:
        """It has an intercept, or else absorbed effects or a baseline, which span one."""
        return self.intercept is not None or bool(self.absorbed) or self.specification.estimator.has_baseline

    @property
    def thresholds(self) -> tuple[int, ...]:
        """The columns of those between the `categories`. The first is also the `intercept`."""
        in_terms = {column for term in self.terms for column in term.columns}
        return tuple(k for k in range(len(self.names)) if self.categories and k not in in_terms)

    @property
    def groups(self) -> RandomDesign | None:
        """The model's own groups, within which lags stay: those of its first random term."""
        return self.random[0] if self.random else None

    @property
    def grouping_factors(self) -> tuple[GroupingFactor, ...]:
        """Each grouping factor once, in the formula's order."""
        return tuple({factor.name: factor for factor in (*self.random, *self.absorbed)}.values())

    def term(self, name: str) -> Term:
        """The term of that name, however it is spaced."""
        if (term := self.find_term(name)) is not None:
            return term
        names = [term.name for term in self.terms]
        known = f"Its terms are {listing(names, most=12)}." if names else "It has none but the intercept."
        raise RegwidgetError(f"The model has no term {name!r}.{near_matches(name, names)} {known}")

    def find_term(self, name: str) -> Term | None:
        exact, loose = self._terms_by_name
        return exact.get(str(name)) or loose.get(_bare(name))

    @cached_property
    def _terms_by_name(self) -> tuple[dict[str, Term], dict[str, Term]]:
        terms = self.terms[::-1]  # The first of a name wins.
        return {term.name: term for term in terms}, {_bare(term.name): term for term in terms}

    def rows_of(self, cases: Ints) -> Ints:
        """The positions of those case numbers that the design has."""
        return positions_of(cases, self.cases)

    def take(self, rows: Ints) -> Design:
        """The design of those rows (positions here, not case numbers), with the coding unchanged."""
        by_row = {name: getattr(self, name) for name in _BY_ROW}
        taken = {name: take_rows(values, rows) for name, values in by_row.items() if values is not None}
        taken["matrix"] = np.asfortranarray(taken["matrix"])
        auxiliary = {key: values[rows] for key, values in self.auxiliary.items()}
        random = tuple(term.take(rows) for term in self.random)
        absorbed = tuple(factor.take(rows) for factor in self.absorbed)
        return replace(self, random=random, absorbed=absorbed, auxiliary=auxiliary, **taken)


def _bare(name: object) -> str:
    return "".join(str(name).replace("`", "").split())
