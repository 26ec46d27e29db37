"""The response as numbers."""

from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.data import Table
from regwidget.design.model_frame import FrameColumn
from regwidget.errors import RegwidgetError, listing
from regwidget.formula import Factor
from regwidget.formula.misread import check_levels, doubtful_levels


class Response(NamedTuple):
    values: Floats
    trials: Floats | None = None
    notices: tuple[str, ...] = ()


def without_trials(table: Table, piece: FrameColumn, allowed: bool) -> dict[str, Mask]:
    """The rows of a two-column response that hold no trial, once the counts are checked."""
    if isinstance(piece.value, Factor) or piece.value.ndim == 1:
        return {}
    if piece.value.shape[1] != 2 or not allowed:
        raise RegwidgetError(
            f"The response {piece.name} has {piece.value.shape[1]} columns. Model one response at a time, "
            "or give cbind(successes, failures) with family='binomial'."
        )
    if (negative := piece.value.min(axis=1) < 0).any():
        raise RegwidgetError(
            f"{piece.name} has a negative count for {table.counted(np.flatnonzero(negative))}. "
            "Its columns are the successes and the failures."
        )
    return {"no trials": (piece.value == 0).all(axis=1)}


def read_response(piece: FrameColumn, cases: Ints) -> Response:
    """Of two levels, the second is 1."""
    if not isinstance(piece.value, Factor):
        values = piece.value[cases]
        if values.ndim == 1:
            return Response(values)
        trials = values.sum(axis=1)
        return Response(values[:, 0] / trials, trials)
    levels = piece.value.used(cases)
    if set(levels) <= {"False", "True"} and not piece.text:
        return Response(piece.value.recoded(("False", "True")).codes[cases].astype(np.float64))
    if piece.text:
        check_levels(piece.name, piece.value.levels)
    if len(levels) == 1:
        raise RegwidgetError(
            f"The response {piece.name} is {levels[0]!r} in every row, so there is nothing to fit."
        )
    doubts = tuple(doubtful_levels(piece.name, levels[:1000]))
    if len(levels) > 2:
        raise RegwidgetError(
            f"The response {piece.name} has the levels {listing(map(repr, levels[:5]), 5, len(levels))}, "
            f"and must be numbers or have two. If they have an order, use family='ordinal'. To model one "
            f"level against the rest, write {piece.name} == {levels[-1]!r} before the '~'. "
            f"{' '.join(doubts)}".strip()
        )
    notice = f"The response {piece.name} is 1 for {levels[1]!r} and 0 for {levels[0]!r}."
    return Response(piece.value.recoded(levels).codes[cases].astype(np.float64), notices=(notice, *doubts))
