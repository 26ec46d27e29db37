"""A simple regression whose points can be dragged, added and removed."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import traitlets

from regwidget.data import Table
from regwidget.diagnostics.entry import diagnose
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError, listing
from regwidget.formula import quote
from regwidget.lab.lab_widget import LabWidget
from regwidget.lab.sandbox_panels import fit_line, sandbox_panels
from regwidget.scene import Axis, Line, Mark, Panel, Points
from regwidget.widget import fallback
from regwidget.widget.assets import asset
from regwidget.widget.saved import Still

MOST_POINTS = 200
_LARGEST = 1e100
_START = {
    "x": [1.0, 1.6, 2.1, 2.7, 3.2, 3.8, 4.3, 4.9, 5.4, 6.0, 6.5, 7.0],
    "y": [2.9, 2.3, 3.8, 3.1, 4.6, 3.7, 4.4, 5.8, 4.9, 6.3, 5.5, 6.6],
}


def sandbox(data: Any = None, *, x: str | None = None, y: str | None = None) -> "Sandbox":
    """Make a simple regression whose points can be dragged, added and removed.

    Parameters
    ----------
    data : DataFrame or other table, optional
        Up to 200 rows to start from. A dozen points of its own by default.
    x, y : str, optional
        The columns of the predictor and the response. The first two by default.

    Returns
    -------
    Sandbox
        The widget. Its points are numbered from 1.

    Examples
    --------
    >>> import regwidget as rw
    >>> rw.lab.sandbox(rw.datasets.load("statecrime"), x="poverty", y="murder")
    <Sandbox of murder ~ poverty, 51 points>
    """
    return Sandbox(data, x=x, y=y)


class Sandbox(LabWidget):
    """A line through points that can be moved. Make one with `regwidget.lab.sandbox`.

    Whatever the mouse does can be done through these members.

    Parameters
    ----------
    data : DataFrame or other table, optional
        Up to 200 rows to start from. A dozen points of its own by default.
    x, y : str, optional
        The columns of the predictor and the response. The first two by default.

    Attributes
    ----------
    data : DataFrame
        The points as they now stand, by number. It can be observed.

    Examples
    --------
    >>> import regwidget as rw
    >>> box = rw.lab.sandbox()
    >>> box.data.shape
    (12, 2)
    """

    _esm = asset("sandbox.js")
    _css = asset("explorer.css") + asset("sandbox.css")

    data: Any = traitlets.Any(read_only=True, help="The points as they now stand, by number.")

    def __init__(self, data: Any = None, *, x: str | None = None, y: str | None = None) -> None:
        self._names, self._start = _read(_START if data is None else data, x, y)
        self._selected: int | None = None
        self._last: int = 0
        super().__init__()
        self.reset()

    @property
    def current(self) -> Diagnostics:
        """The regression on the points as they now stand.

        Returns
        -------
        Diagnostics
            Its cases are labelled by the points' numbers.

        Examples
        --------
        >>> import regwidget as rw
        >>> box = rw.lab.sandbox()
        >>> far = box.add(20, 3)
        >>> int(box.current.cases["hat"].idxmax()) == far
        True
        """
        fit, message = fit_line(self._table(("x", "y")))
        if fit is None:
            raise RegwidgetError(message)
        return diagnose(self._formula, self._table(self._names))

    def add(self, x: float, y: float) -> int:
        """Add a point.

        Parameters
        ----------
        x, y : float
            Its coordinates.

        Returns
        -------
        int
            Its number.

        Examples
        --------
        >>> import regwidget as rw
        >>> box = rw.lab.sandbox()
        >>> box.add(12, 3)
        13
        """
        with self._lock:
            if len(self._points) >= MOST_POINTS:
                raise RegwidgetError(f"The sandbox holds {MOST_POINTS} points at most. Remove one first.")
            label = self._last + 1
            self._points[label] = _checked_point(x, y)
            self._last = label
            self._show(label)
            return label

    def move(self, label: int, x: float, y: float) -> None:
        """Put a point in another place.

        Parameters
        ----------
        label : int
            The point's number.
        x, y : float
            Its new coordinates.

        Examples
        --------
        >>> import regwidget as rw
        >>> box = rw.lab.sandbox()
        >>> box.move(1, 0.5, 9)
        >>> box.data.loc[1].tolist()
        [0.5, 9.0]
        """
        with self._lock:
            self._points[self._checked_label(label)] = _checked_point(x, y)
            self._show(int(label))

    def remove(self, label: int) -> None:
        """Take a point away. The others keep their numbers.

        Parameters
        ----------
        label : int
            The point's number.

        Examples
        --------
        >>> import regwidget as rw
        >>> box = rw.lab.sandbox()
        >>> box.remove(2)
        >>> box.data.index[:3].tolist()
        [1, 3, 4]
        """
        with self._lock:
            del self._points[self._checked_label(label)]
            self._show(None)

    def reset(self) -> None:
        """Go back to the points that it began with.

        Examples
        --------
        >>> import regwidget as rw
        >>> box = rw.lab.sandbox()
        >>> box.remove(2)
        >>> box.reset()
        >>> len(box.data)
        12
        """
        with self._lock:
            self._points, self._last = dict(enumerate(self._start, 1)), len(self._start)
            # There is most room on the right, where a point of high leverage can go.
            self._limits = [_padded_range(self._start, 0, 0.3, 1.4), _padded_range(self._start, 1, 0.9, 1.4)]
            self._show(None)

    def to_code(self) -> str:
        """Write Python that rebuilds `current` as `d`.

        Returns
        -------
        str
            The code, with the points written out.

        Examples
        --------
        >>> import regwidget as rw
        >>> box = rw.lab.sandbox()
        >>> print(box.to_code().splitlines()[-1])
        d = rw.diagnose('y ~ x', points)
        """
        table = self._table(self._names)
        columns = "".join(f"        {name!r}: {table[name].tolist()},\n" for name in self._names)
        return (
            "import pandas as pd\nimport regwidget as rw\n\n"
            f"points = pd.DataFrame(\n    {{\n{columns}    }},\n    index={table.index.tolist()},\n)\n"
            f"d = rw.diagnose({self._formula!r}, points)\n"
        )

    def __repr__(self) -> str:
        return f"<Sandbox of {self._formula}, {len(self._points)} points>"

    def _still(self) -> Still:
        with self._lock, np.errstate(all="ignore"):
            points = self._table(("x", "y"))
            fit, message = fit_line(points)
            marks: list[Mark] = [Points("cases", points["x"].to_numpy(), points["y"].to_numpy())]
            if fit is not None:
                ends = np.array(self._limits[0])
                marks.append(Line("fit", ends, fit.estimates[0] + fit.estimates[1] * ends))
            x, y = self._axes()
            self._picture = fallback.drawn(lambda: [Panel(x, y, tuple(marks))], size=fallback.ALONE)
            numbers = [f"{name} {text}" for name, text, _ in self._state()["line"] if fit is not None]
        caption = " · ".join(filter(None, [self._formula, *numbers, message]))
        return Still.captioned(self._picture, caption, "Run this cell to move the points.")

    def _axes(self) -> list[Axis]:
        return [Axis(name, limits=limits) for name, limits in zip(self._names, self._limits, strict=True)]

    @property
    def _formula(self) -> str:
        return " ~ ".join(quote(name) for name in self._names[::-1])

    def _table(self, names: tuple[str, str]) -> pd.DataFrame:
        values = np.array(list(self._points.values()), dtype=float).reshape(-1, 2)
        return pd.DataFrame(values, index=pd.Index(list(self._points), dtype=int), columns=list(names))

    def _checked_label(self, label: Any) -> int:
        if isinstance(label, bool) or not isinstance(label, Integral) or int(label) not in self._points:
            raise RegwidgetError(f"There is no point {label!r:.40}. Their numbers are the index of .data.")
        return int(label)

    def _show(self, selected: int | None) -> None:
        self._selected = selected
        for side, (low, high) in enumerate(self._limits):
            values = [point[side] for point in self._points.values()]
            if values and (min(values) < low or max(values) > high):
                ends = [(low,), (high,), (min(values),), (max(values),)]
                self._limits[side] = _padded_range(ends, 0, 0.05, 0.05)
        self._changed()
        self.set_trait("data", self._table(self._names))

    def _handle(self, request: dict[str, Any]) -> None:
        action, label, place = request.get("do"), request.get("label"), (request.get("x"), request.get("y"))
        if action == "add":
            self.add(*_checked_point(*place))
        elif action == "move":
            self.move(self._checked_label(label), *_checked_point(*place))
        elif action == "remove":
            self.remove(self._checked_label(label))
        elif action == "reset":
            self.reset()
        elif action == "select":
            self._selected = None if label is None else self._checked_label(label)
            self._changed()

    def _state(self) -> dict[str, Any]:
        x, y = self._axes()
        return sandbox_panels(self._table(("x", "y")), x, y, self._selected) | {
            "formula": self._formula,
            "points": [{"label": label, "x": x, "y": y} for label, (x, y) in self._points.items()],
            "selected": self._selected,
        }


def _read(data: Any, x: str | None, y: str | None) -> tuple[tuple[str, str], list[tuple[float, float]]]:
    table = Table(data)
    spare = [name for name in table.names if name not in (x, y)]
    if len(spare) < (x is None) + (y is None) or (x is not None and x == y):
        raise RegwidgetError("The sandbox needs two different columns of numbers, one for x and one for y.")
    names = spare.pop(0) if x is None else x, spare.pop(0) if y is None else y
    columns = [table.column(name) for name in names]
    if text := [name for name, column in zip(names, columns, strict=True) if column.dtype.kind not in "iuf"]:
        raise RegwidgetError(
            f"The sandbox needs numbers, unlike {listing(text)}. Name columns with x= and y=."
        )
    values = np.column_stack([column.to_numpy(dtype=float, na_value=np.nan) for column in columns])
    if not 1 <= len(values) <= MOST_POINTS:
        raise RegwidgetError(
            f"The sandbox takes 1 to {MOST_POINTS} rows, not {len(values):,}. Try data.sample(50)."
        )
    if np.isnan(values).any():
        raise RegwidgetError(f"Some rows lack a value. Pass data.dropna(subset={list(names)}).")
    return names, [_checked_point(*row) for row in values.tolist()]


def _checked_point(x: Any, y: Any) -> tuple[float, float]:
    if not all(isinstance(value, Real) and -_LARGEST < float(value) < _LARGEST for value in (x, y)):
        raise RegwidgetError(f"A point is two finite numbers, not ({x!r:.30}, {y!r:.30}).")
    return float(x), float(y)


def _padded_range(points: Any, side: int, below: float, above: float) -> tuple[float, float]:
    low, high = min(point[side] for point in points), max(point[side] for point in points)
    span = high - low or math.fabs(high) or 1.0
    return low - below * span, high + above * span
