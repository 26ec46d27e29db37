"""Very many points as counts on a grid, and the few that are still worth drawing one by one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from regwidget.arrays import Ints, Mask
from regwidget.scene.marks import Points, Text
from regwidget.scene.palette import GROUPS
from regwidget.scene.regions import is_in
from regwidget.scene.view import View

COLUMNS, ROWS = 160, 120
COLOURS = len(GROUPS)
MOST_SPARSE = 2_000
MOST_BUBBLES = 300
SPARSE_NEIGHBOURHOOD = 12
"""A cell is sparse if it and the eight around it hold no more points than this."""


@dataclass(frozen=True, eq=False)
class Binned:
    """Each point in view is either counted in a cell or listed in `singles`, never both."""

    singles: Ints
    """Positions in the mark."""
    counts: Ints | None = None
    """`ROWS` by `COLUMNS`, from the bottom; `None` if every point in view is a single."""
    groups: NDArray[np.uint8] | None = None
    """For each cell, 1 + the palette's index for one of its points; 0 for no colour."""


def binned(points: Points, view: View, budget: int, labels: tuple[Text, ...] = ()) -> Binned:
    """Bin the points if more than `budget` are in view. The cases that `labels` name stay singles."""
    cells = view.cells(points.x, points.y, COLUMNS, ROWS)
    in_view = np.pad(np.ones((ROWS, COLUMNS), dtype=bool), 1).ravel()
    counts = np.bincount(cells, minlength=in_view.size) * in_view
    if counts.sum() <= budget:
        return Binned(np.flatnonzero(in_view[cells]))
    chosen = [np.flatnonzero(_sparse(counts)[cells]), _extremes(points), _biggest(points, cells, in_view)]
    chosen += [_labelled(points, label) for label in labels]
    singles = np.unique(np.concatenate(chosen))
    singles = singles[in_view[cells[singles]]]
    np.subtract.at(counts, cells[singles], 1)
    cells[singles] = 0
    groups = None if points.group is None else _inner(_colours(cells, points.group, in_view.size))
    return Binned(singles, _inner(counts), None if groups is None else groups.astype(np.uint8))


def _inner(grid: Ints) -> Ints:
    return grid.reshape(ROWS + 2, COLUMNS + 2)[1:-1, 1:-1]


def _sparse(counts: Ints) -> Mask:
    """The loneliest cells, as many as hold `MOST_SPARSE` points."""
    grid = counts.reshape(ROWS + 2, COLUMNS + 2)
    across = grid[:, :-2] + grid[:, 1:-1] + grid[:, 2:]
    around = np.pad(across[:-2] + across[1:-1] + across[2:], 1).ravel()
    # Whole levels of loneliness are taken, since part of one would favour a side of the panel.
    held = np.bincount(np.minimum(around, SPARSE_NEIGHBOURHOOD + 1), weights=counts).cumsum()
    level = np.searchsorted(held[: SPARSE_NEIGHBOURHOOD + 1], MOST_SPARSE, side="right")
    return (counts > 0) & (around < level)


def _extremes(points: Points) -> Ints:
    found = []
    for values in (points.x, points.y):
        ends = [values.argmin(), values.argmax()]
        if not np.isfinite(values[ends]).all():
            finite = np.flatnonzero(np.isfinite(values))
            ends = [finite[values[finite].argmin()], finite[values[finite].argmax()]]
        found += ends
    return np.array(found, dtype=np.intp)


def _biggest(points: Points, cells: Ints, in_view: Mask) -> Ints:
    if points.size is None:
        return np.empty(0, dtype=np.intp)
    sizes = np.where(in_view[cells], points.size, 0.0)
    # The k-th biggest of a subset is a floor for the k biggest of all, which leaves few to sort.
    subset = np.sort(np.nan_to_num(sizes[:: max(len(sizes) // (50 * MOST_BUBBLES), 1)]))
    big = np.flatnonzero(sizes >= max(subset[-MOST_BUBBLES:][0], 1e-300))
    return big[np.argsort(sizes[big])[-MOST_BUBBLES:]]


def _labelled(points: Points, label: Text) -> Ints:
    if points.cases is None or label.cases is None:
        return np.empty(0, dtype=np.intp)
    return np.flatnonzero(is_in(points.cases, label.cases))[:MOST_BUBBLES]


def _colours(cells: Ints, group: Ints, size: int) -> Ints:
    """Each cell takes the colour of a point drawn from it at random, so that a minority keeps its share."""
    palette = np.append(np.arange(max(int(group.max()), 0) + 1) % COLOURS + 1, 0)
    table = np.bincount(cells * (COLOURS + 1) + palette[group], minlength=size * (COLOURS + 1))
    running = table.reshape(size, COLOURS + 1).cumsum(axis=1)
    drawn = np.random.default_rng(0).random(size) * running[:, -1]
    colours: Ints = (running > drawn[:, None]).argmax(axis=1)
    return colours
