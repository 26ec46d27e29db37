"""A fit as least squares on whitened rows, which is what CR2 and the wild bootstrap work with."""

from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from scipy import sparse

from regwidget import limits
from regwidget.arrays import Floats, Ints
from regwidget.design.nesting import is_nested
from regwidget.fit.capabilities import Scores
from regwidget.fit.projection import Projection


class WorkingModel(NamedTuple):
    """Its rows are the cases, or any rotation of them within clusters."""

    basis: Floats
    """Orthonormal columns. The fit's `bread` turns the first ones into coefficients; the rest are effects."""
    residuals: Floats
    codes: Ints
    """Each row's cluster, from 0."""
    variances: Floats | None = None
    """Of the rows before they were whitened, up to a factor, if the model says that they differ."""
    weights: Floats | None = None
    """Where the rows were whitened by weights that are not taken for inverse variances."""
    dummies: sparse.csr_array | None = None
    """More orthonormal columns, which are orthogonal to `basis`: those of one absorbed factor."""


@runtime_checkable
class HasWorkingModel(Protocol):
    def working_model(self, codes: Ints) -> WorkingModel:
        """`codes` give each case's cluster."""


def working_model(fit: Scores, codes: Ints, *, nested: bool) -> WorkingModel:
    """If `nested`, each of the `dummies` lies within one cluster."""
    if isinstance(fit, HasWorkingModel):
        return fit.working_model(codes)
    sample, variances, weights = fit.sample, None, None
    if isinstance(fit, Projection):
        basis, residuals = fit.whiten(fit.basis), fit.whiten(fit.working_residuals)
        roots = np.sqrt(fit.working_weights)
        if not fit.traits.normal_errors:
            # A separated case has no variance and no weight. Any variance leaves it out of every sum.
            variances = np.where(roots > 0, fit.unit_variance(fit.fitted) / sample.weights, 1.0)
    else:
        basis = fit.scores(typical=True) / (np.sqrt(fit.dispersion) or 1.0)
        residuals, roots = fit.residuals("pearson"), np.sqrt(sample.weights)
    if variances is None and np.ptp(sample.weights) > 0:
        weights = sample.weights / sample.weights.mean()
    model = WorkingModel(basis, residuals, codes, variances, weights)
    factors = [np.unique(sample.take(factor.codes), return_inverse=True)[1] for factor in fit.design.absorbed]
    return _with_effects(model, factors, roots, nested) if factors else model


def _with_effects(model: WorkingModel, factors: list[Ints], roots: Floats, nested: bool) -> WorkingModel:
    """The factor with the most levels stays sparse, and the others join the basis."""
    factors = sorted(factors, key=lambda levels: -levels.max())
    places = (place for place, levels in enumerate(factors) if not nested or is_nested(levels, model.codes))
    largest = next(places, None)
    dummies = None if largest is None else _dummies(factors.pop(largest), roots)
    if not factors:
        return model._replace(dummies=dummies)
    others = sparse.hstack([_dummies(levels, roots) for levels in factors], format="csr")
    count = others.shape[1]
    limits.check_memory(3 * count * (len(roots) + count), f"A column for each of {count:,} absorbed effects")
    columns = others.toarray()
    if dummies is not None:
        columns -= dummies @ (dummies.T @ columns)
    squares, directions = np.linalg.eigh(columns.T @ columns)
    kept = squares > 1e-11
    effects = columns @ (directions[:, kept] / np.sqrt(squares[kept]))
    return model._replace(basis=np.column_stack([model.basis, effects]), dummies=dummies)


def _dummies(levels: Ints, roots: Floats) -> sparse.csr_array:
    lengths = np.sqrt(np.bincount(levels, roots**2))
    return summing(levels, roots / np.where(lengths > 0, lengths, 1.0)[levels]).T.tocsr()


def summing(codes: Ints, factors: Floats | None = None) -> sparse.csr_array:
    """The matrix that adds up rows by their codes, each times its factor."""
    entries = np.ones(len(codes)) if factors is None else factors
    return sparse.csr_array((entries, (codes, np.arange(len(codes)))))
