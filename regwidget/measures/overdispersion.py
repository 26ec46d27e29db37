"""Whether counts vary more than their family allows (McCullagh and Nelder 1989; Farrington 1996)."""

import numpy as np
from scipy import special

from regwidget.caching import remembered
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, MeanModel
from regwidget.measures.terms import need_errors
from regwidget.numerics.inference import TestResult
from regwidget.scene import Suggestion


def is_binomial(fit: MeanModel) -> bool:
    return fit.traits.discrete and _quadratic(fit) == -1


def _quadratic(fit: MeanModel) -> float:
    """b in V(μ) = μ + bμ²: -1 for the binomial, 0 for the Poisson and 1/θ for the negative binomial."""
    return 4 * float(np.sum(fit.unit_variance(np.array([0.5])))) - 2


def need_counts(fit: Fit) -> None:
    if not fit.traits.discrete:
        raise NotApplicable(
            "Overdispersion is a matter for counts and proportions, whose family fixes the variance. This "
            "model estimates its own."
        )


@remembered
def dispersion_tests(fit: MeanModel) -> dict[str, tuple[float, TestResult]]:
    need_counts(fit)
    need_errors(fit)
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
    counts, mean, quadratic = counts[used], fit.fitted[used], _quadratic(fit)
    if (df := fit.df_residual if used.all() else counts.sum() - fit.rank) < 1:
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
    return suggestions[:1] if "theta" in fit.variance_parameters else suggestions
