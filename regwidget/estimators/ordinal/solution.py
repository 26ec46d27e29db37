"""The maximum of a cumulative link model's likelihood, in a basis that does not depend on units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import Sample
from regwidget.estimators.ordinal.latent import Latent
from regwidget.estimators.ordinal.likelihood import CumulativeLikelihood
from regwidget.numerics.newton import FOR_ERRORS, Maximum, maximize
from regwidget.numerics.unit_basis import UnitBasis

CERTAIN = 1e-9
"""A category that has all the probability but this is predicted without error."""


class Start(NamedTuple):
    linear_predictor: Floats
    cuts: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """Nothing in it grows with n. Its parameters are the thresholds that the cases have, then the slopes."""

    basis: UnitBasis
    """Its first column is constant, and has no parameter."""
    places: Ints
    """For each category's lower end, and then the last one's upper: the categories in use below it."""
    maximum: Maximum

    @property
    def thresholds(self) -> int:
        return int(self.places[-1]) - 1

    @property
    def is_regular(self) -> bool:
        return self.maximum.converged and self.thresholds > 0 and not self.maximum.flat.size

    @cached_property
    def cuts(self) -> Floats:
        """The ends of the categories, on the scale of the linear predictor. An empty one has no width."""
        own = self.maximum.point[: self.thresholds]
        return np.asarray(np.r_[-np.inf, own - own[:1], np.inf][self.places])

    def rows(self, matrix: Floats) -> Floats:
        """Row by parameter: the derivatives of the linear predictor."""
        first = np.broadcast_to(-np.eye(1, self.thresholds), (len(matrix), self.thresholds))
        return np.vstack([first.T, self.basis.of(matrix).T[1:]]).T

    def predictor(self, matrix: Floats) -> Floats:
        """Where it is infinite, this is as far as the search went."""
        point = self.maximum.point
        return np.asarray(self.basis.of(matrix)[:, 1:] @ point[self.thresholds :] - point[0])

    @cached_property
    def cut_rows(self) -> Floats:
        """The derivatives of `cuts`."""
        own = np.eye(self.thresholds, len(self.maximum.point))
        return np.asarray(np.pad(own - own[:1], ((1, 1), (0, 0)))[self.places])


def counts_of(sample: Sample) -> Floats:
    """Weights and frequencies both multiply a case's log likelihood."""
    return np.asarray(sample.weights * sample.repeats)


def codes_of(sample: Sample) -> Ints:
    return sample.response.astype(np.intp) - 1


def solve(
    sample: Sample, latent: Latent, start: Start | None = None, basis: UnitBasis | None = None
) -> Solution:
    """`basis` is one that is known to suit the sample's columns."""
    matrix, intercept = sample.matrix, sample.design.intercept
    solution = _solve(sample, latent, basis or UnitBasis(matrix, intercept), start)
    if solution.is_regular or not solution.thresholds or np.isnan(solution.maximum.value):
        return solution
    # Beside a very remote case the others have all but no spread, which looks like separation.
    predictor, codes = solution.predictor(matrix) + sample.offset, codes_of(sample)
    unsure = (
        latent.log_between(solution.cuts[codes] - predictor, solution.cuts[codes + 1] - predictor) < -CERTAIN
    )
    if (
        unsure.any()
        and not unsure.all()
        and (inner := UnitBasis(matrix[unsure], intercept)).rank == solution.basis.rank
    ):
        again = _solve(sample, latent, inner, Start(predictor, solution.cuts))
        return again if again.is_regular else solution
    return solution


def _solve(sample: Sample, latent: Latent, basis: UnitBasis, start: Start | None) -> Solution:
    codes, counts, columns = codes_of(sample), counts_of(sample), basis.of(sample.matrix)
    totals = np.bincount(codes, counts, len(sample.design.categories))
    places, slopes = np.r_[0, np.cumsum(totals > 0)], columns[:, 1:]
    if places[-1] == 1:
        count = slopes.shape[1]
        return Solution(
            basis, places, Maximum(np.zeros(count), 0.0, np.empty((count, 0)), np.eye(count), True)
        )
    offset, unit = np.broadcast_to(sample.offset, sample.size), float(counts.mean())
    likelihood = CumulativeLikelihood(
        latent, places[codes], np.ones((sample.size, 1)), slopes, offset, counts / unit
    )
    used = np.flatnonzero(totals)[:-1]
    plain = Start(np.zeros(sample.size), latent.quantile(np.r_[0.5, np.cumsum(totals)[:-1] / totals.sum()]))
    for guess in filter(None, (start, plain)):
        shift = guess.linear_predictor - offset
        own = np.linalg.lstsq(columns.T @ columns, shift @ columns, rcond=None)[0]
        first = np.r_[guess.cuts[used + 1] - own[0] * columns[0, 0], own[1:]]
        if (found := maximize(likelihood, first, size=sample.size, last_step=FOR_ERRORS)).converged:
            break
    return Solution(basis, places, replace(found, value=unit * found.value, root=found.root / np.sqrt(unit)))
