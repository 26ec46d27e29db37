"""The part of the plane that a panel shows, and the grids that are laid over it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from regwidget.arrays import Floats, Ints, Mask
from regwidget.scene.extent import Interval, limits
from regwidget.scene.panels import Panel

Window = tuple[Interval, Interval]


def linearized(values: Floats, log: bool) -> Floats:
    """The values on the scale where the axis is linear. Those that a log axis cannot show are not finite."""
    if not log:
        return values
    with np.errstate(all="ignore"):
        return np.log10(values)


def drawable(values: Floats, log: bool) -> Mask:
    return np.isfinite(values) & (values > 0) if log else np.isfinite(values)


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        if not (0 < self.high - self.low < math.inf) or (self.log and self.low <= 0):
            raise ValueError(f"An axis cannot run from {self.low} to {self.high}.")

    def share(self, values: Floats, whole: float = 1.0) -> Floats:
        """How far along the range each value is, from 0 to `whole`."""
        low, high = np.log10([self.low, self.high]) if self.log else (self.low, self.high)
        with np.errstate(all="ignore"):
            shares: Floats = np.subtract(linearized(values, self.log), low, dtype=float)
            shares *= whole / (high - low)
        return shares

    def bins(self, values: Floats, count: int) -> NDArray[np.int32]:
        """The bin of each value, from 1 to `count`; 0 if it is missing or below, and `count + 1` if above."""
        place = self.share(values, count - 1e-9)  # so that the last bin holds its upper edge
        place += 1
        np.clip(place, 0, count + 1, out=place)
        place[np.isnan(place)] = 0
        return place.astype(np.int32)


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
            x, y = (float(x0), float(x1)), (float(y0), float(y1))
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError("A window is two pairs of numbers.") from error
        return cls(Range(*x, panel.x.log), Range(*y, panel.y.log))

    def contains(self, x: Floats, y: Floats, slack: float = 1e-9) -> Mask:
        """`slack` is a share of each range."""
        return np.maximum(np.abs(self.x.share(x) - 0.5), np.abs(self.y.share(y) - 0.5)) <= 0.5 + slack

    def cells(self, x: Floats, y: Floats, columns: int, rows: int) -> Ints:
        """The cell of each point, row by row, in a grid with a rim of cells for what is out of view."""
        cells = np.empty(len(x), dtype=np.intp)
        block = 32_768  # the passes over a block stay in the processor's cache
        for start in range(0, len(x), block):
            part = slice(start, start + block)
            cells[part] = self.y.bins(y[part], rows) * (columns + 2) + self.x.bins(x[part], columns)
        return cells
