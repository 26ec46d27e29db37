"""Some rows of a design as a fit sees them: those in it, or those left out."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import nullcontext
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from regwidget.arrays import Floats, Ints
from regwidget.errors import one_of
from regwidget.models.design import Design, Term, Variable
from regwidget.models.variables import variable_of

if TYPE_CHECKING:
    from regwidget.models.fit import Fit

Value = TypeVar("Value")
Array = TypeVar("Array", bound=NDArray[Any])


class by_case(cached_property[Value]):
    """A cached property whose size grows with n, and which `Fit.release` therefore forgets."""

    def __init__(self, func: Callable[[Any], Value]) -> None:
        super().__init__(func)
        # Python 3.11 takes one lock for all instances, so that a brush would wait for another fit's panel.
        self.lock = nullcontext()


class Cases(ABC):
    """Every array here has one entry, or row, for each of `cases`."""

    design: Design

    @property
    @abstractmethod
    def model(self) -> Fit:
        """The fit whose estimates give the fitted values."""

    @property
    @abstractmethod
    def rows(self) -> Ints | None:
        """Positions in the design; None for all of them."""

    @property
    @abstractmethod
    def statistics(self) -> dict[str, Floats]:
        """The columns of `Diagnostics.cases`."""

    @property
    @abstractmethod
    def dfbeta(self) -> Floats:
        """b - b₍ᵢ₎, case by coefficient."""

    @property
    @abstractmethod
    def dfbetas(self) -> Floats:
        """`dfbeta` over the coefficient's standard error, with the dispersion estimated without the case."""

    def take(self, values: Array) -> Array:
        """These cases' part of an array that has a row for each row of the design."""
        return values if self.rows is None else values[self.rows]  # type: ignore[return-value]

    @by_case
    def cases(self) -> Ints:
        """Case numbers: positions in the user's table."""
        return self.take(self.design.cases)

    @property
    def matrix(self) -> Floats:
        """The model matrix. After a deletion it is a copy each time: prefer `column` and `basis`."""
        return self.take(self.design.matrix)

    def column(self, column: int) -> Floats:
        return self.take(self.design.matrix[:, column])

    @by_case
    def basis(self) -> Floats:
        """U = XR⁻¹, which spans the model's columns and is orthonormal once whitened."""
        solve = self.model.least_squares.basis
        return solve(self.matrix) if self._few else self.take(solve(self.design.matrix))

    @property
    def _few(self) -> bool:
        return self.rows is not None and 2 * len(self.rows) < len(self.design.cases)

    @by_case
    def response(self) -> Floats:
        return self.take(self.design.response)

    @by_case
    def weights(self) -> Floats:
        """Prior weights, times a binomial's trials. Frequencies are not in them."""
        given = [self.take(part) for part in (self.design.weights, self.design.trials) if part is not None]
        return np.asarray(np.prod(given, axis=0)) if given else np.broadcast_to(1.0, len(self.cases))

    @property
    def offset(self) -> Floats | float:
        return 0.0 if self.design.offset is None else self.take(self.design.offset)

    @by_case
    def linear_predictor(self) -> Floats:
        """With the offset, and with any predicted random effects."""
        return self.model.predictor_of(self)

    @by_case
    def fitted(self) -> Floats:
        return self.model.mean(self.linear_predictor)

    @by_case
    def errors(self) -> Floats:
        """y - fitted."""
        return self.response - self.fitted

    @by_case
    def working_residuals(self) -> Floats:
        """On the scale of the linear predictor: (y - μ) / (dμ/dη)."""
        return self.errors / self.model.mean_slope(self.linear_predictor)

    @by_case
    def working_weights(self) -> Floats:
        """w (dμ/dη)² / V(μ). A fit with frequencies multiplies its own by them."""
        slope = self.model.mean_slope(self.linear_predictor)
        return self.weights * (slope**2 / self.model.unit_variance(self.fitted))

    @by_case
    def pearson(self) -> Floats:
        """(y - μ) √(w / V(μ))."""
        return self.errors * np.sqrt(self.weights / self.model.unit_variance(self.fitted))

    @property
    def variance(self) -> Floats:
        """What the model says that the variance of each response is: φ V(μ) / w."""
        return self.model.dispersion * self.model.unit_variance(self.fitted) / self.weights

    def residuals(self, kind: str = "pearson") -> Floats:
        """`kind` is one of the fit's `residual_kinds`."""
        return self.model.residuals_of(self, one_of("The kind of residual", kind, self.model.residual_kinds))

    def contribution(self, term: Term) -> Floats:
        """The term's part of the linear predictor, about its mean in the fit."""
        total = np.zeros(len(self.cases))
        for column in term.columns:
            if np.isfinite(estimate := self.model.estimates[column]):
                total += estimate * (self.column(column) - self.model.column(column).mean())
        return total

    def variable(self, name: str) -> Variable:
        """A term, a coefficient's column, a column of the table, an expression, or a column of `statistics`.

        `fitted` is the linear predictor, which is what residuals are plotted against.
        """
        taken = name in self.design.table.columns or self.design.find_term(name) is not None
        if name == self.model.fitted_name:
            title = "Fitted values" if self.model.traits.identity_link else "Linear predictor"
            return Variable(title, self.linear_predictor)
        if not taken and name in self.model.statistic_names:
            return Variable(self.model.statistic_names[name], self.statistics[name])
        variable = variable_of(self.design, name)
        return variable if self.rows is None else variable.take(self.rows)


