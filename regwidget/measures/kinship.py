"""Which of a table's columns are made from a response, as far as their numbers can tell, in any units."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

import numpy as np

from regwidget.arrays import Floats

_MOST_STEPS = 8_000_000  # under 2²³, or every number in single precision would be a multiple of its last bit
_GLANCE = 2_000
_SHORT_GLANCE = 200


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


class Kinship:
    """Identities hold in all rows or in hardly any, so they are tested in some."""

    def __init__(self, response: Floats, columns: Mapping[str, Floats]) -> None:
        self._response, self._columns = response, columns
        self._rows = slice(None, None, len(response) // _GLANCE + 1)
        positive = np.flatnonzero(response > 0)
        self._few = positive[:: len(positive) // _SHORT_GLANCE + 1]
        self._closeness = min(0.02, 0.15 / np.sqrt(np.median(response[self._few])))
        """As a share, far closer than counts come to anything by chance."""

    @cached_property
    def _logs(self) -> Floats:
        """Column by row; not finite where a value is zero or missing."""
        return np.log([values[self._few] for values in self._columns.values()])

    def is_made(self, name: str) -> bool:
        """From the response, or as the square of another column."""
        values, response = self._columns[name], self._response
        if name in self._summands or self._is_function(values[self._rows], response[self._rows]):
            return True
        own = np.log(values[self._few])
        if len(np.unique(own)) > 2 and (_scatter(own - 2 * self._logs, 1.0) < 1e-6).any():
            return True
        # The response times another column, as a total cost is the count times a price.
        # Counts that are nearly all 1 would pass for that with any column and itself.
        alone, beside = (_scatter(own - self._logs - y, 0.75) for y in (0, np.log(response[self._few])))
        if ((beside < self._closeness) & (alone > self._closeness)).any():
            return True
        # A rate over a whole number that is not in the table.
        if response.all() and not unit(values) and unit(response / values):
            return True
        return any(self.is_rate(name, other) for other in self.cofactors(name))

    @cached_property
    def _summands(self) -> set[str]:
        """The columns in an exact sum with the response: its parts, or a total and the rest of that total."""
        y = self._response[self._rows]
        names = [name for name, values in self._columns.items() if np.isfinite(values[self._rows]).all()]
        if not names or not y.any():
            return set()
        matrix = np.column_stack([self._columns[name][self._rows] for name in names])
        matrix = matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
        shares, _, rank, _ = np.linalg.lstsq(matrix, y := y / np.linalg.norm(y), rcond=1e-10)
        if rank > len(y) - 2 or np.linalg.norm(y - matrix @ shares) > 1e-9:
            return set()
        return {name for name, share in zip(names, shares, strict=True) if abs(share) > 1e-6}

    @staticmethod
    def _is_function(values: Floats, response: Floats) -> bool:
        """Equal responses have equal values, and a larger response never has a smaller one."""
        order = np.lexsort((values, response))
        rises, steps = np.diff(values[order]), np.diff(response[order])
        # A few counts that lie far apart are in the order of any column that explains them well.
        telling = len(steps) >= 30 or np.count_nonzero(steps == 0) >= 3
        return bool(telling and (rises >= 0).all() and not rises[steps == 0].any())

    def cofactors(self, name: str) -> dict[str, float]:
        """The columns whose product with this one is a constant times the response.

        Each comes with the share by which the product misses. One of the two is a rate.
        """
        response = self._response[self._few]
        misses = _scatter(self._logs + np.log(self._columns[name][self._few] / response), 0.75)
        pairs = zip(self._columns, misses.tolist(), strict=True)
        return {other: miss for other, miss in pairs if miss < self._closeness and other != name}

    def is_rate(self, name: str, cofactor: str) -> bool:
        """Whether the first is clearly the one of the two that was computed.

        A rate is zero where the count is, and it is its rounding that keeps the product from being exact.
        """
        values, size = self._columns[name], self._columns[cofactor]
        if (none := (self._response == 0) & (values + size > 0)).any():
            return not values[none].any()
        steps = [unit(each) / np.nanmedian(each) for each in (values, size)]
        if (miss := self.cofactors(name).get(cofactor, 0.0)) < 1e-6:
            return bool(3 * steps[0] < steps[1])
        own, other = (abs(np.log(max(step, 1e-9) / 3 / miss)) for step in steps)
        return bool(own + 1 < other)


def _scatter(logs: Floats, share: float) -> Floats:
    """For each row, the distance from its median within which that share of its finite entries lie."""

    def quantile(values: Floats, at: float) -> Floats:
        places = np.maximum(np.ceil(at * counts).astype(int) - 1, 0)
        return np.take_along_axis(np.sort(values, axis=1), places[:, None], axis=1)

    logs = np.where(np.isfinite(logs), logs, np.nan)
    counts = np.isfinite(logs).sum(axis=1)
    return np.where(counts < 5, np.inf, quantile(np.abs(logs - quantile(logs, 0.5)), share)[:, 0])
