"""Which new rows have a level that the model has no coefficient or effect for."""

from typing import Any

import numpy as np

from regwidget.arrays import Mask
from regwidget.data import Table
from regwidget.design.design import Design
from regwidget.design.model_frame import FrameColumn
from regwidget.design.model_matrix import coded_levels
from regwidget.design.new_rows import new_table
from regwidget.design.random_terms import group_piece
from regwidget.design.reader import own_pieces
from regwidget.errors import RegwidgetError
from regwidget.formula import Factor, RandomTerm
from regwidget.formula.values import factor


def refused_rows(design: Design, rows: Any) -> Mask:
    """The unseen ones, but for those whose level a pipeline has a rule for."""
    return unseen_rows(design, rows, coded=False)


def unseen_rows(design: Design, rows: Any, *, coded: bool = True) -> Mask:
    """A new group of a random term is not among them: it is predicted as an average one."""
    formula, table = design.specification.formula, new_table(rows, design.table, ())
    terms = [term.factors for term in design.terms if term.categorical]
    texts = dict.fromkeys(text for term in terms for text in term)
    pieces = [FrameColumn.compute(design.table, text) for text in texts]
    pieces += [group_piece(design.table, RandomTerm((), True, name)) for name in formula.absorbed]
    pieces += own_pieces(design.specification)
    unseen = np.zeros(len(table), dtype=bool)
    for piece in pieces:
        if isinstance(piece.value, Factor) and all(name in table.names for name in piece.variables):
            unseen |= _unseen(design, piece, table, coded)
    return unseen


def _unseen(design: Design, piece: FrameColumn, table: Table, coded: bool) -> Mask:
    assert piece.calculation is not None
    try:
        known, new = factor(piece.value), factor(piece.calculation(table))
    except RegwidgetError:
        # factor(x, labels=...) refuses a new value by itself.
        if len(piece.variables) != 1:
            return np.zeros(len(table), dtype=bool)
        known, new = (factor(each.column(piece.variables[0])) for each in (design.table, table))
    levels = dict.fromkeys([*known.used(design.cases), *(() if coded else coded_levels(new))])
    return np.asarray((new.recoded(tuple(levels)).codes < 0) & (new.codes >= 0))
