"""The middle of a sandwich: sums of products of a fit's scores, by the quickest way that is accurate."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.caching import Cache
from regwidget.design import Design
from regwidget.fit.capabilities import Scores
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.least_squares import blocks
from regwidget.numerics.partition import Partition
from regwidget.numerics.score_sums import MOST_SHARE, CellSums, ClusterProducts, Columns, sums_for
from regwidget.numerics.threads import one_thread

FEWEST_CASES = 2_000
"""With fewer, the scores themselves are as quick as any way round them."""
ROUNDING = 1e-6
"""A clustered error that is a smaller share than this of the unclustered one is rounding error."""
_LEAST_ROOM = 1e-3


class Anchor(NamedTuple):
    """A fresh factorization, from which refits are downdated."""

    triangle: Floats
    """Of the columns."""
    lacking: Ints
    kept: Cache
    """Those refits share it."""


class ScoreFactors(NamedTuple):
    """A case's scores are its whitened basis times its whitened residual, both linear in some columns."""

    columns: Callable[[Ints | slice], Floats]
    """A new array for any rows of the design, column by row. They are alike in all of an anchor's refits."""
    basis: Floats
    """From the first of those columns."""
    residual: Floats
    anchor: Anchor
    effects: Callable[[], list[Floats]] | None = None
    """For each absorbed factor, column by level: what this fit takes from those columns before whitening."""


class LinearScores(Scores):
    """A refit moves the scores' factors linearly, so its sandwich errors need no pass over the cases."""

    @abstractmethod
    def score_factors(self) -> ScoreFactors | None:
        """None if they are not so for this fit."""


def factors_of(fit: object) -> ScoreFactors | None:
    return fit.score_factors() if isinstance(fit, LinearScores) and fit.sample.size >= FEWEST_CASES else None


class Meat:
    def __init__(self, fit: Scores, *, direct: bool = False) -> None:
        self.fit, self._factors = fit, None if direct else factors_of(fit)
        self._floors: Floats | None = None

    @cached_property
    def scores(self) -> Floats:
        """A deleted case may have a row of zeros."""
        if self._factors is None:
            return self.fit.scores()
        scores = np.empty((self.fit.rank, len(self.fit.design.cases)))
        with one_thread():
            for block, turned in self._blocks(self._factors):
                np.multiply(turned[:-1], turned[-1], out=scores[:, block])
        return scores.T

    def clustered(self, clusters: Partition) -> Floats:
        """Σ ss' over the clusters' total scores. The partition is of the design's rows."""
        if (meat := self._from_sums(clusters)) is not None:
            return meat
        codes = self.fit.sample.take(clusters.codes) if self._factors is None else clusters.codes
        totals = np.array([np.bincount(codes, weights=column) for column in self.scores.T])
        return np.asarray(totals @ totals.T)

    def independent(self, power: int) -> Floats | None:
        """Σ ss' / (1 - h)^`power` over the cases; None if it needs the fit's own scores and hat values."""
        meat = None if power else self._from_sums(None)
        return self._in_blocks(power) if meat is None else meat

    def is_settled(self, root: Floats) -> bool:
        """The errors came from kept sums, and are so far above those sums' rounding that none is noise."""
        return self._floors is not None and bool((np.linalg.norm(root, axis=1) >= self._floors).all())

    @property
    def used_sums(self) -> bool:
        return self._floors is not None

    def _from_sums(self, clusters: Partition | None) -> Floats | None:
        if (factors := self._factors) is None:
            return None
        triangle, span = factors.anchor.triangle, len(factors.basis)
        basis, residual = triangle[:span, :span] @ factors.basis, triangle @ factors.residual
        with one_thread():
            meat = _anchored_meat(self.fit, factors, clusters, residual)
        if meat is None:
            return None
        # Each factor of a score has its columns' length at most, which bounds any error and its rounding.
        self._floors = ROUNDING * np.linalg.norm(residual) * np.linalg.norm(self.fit.bread @ basis.T, axis=1)
        return np.asarray(basis.T @ meat @ basis)

    def _in_blocks(self, power: int) -> Floats | None:
        if self._factors is None or (power and self.fit.design.absorbed):
            return None
        meat = np.zeros((self.fit.rank + 1,) * 2)
        with one_thread():
            for _, turned in self._blocks(self._factors):
                basis, residuals = turned[:-1], turned[-1].copy()
                if power:
                    room = 1 - np.einsum("ji,ji->i", basis, basis)
                    if room.min() < _LEAST_ROOM:
                        return None
                    residuals /= room if power == 2 else np.sqrt(room)
                turned *= residuals
                meat += turned @ turned.T
        return meat[:-1, :-1]

    def _blocks(self, factors: ScoreFactors) -> Iterator[tuple[slice, Floats]]:
        """The basis and then the residual, column by row, in pieces that stay in the processor's cache."""
        design, (span, rank) = self.fit.design, factors.basis.shape
        turn = np.zeros((rank + 1, len(factors.residual)))
        turn[:rank, :span], turn[rank] = factors.basis.T, factors.residual
        effects = (
            [] if factors.effects is None else list(zip(factors.effects(), design.absorbed, strict=True))
        )

        def columns(rows: Ints | slice) -> Floats:
            values = factors.columns(rows)
            for by_level, factor in effects:
                shifts = by_level.take(factor.codes[rows], axis=1)
                values -= shifts if design.weights is None else shifts * np.sqrt(design.weights[rows])
            return values

        for block in blocks(len(design.cases), turn.shape[1]):
            checkpoint()
            yield block, _combined(columns, turn, self.fit.deleted, block)


