"""A column as a plot sees it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from regwidget.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Variable:
    """Something to plot against or to group by. NaN stands for a missing value."""

    name: str
    values: Floats
    levels: tuple[str, ...] | None = None
    """For a factor, whose values are then positions in this list."""
    dates: bool = False
    """The values are days since 1970-01-01."""

    def take(self, index: Ints) -> Variable:
        return replace(self, values=self.values[index])
