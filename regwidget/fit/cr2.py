"""Clustered errors that are unbiased if the working model is right, and tests for few clusters.

Bell and McCaffrey 2002; Tipton and Pustejovsky 2015; Pustejovsky and Tipton 2018. With whitened rows, Q the
model's basis, P = I - QQ' and Ψ the rows' working variances, each cluster's score is Q̃'r for an adjusted
basis Q̃, which undoes the shrinking of the residuals' covariance from Ψ to PΨP.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from regwidget import limits
from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable
from regwidget.fit.capabilities import Scores
from regwidget.fit.sandwich import Clustered, need_clusters, without_noise
from regwidget.fit.working_model import WorkingModel, summing, working_model
from regwidget.numerics.inverse_root import inverse_root_times

_CELLS = 1_000_000
"""Of the clusters that are adjusted in one stack."""
_DIRECT = 100


@dataclass(frozen=True, eq=False)
class CR2(Clustered):
    name = "CR2"
    features = ("CR2",)

    @property
    def remedy(self) -> str:
        return super().remedy.replace("(", "('CR2', ", 1)

    @property
    def description(self) -> str:
        return f"CR2 {super().description}"

    def _adjusted(self, fit: Scores) -> "_Adjusted":
        def compute() -> _Adjusted:
            need_clusters(self.counts(fit)[0])
            return _Adjusted(working_model(fit, self.codes(fit)[0], nested=True), fit.bread.shape[1])

        return fit.remember(("CR2", self), compute)

    def covariance_root(self, fit: Scores) -> Floats:
        adjusted = self._adjusted(fit)
        scores = adjusted.basis * adjusted.model.residuals[:, None]
        root = fit.bread @ np.asarray(np.linalg.qr(adjusted.sums @ scores, mode="r")).T
        plain = adjusted.model.basis[:, : fit.bread.shape[1]] * adjusted.model.residuals[:, None]
        return without_noise(fit, root, plain)

    def degrees_of_freedom(self, fit: Scores) -> float:
        return self.counts(fit)[0] - 1.0

    def contrast_df(self, fit: Scores, contrasts: Floats) -> Floats:
        """Satterthwaite's."""
        adjusted, most = self._adjusted(fit), max(self.degrees_of_freedom(fit), 1.0)
        found = np.array([adjusted.wishart_df(row[:, None]) for row in contrasts @ fit.bread])
        # Where the error is zero there is no test, and any number will do.
        return np.where(np.isnan(found), most, found)

    def joint_df(self, fit: Scores, contrasts: Floats) -> tuple[float, float]:
        """Those of the approximate Hotelling's T², which clubSandwich calls HTZ."""
        df, count = self._adjusted(fit).wishart_df((contrasts @ fit.bread).T), len(contrasts)
        if not df - count + 1 > 0:
            raise NotApplicable(
                f"These {count} coefficients cannot be tested together: they rest on too few clusters, and "
                "CR2 leaves the test no degrees of freedom. Test fewer at a time."
            )
        return (df - count + 1) / df, df - count + 1


