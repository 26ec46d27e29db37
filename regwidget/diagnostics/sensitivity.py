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
    groups: list[Any] | None = None
    """The groups that those cases make up, if the search was for whole groups."""

    def __repr__(self) -> str:
        return self.message
