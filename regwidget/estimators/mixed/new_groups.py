"""The groups, and the columns with random coefficients, of rows that the model has not seen."""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.design.model_frame import FrameColumn
from regwidget.design.model_matrix import INTERCEPT, Coding
from regwidget.design.new_rows import Encoder, Offsets, new_table
from regwidget.design.random_terms import group_piece
from regwidget.design.selection import group_codes
from regwidget.formula import Factor
from regwidget.formula.values import factor


def random_part(design: Design, rows: pd.DataFrame, matrix: Floats) -> tuple[Ints, Ints, Floats] | None:
    """The positions of the rows that are in a known group, those groups, and those rows of Z."""
    codes = _codes(design, rows)
    known = np.flatnonzero(codes >= 0)
    if not len(known):
        return None
    return known, codes[known], _columns(design, rows.iloc[known], matrix[known])


def _codes(design: Design, rows: pd.DataFrame) -> Ints:
    term, random = design.random[0], design.specification.formula.random[0]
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


def _columns(design: Design, rows: pd.DataFrame, matrix: Floats) -> Floats:
    names, random = design.random[0].names, design.specification.formula.random[0]
    if all(name == INTERCEPT or name in design.names for name in names):
        ones = np.ones(len(matrix))
        columns = [ones if name == INTERCEPT else matrix[:, design.names.index(name)] for name in names]
        return np.column_stack(columns)
    pieces = {name: FrameColumn.compute(design.table, name) for term in random.factors for name in term}
    coding = Coding(random.factors, pieces, design.cases, intercept=random.intercept)
    return Encoder(design.table, coding, pieces, Offsets((), None))(rows)[0]
