"""A variable that a formula names, and that other code computes from a table's columns."""

from abc import ABC, abstractmethod
from typing import Any


class Derived(ABC):
    """It stands in a table's namespace, and so is computed for corrected values and for new rows too."""

    variables: tuple[str, ...]
    """The columns that it is computed from."""

    @abstractmethod
    def compute(self, table: Any) -> Any:
        """A Series, a DataFrame or a `Factor`, by position."""
