"""The groups, and the columns with random coefficients, of rows that the model has not seen."""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.design.design import RandomDesign
from regwidget.design.model_frame import FrameColumn
from regwidget.design.model_matrix import INTERCEPT, Coding
from regwidget.design.new_rows import Encoder, Offsets, new_table
from regwidget.design.random_terms import group_piece
from regwidget.design.selection import group_codes
from regwidget.formula import Factor, RandomTerm
from regwidget.formula.values import factor


def random_part(
    design: Design, place: int, rows: pd.DataFrame, matrix: Floats, *, every: bool = False
) -> tuple[Ints, Ints, Floats] | None:
    """For the term in that place: which rows are in a known group, those groups, and those rows of Z.

    With `every`, the other rows come too, in the group -1.
    """
    term, random = design.random[place], design.specification.formula.random[place]
    codes = _codes(design, term, random, rows)
    known = np.flatnonzero((codes >= 0) | every)
    if not len(known):
        return None
    return known, codes[known], _columns(design, term.names, random, rows.iloc[known], matrix[known])


def _codes(design: Design, term: RandomDesign, random: RandomTerm, rows: pd.DataFrame) -> Ints:
    table = new_table(rows, design.table, ())
    if term.name in table.names:
        return group_codes(term.labels, table.column(term.name))
    fitted = group_piece(design.table, random)
    if fitted.variables and all(name in table.names for name in fitted.variables):
        made: Factor = factor(fitted.value)
        place = np.full(len(made.levels) + 1, -1, dtype=np.intp)
        place[made.codes[design.cases]] = term.codes
        return np.asarray(place[factor(group_piece(table, random).value).recoded(made.levels).codes])
    return np.full(len(table), -1, dtype=np.intp)


def _columns(
    design: Design, names: tuple[str, ...], random: RandomTerm, rows: pd.DataFrame, matrix: Floats
) -> Floats:
    if all(name == INTERCEPT or name in design.names for name in names):
        ones = np.ones(len(matrix))
        columns = [ones if name == INTERCEPT else matrix[:, design.names.index(name)] for name in names]
        return np.column_stack(columns)
    pieces = {name: FrameColumn.compute(design.table, name) for term in random.factors for name in term}
    coding = Coding(random.factors, pieces, design.cases, intercept=random.intercept)
    return Encoder(design.table, coding, pieces, Offsets((), None))(rows)[0]
