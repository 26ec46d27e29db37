"""From the columns that another library fitted to a formula of ours that gives the very same columns.

A term stands as it was typed if our reading of it has the result's values. Otherwise its columns are added to
the table, and each is a term. So the model is the user's, whatever the two formula languages make of a text.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.data import Table
from regwidget.design.model_frame import FrameColumn
from regwidget.design.model_matrix import INTERCEPT, Coding
from regwidget.errors import RegwidgetError, listing
from regwidget.formula import Factor, quote
from regwidget.formula.algebra import Factors
from regwidget.formula.terms import as_piece, in_order


def wrong_table(reason: str) -> RegwidgetError:
    return RegwidgetError(
        f"This is not the table that the result was fitted to: {reason}. Pass that table as it was then, or "
        "fit the model again."
    )


def typed_terms(terms: Iterable[Any]) -> list[Factors]:
    """The pieces of formulaic's terms, less the intercept."""
    pieces = (
        tuple(factor.expr for factor in term.factors if factor.eval_method.value != "literal")
        for term in terms
    )
    return [term for term in pieces if term]


class Translation:
    """Every array that it is given has a value for each of the `cases`, in their order."""

    def __init__(self, table: Table, cases: Ints) -> None:
        self.table, self.cases = table, cases
        self.renamed: dict[str, str] = {}
        """The result's name for a column, by ours."""
        self.pieces: dict[str, FrameColumn] = {}
        self.untranslated: list[str] = []
        """The result's names for the columns that had to be added to the table."""

    def response(self, text: str, values: Floats) -> str:
        with suppress(RegwidgetError):
            piece = self._piece(text)
            if same_values(self._of_cases(piece), values):
                return piece.name
        return quote(self.column(values, text))

    def differs(self, text: str, values: Floats) -> bool:
        """The table gives other numbers for this variable. One that we cannot compute does not differ."""
        try:
            return not same_values(self._of_cases(self._piece(text)), values)
        except RegwidgetError:
            return False

    def terms(
        self,
        typed: Sequence[Factors],
        columns: pd.DataFrame,
        *,
        intercept: bool,
        after: Sequence[Factors] = (),
        dropped: Sequence[str] = (),
    ) -> list[Factors]:
        """Terms that give those columns, when they follow `after` in a formula.

        The result has `dropped` some columns as collinear. They stay where a term has others too.
        """
        theirs = {str(name): column.to_numpy(np.float64) for name, column in columns.items()}
        terms = []
        for term in typed:
            with suppress(RegwidgetError):
                terms.append(tuple(self._piece(text).name for text in term))
        terms = [term for term in terms if self._varies(term)]
        # How a factor is coded depends on the other terms, so one that goes can take others with it.
        while len(found := self._matches(terms, theirs, intercept, after, dropped)) < len(terms):
            terms = list(found)
        for names in found.values():
            self.renamed |= names
        matched = {name for names in found.values() for name in names.values()}
        for name in (name for name in theirs if name not in matched and name not in dropped):
            piece = self._piece(self.column(theirs[name], name)).name
            self.renamed[piece] = name
            terms.append((piece,))
        return terms

    def intercept(self, columns: pd.DataFrame) -> str | None:
        """The name of the column of ones, if there is one."""
        name = next((str(name) for name, column in columns.items() if (column == 1).all()), None)
        self.renamed |= {} if name is None else {INTERCEPT: name}
        return name

    def column(self, values: Any, name: str) -> str:
        """The table's column of that name if it has these numbers, and else a new one."""
        while name in self.table.names:
            column = self.table.column(name)
            if column.dtype.kind in "iuf" and same_values(column.to_numpy(np.float64)[self.cases], values):
                return name
            name += "_"
        self.untranslated.append(name)
        return self.add(np.asarray(values, dtype=np.float64), name)

    def add(self, values: Any, name: str) -> str:
        while name in self.table.names:
            name += "_"
        column = pd.Series(values, index=self.cases).reindex(range(len(self.table)))
        self.table = self.table.with_column(name, column.array)
        return name

    def grouping(self, values: Any, names: Iterable[object] = ()) -> str | None:
        """What splits the cases as these values do: one of the `names`, or else any column."""
        wanted = pd.factorize(values)[0]
        for name in dict.fromkeys(map(str, [*names, *self.table.names])):
            with suppress(RegwidgetError):
                column = self.table.column(name).iloc[self.cases]
                parts = (slice(200), slice(None))
                if all(np.array_equal(pd.factorize(column.iloc[part])[0], wanted[part]) for part in parts):
                    return name
        return None

    def factor(self, name: str) -> str:
        """How that column is written after the bar, where one with fractions would be taken for a slip."""
        column = self.table.column(name)
        return (
            f"factor({quote(name)})" if column.dtype.kind == "f" and (column % 1 > 0).any() else quote(name)
        )

    def notice(self, sentence: str) -> None:
        """It goes with the table, and so outlasts remedies."""
        self.table.notices += (sentence,)

    def tell_of_untranslated(self) -> None:
        if self.untranslated:
            self.notice(
                f"The formula here does not give the result's {listing(self.untranslated, most=3)} from the "
                "table. Each such column is added to the table, and stands for itself in the model."
            )

    def _piece(self, text: str) -> FrameColumn:
        # formulaic takes the backticks off a name. Its base is a level, where R's is a position.
        own = re.sub(r"\bcontr\.treatment\((base=)?", "Treatment(", text)
        name = quote(text) if text in self.table.names else as_piece(own)
        if name not in self.pieces:
            self.pieces[name] = FrameColumn.compute(self.table, name)
        return self.pieces[name]

    def _of_cases(self, piece: FrameColumn) -> Floats:
        if isinstance(value := piece.value, Factor):
            is_boolean = set(value.levels) <= {"False", "True"}
            value = np.array(
                [level == "True" if is_boolean else np.nan for level in value.levels] + [np.nan]
            )[value.codes]
        return value[self.cases]

    def _varies(self, term: Factors) -> bool:
        values = (self.pieces[name].value for name in term)
        return all(len(value.used(self.cases)) > 1 for value in values if isinstance(value, Factor))

    def _matches(
        self,
        terms: Sequence[Factors],
        theirs: Mapping[str, Floats],
        intercept: bool,
        after: Sequence[Factors],
        dropped: Sequence[str],
    ) -> dict[Factors, dict[str, str]]:
        """The terms whose columns are all the result's, with its name for each."""
        whole, found = in_order([*after, *terms]), {}
        probe = np.random.default_rng(0).uniform(1, 2, len(self.cases))
        free = {name: probe @ values for name, values in theirs.items()}
        for term in terms:
            try:
                coding = Coding(whole, self.pieces, self.cases, intercept=intercept, only=[term])
                matrix = coding.matrix(self.pieces, self.cases, len(self.cases))
            except RegwidgetError:
                continue
            names, left = {}, dict(free)
            for name, column in zip(coding.names, matrix.T, strict=True):
                mark, slack = probe @ column, 1e-6 * probe @ np.abs(column)
                near = (other for other, its in left.items() if abs(its - mark) <= slack)
                if (
                    same := next((one for one in near if same_values(column, theirs[one])), None)
                ) is not None:
                    names[name] = same
                    del left[same]
                elif column.any():
                    break
            else:
                if set(names.values()) - set(dropped):
                    found[term], free = names, left
        return found


def same_values(ours: Floats, theirs: Any) -> bool:
    """A library computes in single precision where the columns are so."""
    theirs = np.asarray(theirs, dtype=np.float64)
    if ours.shape != theirs.shape:
        return False
    return bool(np.abs(ours - theirs).max() <= 1e-6 * (np.ptp(theirs) or np.abs(theirs).max()))
