"""An ordered response, and a column of the design for each threshold."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.design.model_frame import FrameColumn
from regwidget.design.model_matrix import distinct
from regwidget.design.reader import Reader
from regwidget.design.response import Response
from regwidget.errors import RegwidgetError, listing
from regwidget.formula import Factor, quote
from regwidget.formula.misread import check_levels, doubtful_levels
from regwidget.formula.values import factor, is_text
from regwidget.numerics.keyed_draws import uniform_draws

DRAWS = "surrogate draws"
MOST_CATEGORIES = 100


class OrdinalReader(Reader):
    _categories: tuple[str, ...]

    def response(self, outcome: FrameColumn, cases: Ints) -> Response:
        value = outcome.value
        if not isinstance(value, Factor):
            self._check_count(outcome, len(np.unique(value[cases])))
            value = factor(pd.Series(value))
        self._categories = used = value.used(cases)
        if outcome.text:
            check_levels(outcome.name, value.levels)
        self._check_count(outcome, len(used))
        if len(used) == 1:
            raise RegwidgetError(
                f"The response {outcome.name} is {used[0]!r} in every row, so there is nothing to fit."
            )
        notices = list(self._notices(outcome, value)) if isinstance(outcome.value, Factor) else []
        return Response((value.recoded(used).codes[cases] + 1).astype(np.float64), notices=tuple(notices))

    @staticmethod
    def _check_count(outcome: FrameColumn, count: int) -> None:
        if count > MOST_CATEGORIES:
            raise RegwidgetError(
                f"The response {outcome.name} has {count:,} values, and an ordinal model takes up to "
                f"{MOST_CATEGORIES}. Group them with cut({outcome.name}, ...), or leave out family=."
            )

    def _notices(self, outcome: FrameColumn, value: Factor) -> list[str]:
        used, name = self._categories, outcome.name
        notices = list(doubtful_levels(name, used))
        if outcome.text or not self._is_declared(outcome, value):
            if outcome.text or list(value.levels) == sorted(value.levels):
                raise RegwidgetError(
                    f"The response {name} has the levels {listing(map(repr, used), most=8)}, in no order but "
                    f"the alphabet's. {_ways_to_order(outcome, used)} {' '.join(notices)}".strip()
                )
            notices.append(f"The categories of {name} are taken in the order {' < '.join(used)}.")
        if unused := [repr(level) for level in value.levels if level not in used]:
            notices.append(f"No case of {name} is {listing(unused, most=8)}, so the model leaves that out.")
        return notices

    def _is_declared(self, outcome: FrameColumn, value: Factor) -> bool:
        """The order is that of numbers or of an ordered categorical, or the formula spells it out."""
        if all(f"'{level}'" in outcome.name or f'"{level}"' in outcome.name for level in value.levels):
            return True
        numbers = pd.to_numeric(pd.Series(value.levels), errors="coerce")
        if numbers.notna().all() and numbers.is_monotonic_increasing:
            return True
        columns = (self.table.column(name) for name in outcome.variables)
        return not any(is_text(one) or not getattr(one.dtype, "ordered", True) for one in columns)

    def completed(self, design: Design) -> Design:
        return _with_counts(with_categories(design, self._categories))


def _with_counts(design: Design) -> Design:
    """Whole weights are frequencies, as in a table of counts. Any weights multiply the log likelihood."""
    if (weights := design.weights) is None or (weights == 1).all():
        return replace(design, weights=None)
    if (weights % 1).any():
        return design
    notice = (
        f"The weights are taken as counts, so there are {weights.sum():,.0f} observations. If they are "
        "sampling weights, divide them by their mean and use remedy.robust_errors('HC1')."
    )
    return replace(design, weights=None, frequencies=weights, notices=(*design.notices, notice))


def with_categories(design: Design, categories: tuple[str, ...]) -> Design:
    auxiliary = {**design.auxiliary, DRAWS: uniform_draws(design.table.labels)[design.cases]}
    return with_thresholds(replace(design, categories=categories, auxiliary=auxiliary))


def _ways_to_order(outcome: FrameColumn, levels: tuple[str, ...]) -> str:
    listed = ", ".join(map(repr, levels[:12])) + ", ..." * (len(levels) > 12)
    column = outcome.variables[0] if len(outcome.variables) == 1 else "y"
    return (
        "Rearrange this list to run from the lowest to the highest, and give it in the formula as "
        f"ordered({quote(column)}, levels=c({listed})), or in the table as data[{column!r}] = "
        f"pd.Categorical(data[{column!r}], [{listed}], ordered=True)."
    )


def with_thresholds(design: Design) -> Design:
    """With a column for each that it lacks.

    The first is -1 and serves as the intercept, and the others are zero. So the linear predictor is Xb - θ₁,
    which for the logit link is the log odds of being above the lowest category.
    """
    present = len(design.thresholds)
    names = [f"{low}|{high}" for low, high in pairwise(design.categories)][present:]
    if not names:
        return design
    limits.check_size(
        len(design.cases), len(design.names) + len(names), cause="With its thresholds, the model"
    )
    encode = _Extended(design.encode, np.r_[-float(not present), np.zeros(len(names) - 1)])
    return replace(
        design,
        matrix=encode.extend(design.matrix),
        names=distinct([*design.names, *names]),
        intercept=design.intercept if present else len(design.names),
        encode=encode,
    )


@dataclass(frozen=True, eq=False)
class _Extended:
    encode: Callable[[Any], tuple[Floats, Floats | None]]
    row: Floats

    def extend(self, matrix: Floats) -> Floats:
        whole = np.empty((len(matrix), matrix.shape[1] + len(self.row)), order="F")
        whole[:, : matrix.shape[1]], whole[:, matrix.shape[1] :] = matrix, self.row
        return whole

    def __call__(self, rows: Any) -> tuple[Floats, Floats | None]:
        matrix, offset = self.encode(rows)
        return self.extend(matrix), offset
