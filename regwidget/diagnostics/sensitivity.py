"""What `Diagnostics.sensitivity` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from regwidget.diagnostics.facade import Diagnostics


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    labels: list[Any] | None
    """A small set of cases whose removal makes the change; None if none was found."""
    after: Diagnostics | None
    """The exact refit without them."""
    message: str

    def __repr__(self) -> str:
        return self.message
