"""The array types that every layer speaks in, and values by case laid out by row."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


def spread(values: Any, cases: Ints, total: int) -> Floats:
    """Values of the model's rows over all rows, with NaN for the others."""
    everywhere = np.full(total, np.nan)
    everywhere[cases] = values
    return everywhere
