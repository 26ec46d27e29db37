"""Which of a table's columns are made from a response, as far as their numbers can tell, in any units."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from regwidget.arrays import Floats

_MOST_STEPS = 8_000_000  # under 2²³, or every number in single precision would be a multiple of its last bit
_GLANCE = 2_000


def unit(values: Floats) -> float:
    """The largest number of which all are whole multiples, such as 1 for counts; 0 if there is none."""
    values = values[values > 0]
    step = least = float(values.min())
    while least / step < _MOST_STEPS:
        ratios = values / step
        odd = ratios[np.abs(ratios - np.rint(ratios)) > 4e-15 * ratios]
        if not len(odd):
            return step
        if (parts := Fraction(float(odd.min())).limit_denominator(_MOST_STEPS).denominator) == 1:
            break
        step /= parts
    return 0.0


def glance(size: int) -> slice:
    """Enough rows to test an identity, which holds in all of them or in hardly any."""
    return slice(None, None, size // _GLANCE + 1)


def summands(response: Floats, columns: Mapping[str, Floats]) -> set[str]:
    """The columns in an exact sum with the response: its parts, or a total and the rest of that total."""
    rows = glance(len(response))
    y = response[rows]
    names = [name for name, values in columns.items() if np.isfinite(values[rows]).all()]
    if not names or not y.any():
        return set()
    matrix = np.column_stack([columns[name][rows] for name in names])
    matrix = matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    shares, _, rank, _ = np.linalg.lstsq(matrix, y := y / np.linalg.norm(y), rcond=1e-10)
    if rank > len(y) - 2 or np.linalg.norm(y - matrix @ shares) > 1e-9:
        return set()
    return {name for name, share in zip(names, shares, strict=True) if abs(share) > 1e-6}


def is_function_of(values: Floats, response: Floats) -> bool:
    """Equal responses have equal values, and a larger response never has a smaller one."""
    rows = glance(len(response))
    order = np.lexsort((values[rows], response[rows]))
    rises, steps = np.diff(values[rows][order]), np.diff(response[rows][order])
    # A few counts that lie far apart are in the order of any column that explains them well.
    telling = len(steps) >= 30 or np.count_nonzero(steps == 0) >= 3
    return bool(telling and (rises >= 0).all() and not rises[steps == 0].any())


def is_square_of(values: Floats, other: Floats) -> bool:
    ratios = (values[rows := glance(len(values))] / other[rows] ** 2)[other[rows] > 0]
    return bool(len(np.unique(other[rows])) > 2 and np.nanstd(ratios) < 1e-6 * np.nanmean(ratios))


def _discrepancy(first: Floats, second: Floats, response: Floats) -> float:
    """How far their product is from a constant times the response, as a share, in three cases of four."""
    rows = glance(len(response))
    ratios = (first[rows] * second[rows] / response[rows])[response[rows] > 0]
    ratios = ratios[np.isfinite(ratios)]
    if len(ratios) < 5 or not (typical := np.median(ratios)) > 0:
        return np.inf
    return float(np.quantile(np.abs(ratios / typical - 1), 0.75))


def multiply_to(first: Floats, second: Floats, response: Floats) -> bool:
    """Their product is far closer to the response than counts could be by chance, so one is a rate."""
    some = response[glance(len(response))]
    chance = 1 / np.sqrt(np.median(some[some > 0]))
    return bool(_discrepancy(first, second, response) < min(0.02, 0.15 * chance))


def is_rate(values: Floats, size: Floats, response: Floats) -> bool:
    """Of two that multiply to the response, whether the first is clearly the one that was computed.

    A rate is zero where the count is, and it is its rounding that keeps the product from being exact.
    """
    known = np.isfinite(values + size)
    values, size, response = values[known], size[known], response[known]
    if (none := (response == 0) & (values + size > 0)).any():
        return not values[none].any()
    steps = [unit(each) / np.median(each) for each in (values, size)]
    if (left := _discrepancy(values, size, response)) < 1e-6:
        return bool(3 * steps[0] < steps[1])
    own, other = (abs(np.log(max(step, 1e-9) / 3 / left)) for step in steps)
    return bool(own + 1 < other)
