"""Lines, bands and segments with more vertices than a screen has pixels, cut down to what can be seen."""

from dataclasses import replace

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.scene.marks import Band, Line, Rectangles, Rule, Segments
from regwidget.scene.view import Range, View, drawable

COLUMNS = 1_200
LONG = 4 * (COLUMNS + 2)
"""A mark of up to this many vertices is left alone."""


def as_path(mark: Line | Band | Segments | Rectangles | Rule, view: View) -> tuple[Floats, Floats]:
    """Any mark of lines or areas, thinned, as one path that is broken at NaN."""
    if isinstance(mark, Rule):
        at, along = np.full(2, float(mark.at)), view.y if mark.axis == "x" else view.x
        ends = np.array([along.low, along.high])
        x, y = (at, ends) if mark.axis == "x" else (ends, at)
    elif isinstance(mark, Line):
        line = thinned_line(mark, view)
        x, y = line.x, line.y
    elif isinstance(mark, Band):
        band = thinned_band(mark, view)
        known = np.isfinite(view.x.share(band.x) + view.y.share(band.lower) + view.y.share(band.upper))
        x, y = np.r_[band.x[known], band.x[known][::-1]], np.r_[band.lower[known], band.upper[known][::-1]]
    else:
        box = thinned_boxes(mark, view)
        gap = np.full(len(box.x0), np.nan)
        if isinstance(box, Segments):
            x, y = np.c_[box.x0, box.x1, gap].ravel(), np.c_[box.y0, box.y1, gap].ravel()
        else:
            x = np.c_[box.x0, box.x1, box.x1, box.x0, box.x0, gap].ravel()
            y = np.c_[box.y0, box.y0, box.y1, box.y1, box.y0, gap].ravel()
    return x, y


def thinned_line(line: Line, view: View) -> Line:
    """Keeps the first, the last, the lowest and the highest value of each passage through a column."""
    if len(line.x) <= LONG:
        return line
    first, last = _runs(line.x, drawable(line.y, view.y.log), view.x)
    if len(first) > LONG:  # a tangle, or a line full of gaps
        kept = _representatives(Segments(line.role, line.x[:-1], line.y[:-1], line.x[1:], line.y[1:]), view)
        x, y = (np.c_[v[kept], v[kept + 1], np.full(len(kept), np.nan)].ravel() for v in (line.x, line.y))
        return replace(line, x=x, y=y)
    x, y = line.x[np.c_[first, first, last, last].ravel()], _outline(line.y, first, last)
    new = _changes(x, y)
    return replace(line, x=x[new], y=y[new])


def thinned_band(band: Band, view: View) -> Band:
    if len(band.x) <= LONG:
        return band
    known = drawable(band.lower, view.y.log) & drawable(band.upper, view.y.log)
    first, last = _runs(band.x, known, view.x)
    if len(first) > LONG:  # out of order, or with gaps too fine to see
        kept = np.flatnonzero(known & drawable(band.x, view.x.log))
        kept = kept[np.argsort(band.x[kept])]
        ordered = replace(band, x=band.x[kept], lower=band.lower[kept], upper=band.upper[kept])
        return thinned_band(ordered, view)
    x = band.x[np.c_[first, first, last, last].ravel()]
    lower, upper = _outline(band.lower, first, last), _outline(band.upper, first, last)
    new = _changes(x, lower, upper)
    return replace(band, x=x[new], lower=lower[new], upper=upper[new])


def thinned_boxes(mark: Segments | Rectangles, view: View) -> Segments | Rectangles:
    """Spikes from a common base merge into one for each column. Of other marks, representatives are kept."""
    if len(mark.x0) <= LONG:
        return mark
    if isinstance(mark, Segments):
        if np.array_equal(mark.x0, mark.x1) and (merged := _spikes(mark.x0, mark.y0, mark.y1, view.x)):
            return Segments(mark.role, merged[0], merged[1], merged[0], merged[2])
        if np.array_equal(mark.y0, mark.y1) and (merged := _spikes(mark.y0, mark.x0, mark.x1, view.y)):
            return Segments(mark.role, merged[1], merged[0], merged[2], merged[0])
    kept = _representatives(mark, view)
    return replace(mark, x0=mark.x0[kept], y0=mark.y0[kept], x1=mark.x1[kept], y1=mark.y1[kept])


def _runs(x: Floats, known: Mask, axis: Range) -> tuple[Ints, Ints]:
    """The first and last position of each run of vertices that share a column, or that are a gap."""
    column = axis.bins(x, COLUMNS)
    column[~(known & drawable(x, axis.log))] = -1
    last = np.append(np.flatnonzero(column[1:] != column[:-1]), len(x) - 1)
    return np.append(0, last[:-1] + 1), last


def _outline(y: Floats, first: Ints, last: Ints) -> Floats:
    low, high = np.minimum.reduceat(y, first), np.maximum.reduceat(y, first)
    rises = y[first] <= y[last]
    corners = [y[first], np.where(rises, low, high), np.where(rises, high, low), y[last]]
    return np.column_stack(corners).ravel()


def _changes(*columns: Floats) -> Mask:
    return np.append(True, np.any([values[1:] != values[:-1] for values in columns], axis=0))


def _spikes(at: Floats, start: Floats, end: Floats, axis: Range) -> tuple[Floats, Floats, Floats] | None:
    low, high = np.minimum(start, end), np.maximum(start, end)
    finite = np.isfinite(low) & np.isfinite(high)
    if low.max(where=finite, initial=-np.inf) > high.min(where=finite, initial=np.inf):
        return None
    column = axis.bins(at, COLUMNS) * finite
    place, least, most = np.full((3, COLUMNS + 2), np.nan)
    place[column] = at
    np.fmin.at(least, column, low)
    np.fmax.at(most, column, high)
    used = np.flatnonzero(np.isfinite(place[1:-1])) + 1
    return place[used], least[used], most[used]


def _representatives(mark: Segments | Rectangles, view: View, grid: int = 60, longest: int = 1_000) -> Ints:
    """The longest of those in view, and one for each cell of a grid that holds a midpoint."""
    x0, x1 = view.x.share(mark.x0), view.x.share(mark.x1)
    y0, y1 = view.y.share(mark.y0), view.y.share(mark.y1)
    with np.errstate(all="ignore"):
        length = np.abs(x1 - x0) + np.abs(y1 - y0)
        cells = View(Range(0, 2), Range(0, 2)).cells(x0 + x1, y0 + y1, grid, grid)
    beyond = (np.maximum(x0, x1) < 0) | (np.minimum(x0, x1) > 1)
    beyond |= (np.maximum(y0, y1) < 0) | (np.minimum(y0, y1) > 1)
    seen = np.flatnonzero(np.isfinite(length) & ~beyond)
    if len(seen) <= LONG:
        return seen
    one_each = np.full((grid + 2) ** 2, -1)
    one_each[cells[seen]] = seen
    return np.union1d(one_each[one_each >= 0], seen[np.argpartition(length[seen], -longest)[-longest:]])
