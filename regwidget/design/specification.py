"""What a model is, before any number is computed. A remedy changes this and fits again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.data import Table
from regwidget.design.response_scale import ResponseScale
from regwidget.formula import Formula
from regwidget.formula.evaluation import Calculation
from regwidget.formula.values import numbers

Column = str | Floats
"""A column's name or an expression, or else a value for each row of the table."""

NONE: Ints = np.empty(0, dtype=np.intp)
"""No rows, or no cases."""


class Method(Protocol):
    """As much of a `fit.Estimator` as reading the table needs."""

    @property
    def takes_trials(self) -> bool:
        """The response may be two columns: successes and failures."""

    @property
    def copies(self) -> float:
        """The memory that a fit takes at its peak, in model matrices."""

    @property
    def has_baseline(self) -> bool:
        """Something of its own, such as thresholds, takes the place of the intercept."""

    @property
    def texts(self) -> tuple[str, ...]:
        """Formula text of its own, which its reader turns into further columns."""

    def reader(self, specification: "Specification") -> Any:
        """A `Reader`, whose module imports this one."""


class Vcov(Protocol):
    """A way to get the coefficients' covariance other than the model's own. Every refit uses it.

    Each `fit` is a `fit.Fit`, which the layer above defines.
    """

    @property
    def name(self) -> str:
        """Such as `HC3`."""

    @property
    def features(self) -> tuple[str, ...]:
        """What an estimator must allow, to be used with it."""

    def covariance_root(self, fit: Any) -> Floats:
        """S, with a row for each column of the model matrix, such that SS' is the covariance."""

    def degrees_of_freedom(self, fit: Any) -> float:
        """Of the t distribution for tests and intervals; infinite for the normal."""

    def notices(self, fit: Any, *, quick: bool) -> tuple[str, ...]:
        """Sentences on what these errors do not allow for. The `quick` ones need no resampling."""


@dataclass(frozen=True, eq=False)
class ForeignResult:
    """The fitted result of another library that a model was read from."""

    result: Any
    estimator: Method
    """As first read, with the settings that only such a result can have."""
    from_arrays: bool
    cases: Ints
    """The case number of each of the result's rows, those of zero weight too."""
    names: Mapping[str, Sequence[str]]
    """What the result calls each term's columns. The intercept's term is the empty text."""
    overruled: bool = False
    """Whether a remedy has changed an option of its `estimator`, whose settings then lapse."""
    differences: list[str] = field(default_factory=list)
    """Notices of where our first fit's numbers are not the result's. A remedy ends them."""
    use_t: bool | None = None
    """Its choice of t or normal tests, if it has the model's own errors. It goes with its `estimator`."""
    classical: Vcov | None = None
    """The model's own errors as its library scales and tests them. They go with its `estimator` too."""
    omitted: Mapping[str, Ints] = field(default_factory=dict)
    """By cause, the cases that it left out although they are complete, such as singletons. They stay out."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """What it calls a column, by our name for it."""
    response: str | None = None
    """As it was named, for a result that keeps no data. The weights were then given with it too."""


@dataclass(frozen=True, eq=False)
class Specification:
    table: Table
    formula: Formula
    estimator: Method
    weights: Column | None = None
    frequencies: Column | None = None
    offset: Column | None = None
    exposure: Column | None = None
    time: Column | None = None
    vcov: Vcov | None = None
    response_scale: ResponseScale | None = None
    """How a remedy has transformed the response. A second transformation replaces the first."""
    set_aside: Ints = field(default_factory=lambda: NONE)
    """Excluded cases that the model cannot be fitted with, as a zero under a log, and so has no rows for."""
    source: ForeignResult | None = None
    within: str | None = None
    """The column whose values each have a series of autoregressive errors."""
    learnt: Mapping[str, Calculation] | None = None
    """Pieces of the formula that have their knots or centres already, from only some of the rows."""

    @property
    def applied_vcov(self) -> Vcov | None:
        """The `vcov`, or else a fitted result's own way to scale the model's errors."""
        if self.vcov is None and self.source is not None and self.source.estimator is self.estimator:
            return self.source.classical
        return self.vcov

    @property
    def texts(self) -> list[str]:
        """The formula, and the names or expressions beside it."""
        given = (self.weights, self.frequencies, self.offset, self.exposure, self.time, self.within)
        return [self.formula.text, *(text for text in given if isinstance(text, str)), *self.estimator.texts]


def as_column(table: Table, given: Any, name: str) -> Column | None:
    """A name or an expression as it is; values as a float for each row of the table."""
    return given if given is None or isinstance(given, str) else numbers(table.aligned(given, name))
