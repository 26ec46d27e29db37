"""Firth's (1993) penalized likelihood, log L + ½ log |X'WX|, for the logit and the Poisson's log link."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats
from regwidget.design import Design
from regwidget.errors import RegwidgetError
from regwidget.estimators.families import Family
from regwidget.estimators.glm.irls import likelihood_of, total_weights
from regwidget.estimators.glm.scoring import GlmLikelihood, at_solution
from regwidget.estimators.glm.solution import Solution
from regwidget.numerics.least_squares import factorize
from regwidget.numerics.newton import Derivatives, Maximum, maximize
from regwidget.numerics.threads import one_thread

_REMOTE = 0.15  # a hat value
_SMALL = 200_000  # cases times squared columns


@dataclass(frozen=True, eq=False)
class PenalizedLikelihood:
    """Of the coordinates of a `GlmLikelihood`, up to a constant that depends on its basis."""

    plain: GlmLikelihood

    @property
    def is_small(self) -> bool:
        count, rank = self.plain.basis.shape
        return bool(count * rank**2 <= _SMALL)

    def __call__(self, coordinates: Floats) -> Derivatives:
        plain, basis = self.plain, self.plain.basis
        mean, _, variance = plain.family.moments(predictor := plain.predictor(coordinates))
        weights = plain.weights * variance
        information = (basis.T * weights) @ basis
        upper, failed = lapack.dpotrf(information)
        if failed:
            return Derivatives(-np.inf, coordinates, information)
        whitened = (lapack.dtrtri(upper)[0].T @ basis.T).T  # by column, as the basis is
        reach = np.einsum("ij,ij->i", whitened, whitened)
        hat = weights * reach
        growth = self.growth(mean)
        deviances = plain.family.deviance_at(plain.response, mean, predictor)
        value = np.log(np.diag(upper)).sum() - plain.weights @ deviances / 2
        gradient = (plain.weights * (plain.response - mean) + hat * growth / 2) @ basis
        # In a large fit, most cases bend the penalty so little that Newton's steps do as well without.
        heavy = np.flatnonzero(hat * reach > (0.0 if self.is_small else 4 / len(hat)))
        if len(heavy):
            rows, own = whitened[heavy] * np.sqrt(weights[heavy])[:, None], basis[heavy]
            information -= _spread(rows, own * growth[heavy, None]) / 2
            if plain.family.link.name == "logit":
                information += (own.T * (hat * variance)[heavy]) @ own
        return Derivatives(float(value), gradient, information)

    def growth(self, mean: Floats) -> Floats:
        """The derivative of log w by η. The second is -2V(μ) for the logit, and zero for the log."""
        return 1 - 2 * mean if self.plain.family.link.name == "logit" else np.ones(len(mean))

    def climb(self, start: Floats, free: Floats, *, widely: bool = False) -> Maximum:
        """The peak along the orthonormal columns of `free`. Its point is in the full coordinates.

        Remote cases can give the penalty other peaks. To look `widely` is to start again from the peaks of
        some variants that those cases sway more, or less.
        """

        def restricted(moves: Floats) -> Derivatives:
            here = self(start + free @ moves)
            return Derivatives(here.value, here.gradient @ free, free.T @ here.information @ free)

        best = maximize(restricted, np.zeros(free.shape[1]), size=len(self.plain.weights))
        # Symmetry in the data can put Firth's estimate on a saddle, between two peaks of one height.
        level = best.converged or bool(np.abs(restricted(best.point).gradient).max(initial=0.0) < 1e-6)
        best = replace(best, point=start + free @ best.point, converged=level and np.isfinite(best.value))
        if not (widely and best.converged):
            return best
        starts = [variant.climb(best.point, free).point for variant in self._variants(best.point)]
        for each in [*starts, *(best.point + (free @ best.flat).T)]:
            other = self.climb(each, free)
            best = other if other.converged and other.value > best.value + 1e-8 else best
        return best

    def _variants(self, point: Floats) -> Iterator[PenalizedLikelihood]:
        """With a weaker and a stronger penalty, and all but without the cases of most leverage."""
        plain = self.plain
        weights = plain.weights * plain.family.variance(plain.family.mean(plain.predictor(point)))
        hat = (np.linalg.qr(plain.basis * np.sqrt(weights)[:, None])[0] ** 2).sum(axis=1)
        if hat.max() > _REMOTE:
            for factor in (8.0, 0.2):
                yield PenalizedLikelihood(replace(plain, weights=plain.weights * factor))
            lighter = np.where(hat > 0.8 * hat.max(), 1e-4, 1.0)
            yield PenalizedLikelihood(replace(plain, weights=plain.weights * lighter))


def _spread(rows: Floats, values: Floats) -> Floats:
    """½ Σᵢⱼ Hᵢⱼ² (vᵢ - vⱼ)(vᵢ - vⱼ)', where H is the product of `rows` with their transpose."""
    count, rank = rows.shape
    if count <= min(max(rank**2, 128), 2_000):
        squares = (rows @ rows.T) ** 2
        return np.asarray((values.T * squares.sum(axis=1)) @ values - values.T @ squares @ values)
    totals = np.einsum("ij,ij->i", rows @ (rows.T @ rows), rows)
    moments = np.array([((rows.T * column) @ rows).ravel() for column in values.T])
    return np.asarray((values.T * totals) @ values - moments @ moments.T)