class LeftOut(Cases):
    """The deleted cases. Their influence is what each would have if it alone were put back, in one step."""

    def __init__(self, fit: Fit) -> None:
        self.design, self._fit = fit.design, fit

    @property
    def model(self) -> Fit:
        return self._fit

    @property
    def rows(self) -> Ints:
        return self._fit.deleted

    @cached_property
    def _reach(self) -> Floats:
        """w x'(X'WX)⁻¹x; infinite for a case that needs a coefficient which the fit cannot estimate."""
        reach = self.working_weights * np.einsum("ij,ij->i", self.basis, self.basis)
        return np.where(np.isnan(self.linear_predictor), np.inf, reach)

    @cached_property
    def _scale(self) -> Floats:
        """The root of the dispersion with the case put back."""
        fit = self._fit
        if not fit.traits.estimated_dispersion:
            return np.full(len(self.rows), np.sqrt(fit.dispersion))
        gain = self.pearson**2 / (1 + self._reach)
        return np.sqrt((fit.dispersion * fit.df_residual + gain) / (fit.df_residual + 1))

    @cached_property
    def statistics(self) -> dict[str, Floats]:
        fit, reach = self._fit, self._reach
        rank = fit.least_squares.rank
        with np.errstate(all="ignore"):
            shrunk = self.pearson / np.sqrt(1 + reach)
            standardized, studentized = shrunk / self._scale, shrunk / np.sqrt(fit.dispersion)
            known = {
                "fitted": self.fitted,
                "linear_predictor": self.linear_predictor,
                "residual": self.errors,
                "working": self.working_residuals,
                "pearson": self.pearson,
                "standardized": standardized,
                "studentized": studentized,
                "deleted_residual": self.errors,
                "hat": 1 - 1 / (1 + reach),
                "cook": standardized**2 * reach / rank,
                "dffits": studentized * np.sqrt(reach),
                "covratio": (fit.dispersion / self._scale**2) ** rank * (1 + reach),
                "bonferroni_p": fit.bonferroni(studentized, added=1),
            }
        return {name: known.get(name, np.full(len(reach), np.nan)) for name in fit.statistic_names}

    @cached_property
    def dfbeta(self) -> Floats:
        pull = self.working_weights * self.working_residuals / (1 + self._reach)
        return np.asarray((self.basis * pull[:, None]) @ self._fit.least_squares.root.T)

    @property
    def dfbetas(self) -> Floats:
        root = self._fit.least_squares.root
        with np.errstate(all="ignore"):
            # The diagonal of (X'WX)⁻¹ with the case put back, by Sherman and Morrison's formula.
            gain = (self.working_weights / (1 + self._reach))[:, None] * (self.basis @ root.T) ** 2
            return np.asarray(self.dfbeta / np.sqrt(self._fit.dispersion * ((root**2).sum(axis=1) - gain)))
