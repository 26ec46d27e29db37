"""How long refits take, roughly. It is worked out and never timed, so that the rows are the same anywhere."""

from regwidget.design.nesting import is_nested
from regwidget.fit import Fit
from regwidget.fit.bootstrap import Bootstrap, ClusterBootstrap
from regwidget.fit.estimator import estimator_of


def refit_seconds(fit: Fit) -> float:
    """For the estimates alone."""
    traits, step = fit.traits, _step_seconds(fit)
    if fit.design.random:
        seconds = 0.01 + 12 * step if traits.normal_errors else 0.04 + 100 * step
        if len(fit.design.grouping_factors) == 1:
            return seconds
        return 2 * seconds + 100 * step + _crossing_seconds(fit) * (1 if traits.normal_errors else 4)
    if fit.design.absorbed:
        # The levels beyond the largest factor's are factorized, or if they are many solved by iteration.
        *others, largest = sorted(len(factor.labels) for factor in fit.design.absorbed)
        rest = 4e-8 * sum(others) ** 2 if sum(others) <= 1_500 else 6e-7 * fit.sample.size
        once = 0.003 + 5e-7 * largest + rest
        return once + 3 * step if traits.least_squares else 6 * once + 100 * step
    if is_mm(fit):
        return mm_seconds(fit)
    return 0.0003 + step if traits.least_squares else 0.004 + (30 if traits.resistant else 10) * step


def mm_seconds(fit: Fit) -> float:
    """For an MM-estimate of the same terms, whose search tries many subsets."""
    return 0.05 + 2e-4 * len(fit.design.names) ** 2 + 100 * _step_seconds(fit)


def is_mm(fit: Fit) -> bool:
    return bool(estimator_of(fit.design.specification).arguments.get("robust") == "mm")


def refits_for_a_row(fit: Fit) -> int:
    """With the standard errors, which may take a bootstrap."""
    errors = fit.design.specification.vcov
    errors = errors.resampling if isinstance(errors, ClusterBootstrap) else errors
    return 3 + errors.samples if isinstance(errors, Bootstrap) else 3


def _crossing_seconds(fit: Fit) -> float:
    """The effects of factors that cross the finest one make a dense matrix, which is factored many times."""
    terms = fit.design.random
    finest = max(terms, key=lambda term: len(term.labels))
    crossed = (term for term in terms if not is_nested(finest.codes, term.codes))
    return 5e-10 * float(sum(len(term.labels) * len(term.names) for term in crossed)) ** 3


def _step_seconds(fit: Fit) -> float:
    """Of one least squares fit."""
    width = len(fit.design.names)
    return 1e-8 * fit.sample.size * width * (1 + width / 100)
