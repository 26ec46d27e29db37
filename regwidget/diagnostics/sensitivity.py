"""What `Diagnostics.sensitivity` returns."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

Model = TypeVar("Model")


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Generic[Model]):
    labels: list[Any] | None
    """A small set of cases whose removal makes the change; None if none was found."""
    after: Model | None
    """The exact refit without them."""
    message: str

    def __repr__(self) -> str:
        return self.message
