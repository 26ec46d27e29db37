"""What every kind of model offers. The defaults are those of a weighted least squares step."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable, RegwidgetError, counted
from regwidget.models import notices, wald
from regwidget.models.cases import Cases, LeftOut, by_case
from regwidget.models.design import Design
from regwidget.models.reading.given_offsets import encode_with_offset
from regwidget.models.rearranging import rearranged
from regwidget.models.traits import RESIDUALS, STATISTICS, Traits
from regwidget.numerics.least_squares import LeastSquares
from regwidget.numerics.verdict import Verdict, bonferroni

if TYPE_CHECKING:
    import pandas as pd

Value = TypeVar("Value")
NONE: Ints = np.empty(0, dtype=np.intp)


class Fit(Cases):
    """A model fitted to a design's rows, less the `deleted` ones. It is immutable, lazy and cached."""

    kind: str
    """For people to read, such as `linear`. No code may branch on it."""
    traits = Traits()
    residual_kinds: Mapping[str, str] = RESIDUALS
    """Each kind of residual, and its title."""
    statistic_names: Mapping[str, str] = STATISTICS
    """Each key of `statistics`, and its title."""

    def __init__(self, design: Design, deleted: Ints = NONE) -> None:
        self.design = design
        self.deleted = deleted
        """Ascending positions in the design."""
        self._whole: Fit | None = None
        self._memory: dict[Hashable, Any] = {}

    # What each kind supplies.

    @property
    @abstractmethod
    def least_squares(self) -> LeastSquares:
        """The factorization of the whitened model matrix and working response, at the estimates."""

    @property
    @abstractmethod
    def dispersion(self) -> float:
        """s², or φ."""

    @property
    @abstractmethod
    def log_likelihood(self) -> float: ...

    @property
    @abstractmethod
    def measures(self) -> dict[str, float]:
        """The few entries of `summary` that a comparison shows, such as `sigma`. They must be quick."""

    @property
    @abstractmethod
    def summary(self) -> dict[str, float]: ...

    @abstractmethod
    def refit(self, design: Design) -> Fit:
        """The same kind of model, with the same settings, on all rows of another design."""

    @abstractmethod
    def _without(self, deleted: Ints) -> Fit:
        """The converged fit without these rows of the design, which include those already deleted."""

    @abstractmethod
    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        """Responses drawn from the fitted model, a column for each sample."""

    @abstractmethod
    def to_statsmodels(self) -> Any:
        """Raises `NotApplicable` where statsmodels has no such model."""

    # The cases.

    @property
    def model(self) -> Fit:
        return self

    @by_case
    def rows(self) -> Ints | None:
        return np.delete(np.arange(len(self.design.cases)), self.deleted) if len(self.deleted) else None

    @property
    def size(self) -> int:
        """The number of cases."""
        return len(self.design.cases) - len(self.deleted)

    @property
    def n(self) -> float:
        """The number of observations: the sum of the frequencies, if there are any."""
        return (
            self.size if self.design.frequencies is None else float(self.take(self.design.frequencies).sum())
        )

    @property
    def hat(self) -> Floats:
        """Exactly 1 where deleting the case lowers the rank."""
        return self.statistics["hat"]

    @property
    def left_out(self) -> Cases:
        return LeftOut(self)

    @property
    def whole(self) -> Fit:
        """The fit with no case deleted."""
        return self._whole or self

    def without(self, cases: Ints) -> Fit:
        """The refit without these case numbers, on the same model matrix. Other numbers are ignored."""
        known = self.design.cases
        rows = np.minimum(np.searchsorted(known, cases), len(known) - 1)
        rows = rows[known[rows] == cases]
        ascending = not len(self.deleted) and bool((rows[1:] > rows[:-1]).all())
        deleted = rows if ascending else np.union1d(self.deleted, rows)
        if len(deleted) == len(self.deleted):
            return self
        left = len(known) - len(deleted)
        if left == 0:
            raise RegwidgetError("That leaves no cases to fit the model to. Leave out fewer.")
        fit = self._without(deleted)
        if fit.df_residual < 1:
            raise RegwidgetError(
                f"That leaves {counted(left, 'case')} for {counted(self.rank, 'coefficient')}, and so no "
                "residual degrees of freedom. Leave out fewer."
            )
        fit._whole = self.whole
        return fit

    # The estimates.

    @property
    def estimates(self) -> Floats:
        """One for each column of the model matrix; NaN where it is not estimable."""
        return self.least_squares.coefficients

    @property
    def rank(self) -> int:
        return self.least_squares.rank

    @property
    def df_residual(self) -> float:
        return self.n - self.rank

    @property
    def reference_df(self) -> float:
        """Of the t distribution for the coefficients' tests; infinite for the normal."""
        if (errors := self.design.specification.errors) is not None:
            return errors.degrees_of_freedom(self)
        return self.df_residual if self.traits.estimated_dispersion else np.inf

    @cached_property
    def covariance_root(self) -> Floats:
        """S with SS' the coefficients' covariance, robust if so specified; zero rows where not estimable."""
        if (errors := self.design.specification.errors) is not None:
            return errors.covariance_root(self)
        return np.asarray(np.sqrt(self.dispersion) * self.least_squares.root)

    @property
    def standard_errors(self) -> Floats:
        return np.where(np.isnan(self.estimates), np.nan, np.linalg.norm(self.covariance_root, axis=1))

    @property
    def variance_parameters(self) -> dict[str, float]:
        """What is estimated besides the coefficients, under its name in `summary`."""
        return {name: value for name, value in self.measures.items() if name in ("sigma", "dispersion")}

    def bonferroni(self, studentized: Floats, *, added: int = 0) -> Floats:
        return bonferroni(studentized, self.outlier_df + added, self.size + added)

    @property
    def outlier_df(self) -> float:
        """Of the t distribution of a studentized residual; infinite for the normal."""
        return self.df_residual - 1 if self.traits.normal_errors else np.inf

    # The link and the variance function.

    def mean(self, linear_predictor: Floats) -> Floats:
        return linear_predictor

    def mean_slope(self, linear_predictor: Floats) -> Floats | float:
        return 1.0

    def unit_variance(self, mean: Floats) -> Floats | float:
        return 1.0

    def fixed_part(self, matrix: Floats) -> Floats:
        """Xb; NaN for a row that needs a coefficient which deleting cases has made inestimable."""
        values = self.least_squares.predict(matrix)
        values[notices.inestimable_rows(self, matrix)] = np.nan
        return values

    def predictor_of(self, cases: Cases) -> Floats:
        """The linear predictor of this fit's cases, or of those left out."""
        if cases is self:
            return self.take(self.least_squares.predict(self.design.matrix)) + self.offset
        return self.fixed_part(cases.matrix) + cases.offset

    def residuals_of(self, cases: Cases, kind: str) -> Floats:
        if kind == "pearson":
            return cases.pearson
        if kind == "response":
            return cases.errors
        if kind == "semistudentized":
            return cases.pearson / (np.sqrt(self.dispersion) or np.nan)
        return cases.statistics["deleted_residual" if kind == "deleted" else kind]

    def predict(self, data: pd.DataFrame) -> Floats:
        """The mean response of new rows."""
        matrix, offset = encode_with_offset(self.design, data)
        return self.mean(self.fixed_part(matrix) + offset)

    @property
    def fitted_name(self) -> str:
        """What the fitted values go by among the variables: `fitted`, unless a term has that name."""
        return "fitted" if self.design.find_term("fitted") is None else "(fitted)"

    # The errors.

    def whiten(self, values: Floats) -> Floats:
        """A vector or matrix by case, transformed so that the working errors are independent and alike."""
        return np.asarray((values.T * np.sqrt(self.working_weights)).T)

    def innovations(self, kind: str = "studentized") -> Floats:
        """Residuals for checks of the errors' distribution, variance and order; whitened if correlated."""
        return self.residuals(kind)

    def simulate_innovations(self, random: np.random.Generator, samples: int, kind: str) -> Floats:
        """`innovations` of refits to simulated responses, a column for each sample."""
        responses = self.simulate(random, samples)
        return np.column_stack([self.with_response(column).innovations(kind) for column in responses.T])

    def response_likelihood(self, response: Floats) -> float:
        """The log likelihood of this model for another response, maximized, up to a constant."""
        return self.with_response(response).log_likelihood

    def distribution_limits(self) -> tuple[Floats, Floats]:
        """P(Y < y) and P(Y ≤ y) for each case under the fitted model, for quantile residuals."""
        raise NotApplicable("Quantile residuals are for generalized linear models. Use the Q-Q plot.")

    # Other columns.

    def coordinates(self, values: Floats) -> Floats:
        """c such that `basis @ c` is the fit's own weighted regression of `values` on the model's columns."""
        return np.asarray(self.whiten(self.basis).T @ self.whiten(values))

    def residualize(self, values: Floats) -> Floats:
        """What the model's columns leave unexplained of a vector or matrix by case. Not whitened."""
        if self.design.intercept is not None:
            values = values - values.mean(axis=0)
        return values - self.basis @ self.coordinates(values)

    def added_variable(self, cases: Cases, column: int) -> tuple[Floats, Floats]:
        """The residuals of a column, and of the response, on the other columns."""
        direction = self.least_squares.root[column]
        x = cases.basis @ (direction / (direction @ direction))
        return x, cases.working_residuals + self.estimates[column] * x

    def kept_design(self) -> Design:
        return self.design if self.rows is None else self.design.take(self.rows)

    def with_response(self, response: Floats) -> Fit:
        return self.refit(replace(self.kept_design(), response=response))

    def with_columns(self, added: Mapping[str, Floats], *, dropped: Sequence[int] = ()) -> Fit:
        """The fit to the same cases with more terms, each a vector or a matrix by case, and without
        `dropped`.
        """
        return self.refit(rearranged(self.kept_design(), added, dropped))

    def test_added(self, columns: Floats) -> Verdict:
        """The test of adding columns to the model.

        A vector gives a signed statistic where the kind has one.
        """
        larger = self.with_columns({"added": columns})
        new = [int(column) for column in larger.least_squares.order if column >= len(self.design.names)]
        if not new:
            raise NotApplicable(wald.NOTHING_ADDED)
        if columns.ndim == 1:
            return Verdict.t(larger.estimates[-1] / larger.standard_errors[-1], larger.reference_df)
        return larger.test_columns(new)

    def test_columns(self, tested: Sequence[int], *, ignored: Sequence[int] = ()) -> Verdict:
        """That the `tested` coefficients are zero, in the model without the `ignored` ones (Type II)."""
        return wald.wald_test(self, tested, ignored)

    # Groups.

    def random_effects(self) -> pd.DataFrame:
        """The predicted effects of the groups that have cases in the fit, group by random coefficient."""
        raise NotApplicable("Only a mixed model has random effects. Add a term such as (1 | group).")

    def group_refits(self) -> Callable[[Ints], Floats] | None:
        """A quicker way than `without` to delete the model's own groups, one at a time, if there is one.

        It can be pickled. For each group's code it gives a row of `estimates`, then `variance_parameters`;
        the row is all NaN where only `without` would be accurate.
        """
        return None

    # Telling and keeping.

    @property
    def alerts(self) -> tuple[str, ...]:
        """Sentences on what makes this fit's estimates special, such as aliasing. They must be quick."""
        return notices.aliasing(self)

    @property
    def notices(self) -> tuple[str, ...]:
        return (*self.design.notices, *self.alerts, *notices.full_leverage(self))

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """`compute()`, once for each key until `release`."""
        value: Value = self._memory.get(key, self._memory)
        if value is self._memory:
            value = self._memory[key] = compute()
        return value

    def release(self) -> None:
        """Forget all that grows with n. It is computed again when asked for."""
        self._memory.clear()
        for name in list(vars(self)):
            if isinstance(getattr(type(self), name, None), by_case):
                vars(self).pop(name, None)
