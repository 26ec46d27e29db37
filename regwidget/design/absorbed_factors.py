"""The factors whose effects are absorbed: their groups in the table, and in new rows."""

from typing import Any

import numpy as np

from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.data.times import is_time_name
from regwidget.design.design import Design, GroupingFactor
from regwidget.design.model_frame import FrameColumn
from regwidget.design.new_rows import new_table
from regwidget.design.random_terms import group_piece, random_design
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.formula import Factor, RandomTerm
from regwidget.formula.bars import pieces_of
from regwidget.formula.values import factor


def absorbed_piece(table: Table, name: str) -> FrameColumn:
    for piece in pieces_of(name):
        values = FrameColumn.compute(table, piece).value
        is_date = piece in table.columns and table.variable(piece).dates
        if not (isinstance(values, Factor) or is_date) and (np.floor(values) < values).any():
            raise RegwidgetError(
                f"{piece} is a number with fractions, and after the bar it would be a factor with an effect "
                f"for each value. If that is meant, write factor({piece}). If it is an instrument, write "
                f"y ~ w | x ~ {piece}; if a term, put it before the bar."
            )
    return group_piece(table, RandomTerm((), True, name))


def absorbed_factor(table: Table, piece: FrameColumn, cases: Ints) -> GroupingFactor:
    groups = random_design(table, piece, cases, np.empty((len(cases), 0)), ())
    if len(groups.labels) == len(cases):
        raise RegwidgetError(
            f"{piece.name} has a level for each row, so its effects would fit every case exactly and leave "
            "nothing to estimate. Absorb a factor whose levels repeat."
        )
    return GroupingFactor(groups.name, groups.codes, groups.labels)


def unit_factors(design: Design) -> list[GroupingFactor]:
    """The absorbed factors, those with most groups first. Periods, such as years, count only if all are."""
    factors = sorted(design.absorbed, key=lambda factor: -len(factor.labels))
    return [one for one in factors if not any(map(is_time_name, one.name.split(":")))] or factors


def groups_of_new_rows(design: Design, rows: Any) -> list[Ints]:
    """For each absorbed factor, each row's code; -1 where its level is missing."""
    found = []
    for name, known in zip(design.specification.formula.absorbed, design.absorbed, strict=True):
        own = group_piece(design.table, RandomTerm((), True, name))
        assert own.calculation is not None
        made = factor(own.value)
        # The design may have lost groups since their codes were given, so its own rows say which is which.
        place = np.full(len(made.levels) + 1, -1, dtype=np.intp)
        place[made.codes[design.cases]] = known.codes
        new = factor(own.calculation(new_table(rows, design.table, own.variables)))
        codes = place[new.recoded(made.levels).codes]
        if (is_unseen := (codes < 0) & (new.codes >= 0)).any():
            unseen = Factor(new.codes[is_unseen], new.levels).used()
            hint = (
                f" The notices say why the rows of {unseen[0]!r} were dropped."
                if unseen[0] in made.used()
                else near_matches(unseen[0], made.used(design.cases)[:5000])
            )
            raise RegwidgetError(
                f"The model has seen no case with {listing(map(repr, unseen))} for {known.name}, so it has "
                f"no effect to predict with.{hint} Leave out those rows. "
                f"To predict for new groups, fit a model with (1 | {name})."
            )
        found.append(codes)
    return found
