"""Generalized least squares: regression with correlated errors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.design.panel import find_units, row_units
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
        return SerialFit(_in_units(design), self.correlation)

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        design = fit.design
        units = row_units(design) if design.time is None and design.groups is None else None
        if units is None or design.specification.within is not None:
            yield Suggestion("Allow AR(1) errors", "autoregressive")
        else:
            yield Suggestion(
                f"Allow AR(1) errors within each {units.name}", "autoregressive", (), {"within": units.name}
            )


def _in_units(design: Design) -> Design:
    """Tied times get the units that tell them apart. With no time, the rows stay one series."""
    specification = design.specification
    if specification.within is not None:
        return design
    units = row_units(design) if design.time is None else find_units(design, design.time)
    if units is None:
        return design
    if design.time is None:
        notice = (
            f"The AR(1) errors take all rows for one series, but each {units.name} seems to have its own. "
            f"Use remedy.autoregressive(within={units.name!r})."
        )
    else:
        notice = f"Times repeat, so each {units.name} is taken for a series, and lags stay within it."
        specification = replace(specification, within=units.name)
    return replace(
        design, specification=specification, notices=tuple(dict.fromkeys((*design.notices, notice)))
    )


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
