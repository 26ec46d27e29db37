"""The covariance of the random effects: how the optimizer sees it, and how the user does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.design import RandomDesign
from regwidget.errors import RegwidgetError, listing
from regwidget.numerics.least_squares import LeastSquares, factorize

_ZERO = 1e-5
_SINGULAR = 1e-4
_LEAST_SHARE = 1e-3


def column_basis(term: RandomDesign, weights: Floats | None = None) -> LeastSquares:
    constant = np.flatnonzero((np.ptp(term.matrix, axis=0) == 0) & (term.matrix[0] != 0))
    intercept = int(constant[0]) if len(constant) else None
    return factorize(term.matrix, np.zeros(len(term.codes)), weights=weights, intercept=intercept)


@dataclass(frozen=True, eq=False)
class TermCovariance:
    """A term's covariance is σ² BΛΛ'B', where B makes the columns of Z orthonormal in the average group.

    Λ is lower triangular and of either sign, so a variance of zero is an ordinary minimum, not a boundary.
    Its entries are Λᵢᵢ = sinh xᵢᵢ and Λᵢⱼ = sinh xᵢⱼ cosh xᵢᵢ: linear near zero, logarithmic far from it.
    """

    names: tuple[str, ...]
    group: str
    solved: LeastSquares
    scale: float

    @classmethod
    def of(cls, term: RandomDesign, weights: Floats | None, *, groups: float) -> TermCovariance:
        """`groups` is the sum of squares that each of Z's weighted columns is scaled to."""
        names, solved = term.names, column_basis(term, weights)
        if solved.aliases:
            raise RegwidgetError(
                f"The random effect of {listing(names[column] for column in solved.aliases)} cannot be told "
                "from the others: its column is constant, or a combination of theirs. Take it out of the "
                "random term."
            )
        return cls(names, term.name, solved, float(np.sqrt(groups)))

    @property
    def width(self) -> int:
        """The number of parameters."""
        return len(self.names) * (len(self.names) + 1) // 2

    def columns(self, random: Floats) -> Floats:
        """ZB."""
        return self.solved.basis(random) * self.scale

    def rests_on(self, random: Floats, weights: Floats | None) -> bool:
        """Those rows of Z have nearly all of some combination of its columns."""
        basis = self.solved.basis(random)
        products = (basis.T if weights is None else basis.T * weights) @ basis
        return bool(np.linalg.eigvalsh(products)[-1] > 1 - _LEAST_SHARE)

    def factors(self, points: Floats) -> Floats:
        """Λ for each row of `points`. The diagonal's parameters come first."""
        q = len(self.names)
        factors = np.sinh(points[:, :q, None]) * np.eye(q)
        for place, (column, row) in enumerate(combinations(range(q), 2), q):
            factors[:, row, column] = np.sinh(points[:, place]) * np.cosh(points[:, row])
        return np.asarray(factors)

    def spherical(self, sizes: Floats) -> Floats:
        """Starting points with uncorrelated effects, all of one size."""
        return np.outer(sizes, np.arange(self.width) < len(self.names))

    def loadings(self, factors: Floats) -> Floats:
        """BΛ, which turns spherical effects into those of the user's columns."""
        return np.asarray(self.scale * self.solved.root @ factors)

    @property
    def titles(self) -> list[str]:
        pairs = [f"cor({first}, {second} | {self.group})" for first, second in combinations(self.names, 2)]
        return [f"sd({name} | {self.group})" for name in self.names] + pairs

    def values(self, points: Floats, sigma: Floats) -> Floats:
        """A column for each of `titles`. The correlation of an effect that does not vary is NaN."""
        loadings = self.loadings(self.factors(points))
        lengths = np.linalg.norm(loadings, axis=2)
        unit = loadings / np.where(lengths > 0, lengths, np.nan)[..., None]
        pairs = combinations(range(len(self.names)), 2)
        cosines = [np.clip((unit[:, first] * unit[:, second]).sum(axis=1), -1, 1) for first, second in pairs]
        return np.column_stack([lengths * sigma[:, None], *cosines])

    def alerts(self, factor: Floats, *, alone: bool) -> tuple[str, ...]:
        """`alone` says that the model has no other random term."""
        spreads = np.linalg.svd(factor, compute_uv=False)
        if spreads[-1] >= _SINGULAR:
            return ()
        if spreads[0] < _SINGULAR and not alone:
            return (
                f"The fit is singular: the variance of {listing(self.names)} between the groups of "
                f"{self.group} is estimated as zero, so the coefficients are those of the model without "
                "that random term.",
            )
        if spreads[0] < _SINGULAR:
            return (
                f"The fit is singular: the variance between the groups of {self.group} is estimated as "
                "zero, so the coefficients are those of the model without random effects.",
            )
        effects = listing(self.names) + ("" if alone else f" by {self.group}")
        return (
            f"The fit is singular: the random effects of {effects} are estimated as perfectly "
            "correlated, so the data do not support so many. Consider a simpler random term.",
        )


