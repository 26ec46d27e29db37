"""Arithmetic, comparison and logic on columns. A missing value stays missing, as in R."""

import ast
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.formula.values import Factor, factor, is_date, is_text, level_text, numbers

ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
}
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def calculate(sign: type, left: Any, right: Any) -> Any:
    first, second = numbers(left), numbers(right)
    if first.ndim and second.ndim and first.ndim != second.ndim:
        first, second = first.reshape(len(first), -1), second.reshape(len(second), -1)
    result = ARITHMETIC[sign](first, second)
    if sign is ast.Pow and result.ndim:
        # To NumPy, NaN to the power 0 is 1.
        result[np.isnan(first) | np.isnan(second)] = np.nan
    whole = isinstance(left, int) and isinstance(right, int) and sign is not ast.Div
    return int(result) if whole and abs(result) < 2**53 and result == int(result) else result


def compare(sign: type, left: Any, right: Any, *, check: bool) -> Any:
    """With `check`, text that is no level of the factor is an error."""
    if sign in (ast.In, ast.NotIn):
        options = list(right) if np.ndim(right) else [right]
        limits.check_memory(2 * len(options) * np.size(left), f"%in% with {len(options):,} values")
        equal = [compare(ast.Eq, left, option, check=check) for option in options]
        found = logical(np.max([numbers(each) for each in equal], axis=0))
        return negate(found) if sign is ast.NotIn else found
    test = _COMPARISONS[sign]
    if _has_levels(left) or _has_levels(right) or _is_blank(left, right) or _is_blank(right, left):
        first, second = _positions(left, right, ordered=sign not in (ast.Eq, ast.NotEq), check=check)
    else:
        first, second = numbers(_as_date(left, right)), numbers(_as_date(right, left))
    return logical(np.where(np.isnan(first) | np.isnan(second), np.nan, test(first, second)))


def logical(value: Any) -> Any:
    """True, False or missing."""
    values = numbers(value)
    if not values.ndim:
        return bool(values)
    return pd.Series(pd.arrays.BooleanArray(values != 0, np.isnan(values)))


def negate(value: Any) -> Any:
    return logical(value) ^ True


def _has_levels(value: Any) -> bool:
    if isinstance(value, pd.Series):
        return is_text(value) or isinstance(value.dtype, pd.CategoricalDtype)
    return isinstance(value, Factor)


def _is_blank(value: Any, other: Any) -> bool:
    """A column with no values has lost its dtype, and can be compared with text."""
    return (
        isinstance(other, str) and isinstance(value, pd.Series) and not is_date(value) and not value.count()
    )


def _as_date(value: Any, other: Any) -> Any:
    if isinstance(other, pd.Series) and is_date(other) and not isinstance(value, pd.Series | int | float):
        moment = pd.Timestamp(value)
        return numbers(pd.Series([moment if moment.tz else moment.tz_localize(other.dt.tz)]))[0]
    return value


def _positions(left: Any, right: Any, *, ordered: bool, check: bool) -> list[Any]:
    """Both sides as positions in one list of levels."""
    column = left if _has_levels(left) else right
    if ordered and not getattr(getattr(column, "dtype", None), "ordered", False):
        numbers(column)
    sides = [
        factor(side) if isinstance(side, pd.Series | Factor) else level_text(side) for side in (left, right)
    ]
    known = tuple(dict.fromkeys(level for side in sides if isinstance(side, Factor) for level in side.levels))
    positions: list[Any] = []
    for side in sides:
        if isinstance(side, Factor):
            codes = side.recoded(known).codes
            positions.append(np.where(codes < 0, np.nan, codes))
        elif side not in known and (check or ordered):
            raise RegwidgetError(
                f"{getattr(column, 'name', None) or 'The factor'} has no level {side!r}."
                f"{near_matches(side, known)} Its levels are {listing(map(repr, known[:8]), 8, len(known))}."
            )
        else:
            positions.append(np.float64(known.index(side) if side in known else -1))
    return positions
