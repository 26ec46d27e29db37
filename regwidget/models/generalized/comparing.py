"""A generalized linear model against one with fewer or more columns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.models.cases import Cases
from regwidget.models.generalized.solution import Solution, solve
from regwidget.models.rearranging import rearranged
from regwidget.models.wald import NOTHING_ADDED
from regwidget.numerics.verdict import Verdict

if TYPE_CHECKING:
    from regwidget.models.generalized.fit import GeneralizedFit


@dataclass(frozen=True, eq=False)
class Reduced:
    """What is kept of a smaller model: nothing that grows with n."""

    solution: Solution
    deviance: float


def reduced(fit: GeneralizedFit, dropped: Iterable[int]) -> Reduced:
    """The fit without those columns. A negative binomial's θ is held, so that deviances can be compared."""
    columns = tuple(sorted(set(dropped)))

    def compute() -> Reduced:
        design = rearranged(fit.kept_design(), {}, columns)
        smaller = type(fit)(
            design, solve(design, fit.family, fit.linear_predictor if fit.has_estimates else None)
        )
        return Reduced(smaller.solution, smaller.deviance)

    return fit.remember(("reduced", columns), compute) if columns else Reduced(fit.solution, fit.deviance)


def test_columns(fit: GeneralizedFit, tested: Sequence[int], ignored: Sequence[int]) -> Verdict:
    if not fit.solution.converged:
        raise NotApplicable(fit.alerts[0])
    larger, smaller = reduced(fit, ignored), reduced(fit, [*ignored, *tested])
    df = larger.solution.structure.rank - smaller.solution.structure.rank
    if df < 1:
        raise NotApplicable("There is nothing to test: the model's other columns span these.")
    return _ratio_test(smaller.deviance - larger.deviance, df, fit)


def test_added(fit: GeneralizedFit, columns: Floats) -> Verdict:
    fit.need_estimates()
    if not np.isfinite(columns).all():
        raise NotApplicable("The columns to add have missing or infinite values.")
    larger = fit.with_columns({"added": columns})
    assert isinstance(larger, type(fit))
    if (df := larger.structural_rank - fit.structural_rank) < 1:
        raise NotApplicable(NOTHING_ADDED)
    if fit.estimates_theta:
        return _ratio_test(2 * (larger.log_likelihood - fit.log_likelihood), df, larger)
    return _ratio_test(fit.deviance - larger.deviance, df, larger)


def _ratio_test(fall: float, df: int, largest: GeneralizedFit) -> Verdict:
    """χ², or F where the dispersion is estimated, from the largest model."""
    if np.isnan(fall):
        raise NotApplicable("This test needs another fit of the model, and that fit did not converge.")
    if not largest.dispersion > 0:
        raise NotApplicable(
            "The fit is perfect, or has too few cases, so there is no dispersion to test against."
        )
    statistic = max(fall, 0.0) / largest.dispersion
    if largest.traits.estimated_dispersion:
        return Verdict.f(statistic / df, df, largest.df_residual)
    return Verdict.chi_square(statistic, df)


def pearson_without(fit: GeneralizedFit, cases: Cases, column: int) -> Floats:
    """The cases' Pearson residuals from the model fitted without a column (Wang 1985)."""
    dropped = {column, *fit.solution.structure.aliases}
    solution = reduced(fit, dropped).solution
    if not solution.converged:
        raise NotApplicable(f"The model without {fit.design.names[column]} does not converge.")
    kept = [other for other in range(len(fit.design.names)) if other not in dropped]
    mean = fit.mean(solution.least_squares.predict(cases.take(fit.design.matrix[:, kept])) + cases.offset)
    with np.errstate(all="ignore"):
        residuals = (cases.response - mean) * np.sqrt(cases.weights / fit.unit_variance(mean))
    return np.where(np.isin(cases.cases, solution.separated), 0.0, residuals)
