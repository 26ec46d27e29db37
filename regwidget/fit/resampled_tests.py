"""Tests that are not Wald's: their distribution is drawn, or they follow the likelihood's profile."""

from abc import abstractmethod
from typing import Any, Protocol, runtime_checkable

from regwidget.arrays import Floats
from regwidget.fit.fit import Fit


@runtime_checkable
class ResampledTests(Protocol):
    """A `Vcov` can be one. Each `fit` is a `Fit`, and `contrasts` are as for `ContrastDf`."""

    def is_quick(self, fit: Any) -> bool:
        """So that each point of a band can have its own interval."""

    def p_value(self, fit: Any, contrasts: Floats) -> float:
        """That all rows' combinations of the coefficients are zero."""

    def intervals(self, fit: Any, contrasts: Floats, level: float) -> Floats:
        """For each row by itself: its p value, and the least and the greatest value that is not rejected."""


class HasOwnTests(Fit):
    """Under the model's own errors, its tests and intervals are not Wald's."""

    @abstractmethod
    def model_tests(self) -> ResampledTests: ...


def resampled_tests(fit: Fit) -> ResampledTests | None:
    if (errors := fit.design.specification.vcov) is None:
        return fit.model_tests() if isinstance(fit, HasOwnTests) else None
    return errors if isinstance(errors, ResampledTests) else None
