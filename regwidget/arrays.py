"""The array types that every layer speaks in, and values by case laid out by row."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Array = TypeVar("Array", bound=NDArray[Any])


def take_rows(values: Array, rows: Ints) -> Array:
    """`values[rows]`, but a column-major matrix stays so, which is several times quicker than reordering."""
    by_column = values.ndim == 2 and values.flags.f_contiguous
    return values.T.take(rows, axis=1).T if by_column else values[rows]  # type: ignore[return-value]


def positions_of(values: Ints, ascending: Ints) -> Ints:
    """Where those of the values that are among `ascending` stand in it."""
    places = np.minimum(np.searchsorted(ascending, values), len(ascending) - 1)
    return np.asarray(places[ascending[places] == values])


def order_by_code(codes: Ints) -> Ints:
    """A stable sort of codes from 0. NumPy sorts integers of 16 bits by radix, ten times as quickly."""
    return np.argsort(codes.astype(np.min_scalar_type(codes.max(initial=0))), kind="stable")


def spread(values: Any, cases: Ints, total: int) -> Floats:
    """Values of the model's rows over all rows, with NaN for the others."""
    everywhere = np.full(total, np.nan)
    everywhere[cases] = values
    return everywhere
