"""The shares of a mixed model's variance: the intraclass correlation, and marginal and conditional R².

They are those of Nakagawa, Johnson and Schielzeth (2017). A term with slopes adds a variance that differs
from case to case, and counts by its mean over the cases (Johnson 2014).
"""

from collections.abc import Sequence

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Sample
from regwidget.estimators.families import Family
from regwidget.fit import Projection

_LATENT = {"logit": np.pi**2 / 3, "probit": 1.0, "cloglog": np.pi**2 / 6, "loglog": np.pi**2 / 6}


def shares(
    fit: Projection, covariances: Sequence[Floats], residual: float, weights: Floats | None = None
) -> dict[str, float]:
    """`covariances` are by random term. All variances are on the scale of the linear predictor."""
    sample, by_factor = fit.sample, dict[str, float]()
    predictor = sample.take((fit.design.matrix - fit.design.matrix[0]) @ np.nan_to_num(fit.estimates))
    deviations = predictor - np.average(predictor, weights=weights)
    fixed = float(np.average(deviations**2, weights=weights)) * sample.size / (sample.size - 1)
    for term, covariance in zip(fit.design.random, covariances, strict=True):
        columns = sample.take(term.matrix)
        variance = float(np.average(((columns @ covariance) * columns).sum(axis=1), weights=weights))
        by_factor.setdefault(term.name, 0.0)
        if np.bincount(term.codes).max() > 1:
            by_factor[term.name] += variance
        else:
            residual += variance  # An effect for each case is overdispersion, which no two cases share.
    random = sum(by_factor.values())
    each = {f"icc({name})": part / (random + residual) for name, part in by_factor.items()}
    return {
        "icc": random / (random + residual),
        **(each if len(each) > 1 else {}),
        "marginal_r_squared": fixed / (fixed + random + residual),
        "conditional_r_squared": (fixed + random) / (fixed + random + residual),
    }


def distribution_variance(family: Family, sample: Sample) -> float:
    """What one trial or count adds on the link's scale: a latent variable's, or else at the mean response."""
    link, is_binomial = family.link, family.name == "binomial"
    if is_binomial and link.name in _LATENT:
        return _LATENT[link.name]
    mean = np.array([np.average(sample.response, weights=sample.weights)])
    by_delta_method = float((family.variance(mean) / link.slope(link.predictor(mean)) ** 2)[0])
    return float(np.log1p(by_delta_method)) if link.name == "log" else by_delta_method
