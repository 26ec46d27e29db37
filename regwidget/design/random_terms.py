"""The groups of a random term, and the columns that have random coefficients."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.data import Table
from regwidget.design.design import RandomDesign
from regwidget.design.model_frame import FrameColumn
from regwidget.errors import RegwidgetError
from regwidget.formula import Factor, RandomTerm, quote
from regwidget.formula.tokens import outermost, tokenize
from regwidget.formula.values import factor
from regwidget.scene import Suggestion


def combinations(text: str) -> str | None:
    """The expression with a group for each combination, if the text is such as `a:b`."""
    tokens = tokenize(text)
    if not (colons := outermost(tokens, (":",))):
        return None
    return f"interaction({' '.join(',' if at in colons else token.text for at, token in enumerate(tokens))})"


def group_piece(table: Table, random: RandomTerm) -> FrameColumn:
    if random.group in ("0", "1"):
        raise RegwidgetError(
            f"In {random.text} the groups are a number. The effects come before the bar and the column of "
            "groups after it, as in (1 | site)."
        )
    expression = combinations(random.group) or f"factor({random.group})"
    return replace(FrameColumn.compute(table, expression), name=random.group)


def random_design(
    table: Table, group: FrameColumn, cases: Ints, matrix: Floats, names: Sequence[str]
) -> RandomDesign:
    made: Factor = factor(group.value)
    made = made.recoded(made.used(cases))
    codes, name, labels = made.codes[cases], group.name, pd.Index(made.levels)
    if group.variables and group.name in (group.variables[0], quote(group.variables[0])):
        # Labels are the user's own values, so that group 100 is not "100".
        name, first = group.variables[0], np.full(len(labels), len(table))
        np.minimum.at(first, codes, cases)
        labels = pd.Index(table.column(name).iloc[first].tolist())
    return RandomDesign(name, codes, labels.rename(name), matrix, tuple(names))


def random_slope(term: str, group: str, present: tuple[str, ...] = ()) -> Suggestion:
    """`group` and the terms are formula text. `present` are the slopes that are random already."""
    slopes = " + ".join([*present, term])
    return Suggestion(f"Let the slope of {term} vary by {group}", "add", (f"(1 + {slopes} | {group})",))


def further_slope(term: str, present: Sequence[RandomTerm]) -> Suggestion:
    """`present` are all the terms of one factor. Where there are several, the slope is one more."""
    offer = random_slope(term, present[0].group, present[0].terms)
    if len(present) == 1:
        return offer
    terms = [*(each.text for each in present), f"(0 + {term} | {present[0].group})"]
    return replace(offer, arguments=(" + ".join(terms),))
