"""The numbers that a model is fitted to: the model matrix and all that goes with its rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError, listing, near_matches

if TYPE_CHECKING:
    import pandas as pd

    from regwidget.models.specification import Specification
    from regwidget.models.table import Table

_BY_ROW = (
    "cases",
    "matrix",
    "response",
    "trials",
    "weights",
    "frequencies",
    "offset",
    "time",
    "groups",
    "random",
)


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
class Variable:
    """Something to plot against or to group by. NaN stands for a missing value."""

    name: str
    values: Floats
    levels: tuple[str, ...] | None = None
    """For a factor, whose values are then positions in this list."""
    dates: bool = False
    """The values are days since 1970-01-01."""

    def take(self, index: Ints) -> Variable:
        return replace(self, values=self.values[index])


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
    groups: Ints | None = None
    """Of a mixed model: positions in `group_labels`."""
    group_name: str = ""
    group_labels: pd.Index | None = None
    random: Floats | None = None
    """Of a mixed model: the columns that have random coefficients."""
    random_names: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()

    @property
    def table(self) -> Table:
        return self.specification.table

    def term(self, name: str) -> Term:
        """The term of that name, however it is spaced."""
        if (term := self.find_term(name)) is not None:
            return term
        names = [term.name for term in self.terms]
        known = f"Its terms are {listing(names, most=12)}." if names else "It has none but the intercept."
        raise RegwidgetError(f"The model has no term {name!r}.{near_matches(name, names)} {known}")

    def find_term(self, name: str) -> Term | None:
        exact = (term for term in self.terms if term.name == str(name))
        loose = (term for term in self.terms if _bare(term.name) == _bare(name))
        return next(exact, None) or next(loose, None)

    def take(self, rows: Ints) -> Design:
        """The design of those rows (positions here, not case numbers), with the coding unchanged."""
        taken: dict[str, Any] = {
            name: values[rows] for name in _BY_ROW if (values := getattr(self, name)) is not None
        }
        taken["matrix"] = np.asfortranarray(taken["matrix"])
        return replace(self, **taken)


def _bare(name: object) -> str:
    return "".join(str(name).replace("`", "").split())
