"""The groups, and the columns with random coefficients, of rows that the model has not seen."""

from __future__ import annotations

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError, listing
from regwidget.models.design import Design
from regwidget.models.formula.values import Factor, factor
from regwidget.models.reading.coding import INTERCEPT, Coding
from regwidget.models.reading.grouping import group_piece
from regwidget.models.reading.new_rows import Encoder, Offsets, new_table
from regwidget.models.reading.pieces import Piece


def random_part(design: Design, rows: pd.DataFrame, matrix: Floats) -> tuple[Ints, Ints, Floats] | None:
    """The positions of the rows that are in a known group, those groups, and those rows of Z."""
    codes = _codes(design, rows)
    known = np.flatnonzero(codes >= 0)
    if not len(known):
        return None
    return known, codes[known], _columns(design, rows.iloc[known], matrix[known])


def _codes(design: Design, rows: pd.DataFrame) -> Ints:
    random, table = design.specification.formula.random, new_table(rows, design.table, ())
    assert design.groups is not None
    assert design.group_labels is not None
    if design.group_name in table.names:
        values, labels = table.column(design.group_name), design.group_labels
        # A subject read as the text "303" is still found as 303, and the other way round.
        by_text = pd.Series(values.astype(str)).map({str(label): code for code, label in enumerate(labels)})
        exact = labels.astype(object).get_indexer(pd.Index(values.astype(object)))
        return np.where(exact >= 0, exact, by_text.fillna(-1)).astype(np.intp)
    if random is not None:
        fitted = group_piece(design.table, random)
        if fitted.variables and all(name in table.names for name in fitted.variables):
            made: Factor = factor(fitted.value)
            place = np.full(len(made.levels) + 1, -1, dtype=np.intp)
            place[made.codes[design.cases]] = design.groups
            return np.asarray(place[factor(group_piece(table, random).value).recoded(made.levels).codes])
    return np.full(len(table), -1, dtype=np.intp)


def _columns(design: Design, rows: pd.DataFrame, matrix: Floats) -> Floats:
    names, random = design.random_names, design.specification.formula.random
    if all(name == INTERCEPT or name in design.names for name in names):
        ones = np.ones(len(matrix))
        return np.column_stack(
            [ones if name == INTERCEPT else matrix[:, design.names.index(name)] for name in names]
        )
    if random is None:
        raise RegwidgetError(
            f"The random effects of {listing(names)} cannot be computed for new rows. Leave out the column "
            f"{design.group_name} to predict for an average group."
        )
    pieces = {name: Piece.compute(design.table, name) for term in random.factors for name in term}
    coding = Coding(random.factors, pieces, design.cases, intercept=random.intercept)
    return Encoder(design.table, coding, pieces, Offsets((), None))(rows)[0]
