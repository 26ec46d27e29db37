"""What cluster-robust errors need of a mixed model, whose clusters hold its groups whole."""

from collections.abc import Callable

import numpy as np

from regwidget import limits
from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable
from regwidget.estimators.gls.covariance import scaled
from regwidget.estimators.mixed.laplace import Laplace
from regwidget.fit import Projection
from regwidget.fit.working_model import WorkingModel
from regwidget.numerics.threads import one_thread


def laplace_changes(laplace: Laplace, point: Floats) -> Floats:
    """What each case adds to the coefficients, to first order, with the variances free to follow."""
    with one_thread(), np.errstate(all="ignore"):
        hessian, terms = laplace.hessian(point), laplace.terms(point)
    if terms is None or not np.isfinite(hessian).all():
        raise NotApplicable(
            "The likelihood has no derivatives at these estimates, so there are no clustered errors. Use "
            "remedy.robust_errors('classical'), or the family's default link."
        )
    width, turns = laplace.width, laplace.components.turns(point)
    by_factor = np.einsum("ij,ik,ljk->il", laplace.random, terms.by_row, turns)
    # At a singular fit some of the variance parameters do nothing, which leaves their block singular.
    following = np.linalg.pinv(hessian[:width, :width], 1e-7, hermitian=True) @ hessian[:width, width:]
    information = hessian[width:, width:] - hessian[width:, :width] @ following
    pulls = np.hstack([by_factor, terms.by_theta]) @ following - scaled(laplace.basis, terms.by_eta)
    return np.asarray(np.linalg.solve(information, pulls.T).T)


def rotated(
    fit: Projection,
    residuals: Floats,
    precision_times: Callable[[Floats], Floats],
    codes: Ints,
    *,
    alike: bool,
) -> WorkingModel:
    """Each cluster along the principal axes of its covariance V. `residuals` are y - Xb.

    If the errors are independent and `alike`, V maps the span of a cluster's [Z X y] to itself, so a few axes
    do for any number of cases. V is block-diagonal, so one product with V⁻¹ serves all clusters.
    """
    values, sizes = np.column_stack([fit.basis, residuals]), np.bincount(codes)
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(sizes)[:-1])
    terms = [(fit.sample.take(term.codes), fit.sample.take(term.matrix)) for term in fit.design.random]
    effects = sum(
        np.bincount(codes[np.unique(groups, return_index=True)[1]]) * columns.shape[1]
        for groups, columns in terms
    )
    widths = np.minimum(sizes, effects + values.shape[1]) if alike else sizes
    limits.check_memory(
        4 * len(codes) * int(widths.max()),
        f"CR2 with a cluster of {sizes.max():,} cases",
        "Use remedy.robust_errors(cluster=...) with no kind.",
    )
    spans = np.zeros((len(codes), widths.max()))
    for rows, width in zip(members, widths, strict=True):
        if width == len(rows):
            spans[rows, np.arange(width)] = 1.0
        else:
            random = [_by_group(groups[rows], columns[rows]) for groups, columns in terms]
            spans[rows, :width] = np.linalg.qr(np.column_stack([*random, values[rows]]))[0]
    products, white, variances = precision_times(spans), [], []
    for rows, width in zip(members, widths, strict=True):
        span = spans[rows, :width]
        precisions, axes = np.linalg.eigh(span.T @ products[rows, :width])
        precisions = np.maximum(precisions, 1e-15 * precisions[-1])
        white.append((axes * np.sqrt(precisions)).T @ (span.T @ values[rows]))
        variances.append(1 / precisions)
    stacked, clusters = np.vstack(white), np.repeat(np.arange(len(sizes)), widths)
    return WorkingModel(stacked[:, :-1], stacked[:, -1], clusters, np.concatenate(variances))


def _by_group(groups: Ints, columns: Floats) -> Floats:
    """Z: those columns for each group, and zero outside it."""
    inside = groups[:, None] == np.unique(groups)
    return np.asarray((inside[:, :, None] * columns[:, None]).reshape(len(groups), -1))
