"""The capability of saying how unusual each case is, and how far it moves the estimates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.data import Variable
from regwidget.design import NONE, Design, Sample
from regwidget.design.variables import variable_of
from regwidget.fit.absorbing import Absorbing
from regwidget.fit.fit import Fit
from regwidget.fit.traits import STATISTICS
from regwidget.numerics.inference import bonferroni


class Cases(ABC):
    """Some cases as a fit sees them: those in it, or those left out. Every array has a row for each."""

    design: Design

    @property
    @abstractmethod
    def sample(self) -> Sample: ...

    @property
    @abstractmethod
    def model(self) -> Influence:
        """The fit whose estimates give the fitted values."""

    @property
    @abstractmethod
    def linear_predictor(self) -> Floats:
        """With the offset, and with any predicted random effects."""

    @property
    @abstractmethod
    def fitted(self) -> Floats: ...

    @abstractmethod
    def residuals(self, kind: str = "pearson") -> Floats:
        """`kind` is one of the fit's `residual_kinds`."""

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
        return variable if self.sample.rows is None else variable.take(self.sample.rows)


class Influence(Fit, Cases):
    statistic_names: Mapping[str, str] = STATISTICS
    """Each key of `statistics`, and its title."""

    @property
    def model(self) -> Self:
        return self

    @property
    @abstractmethod
    def left_out(self) -> Cases:
        """The deleted cases, each with the influence that it would have if it alone were put back."""

    @property
    @abstractmethod
    def dispersion(self) -> float:
        """s², or φ: the unit in which residuals are standardized."""

    @property
    def variance_parameters(self) -> dict[str, float]:
        """What is estimated besides the coefficients, under its name in `summary`."""
        return {name: value for name, value in self.measures.items() if name in ("sigma", "dispersion")}

    @property
    def hat(self) -> Floats:
        """Exactly 1 where deleting the case lowers the rank."""
        return self.statistics["hat"]

    def new_statistics(self) -> dict[str, Floats]:
        """`statistics` in arrays that the caller may keep and change."""
        return {name: np.array(values, dtype=float) for name, values in self.statistics.items()}

    def new_dfbetas(self) -> Floats:
        """The same for `dfbetas`."""
        return self.dfbetas.copy(order="K")

    @property
    def outlier_df(self) -> float:
        """Of the t distribution of a studentized residual; infinite for the normal."""
        return self.df_residual - 1 if self.traits.normal_errors else np.inf

    def variance_ratio(self, cases: Cases, column: int, sign: float) -> Floats:
        """The factor on a coefficient's own variance, to one step, as each case is added (1) or removed (-1).

        It follows from `dfbeta` over the standardized residual, which is s a / √(1 - h).
        """
        residual, root, df = cases.statistics["standardized"], self.model_root()[column], self.df_residual
        ratio = 1 - sign * np.nan_to_num(cases.dfbeta[:, column] / residual) ** 2 / (root @ root)
        if not self.traits.estimated_dispersion:
            return np.asarray(ratio)
        squares = np.minimum(residual**2, 4.0) if self.traits.resistant else residual**2
        return np.asarray(ratio * (df + sign * squares) / (df + sign))

    def bonferroni(self, studentized: Floats, *, added: int = 0) -> Floats:
        return bonferroni(studentized, self.outlier_df + added, self.sample.size + added)

    @property
    def fitted_name(self) -> str:
        """What the fitted values go by among the variables: `fitted`, unless a term has that name."""
        return "fitted" if self.design.find_term("fitted") is None else "(fitted)"

    @property
    def notices(self) -> tuple[str, ...]:
        return (*super().notices, *full_leverage(self))


def lone_cases(fit: Influence) -> Ints:
    """Those of leverage 1, on which a coefficient rests."""
    if isinstance(fit, Absorbing) and not fit.within.has_exact_leverage:
        return NONE
    is_alone = fit.hat == 1
    if isinstance(fit, Absorbing):  # which has a notice of its own on those that its effects fit
        is_alone &= fit.sample.take(fit.within.leverage) < 1
    return np.asarray(fit.sample.cases[is_alone])


def full_leverage(fit: Influence) -> tuple[str, ...]:
    if not len(alone := lone_cases(fit)):
        return ()
    subject = f"C{fit.design.table.named(alone)[1:]} {'has' if len(alone) == 1 else 'have'}"
    passes = "" if fit.traits.bias_reduced else "the fit passes through it and "
    return (
        f"{subject} leverage 1: such a case alone determines a coefficient, as the only one of its level "
        f"does, so {passes}its standardized residual and influence are undefined.",
    )