def _anchored_meat(
    fit: Scores, factors: ScoreFactors, clusters: Partition | None, residual: Floats
) -> Floats | None:
    """In the anchor's basis. Sums are made at its first refit, so a model that has none pays nothing."""
    (triangle, lacking, kept), rows, span = factors.anchor, len(fit.design.cases), len(factors.basis)
    deleted = np.setdiff1d(fit.deleted, lacking, assume_unique=True)
    if not len(deleted) or (kind := sums_for(rows, len(triangle), clusters, deleted)) is None:
        return None
    turn = lapack.dtrtri(triangle)[0].T
    columns = partial(_combined, factors.columns, turn, lacking)
    sums = partial(kept.remember, ("sums", clusters), lambda: kind(columns, rows, len(triangle), clusters))
    if factors.effects is None:
        return sums().meat(columns, residual, deleted, span)
    if clusters is None or kind is not ClusterProducts:
        return None
    cells = kept.remember(("cells", clusters), lambda: _cell_sums(fit.design, columns, clusters))
    if cells is None:
        return None
    if (loss := cells.loss(columns, residual, deleted, [turn @ each for each in factors.effects()])) is None:
        return None
    totals = cast("ClusterProducts", sums()).totals(columns, residual, deleted, span) - loss[:, :span]
    return np.asarray(totals.T @ totals)


def _cell_sums(design: Design, columns: Columns, clusters: Partition) -> CellSums | None:
    """None if the cells are too many to save time, as in a panel, where each has one case."""
    levels = [factor.codes for factor in design.absorbed]
    cells = Partition(clusters.crossed(levels))
    if len(cells.sizes) > MOST_SHARE * len(cells.codes):
        return None
    return CellSums(columns, design.weights, cells, [clusters.codes, *levels])


def _combined(columns: Columns, turn: Floats, absent: Ints, rows: Ints | slice) -> Floats:
    """Combinations of the columns, with zeros for the `absent` rows, which ascend."""
    values = columns(rows)
    if isinstance(rows, slice):
        values[:, absent[slice(*np.searchsorted(absent, [rows.start, rows.stop]))] - rows.start] = 0.0
    elif len(absent):
        values[:, absent.take(np.searchsorted(absent, rows), mode="clip") == rows] = 0.0
    return np.asarray(turn @ values)
