"""A generalized linear model against one with fewer or more columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.columns import rearranged
from regwidget.errors import NotApplicable
from regwidget.estimators.glm.estimates import GlmEstimates
from regwidget.estimators.glm.solution import Solution
from regwidget.fit import MeanCases
from regwidget.numerics.inference import TestResult


@dataclass(frozen=True, eq=False)
class Reduced:
    """What is kept of a smaller model: nothing that grows with n."""

    solution: Solution
    deviance: float


def reduced(fit: GlmEstimates, dropped: Iterable[int]) -> Reduced:
    """The fit without those columns. A negative binomial's θ is held, so that deviances can be compared."""
    columns = tuple(sorted(set(dropped)))

    def compute() -> Reduced:
        design = rearranged(fit.sample.as_design(), {}, columns)
        start = fit.linear_predictor if fit.has_estimates else None
        smaller = fit.with_solution(design, fit.solution_for(design, start))
        return Reduced(smaller.solution, smaller.deviance)

    return fit.remember(("reduced", columns), compute) if columns else Reduced(fit.solution, fit.deviance)


def test_columns(fit: GlmEstimates, tested: Sequence[int], ignored: Sequence[int]) -> TestResult:
    if not fit.solution.converged:
        raise NotApplicable(fit.alerts[0])
    larger, smaller = reduced(fit, ignored), reduced(fit, [*ignored, *tested])
    df = larger.solution.structure.rank - smaller.solution.structure.rank
    if df < 1:
        raise NotApplicable("There is nothing to test: the model's other columns span these.")
    return _ratio_test(smaller.deviance - larger.deviance, df, fit)


def test_added(fit: GlmEstimates, larger: GlmEstimates) -> TestResult:
    df = larger.structural_rank - fit.structural_rank
    if fit.estimates_theta:
        return _ratio_test(2 * (larger.log_likelihood - fit.log_likelihood), df, larger)
    return _ratio_test(fit.deviance - larger.deviance, df, larger)


def _ratio_test(fall: float, df: int, largest: GlmEstimates) -> TestResult:
    """χ², or F where the dispersion is estimated, from the largest model."""
    if np.isnan(fall):
        raise NotApplicable("This test needs another fit of the model, and that fit did not converge.")
    if not largest.dispersion > 0:
        raise NotApplicable(
            "The fit is perfect, or has too few cases, so there is no dispersion to test against."
        )
    statistic = max(fall, 0.0) / largest.dispersion
    if largest.traits.estimated_dispersion:
        return TestResult.f(statistic / df, df, largest.df_residual)
    return TestResult.chi_square(statistic, df)


def pearson_without(fit: GlmEstimates, cases: MeanCases, column: int) -> Floats:
    """The cases' Pearson residuals from the model fitted without a column (Wang 1985)."""
    sample, dropped = cases.sample, {column, *fit.solution.structure.aliases}
    solution = reduced(fit, dropped).solution
    if not solution.converged:
        raise NotApplicable(f"The model without {fit.design.names[column]} does not converge.")
    kept = [other for other in range(len(fit.design.names)) if other not in dropped]
    mean = fit.mean(solution.least_squares.predict(sample.take(fit.design.matrix[:, kept])) + sample.offset)
    with np.errstate(all="ignore"):
        residuals = (sample.response - mean) * np.sqrt(sample.weights / fit.unit_variance(mean))
    return np.where(np.isin(sample.cases, solution.separated), 0.0, residuals)
