"""Panels, and the scene that lists them without computing them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from regwidget.scene.formatting import format_number, format_p_value
from regwidget.scene.marks import Mark
from regwidget.scene.options import Option
from regwidget.scene.roles import Role


@dataclass(frozen=True)
class Axis:
    title: str = ""
    levels: tuple[str, ...] | None = None
    """For a factor: the names that stand at 0, 1, 2 and so on."""
    log: bool = False
    dates: bool = False
    """The values are days since 1970-01-01."""
    whole: bool = False
    """Ticks fall on whole numbers only."""
    limits: tuple[float, float] | None = None
    """In place of the range that the marks span."""


@dataclass(frozen=True)
class Statistic:
    """A number that goes with a plot.

    The widget shows it with and without the selection, matched by label.
    """

    label: str
    value: float
    symbol: str = ""
    p_value: float | None = None
    interval: tuple[float, float] | None = None
    is_count: bool = False
    """It has no decimals, unless weights have given it some."""

    @property
    def text(self) -> str:
        """All but the label: `t = −2.89, p = 0.0049`."""
        is_whole = self.is_count and self.value % 1 == 0
        number = f"{self.value:,.0f}" if is_whole else format_number(self.value)
        text = f"{self.symbol} = {number}" if self.symbol else number
        if self.interval is not None:
            text += f" ({format_number(self.interval[0])} to {format_number(self.interval[1])})"
        return text if self.p_value is None else f"{text}, {format_p_value(self.p_value)}"


@dataclass(frozen=True)
class Suggestion:
    """A button that previews `d.remedy.<remedy>(*arguments, **keywords)`."""

    label: str
    remedy: str
    arguments: tuple[object, ...] = ()
    keywords: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class LegendEntry:
    """An entry of the legend: the look of a role, or a colour of the palette if `group` is given."""

    text: str
    role: Role
    group: int | None = None
    line: bool = False
    """The marks are lines, though those of the role are usually points."""


@dataclass(frozen=True, eq=False)
class Row:
    """A line of a forest plot."""

    label: str
    detail: str = ""
    """What hovering shows."""
    heading: bool = False
    preview: object = None
    """The `Alternative` that a click previews. The layers above define it."""


@dataclass(frozen=True, eq=False)
class Panel:
    x: Axis = Axis()
    y: Axis = Axis()
    marks: tuple[Mark, ...] = ()
    title: str = ""
    """Only where the axes' titles do not say what the panel is."""
    statistics: tuple[Statistic, ...] = ()
    """At most two or three; they stand above the panel."""
    suggestions: tuple[Suggestion, ...] = ()
    message: str = ""
    """A sentence to show: in place of the marks if there are none, else under them."""
    rows: tuple[Row, ...] = ()
    """One for each level of `y`, if the panel is read by rows. Their labels then get more room."""
    without: "Callable[[Any], Panel] | None" = None
    """The panel for the fit without the selection, if that is not simply the plot of that fit."""


@dataclass(frozen=True, eq=False)
class Scene:
    """A plot. Making one costs next to nothing: a panel or a test is computed when its function is called.

    Such a function may raise `RegwidgetError`, whose message then stands in its place.
    """

    panels: Mapping[str, Callable[[], Panel]]
    """By name: the term, or `fitted`."""
    options: tuple[Option, ...] = ()
    tests: Mapping[str, Callable[[], tuple[Statistic, ...]]] = field(default_factory=dict)
    """By title: statistics that belong to the whole plot."""
    legend: tuple[LegendEntry, ...] = ()
    notes: tuple[str, ...] = ()
    """Sentences on this model that the reader needs, such as a change of family."""
    columns: int | None = None
    """Fixes the grid, as a scatterplot matrix must. Otherwise it reflows."""
    shared: bool = False
    """The panels of a fixed grid share their axes, so that only the outer ones are titled."""
    aside: str | None = None
    """The second of two panels, if it is there only to be brushed, and so gets less room."""
