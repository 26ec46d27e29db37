"""Score tests of added columns, which show where a refit could find nothing."""

from collections.abc import Sequence

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.estimators.cox.estimates import CoxEstimates
from regwidget.fit.bootstrap import formula_errors
from regwidget.fit.sandwich import Clustered, Heteroscedastic
from regwidget.fit.working_model import summing
from regwidget.numerics.inference import TestResult
from regwidget.numerics.partial_likelihood import Risks

_LEAST_NEW = 1e-8
_MANY_UNITS = 200


def screened(fit: CoxEstimates, candidates: Sequence[Floats]) -> list[TestResult | None]:
    """Twice each score statistic, or None where the likelihood may be too far from a parabola.

    Along a step that changes no log hazard ratio by more than 1, the curvature changes so little that the
    likelihood ratio is at most twice the score statistic (Bach 2010, Self-concordant analysis for logistic
    regression). The step taken here is Newton's. Robust errors get the robust score statistic.
    """
    units = None if fit.has_own_errors else _units(fit)
    if not candidates or not fit.traits.finite or (units is None and not fit.has_own_errors):
        return [None] * len(candidates)
    episodes, sample, rank = fit.episodes, fit.sample, fit.basis.rows.shape[1]
    parts = [columns.reshape(sample.size, -1) for columns in candidates]
    added = episodes.added(np.hstack(parts), fit.deleted)
    rows, weights = np.hstack([fit.basis.rows, added]), episodes.weights(fit.deleted)
    risks = Risks(episodes.likelihood(rows, weights), np.r_[fit.maximum.point, np.zeros(added.shape[1])])
    information = risks.information()
    # The added columns, less what the model's own account for.
    slopes = fit.maximum.root @ (fit.maximum.root.T @ information[:rank, rank:])
    efficient = np.r_[-slopes, np.eye(added.shape[1])]
    score, variance = risks.score() @ efficient, efficient.T @ information @ efficient
    new, robust = efficient.T @ (rows if weights.all() else rows[weights > 0]).T, variance
    if units is not None:
        scores = sample.take(episodes.by_case(risks.score_residuals() @ efficient))
        totals = summing(units, sample.weights) @ scores
        robust = totals.T @ totals

    def test(own: slice) -> TestResult | None:
        sizes = np.diag(information)[rank:][own]
        if not (sizes > 0).all() or not np.isfinite(variance[own, own]).all():
            return None
        scale = np.sqrt(np.outer(sizes, sizes))
        if min(np.linalg.eigvalsh(each[own, own] / scale)[0] for each in (variance, robust)) < _LEAST_NEW:
            return None
        if not np.ptp(np.linalg.solve(variance[own, own], score[own]) @ new[own]) < 1:
            return None
        return TestResult.chi_square(
            2 * score[own] @ np.linalg.solve(robust[own, own], score[own]), len(sizes)
        )

    stops = np.cumsum([part.shape[1] for part in parts])
    return [test(slice(stop - part.shape[1], stop)) for part, stop in zip(parts, stops, strict=True)]


def _units(fit: CoxEstimates) -> Ints | None:
    """The independent units of robust errors, if they are so many that the score and Wald tests agree."""
    errors = formula_errors(fit)
    if isinstance(errors, Clustered) and len(ways := errors.codes(fit)) == 1:
        units = ways[0]
    elif isinstance(errors, Heteroscedastic) or fit.design.specification.vcov is None:
        units = np.arange(fit.sample.size)
    else:
        return None
    sizes = np.bincount(units, fit.sample.weights)
    return units if sizes.sum() ** 2 >= _MANY_UNITS * (sizes @ sizes) else None