def solve(design: Design, family: Family, start: Floats | None = None) -> Solution:
    """The peak is finite for any response (Kosmidis and Firth 2021).

    `start` is a linear predictor. A small fit ignores it, so that where there are several peaks a refit finds
    the one that a fresh fit does.
    """
    weights, offset = total_weights(design), 0.0 if design.offset is None else design.offset
    with np.errstate(all="ignore"), one_thread():
        means = family.start(design.response, weights)
        working, target = weights * family.variance(means), family.link.predictor(means) - offset
        first = factorize(design.matrix, target, weights=working, intercept=design.intercept)
        plain = likelihood_of(design, family, first, first.basis(design.matrix))
        unit, coordinates = np.sqrt(working.sum()), first.effects
        function = PenalizedLikelihood(replace(plain, basis=unit * plain.basis))
        if first.rank:
            is_warm = start is not None and not function.is_small
            if function.is_small:
                near = _near_maximum_likelihood(function.plain, coordinates / unit, len(design.names))
                coordinates = unit * near
            elif start is not None:
                coordinates = (working * (start - plain.shift)) @ plain.basis
            found = function.climb(coordinates / unit, np.eye(first.rank))
            if is_warm and not found.converged:
                return solve(design, family)
            coordinates = unit * found.point if found.converged else np.full(first.rank, np.nan)
        if (sweep := plain.sweep(coordinates)) is None:
            raise RegwidgetError(
                "Firth's estimate did not converge. Look for a predictor or an offset with a wild value, or "
                "use fewer terms."
            )
        solved = at_solution(first, coordinates, sweep)
    return Solution(family, solved, solved)


def _near_maximum_likelihood(plain: GlmLikelihood, start: Floats, columns: int) -> Floats:
    """The coordinates for responses moved just inside their range, from which brglm2 starts too."""
    family, basis, share = plain.family, plain.basis, columns / len(plain.weights)
    totals = plain.weights + share * (family.link.name == "logit")
    moved = (plain.weights * plain.response + share / 2) / totals

    def derivatives(coordinates: Floats) -> Derivatives:
        mean, _, variance = family.moments(predictor := plain.predictor(coordinates))
        value = -float(totals @ family.deviance_at(moved, mean, predictor)) / 2
        return Derivatives(value, (totals * (moved - mean)) @ basis, (basis.T * (totals * variance)) @ basis)

    found = maximize(derivatives, start, size=len(totals))
    return found.point if found.converged else start
