"""The groups of a mixed model, and the columns that have random coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Ints
from regwidget.models.formula import RandomTerm, quote
from regwidget.models.formula.tokens import outermost, tokenize
from regwidget.models.formula.values import Factor, factor
from regwidget.models.reading.coding import Coding
from regwidget.models.reading.pieces import Piece
from regwidget.models.table import Table


def group_piece(table: Table, random: RandomTerm) -> Piece:
    """`a:b` has a group for each combination."""
    tokens = tokenize(random.group)
    colons = outermost(tokens, (":",))
    parts = " ".join("," if position in colons else token.text for position, token in enumerate(tokens))
    return replace(
        Piece.compute(table, f"{'interaction' if colons else 'factor'}({parts})"), name=random.group
    )


def random_fields(
    table: Table, random: RandomTerm, group: Piece, pieces: Mapping[str, Piece], cases: Ints
) -> dict[str, Any]:
    """The fields of a `Design` that a mixed model has."""
    coding = Coding(random.factors, pieces, cases, intercept=random.intercept)
    return group_fields(table, group, cases) | {
        "random": coding.matrix(pieces, cases, len(cases)),
        "random_names": coding.names,
    }


def group_fields(table: Table, group: Piece, cases: Ints) -> dict[str, Any]:
    made: Factor = factor(group.value)
    made = made.recoded(made.used(cases))
    groups, name, labels = made.codes[cases], group.name, pd.Index(made.levels)
    if group.variables and group.name in (group.variables[0], quote(group.variables[0])):
        # Labels are the user's own values, so that group 100 is not "100".
        name, first = group.variables[0], cases[np.unique(groups, return_index=True)[1]]
        labels = pd.Index(table.column(name).iloc[first].tolist())
    return {"groups": groups, "group_name": name, "group_labels": labels.rename(name)}
