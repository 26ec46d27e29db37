"""Laplace's approximation with one grouping factor, whose Hessian has a formula.

The modes solve A's - u = 0, where s are the cases' scores. With `Terms.drift` for its multiplier λ, the
Lagrangian is deviance + |u|² + log det M + λ'(A's - u), where M = I + A'WA. The Hessian is that of the
Lagrangian along the modes' tangents, so it needs no second derivatives of the modes (Nocedal and Wright,
Numerical Optimization, section 12.5). M has a block for each group, which makes its traces cheap.
"""

import numpy as np

from regwidget.arrays import Floats
from regwidget.estimators.gls.covariance import scaled
from regwidget.estimators.mixed.components import VarianceComponents
from regwidget.estimators.mixed.effects import Effects
from regwidget.estimators.mixed.laplace import Laplace, Peak, Terms
from regwidget.numerics.minima import derivatives_from, stencil

_SPACING = 1e-4
_THETA_SPACING = 5e-4
_SPARE_CELLS = 5_000_000


def has_formula(effects: Effects, components: VarianceComponents, rank: int) -> bool:
    """There is one factor, and the tangents need little more memory than the model's own columns."""
    n, q = effects.places.shape
    cells = (n + effects.size * q) * (components.width + rank)
    return len(effects.spans) == 1 and cells < 2 * n * (q + rank) + _SPARE_CELLS


class OneFactorLaplace(Laplace):
    hessian_range = 0.03
    _tangents: Floats | None = None
    """The modes' derivatives by the parameters, where the last Hessian was taken."""

    def _start(self, point: Floats, last: Peak | None) -> Floats:
        if last is None or self._tangents is None or np.abs(point - last.point).max() > 0.3:
            return super()._start(point, last)
        return last.modes + self._tangents @ (point - last.point)

    def hessian(self, point: Floats, gradient: Floats | None = None) -> Floats:
        """Below, a and b run over the parameters, g over groups, and i to l over a group's effects."""
        if (terms := self.terms(point)) is None:
            return np.full((len(point), len(point)), np.nan)
        effects, random, peak, cases = self.effects, self.random, terms.peak, terms.peak.cases
        q, own, width = random.shape[1], self.components.width, self.width
        factors = self.components.factors(point[:own] + stencil(own, _SPACING))
        factor, turns = factors[0], self.components.turns(point)
        (curvature, growth), (steepening, bend) = cases.rates, cases.second_rates()
        columns = effects.matrix(random)

        def by_group(values: Floats) -> Floats:
            """Z'v."""
            sums = effects.sums(random, values) if values.ndim == 1 else columns.T @ values
            return np.asarray(sums).reshape(-1, q, *values.shape[1:])

        def turned(spherical: Floats) -> Floats:
            """Λₐu."""
            return (spherical.reshape(-1, q) @ turns.transpose(2, 1, 0).reshape(q, -1)).reshape(-1, q, own)

        # The tangents of η, first with the modes held.
        slopes = np.zeros((len(random), len(point)))
        slopes[:, :own], slopes[:, width:] = columns @ turned(peak.modes).reshape(-1, own), self.basis
        theta = self._by_theta(terms)
        pushes = -by_group(scaled(slopes, curvature))
        if theta is not None:
            pushes[:, :, own] = by_group(theta[0])
        right = factor.T @ pushes
        right[:, :, :own] += np.einsum("aij,gi->gja", turns, by_group(cases.scores))
        self._tangents = tangents = terms.observed.solve(right.reshape(-1, len(point)))
        moves = factor @ tangents.reshape(right.shape)
        slopes += columns @ moves.reshape(tangents.shape)

        # Those of Z's and Z'WZ.
        pushes -= np.stack([by_group(curvature * column) for column in random.T], axis=1) @ moves
        gram = np.stack([by_group(cases.weights * column) for column in random.T], axis=1)
        grams = np.stack([effects.sums(scaled(random, growth * column), slopes) for column in random.T])
        grams = grams.reshape(q, -1, q, len(point)).transpose(3, 1, 0, 2)
        if theta is not None:
            grams[own] += np.stack([by_group(theta[1] * column) for column in random.T], axis=1)

        # The terms with Λₐ, of which the Hessian has each and its mirror image.
        half = np.zeros((len(point), len(point)))
        pulls = np.einsum("aij,gi->agj", turns, by_group(terms.by_eta)).reshape(own, -1)
        half[:own] = pulls @ tangents + turned(terms.drift).reshape(-1, own).T @ pushes.reshape(
            tangents.shape
        )
        half += _traces(turns, factor, gram, grams)
        if theta is not None:
            half[own] += theta[2] @ slopes
            half[own, own] += theta[3] / 2
        by_entry = np.tensordot(factors - factor, random.T @ terms.by_row, 2)
        half[:own, :own] += derivatives_from(by_entry[None], own, _SPACING)[2][0] / 2

        bends = 2 * curvature + bend * terms.reach - steepening * terms.drifted
        half += scaled(slopes, bends / 2).T @ slopes + tangents.T @ tangents
        return half + half.T

    def _by_theta(self, terms: Terms) -> tuple[Floats, Floats, Floats, float] | None:
        """The derivatives of the scores, of W and of `Terms.by_eta`, and the Lagrangian's second."""
        if self.overdispersion is None:
            return None
        peak, reach, drifted = terms.peak, terms.reach, terms.drifted
        (up, high), (_, middle), (down, low) = (
            self.with_theta(peak, reach, drifted, sign * _THETA_SPACING) for sign in (1, 0, -1)
        )
        scores, weights, growth = (
            (above - below) / (2 * _THETA_SPACING)
            for above, below in zip((up.scores, *up.rates), (down.scores, *down.rates), strict=True)
        )
        second = float(np.sum(high - 2 * middle + low)) / _THETA_SPACING**2
        return scores, weights, growth * reach - 2 * scores - weights * drifted, second


def _traces(turns: Floats, factor: Floats, gram: Floats, grams: Floats) -> Floats:
    """Half of tr(M⁻¹Mₐᵦ) - tr(M⁻¹MₐM⁻¹Mᵦ), but for the terms in Wₐᵦ and Λₐᵦ, where M = I + Λ'KΛ.

    `turns` are the derivatives of Λ, `gram` is K by group, and `grams` are its derivatives.
    """
    (count, groups, q, _), own = grams.shape, len(turns)
    inverse = np.linalg.inv(np.eye(q) + factor.T @ gram @ factor)
    flat = np.ascontiguousarray(grams).reshape(count, groups, q * q)
    changes = (flat @ np.kron(factor, factor)).reshape(grams.shape)
    turned = turns.swapaxes(1, 2)[:, None] @ gram
    changes[:own] += (sides := turned @ factor) + sides.swapaxes(2, 3)
    shares = inverse @ changes
    half = -shares.reshape(count, -1) @ shares.swapaxes(2, 3).reshape(count, -1).T / 2
    loosened = turns[:, None] @ inverse
    half[:own] += 2 * (loosened @ factor.T).reshape(own, -1) @ flat.reshape(count, -1).T
    half[:own, :own] += turned.swapaxes(2, 3).reshape(own, -1) @ loosened.reshape(own, -1).T
    return np.asarray(half)
