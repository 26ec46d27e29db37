"""Which cases a gesture means. The browser applies the same tests to the points that it holds."""

import math
from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.scene.edges import with_edges
from regwidget.scene.marks import Points
from regwidget.scene.panels import Panel
from regwidget.scene.view import linearized

MOST_VERTICES = 5_000
_STRIPS = 255
_members: WeakKeyDictionary[Points, tuple[Ints, Ints]] = WeakKeyDictionary()


def cases_in(panel: Panel, region: Mapping[str, object]) -> Ints:
    """The sorted case numbers inside a `Region` of js/src/scene.ts. Raises `ValueError` if it is malformed.

    A rectangle holds its edges. A polygon has straight edges on the screen and an even-odd fill.
    """
    shape, x, y = _parsed(region)
    if shape == "polygon" and ((panel.x.log and x.min() <= 0) or (panel.y.log and y.min() <= 0)):
        raise ValueError("A polygon on a log axis has positive coordinates.")
    found = [np.empty(0, dtype=np.intp)]
    for mark in brushable(panel):
        inside = _in_box(panel, mark, (x.min(), x.max()), (y.min(), y.max()))
        if shape == "polygon":
            across = linearized(mark.x[inside], panel.x.log), linearized(x, panel.x.log)
            up = linearized(mark.y[inside], panel.y.log), linearized(y, panel.y.log)
            inside = inside[_in_polygon(across[0], up[0], across[1], up[1])]
        if mark.cases is not None:
            found.append(mark.cases[inside])
        else:
            cases, owners = members(mark)
            found.append(cases[is_in(owners, inside)])
    cases = np.concatenate(found)
    return cases if (cases[1:] > cases[:-1]).all() else np.flatnonzero(_flags(cases, int(cases.max()) + 1))


def nearest(panel: Panel, x: float, y: float, x_reach: float, y_reach: float) -> int | None:
    """The case nearest to (x, y) within the ellipse of those half-axes, which are in data units."""
    x, y, x_reach, y_reach = _numbers([x, y, x_reach, y_reach]).tolist()
    if x_reach <= 0 or y_reach <= 0:
        raise ValueError("A reach is positive.")
    best, least = None, 1.0
    for mark in brushable(panel):
        if mark.cases is None:
            continue
        near = _in_box(panel, mark, (x - x_reach, x + x_reach), (y - y_reach, y + y_reach))
        distance = np.hypot((mark.x[near] - x) / x_reach, (mark.y[near] - y) / y_reach)
        if near.size and distance.min() <= least:
            best, least = int(mark.cases[near[distance.argmin()]]), distance.min()
    return best


def brushable(panel: Panel) -> list[Points]:
    """The marks whose points stand for cases."""
    points = [mark for mark in with_edges(panel).marks if isinstance(mark, Points)]
    return [mark for mark in points if mark.cases is not None or mark.sets is not None]


def selected_points(mark: Points, selected: Ints) -> Ints:
    """The positions of the points that are selected. A point for a set is, when all of its cases are."""
    if mark.cases is not None:
        return np.flatnonzero(is_in(mark.cases, selected))
    cases, owners = members(mark)
    sizes = np.bincount(owners, minlength=len(mark.x))
    chosen = np.bincount(owners[is_in(cases, selected)], minlength=len(mark.x))
    return np.flatnonzero((chosen == sizes) & (sizes > 0))


def members(mark: Points) -> tuple[Ints, Ints]:
    """The cases of all the mark's sets, end to end, and the position of the point that each belongs to."""
    if mark not in _members:
        sets = mark.sets or ()
        owners = np.repeat(np.arange(len(sets)), np.array([len(cases) for cases in sets], dtype=np.intp))
        _members[mark] = np.concatenate([owners[:0], *sets]).astype(np.intp), owners
    return _members[mark]


def is_in(numbers: Ints, chosen: Ints) -> Mask:
    """`np.isin` for case numbers, several times as fast."""
    size = int(chosen.max(initial=-1)) + 2  # the last flag answers for every greater number
    return _flags(chosen, size).take(numbers, mode="clip")


def _flags(numbers: Ints, size: int) -> Mask:
    flags = np.zeros(size, dtype=bool)
    flags[numbers] = True
    return flags


def _parsed(region: object) -> tuple[str, Floats, Floats]:
    if not isinstance(region, Mapping) or region.get("shape") not in ("rectangle", "polygon"):
        raise ValueError("A region is a rectangle or a polygon.")
    shape, x, y = region["shape"], _numbers(region.get("x")), _numbers(region.get("y"))
    if len(x) != len(y) or (len(x) != 2 if shape == "rectangle" else len(x) < 3):
        raise ValueError("A rectangle has two values of x and of y, and a polygon three or more of each.")
    return shape, x, y


def _numbers(values: object) -> Floats:
    if not isinstance(values, list | tuple | np.ndarray) or len(values) > MOST_VERTICES:
        raise ValueError(f"Coordinates are a list of at most {MOST_VERTICES:,} numbers.")
    for value in values:
        number = value.item() if isinstance(value, np.number) else value
        if type(number) not in (int, float) or not abs(number) <= math.nextafter(math.inf, 0):
            raise ValueError("Coordinates are finite numbers.")
    return np.array(values, dtype=float)


def _in_box(panel: Panel, mark: Points, x: tuple[float, float], y: tuple[float, float]) -> Ints:
    inside = np.ones(len(mark.x), dtype=bool)
    for values, (low, high), axis in ((mark.x, x, panel.x), (mark.y, y, panel.y)):
        inside &= values > 0 if axis.log and low <= 0 else values >= low
        inside &= values <= high
    return np.flatnonzero(inside)


def _in_polygon(x: Floats, y: Floats, corner_x: Floats, corner_y: Floats) -> Mask:
    """Counts the edges to the right of each point. In strips of y, an edge meets only points beside it."""
    with np.errstate(all="ignore"):
        low, height = corner_y.min(), np.ptp(corner_y)
        strip, corner_strip = (((v - low) / height * _STRIPS).astype(np.uint8) for v in (y, corner_y))
        order = np.argsort(strip, kind="stable")
        starts = np.append(0, np.bincount(strip, minlength=_STRIPS + 1).cumsum())
        x, y, odd = x[order], y[order], np.zeros(len(x), dtype=bool)
        for end in range(len(corner_x)):
            x0, y0, x1, y1 = corner_x[end - 1], corner_y[end - 1], corner_x[end], corner_y[end]
            bottom, top = sorted((int(corner_strip[end - 1]), int(corner_strip[end])))
            part = slice(starts[bottom], starts[top + 1])
            beside = (y1 > y[part]) != (y0 > y[part])
            odd[part] ^= beside & (x[part] < (x0 - x1) * (y[part] - y1) / (y0 - y1) + x1)
    inside = np.empty_like(odd)
    inside[order] = odd
    return inside
