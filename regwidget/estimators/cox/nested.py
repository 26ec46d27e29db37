"""Models with fewer or more columns than a fit, in its own risk sets and basis, and started from its peak.

Each gives None unless all is regular. A fresh fit then tells aliased columns from infinite estimates.
"""

from collections.abc import Sequence

import numpy as np

from regwidget import limits
from regwidget.arrays import Floats
from regwidget.estimators.cox.estimates import CoxEstimates, peak_of
from regwidget.numerics.newton import FOR_HEIGHT
from regwidget.numerics.partial_likelihood import PartialLikelihood, Risks

_DISTINCT = 1e-6
"""The least share of the added columns' variance, in any direction, that the fit's columns must leave."""
_SPREAD = 1e-4
"""The least ratio of the smallest curvature to the largest. A basis loses it with a deleted remote case."""


def risks_without(fit: CoxEstimates, columns: Sequence[int]) -> Risks | None:
    """At the peak of the model without those columns."""
    if not _is_regular(fit) or len(columns) >= fit.rank:
        return None
    held = fit.jacobian[list(columns)]
    free = np.linalg.qr(held.T, mode="complete")[0][:, len(held) :]
    # The peak of the likelihood's parabola among the smaller model's points.
    whiten = np.linalg.inv(fit.maximum.root)
    start = np.linalg.lstsq(whiten @ free, whiten @ fit.maximum.point, rcond=None)[0]
    likelihood = _likelihood(fit, fit.basis.rows @ free)
    found = peak_of(likelihood, start, FOR_HEIGHT)
    return Risks(likelihood, found.point) if found.converged and not found.flat.size else None


def peak_with(fit: CoxEstimates, added: Floats) -> float | None:
    """The log likelihood with these further columns, which have a row for each case in the fit."""
    if not _is_regular(fit) or not added.size:
        return None
    limits.check_memory(2 * (fit.basis.rows.size + added.size), "The model with these further columns")
    episodes, rows = fit.episodes, fit.basis.rows
    weights = episodes.weights(fit.deleted)
    columns, shares = episodes.added(added, fit.deleted), weights / weights.sum()
    if not (sizes := np.sqrt(shares @ columns**2)).all():
        return None
    columns /= sizes
    weighted = rows.T * shares
    columns -= rows @ np.linalg.solve(weighted @ rows, weighted @ columns)
    variances, axes = np.linalg.eigh((columns.T * shares) @ columns)
    if not variances[0] > _DISTINCT:
        return None
    likelihood = _likelihood(fit, np.hstack([rows, columns @ (axes / np.sqrt(variances))]))
    found = peak_of(likelihood, np.r_[fit.maximum.point, np.zeros(len(sizes))], FOR_HEIGHT)
    return found.value if found.converged and not found.flat.size else None


def _is_regular(fit: CoxEstimates) -> bool:
    if not fit.rank or fit.aliases or not fit.traits.finite:
        return False
    variances = (fit.maximum.root**2).sum(axis=0)
    return bool(variances.min() > _SPREAD * variances.max())


def _likelihood(fit: CoxEstimates, rows: Floats) -> PartialLikelihood:
    return fit.episodes.likelihood(rows, fit.episodes.weights(fit.deleted))
