"""The part of the plane that a panel shows, and the grids that are laid over it."""

import math
from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.scene.extent import Interval, limits
from regwidget.scene.panels import Panel

Window = tuple[Interval, Interval]


def straightened(values: Floats, log: bool) -> Floats:
    """The values on the scale where the axis is linear. Those that a log axis cannot show are not finite."""
    with np.errstate(all="ignore"):
        return np.log10(values) if log else values


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        if not (0 < self.high - self.low < math.inf) or (self.log and self.low <= 0):
            raise ValueError(f"An axis cannot run from {self.low} to {self.high}.")

    def share(self, values: Floats) -> Floats:
        """How far along the range each value is, from 0 to 1."""
        low, high = straightened(np.array([self.low, self.high]), self.log)
        with np.errstate(all="ignore"):
            shares: Floats = np.subtract(straightened(values, self.log), low, dtype=float)
            shares *= 1 / (high - low)
        return shares

    def bins(self, values: Floats, count: int) -> Ints:
        """The bin of each value, from 1 to `count`; 0 below the range or if missing, and `count + 1` above it."""
        place = self.share(values)
        with np.errstate(all="ignore"):
            place *= count - 1e-9  # so that the last bin holds its upper edge
        place += 1
        np.clip(place, 0, count + 1, out=place)
        place[np.isnan(place)] = 0
        return place.astype(np.intp)


@dataclass(frozen=True)
class View:
    x: Range
    y: Range

    @classmethod
    def of(cls, panel: Panel, window: Window | None = None) -> "View":
        """The whole panel, or the window of a zoom. Raises `ValueError` if the window is malformed."""
        ends = (limits(panel, "x"), limits(panel, "y")) if window is None else window
        try:
            (x0, x1), (y0, y1) = ends
            return cls(Range(float(x0), float(x1), panel.x.log), Range(float(y0), float(y1), panel.y.log))
        except (TypeError, OverflowError) as error:
            raise ValueError("A window is two pairs of numbers.") from error

    def cells(self, x: Floats, y: Floats, columns: int, rows: int) -> Ints:
        """The cell of each point, row by row, in a grid that has a rim of one cell for what is out of view."""
        cells = np.empty(len(x), dtype=np.intp)
        block = 32_768  # the passes over a block stay in the processor's cache
        for start in range(0, len(x), block):
            part = slice(start, start + block)
            np.multiply(self.y.bins(y[part], rows), columns + 2, out=cells[part])
            cells[part] += self.x.bins(x[part], columns)
        return cells