class _Adjusted:
    def __init__(self, model: WorkingModel, count: int) -> None:
        """`count` columns of the basis belong to coefficients."""
        self.model, self.sums = model, summing(model.codes)
        weighted = None if model.weights is None else model.basis * model.weights[:, None]
        self._products = np.eye(model.basis.shape[1]) if weighted is None else model.basis.T @ weighted
        self._low, self._middle = _shrinkage(model.basis, weighted, self._products)
        self._low = np.ascontiguousarray(self._low)  # A sparse product would reorder it each time.
        self.basis = np.empty((len(model.codes), count))
        for rows in self._stacks():
            self.basis[rows] = self._adjust(rows, count)
        if model.dummies is not None:
            self.basis -= model.dummies @ (model.dummies.T @ self.basis)

    @cached_property
    def _needs_dummies(self) -> bool:
        """With constant variances, effects within clusters change nothing (Pustejovsky and Tipton 2018)."""
        model = self.model
        return model.dummies is not None and not (model.weights is None and model.variances is None)

    def _stacks(self) -> Iterator[Ints]:
        """Cluster by row, for clusters of one size."""
        order, sizes = np.argsort(self.model.codes, kind="stable"), np.bincount(self.model.codes)
        starts = np.cumsum(sizes) - sizes
        for size in np.unique(sizes[sizes > 0]):
            firsts = starts[sizes == size]
            count = 1 if self._needs_dummies else max(_CELLS // (size * self._low.shape[1] + 1), 1)
            for start in range(0, len(firsts), count):
                yield order[firsts[start : start + count, None] + np.arange(size)]

    def _adjust(self, rows: Ints, count: int) -> Floats:
        model, low, middle = self.model, self._low[rows], self._middle
        if self._needs_dummies and model.dummies is not None:
            low, middle = self._with_dummies(rows[0], model.dummies[rows[0]])
        basis = model.basis[rows, :count]
        if model.weights is not None:
            roots = np.sqrt(model.weights[rows])[..., None]
            return inverse_root_times(None, low / roots, -middle, basis * roots) / roots
        if model.variances is None:
            return inverse_root_times(None, low, -middle, basis)
        scales = model.variances[rows] / model.variances[rows].max(axis=1, keepdims=True)
        return np.asarray(scales[..., None] * inverse_root_times(scales, low, -middle, basis))

    def _with_dummies(self, rows: Ints, dummies: sparse.csr_array) -> tuple[Floats, Floats]:
        """U and M for one cluster, whose own dummies join the basis."""
        levels, weights, count = np.unique(dummies.indices), self.model.weights, len(self._products)
        limits.check_memory(12 * len(rows) * len(levels), "CR2 with so many effects within a cluster")
        basis = np.column_stack([self.model.basis[rows], dummies[:, levels].toarray()])
        weighted = None if weights is None else basis * weights[rows, None]
        products = basis.T @ (basis if weighted is None else weighted)
        products[:count, :count] = self._products
        low, middle = _shrinkage(basis, weighted, products)
        return low[None], middle

    def wishart_df(self, directions: Floats) -> float:
        """Of the Wishart distribution with the mean and total variance of the covariance's estimate.

        `directions` has a column for each contrast. With g a contrast's column of Q̃, cut to a cluster, all
        depends on the products g'PΨPg of two clusters. Between clusters they are those of U M U' alone.
        """
        columns, count = self.basis @ np.linalg.qr(directions)[0], directions.shape[1]
        weighted = columns if self.model.weights is None else columns * self.model.weights[:, None]
        totals = np.array([self.sums @ (self._low * column[:, None]) for column in columns.T])
        shared = (totals @ self._middle).transpose(1, 0, 2) @ totals.transpose(1, 2, 0)
        within = np.stack([self.sums @ (weighted * column[:, None]) for column in columns.T], axis=1) - shared
        values, vectors = np.linalg.eigh(within.sum(axis=0))
        if not values[0] > 1e-12:
            return np.nan
        whitening = vectors / np.sqrt(values)
        within, totals = whitening.T @ within @ whitening, np.tensordot(whitening.T, totals, 1)
        variance = (within**2).sum() + (np.trace(within, axis1=1, axis2=2) ** 2).sum()
        return float(count * (count + 1) / (variance + _between(totals, self._middle)))


def _shrinkage(basis: Floats, weighted: Floats | None, products: Floats) -> tuple[Floats, Floats]:
    """U and M of Ψ - PΨP = U M U', from rows of Q and of ΨQ, and from Q'ΨQ."""
    identity = np.eye(basis.shape[1])
    if weighted is None:
        return basis, identity
    return np.column_stack([basis, weighted]), np.block([[-products, identity], [identity, 0 * identity]])


def _between(totals: Floats, middle: Floats) -> float:
    """Σ tr(Ω)² + tr(Ω²) over pairs of different clusters, where Ω is contrast by contrast.

    The clusters with the largest totals are paired one by one. For the rest the sum over all pairs is a trace
    of small matrices, from which each cluster's pair with itself can be taken with no loss of digits.
    """
    order = np.argsort(-(totals**2).sum(axis=(0, 2)))
    totals = totals[:, order]
    turned, total = totals @ middle, 0.0
    direct, step = min(_DIRECT, len(order)), max(_CELLS // (len(order) * len(totals) ** 2), 1)
    for start in range(0, direct, step):
        pairs = np.tensordot(turned[:, start : min(start + step, direct)], totals[:, start:], (2, 2))
        count = pairs.shape[1]
        pairs[..., :count] *= np.triu(np.ones((count, count)), 1)[:, None]
        total += 2 * _moments(pairs.transpose(1, 3, 0, 2))
    if len(order) > _DIRECT:
        totals, turned = totals[:, _DIRECT:], turned[:, _DIRECT:]
        for own in totals:
            products, mirrored = own.T @ turned, np.swapaxes(totals, 1, 2) @ (own @ middle)
            total += np.einsum("tkl,tlk->", products, products) + np.einsum("tkl,tlk->", products, mirrored)
        total -= _moments(np.einsum("sgk,tgk->gst", turned, totals)[None])
    return float(total)


def _moments(pairs: Floats) -> float:
    return float(np.einsum("ghst,ghts->", pairs, pairs) + (np.einsum("ghss->gh", pairs) ** 2).sum())
