"""A generalized linear model's likelihood and summary, with R's conventions."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from regwidget.errors import NotApplicable
from regwidget.models.generalized.comparing import reduced
from regwidget.models.generalized.influence import frequencies_of

if TYPE_CHECKING:
    from regwidget.models.generalized.fit import GeneralizedFit


def log_likelihood(fit: GeneralizedFit) -> float:
    """An unknown dispersion is taken to be the mean deviance, which for normal errors maximizes it."""
    family, design = fit.family, fit.design
    if family.quasi or not fit.solution.converged:
        return np.nan
    if not fit.has_estimates or fit.is_perfect:
        return np.inf if fit.is_perfect else 0.0
    weights, repeats, dispersion = fit.weights, frequencies_of(fit), fit.dispersion
    if design.trials is not None:
        weights = fit.take(design.trials)
        repeats = repeats * fit.weights / weights
    if fit.traits.estimated_dispersion:
        dispersion = fit.deviance / (fit.n if family.name == "gaussian" else float(np.sum(weights * repeats)))
    return float(np.sum(repeats * family.log_likelihood(fit.response, fit.fitted, weights, dispersion)))


def summary(fit: GeneralizedFit) -> dict[str, float]:
    slopes = [column for column in range(len(fit.design.names)) if column != fit.design.intercept]
    values = {
        "n": fit.n,
        "df_residual": fit.df_residual,
        "deviance": fit.deviance,
        "null_deviance": reduced(fit, slopes).deviance,
        "dispersion": fit.dispersion,
        **({} if fit.family.theta is None else {"theta": fit.family.theta}),
        **fit.variance_parameters,
    }
    if fit.family.quasi:
        return values
    parameters = fit.structural_rank + len(fit.variance_parameters)
    return values | {"log_likelihood": fit.log_likelihood, "aic": 2 * (parameters - fit.log_likelihood)}


def need_distribution(fit: GeneralizedFit) -> None:
    """That each case is one draw from the family."""
    if fit.is_perfect:
        raise NotApplicable("The fit is perfect, so the response has no distribution about it.")
    design = fit.design
    tallied = fit.family.bounds[1] == 1 and design.trials is None and design.weights is not None
    tallied = tallied and bool(np.isin(fit.response, (0, 1)).all() and (fit.weights != 1).any())
    if tallied or np.any(frequencies_of(fit) != 1):
        raise NotApplicable(
            "Each row stands for several observations with the same response, so it is not one draw from the "
            "model. Give a row for each observation, or for a binomial cbind(successes, failures)."
        )
