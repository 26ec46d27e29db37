"""First-order autoregressive errors, whose inverse covariance is tridiagonal in time order."""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats, Ints
from regwidget.estimators.gls.covariance import scaled
from regwidget.estimators.gls.lags import Decay, Lags


class Autoregressive:
    """Whitening is Prais and Winsten's: (vₜ - φ vₛ) / √(1 - φ²), with s the case before t and φ = ρᵗ⁻ˢ.

    With `conditional`, the first case serves only as the second's past, as in Cochrane and Orcutt's method.
    """

    def __init__(
        self,
        lags: Lags,
        decay: Decay,
        x: float,
        weights: Floats | None,
        rows: Ints | None,
        *,
        conditional: bool = False,
    ) -> None:
        self._lags, self._decay, self._x, self._conditional = lags, decay, x, conditional
        self._roots = np.broadcast_to(1.0, len(lags.time)) if weights is None else np.sqrt(weights)
        self._root = self._roots[: len(lags.gaps)] if rows is None else self._roots[rows]
        self._carried, self.fresh = decay.over(x, lags.gaps)
        self._own = self._root / np.sqrt(self.fresh)
        self._past = -self._carried * self._root[lags.previous] / np.sqrt(self.fresh)
        if conditional:
            self._own[lags.order[0]] = 0.0

    def whiten(self, values: Floats) -> Floats:
        white = scaled(values[self._lags.previous], self._past)
        white += scaled(values, self._own)
        return white

    @cached_property
    def _next(self) -> tuple[Ints, Floats]:
        """The case after each, and the weight that whitening it gives to this one."""
        order = self._lags.order
        following = np.empty_like(order)
        following[order] = np.roll(order, -1)
        return following, self._past[following]

    def transposed(self, values: Floats) -> Floats:
        following, weight = self._next
        return scaled(values, self._own) + scaled(values[following], weight)

    def colour(self, values: Floats) -> Floats:
        order = self._lags.order
        bands = np.array([(self._root / np.sqrt(self.fresh))[order], self._next[1][order]])
        coloured = np.empty(values.shape)
        solved = lapack.dtbtrs(bands, values[order].reshape(len(order), -1), uplo="L")[0]
        coloured[order] = solved.reshape(values.shape)
        return coloured

    @property
    def precision(self) -> Floats:
        return np.asarray(self._own**2 + self._next[1] ** 2)

    @property
    def log_determinant(self) -> float:
        return -2 * float(np.log(self._own[self._own > 0]).sum())

    def unforeseen(self, values: Floats, deleted: Ints) -> tuple[Floats, Floats]:
        """Only the nearest case on each side tells of an error, as the process is Markov."""
        (before, since), (after, until) = self._lags.neighbours(deleted)
        (back, fresh), (ahead, later) = self._decay.over(self._x, since), self._decay.over(self._x, until)
        own = np.where(np.isinf(since) & self._conditional, 0.0, 1 / fresh)
        root = self._roots[deleted]
        with np.errstate(all="ignore"):
            variance = 1 / (own + ahead**2 / later)
            foreseen = scaled(values[before], back * own * self._roots[before])
            foreseen += scaled(values[after], ahead / later * self._roots[after])
            return values[deleted] - scaled(foreseen, variance / root), variance / root**2
