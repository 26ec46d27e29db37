"""Generalized least squares: regression with correlated errors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.errors import one_of
from regwidget.estimators.gls.fit import GivenFit, SerialFit
from regwidget.estimators.gls.glsar import CochraneOrcuttFit
from regwidget.estimators.gls.lags import SERIAL
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature
from regwidget.scene import Suggestion

_FROM_FORMULA = "the formula and the table, with correlation='ar1' if the errors are autoregressive"


@registered
@dataclass(frozen=True)
class AutoregressiveErrors(Estimator):
    correlation: str

    requires = ("correlation",)
    allows = ("weights", "sandwich")
    introduces = (
        Feature(
            "correlation",
            "correlated errors",
            "correlation=",
            "the formula and the table, without correlation=",
            "They are for linear models. Without them, a mixed model can have remedy.bootstrap(), and others "
            "remedy.robust_errors(cluster=...).",
        ),
    )
    order = 3
    copies = 7.5

    def __post_init__(self) -> None:
        one_of("correlation", self.correlation, SERIAL)

    def fit(self, design: Design) -> Fit:
        return SerialFit(design, self.correlation)

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        yield Suggestion("Allow AR(1) errors", "autoregressive")


class _OfResult(Estimator):
    """Only a statsmodels result has it, and autoregressive errors of our own replace it."""

    @classmethod
    def of(cls, options: Mapping[str, Any], first: object) -> Estimator:
        return cast("Estimator", options[cls.requires[0]])

    @property
    def options(self) -> dict[str, Any]:
        return {self.requires[0]: self}

    def changed(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        return dict(changes) if changes.get("correlation") else super().changed(changes)


@registered
@dataclass(frozen=True, eq=False)
class GivenCovariance(_OfResult):
    matrix: Floats
    cases: Ints
    """The case number of each of its rows."""

    requires = ("covariance",)
    allows = ("sandwich",)
    introduces = (Feature("covariance", "the covariance that GLS was given", "sigma=", _FROM_FORMULA),)
    order = 4
    copies = 7.5

    def fit(self, design: Design) -> Fit:
        return GivenFit(design, self.matrix, self.cases)


@registered
@dataclass(frozen=True)
class CochraneOrcutt(_OfResult):
    first: float
    """The ρ that it starts from."""
    rounds: int
    """How often it estimates ρ again."""

    requires = ("glsar",)
    introduces = (Feature("glsar", "GLSAR's errors", "GLSAR", _FROM_FORMULA),)
    order = 5
    copies = 7.5

    def fit(self, design: Design) -> Fit:
        return CochraneOrcuttFit(design, self.first, self.rounds)
