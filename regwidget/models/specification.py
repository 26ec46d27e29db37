"""What a model is, before any number is computed. A remedy changes this and fits again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

from regwidget.arrays import Floats

if TYPE_CHECKING:
    from regwidget.models.fit import Fit
    from regwidget.models.formula import Formula
    from regwidget.models.table import Table

Column = str | Floats
"""A column's name or an expression, or else a value for each row of the table."""


class StandardErrors(Protocol):
    """A way to get the coefficients' covariance other than the model's own. Every refit uses it."""

    @property
    def name(self) -> str:
        """Such as `HC3`."""

    def covariance_root(self, fit: Fit) -> Floats:
        """S, with a row for each column of the model matrix, such that SS' is the covariance."""

    def degrees_of_freedom(self, fit: Fit) -> float:
        """Of the t distribution for tests and intervals; infinite for the normal."""

    def keywords(self, fit: Fit) -> dict[str, Any]:
        """What statsmodels' `fit` needs to give the same errors."""


@dataclass(frozen=True, eq=False)
class Specification:
    table: Table
    formula: Formula
    family: Any = None
    """A name or a statsmodels family."""
    link: str | None = None
    weights: Column | None = None
    frequencies: Column | None = None
    offset: Column | None = None
    exposure: Column | None = None
    time: Column | None = None
    correlation: str | None = None
    robust: Any = None
    """A name or a statsmodels norm."""
    errors: StandardErrors | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    """What only one kind of fit understands, such as the given covariance of a GLS result."""
