"""The seven marks that every plot is made of.

Coordinates are in data units; what is not finite is not drawn.
"""

from dataclasses import dataclass
from typing import Literal

from regwidget.arrays import Floats, Ints
from regwidget.scene.roles import Role


@dataclass(frozen=True, eq=False)
class Points:
    role: Role
    x: Floats
    y: Floats
    cases: Ints | None = None
    """The case number of each point, which makes it brushable."""
    size: Floats | None = None
    """Area, from 0 to 1, for bubbles."""
    group: Ints | None = None
    """An index into the palette for each point; -1 for none."""
    sets: tuple[Ints, ...] | None = None
    """In place of `cases`: the case numbers that each point stands for, and selects."""
    names: tuple[str, ...] | None = None
    """With `sets`: what each point is called."""

    def take(self, kept: Ints) -> "Points":
        """The points at those positions."""
        cases, size, group = (None if v is None else v[kept] for v in (self.cases, self.size, self.group))
        sets, names = (v and tuple(map(v.__getitem__, kept.tolist())) for v in (self.sets, self.names))
        return Points(self.role, self.x[kept], self.y[kept], cases, size, group, sets, names)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Line:
    """A polyline, broken at NaN."""

    role: Role
    x: Floats
    y: Floats
    group: int | None = None


@dataclass(frozen=True, eq=False)
class Band:
    role: Role
    x: Floats
    lower: Floats
    upper: Floats
    group: int | None = None


@dataclass(frozen=True, eq=False)
class Segments:
    role: Role
    x0: Floats
    y0: Floats
    x1: Floats
    y1: Floats


@dataclass(frozen=True, eq=False)
class Rectangles:
    role: Role
    x0: Floats
    y0: Floats
    x1: Floats
    y1: Floats


@dataclass(frozen=True, eq=False)
class Rule:
    """A line across the panel, where `axis` has the value `at`."""

    role: Role
    axis: Literal["x", "y"]
    at: float
    text: str = ""
    option: str | None = None
    """The name of the `Number` option that dragging this rule sets."""
    stops: tuple[float, ...] = ()
    """The values to which a drag snaps."""
    value: float | None = None
    """That of the option, if it is out of view and the rule stands at the edge for it."""


@dataclass(frozen=True, eq=False)
class Text:
    role: Role
    x: Floats
    y: Floats
    text: tuple[str, ...]
    cases: Ints | None = None


Mark = Points | Line | Band | Segments | Rectangles | Rule | Text
