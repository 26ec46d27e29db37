"""The wild bootstrap's random weights, and its t statistics as functions of the null value.

Under a null value that lies δ below the estimate, a sample's t is (n₀ + n₁δ) / √(d₀ + 2d₁δ + d₂δ²), so five
numbers for each sample give the test of every null value (Roodman, MacKinnon, Nielsen and Webb 2019).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from regwidget.arrays import Floats

FEW = 12
"""With fewer clusters, signs alone give too few different samples, and Webb's six weights are used."""
_SIGNS = np.array([-1.0, 1.0])
_WEBB = np.outer(_SIGNS, np.sqrt([0.5, 1.0, 1.5])).ravel()
_CELLS = 250_000
_TIE = 1 - 1e-9
"""A sample whose weights are all equal has the data's own statistic, but for rounding."""
_FARTHEST = 30


@dataclass(frozen=True)
class Draws:
    clusters: int
    samples: int
    seed: int

    def __reduce__(self) -> tuple[object, ...]:
        return Draws, (self.clusters, self.samples, self.seed)

    @property
    def weights(self) -> Floats:
        return _WEBB if self.clusters < FEW else _SIGNS

    @property
    def enumerated(self) -> bool:
        """Every pattern of weights is taken once, since there are no more than were asked for."""
        return self.clusters < 32 and len(self.weights) ** self.clusters <= self.samples

    @property
    def count(self) -> int:
        return len(self.weights) ** self.clusters if self.enumerated else self.samples

    def blocks(self, width: int = 1) -> Iterator[Floats]:
        """Cluster by sample, a few samples at a time: the fewer, the greater the `width` of their results."""
        for samples in self._slices(width):
            picks = self._picks[samples]
            yield (self.weights[picks] if self.clusters < FEW else (2 * picks - 1).astype(float)).T

    def _slices(self, width: int) -> Iterator[slice]:
        size = max(_CELLS // (self.clusters * width), 1)
        return (slice(start, min(start + size, self.count)) for start in range(0, self.count, size))

    @cached_property
    def _picks(self) -> NDArray[np.int8]:
        """Among the `weights`, sample by cluster. Drawn once for all contrasts, so the caller bounds them."""
        random, base = np.random.default_rng(self.seed), len(self.weights)
        picks = np.empty((self.count, self.clusters), dtype=np.int8)
        for samples in self._slices(1):
            if self.enumerated:
                numbers = np.arange(samples.start, samples.stop)
                picks[samples] = numbers[:, None] // base ** np.arange(self.clusters) % base
            else:
                picks[samples] = random.integers(base, size=picks[samples].shape)
        return picks

    def p_values(self, drawn: Floats, observed: Floats | float) -> Floats:
        """`drawn` has the samples' Wald statistics along its last axis. The data count as one more sample."""
        beyond = (~(drawn < _TIE * np.asarray(observed)[..., None])).sum(axis=-1)
        return np.asarray(beyond / self.count if self.enumerated else (beyond + 1) / (self.count + 1))


@dataclass(frozen=True, eq=False)
class Curves:
    """For several contrasts, each in units of its standard error, so that δ is the data's t."""

    draws: Draws
    moments: Floats
    """n₀, n₁, d₀, d₁ and d₂, each contrast by sample."""

    def p_values(self, t: Floats) -> Floats:
        n0, n1, d0, d1, d2 = self.moments
        shift = t[:, None]
        with np.errstate(all="ignore"):
            drawn = (n0 + n1 * shift) ** 2 / np.abs(d0 + shift * (2 * d1 + d2 * shift))
        return self.draws.p_values(drawn, t**2)

    def reach(self, t: Floats, side: float, alpha: float) -> Floats:
        """How far on one `side` of zero a t can lie before its p is under `alpha`; infinite if it never is.

        That p need not fall steadily, so the search starts at the data's `t`, and agrees with its test.
        """
        start = np.maximum(side * t, 0.0)
        rejected = self.p_values(side * start) < alpha
        low, high = np.where(rejected, 0.0, start), np.where(rejected, start, np.inf)
        for _ in range(_FARTHEST):
            if not (far := np.isinf(high)).any():
                break
            trial = np.where(far, 1.5 * low + 1, high)
            rejected = self.p_values(side * trial) < alpha
            low, high = np.where(far & ~rejected, trial, low), np.where(rejected, trial, high)
        while (wide := np.isfinite(high) & (high - low > 1e-7 * (1 + low))).any():
            middle = np.where(wide, (low + high) / 2, low)
            rejected = self.p_values(side * middle) < alpha
            low, high = np.where(rejected, low, middle), np.where(wide & rejected, middle, high)
        return np.where(np.isinf(high), np.inf, (low + high) / 2)
