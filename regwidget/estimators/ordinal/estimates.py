"""What a solution gives by itself: the coefficients, and the distribution of the categories."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints, Mask
from regwidget.design import NONE, Design
from regwidget.errors import NotApplicable
from regwidget.estimators.ordinal.latent import LATENTS
from regwidget.estimators.ordinal.solution import Solution
from regwidget.fit import Likelihood, MeanCases, Prediction, Traits
from regwidget.fit.aliasing import newly_aliased
from regwidget.fit.categories import OrderedCategories
from regwidget.fit.maximum_likelihood import MaximumLikelihood
from regwidget.numerics.newton import Maximum


class OrdinalEstimates(MaximumLikelihood, OrderedCategories, Likelihood):
    def __init__(self, design: Design, link: str, solution: Solution, deleted: Ints = NONE) -> None:
        super().__init__(design, deleted)
        self.link, self.latent, self.solution = link, LATENTS[link], solution
        self.threshold_columns = list(design.thresholds)
        self.kind = f"ordinal ({link} link)"
        self.traits = Traits(
            normal_errors=False,
            link=link,
            discrete=True,
            least_squares=False,
            estimated_dispersion=False,
            finite=solution.is_regular,
            ratio="Odds ratio" if link == "logit" else None,
            # One draw cannot stand for all the observations of a row.
            residual="surrogate" if design.frequencies is None else "pearson",
        )

    @property
    @abstractmethod
    def left_out(self) -> MeanCases: ...

    @property
    def maximum(self) -> Maximum:
        return self.solution.maximum

    @cached_property
    def jacobian(self) -> Floats:
        """The thresholds on both sides of an empty category are one. Beyond the last in use there is none."""
        solution = self.solution
        slopes, finite = solution.basis.root[:, 1:], np.isfinite(solution.cuts[1:-1])
        jacobian = np.pad(slopes, ((0, 0), (solution.thresholds, 0)))
        lowest = jacobian[self.design.intercept] + np.eye(1, jacobian.shape[1]) * bool(solution.thresholds)
        jacobian[self.threshold_columns] = (lowest + solution.cut_rows[1:-1]) * finite[:, None]
        return jacobian

    @cached_property
    def bread(self) -> Floats:
        """If the lowest category is empty, the intercept stands for the first threshold that is left."""
        bread = super().bread.copy()
        first = self.threshold_columns[int(np.argmax(np.isfinite(self.solution.cuts[1:-1])))]
        bread[self.design.intercept] = bread[first]
        return bread

    @cached_property
    def aliases(self) -> Mapping[int, tuple[int, ...]]:
        """A column that depends on the constant moves every threshold."""
        own = self.threshold_columns
        return {
            column: (*others, *own[1:]) if own[0] in others else others
            for column, others in self.solution.basis.aliases.items()
            if column not in own
        }

    @property
    def rank(self) -> int:
        return len(self.maximum.point)

    @property
    def log_likelihood(self) -> float:
        return self.maximum.value if self.maximum.converged else np.nan

    # The linear predictor.

    def need_estimates(self) -> None:
        if not self.maximum.converged or not self.maximum.root.size:
            raise NotApplicable(self.alerts[0])

    def is_infinite(self, rows: Floats) -> Mask:
        """Of combinations of the parameters: those that separation leaves with no finite estimate."""
        return np.asarray(
            np.linalg.norm(rows @ self.maximum.flat, axis=1) > 1e-5 * np.linalg.norm(rows, axis=1)
        )

    def fixed_part(self, matrix: Floats) -> Floats:
        self.need_estimates()
        if self.is_infinite(self.solution.cut_rows).any():
            raise NotApplicable(self.alerts[0])
        values = self.solution.predictor(matrix)
        if not self.traits.finite:
            values[self.is_infinite(self.solution.rows(matrix))] = np.nan
        elif lost := newly_aliased(self):
            values[self.inestimable(matrix, lost)] = np.nan
        return values

    def prediction(self, data: pd.DataFrame | None) -> Prediction:
        raise NotApplicable("An ordinal model's intervals are for the probabilities of its categories.")

    # The categories.

    def probabilities(self, linear_predictor: Floats) -> Floats:
        ends = self.solution.cuts - linear_predictor[:, None]
        return np.asarray(np.exp(self.latent.log_between(ends[:, :-1], ends[:, 1:])))

    def densities(self, linear_predictor: Floats) -> Floats:
        """At each end of each category."""
        return self.latent.density(self.solution.cuts - linear_predictor[:, None])

    def probability_errors(self, matrix: Floats, linear_predictor: Floats) -> Floats:
        root, own = self.covariance_root, self.threshold_columns
        slopes = np.delete(matrix, own, axis=1) @ np.delete(root, own, axis=0)
        cuts, densities = np.pad(root[own], ((1, 1), (0, 0))), self.densities(linear_predictor).T[:, :, None]
        changes = (
            densities[k + 1] * (cuts[k + 1] - slopes) - densities[k] * (cuts[k] - slopes)
            for k in range(len(own) + 1)
        )
        return np.column_stack([np.linalg.norm(change, axis=1) for change in changes])

    def error_quantiles(self, shares: Floats) -> Floats:
        return self.latent.quantile(shares) - self.latent.mean

    def mean(self, linear_predictor: Floats) -> Floats:
        return np.asarray(self.probabilities(linear_predictor) @ np.arange(1.0, len(self.solution.cuts)))

    def mean_slope(self, linear_predictor: Floats) -> Floats:
        return np.asarray(self.densities(linear_predictor).sum(axis=1))

    def unit_variance(self, mean: Floats) -> Floats:
        raise NotApplicable("This is for counts and proportions, and the response is a category.")
