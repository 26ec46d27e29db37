"""Whether counts vary more than their family allows (McCullagh and Nelder 1989; Farrington 1996)."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, MeanModel
from regwidget.fit.absorbing import parameters
from regwidget.fit.zero_part import ZeroPart
from regwidget.measures.terms import need_errors
from regwidget.numerics.inference import TestResult
from regwidget.scene import Suggestion

_MOST_CASES = 20_000


def is_binomial(fit: MeanModel) -> bool:
    return fit.traits.discrete and not fit.design.categories and quadratic_of(fit) == -1


def quadratic_of(fit: MeanModel) -> float:
    """b in V(μ) = μ + bμ²: -1 for the binomial, 0 for the Poisson and 1/θ for the negative binomial."""
    return 4 * float(np.sum(fit.unit_variance(np.array([0.5])))) - 2


def need_counts(fit: Fit) -> None:
    if fit.design.categories:
        raise NotApplicable(
            "One category for each case cannot be overdispersed. Use test.proportional_odds()."
        )
    if not fit.traits.discrete:
        raise NotApplicable(
            "Overdispersion is a matter for counts and proportions, whose family fixes the variance. This "
            "model estimates its own."
        )
    if isinstance(fit, ZeroPart) and ("theta" in fit.variance_parameters or quadratic_of(fit) > 0):
        raise NotApplicable(
            "The count part is negative binomial, so θ allows for its overdispersion. To test that it is "
            "needed, ask the zero-inflated Poisson model. To check its shape, use plot.rootogram()."
        )


@remembered
def dispersion_tests(fit: MeanModel) -> dict[str, tuple[float, TestResult]]:
    need_counts(fit)
    need_errors(fit)
    if isinstance(fit, ZeroPart):
        return {"Likelihood ratio": (_count_part_ratio(fit), fit.dispersion_test())}
    trials = 1.0 if fit.design.trials is None else fit.sample.take(fit.design.trials)
    if is_binomial(fit) and np.isin(fit.sample.response, (0, 1)).all() and np.all(trials == 1):
        raise NotApplicable(
            "A 0/1 response cannot be overdispersed: its mean fixes its variance, whatever the model. Group "
            "the trials as cbind(successes, failures), or look at the binned residuals."
        )
    # Cases that are fitted exactly by separation say nothing about the variance.
    variance = np.broadcast_to(fit.unit_variance(fit.fitted), fit.sample.size)
    used = variance > 0
    counts = np.ones(fit.sample.size) * fit.sample.repeats
    counts, mean, quadratic = counts[used], fit.fitted[used], quadratic_of(fit)
    if (df := fit.df_residual if used.all() else counts.sum() - parameters(fit)) < 1:
        raise NotApplicable("Too few cases are left that are not fitted exactly.")
    pearson = float(counts @ fit.pearson[used] ** 2)
    bias = float(counts @ ((1 + 2 * quadratic * mean) * fit.response_residuals[used] / variance[used]))
    corrected = pearson - bias
    total = max(float(counts @ (1 + quadratic / fit.sample.weights[used])), 0.0)
    z = (corrected - df) / (np.sqrt(2 * df / counts.sum() * total) or np.nan)
    return {
        "Pearson": (pearson / df, TestResult.chi_square(pearson, df)),
        "Farrington": (corrected / df, TestResult("z", float(z), np.nan, float(special.ndtr(-z)))),
    }


def _count_part_ratio(fit: ZeroPart) -> float:
    """Pearson's own would hide behind the variance that the excess zeros add."""
    squares = float(fit.working_weights @ fit.working_residuals**2)
    return squares / fit.df_residual * fit.sample.n / float(np.sum(fit.sample.weights * fit.sample.repeats))


def dispersion_ratio(fit: MeanModel) -> float:
    """Pearson's, or that of a count part."""
    return _count_part_ratio(fit) if isinstance(fit, ZeroPart) else dispersion_tests(fit)["Pearson"][0]


def excess_dispersion(fit: Fit) -> float:
    """Pearson's ratio where the family fixes the variance and the counts exceed it; else 1."""
    if isinstance(fit, MeanModel) and not fit.traits.estimated_dispersion:
        with suppress(NotApplicable):
            return max(dispersion_ratio(fit), 1.0)
    return 1.0


def has_whole_counts(fit: MeanModel) -> bool:
    counts = fit.sample.response * (1.0 if isinstance(fit, ZeroPart) else fit.sample.weights)
    counted = fit.traits.discrete and not fit.design.categories
    return counted and bool(np.abs(counts - np.rint(counts)).max() <= 1e-3)


class NegativeBinomial(NamedTuple):
    """About a Poisson fit's means, which a refit would change little."""

    theta: float
    ratio: float
    """Pearson's, with the variance μ + μ²/θ."""
    gain: float
    """Its log likelihood less that with the variance φμ, which is quasi-Poisson's."""


@remembered
def negative_binomial(fit: MeanModel) -> NegativeBinomial | None:
    """None unless the fit is a Poisson one, of whole and independent counts, with no absorbed effects."""
    from scipy.optimize import minimize_scalar

    if not fit.traits.independent or fit.design.absorbed or quadratic_of(fit) or not has_whole_counts(fit):
        return None
    sample, rows = fit.sample, np.flatnonzero(fit.fitted > 0)
    if len(rows) > _MOST_CASES:  # Thinned in an order that is not the table's.
        rows = rows[np.lexsort((sample.response[rows], fit.fitted[rows]))[:: len(rows) // _MOST_CASES + 1]]
    weights, repeats = sample.weights[rows], np.broadcast_to(sample.repeats, sample.size)[rows]
    counts, mean = weights * sample.response[rows], weights * fit.fitted[rows]

    def loss(log_scale: float, base: Floats) -> float:
        size = np.exp(log_scale) * base
        ways = -special.betaln(counts + 1, size) - np.log(counts + size)
        return -float(repeats @ (ways - counts * np.log1p(size / mean) - size * np.log1p(mean / size)))

    square, linear = (minimize_scalar(loss, bounds=(-25, 15), args=(base,)) for base in (weights, mean))
    theta = float(np.exp(square.x))
    pearson = np.sum(sample.repeats * fit.pearson**2 / (1 + fit.fitted / theta))
    return NegativeBinomial(theta, float(pearson / fit.df_residual), float(linear.fun - square.fun))


def wider_families(fit: MeanModel) -> tuple[Suggestion, ...]:
    """Families with room for more variance. The link is kept."""
    link = fit.traits.link
    kept = () if link == ("logit" if is_binomial(fit) else "log") else (link,)
    if is_binomial(fit):
        return (Suggestion("Use quasi-binomial", "family", ("quasibinomial", *kept)),)
    suggestions = (
        Suggestion("Use quasi-Poisson", "family", ("quasipoisson", *kept)),
        Suggestion("Use the negative binomial", "family", ("negative_binomial", *kept)),
    )
    if isinstance(fit, ZeroPart):
        return suggestions[1:]
    return suggestions[:1] if "theta" in fit.variance_parameters else suggestions
