"""The smaller capabilities. A fit has one by inheriting it, and a diagnostic names those that it needs."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.design.columns import rearranged
from regwidget.errors import NotApplicable
from regwidget.fit.fit import Fit
from regwidget.fit.influence import Influence
from regwidget.fit.mean_model import MeanModel
from regwidget.fit.wald import NOTHING_ADDED, t_test, wald_test
from regwidget.numerics.failures import attempted
from regwidget.numerics.inference import TestResult


class Refittable(Fit):
    """The same model can be fitted to another response or other columns, and so tested against them."""

    @abstractmethod
    def refit(self, design: Design) -> Self:
        """The same kind of model, with the same settings, on all rows of another design."""

    def with_response(self, response: Floats) -> Self:
        return self.refit(replace(self.sample.as_design(), response=response))

    def with_columns(self, added: Mapping[str, Floats], *, dropped: Sequence[int] = ()) -> Self:
        """The fit to the same cases with more terms, each a vector or a matrix by case, and without
        `dropped`.
        """
        cells = len(self.design.names) * self.sample.size + sum(each.size for each in added.values())
        limits.check_memory(2 * cells, "The model with these further columns")
        return self.refit(rearranged(self.sample.as_design(), added, dropped))

    def test_added(self, columns: Floats) -> TestResult:
        """The test of adding columns to the model.

        A vector gives a signed statistic where the kind has one.
        """
        larger = self.with_columns({"added": columns})
        new = [column for column in larger.design.terms[-1].columns if column not in larger.aliases]
        if not new:
            raise NotApplicable(NOTHING_ADDED)
        if columns.ndim == 1:
            return t_test(larger, -1)
        return larger.test_columns(new)

    def test_columns(self, tested: Sequence[int], *, ignored: Sequence[int] = ()) -> TestResult:
        """That the `tested` coefficients are zero, in the model without the `ignored` ones (Type II)."""
        return wald_test(self, tested, ignored)


class Likelihood(Refittable):
    """The fit maximizes a likelihood, by which models of different responses can be compared."""

    @property
    @abstractmethod
    def log_likelihood(self) -> float: ...

    def response_likelihood(self, response: Floats) -> float:
        """The log likelihood of this model for another response, maximized, up to a constant."""
        return self.with_response(response).log_likelihood


class Scores(Influence):
    """The estimates set a sum over the cases to zero, so they have sandwich standard errors."""

    @abstractmethod
    def scores(self, *, typical: bool = False) -> Floats:
        """Each case's term of that sum, in any basis; if `typical`, as if its residual were one SD."""

    @property
    @abstractmethod
    def bread(self) -> Floats:
        """B, such that B times the sum of the scores is the change in the estimates, to first order."""

    def cluster_correction(self, clusters: int, n: float, df: float) -> float:
        """The factor on a clustered covariance, for small samples. By default it is Stata's."""
        return clusters / (clusters - 1) * (n - 1) / df


class Simulable(Refittable, MeanModel):
    """Responses can be drawn from the fitted model."""

    @abstractmethod
    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        """Responses drawn from the fitted model, a column for each sample."""

    def simulate_innovations(self, random: np.random.Generator, samples: int, kind: str) -> Floats:
        """`innovations` of refits to simulated responses, a column for each sample."""
        return self.simulate_refits(random, samples, lambda refit: refit.innovations(kind))

    def simulate_refits(
        self, random: np.random.Generator, samples: int, by_case: Callable[[Self], Floats]
    ) -> Floats:
        """`by_case` of refits to simulated responses, a column for each sample; NaN where a refit fails."""

        def column(response: Floats) -> Floats:
            return attempted(lambda: by_case(self.with_response(response)), len(response))

        return np.column_stack([column(response) for response in self.simulate(random, samples).T])

    def distribution_limits(self) -> tuple[Floats, Floats]:
        """P(Y < y) and P(Y ≤ y) for each case under the fitted model, for quantile residuals."""
        raise NotApplicable("Quantile residuals are for generalized linear models. Use the Q-Q plot.")


class RandomEffects(Influence):
    """The fit predicts an effect for each group of a random term."""

    @property
    def separation(self) -> tuple[str, ...]:
        """Those of the `alerts` that say that the groups predict a binary response too well."""
        return ()

    @abstractmethod
    def random_effects(self, by: str | None = None) -> pd.DataFrame:
        """The predicted effects of a factor's groups that have cases in the fit, group by random coefficient.

        The factor is the first by default.
        """

    @abstractmethod
    def random_effect_errors(self, by: str | None = None) -> pd.DataFrame:
        """Their standard deviations given the data, with the coefficients and variances taken as known."""

    def group_refits(self) -> Callable[[Ints], Floats] | None:
        """A quicker way than `without` to delete the model's own groups, one at a time, if there is one.

        It can be pickled. For each group's code it gives a row of `estimates`, then `variance_parameters`;
        the row is all NaN where only `without` would be accurate.
        """
        return None