@dataclass(frozen=True, eq=False)
class VarianceComponents:
    """All terms together. They are independent, so Λ has a block for each. A point may go on past `width`."""

    terms: tuple[TermCovariance, ...]

    @cached_property
    def _parts(self) -> list[tuple[TermCovariance, slice, slice]]:
        """Each term, with its parameters and its columns."""
        parts, parameter, column = [], 0, 0
        for term in self.terms:
            parameters = slice(parameter, parameter := parameter + term.width)
            parts.append((term, parameters, slice(column, column := column + len(term.names))))
        return parts

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for term in self.terms for name in term.names)

    @cached_property
    def width(self) -> int:
        return sum(term.width for term in self.terms)

    def columns(self, random: Sequence[RandomDesign]) -> Floats:
        """ZB, with the terms side by side."""
        return np.hstack([term.columns(each.matrix) for term, each in zip(self.terms, random, strict=True)])

    def factors(self, points: Floats) -> Floats:
        factors = np.zeros((len(points), len(self.names), len(self.names)), dtype=points.dtype)
        for term, parameters, own in self._parts:
            factors[:, own, own] = term.factors(points[:, parameters])
        return factors

    def turns(self, points: Floats) -> Floats:
        """The derivatives of Λ by each parameter, at a point or at each. A complex step keeps the digits."""
        stepped = points[..., None, : self.width] + 1e-30j * np.eye(self.width)
        turns = self.factors(stepped.reshape(-1, self.width)).imag * 1e30
        return turns.reshape(*stepped.shape[:-1], *turns.shape[1:])

    def gradient(self, point: Floats, by_entry: Floats) -> Floats:
        """The derivatives by the parameters, from those by the entries of Λ."""
        return np.asarray(self.turns(point).reshape(self.width, -1) @ by_entry.ravel())

    def spherical(self, sizes: Floats) -> Floats:
        return np.hstack([term.spherical(sizes) for term in self.terms])

    def settled(self, points: Floats) -> Floats:
        """With zeros in place of what is zero but for rounding."""
        return np.where((np.abs(points) < _ZERO) & (np.arange(points.shape[-1]) < self.width), 0.0, points)

    def loadings(self, factor: Floats) -> Floats:
        return np.vstack([term.loadings(factor[own]) for term, _, own in self._parts])

    def by_term(self, point: Floats) -> list[tuple[TermCovariance, Floats]]:
        """Each term, with its own Λ."""
        return [(term, term.factors(point[None, parameters])[0]) for term, parameters, _ in self._parts]

    @property
    def titles(self) -> list[str]:
        return [title for term in self.terms for title in term.titles]

    def values(self, points: Floats, sigma: Floats) -> Floats:
        return np.hstack([term.values(points[:, parameters], sigma) for term, parameters, _ in self._parts])
