"""The wild bootstrap-t with the null imposed (Wu 1986; Cameron, Gelbach and Miller 2008).

A sample is the fit under the null hypothesis plus its residuals, each cluster's times one random weight. No
sample is made or fitted: its estimate and its clusters' scores are linear in the weights.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable
from regwidget.fit.capabilities import Scores
from regwidget.fit.fit import Fit
from regwidget.fit.sandwich import Clustered, Heteroscedastic, independence_notices
from regwidget.fit.working_model import WorkingModel, summing, working_model
from regwidget.numerics.batches import Batch
from regwidget.numerics.wild_bootstrap import Curves, Draws

MOST_WEIGHTS = 50_000_000
"""Clusters times samples."""
_WEIGHTS_IN_A_TASK, _QUICK_WEIGHTS = 4_000_000, 100_000
_MANY_CLUSTERS = 64
"""Then no sample has all its weights equal, and so ties with the data to the last digits."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Wild(ABC):
    """The standard errors are the sandwich errors that make the t. Only tests and intervals are drawn."""

    samples: int
    seed: int

    @abstractmethod
    def units(self, fit: Fit) -> Ints:
        """By case, a code for those that share a weight."""

    def is_quick(self, fit: Fit) -> bool:
        return bool((self.units(fit).max() + 1) * self.samples <= _QUICK_WEIGHTS)

    def draws(self, fit: Fit) -> Draws:
        count = int(self.units(fit).max()) + 1
        if count * self.samples > MOST_WEIGHTS:
            raise NotApplicable(
                f"The wild bootstrap would draw {count:,} weights for each of {self.samples:,} samples, and "
                f"the limit is {MOST_WEIGHTS:,} in all. Use fewer samples, or remedy.robust_errors(), whose "
                "tests hold with many cases or clusters."
            )
        return fit.remember(("wild draws", self), lambda: Draws(count, self.samples, self.seed))

    def _sums(self, fit: Scores) -> _Sums:
        return fit.remember(
            ("wild sums", self), lambda: _Sums(working_model(fit, self.units(fit), nested=False))
        )

    def p_value(self, fit: Scores, contrasts: Floats) -> float:
        sums, draws = self._sums(fit), self.draws(fit)
        model, summed = sums.model, summing(sums.model.codes)
        columns, estimates = _orthonormal(fit, model, contrasts)
        scores = summed @ (columns * model.residuals[:, None])
        observed = estimates @ np.linalg.solve(scores.T @ scores, estimates)
        restricted, drawn = model.residuals + columns @ estimates, []
        own = (summed @ (columns * restricted[:, None])).T
        samples = _Samples(own, sums.of(restricted), [sums.of(column) for column in columns.T])
        for weights in draws.blocks(len(contrasts)):
            changes, scores = samples.of(weights)
            inverses = np.linalg.pinv(np.einsum("sgb,tgb->bst", scores, scores), hermitian=True)
            drawn.append(np.einsum("sb,bst,tb->b", changes, inverses, changes))
        return float(draws.p_values(np.concatenate(drawn), observed))

    def intervals(self, fit: Scores, contrasts: Floats, level: float) -> Floats:
        def make_batch() -> Batch[Floats, Floats]:
            draws = self.draws(fit)
            size = max(_WEIGHTS_IN_A_TASK // (draws.clusters * max(draws.count, 5 * fit.rank)), 1)
            tasks = [contrasts[start : start + size] for start in range(0, len(contrasts), size)]
            return Batch("Resampling", lambda rows: self._intervals(fit, draws, rows, level), tasks)

        batch = fit.remember(("wild intervals", contrasts.tobytes(), level), make_batch)
        return np.vstack([np.empty((0, 3)), *batch.outcomes(1)])

    def _intervals(self, fit: Scores, draws: Draws, contrasts: Floats, level: float) -> Floats:
        estimates = contrasts @ np.nan_to_num(fit.estimates)
        table = np.column_stack([np.full(len(estimates), np.nan), estimates, estimates])
        # Where the error is zero, as in a perfect fit, there is no test.
        if not (tested := np.linalg.norm(contrasts @ fit.covariance_root, axis=1) > 0).any():
            return table
        sums = self._sums(fit)
        errors, makers = zip(*(_moments(fit, sums, draws, row) for row in contrasts[tested]), strict=True)
        moments = [np.stack([make(weights) for make in makers], axis=1) for weights in draws.blocks()]
        curves, t = Curves(draws, np.concatenate(moments, axis=2)), estimates[tested] / np.array(errors)
        table[tested, 0] = curves.p_values(t)
        table[tested, 1] -= curves.reach(t, 1.0, 1 - level) * np.array(errors)
        table[tested, 2] += curves.reach(t, -1.0, 1 - level) * np.array(errors)
        return table


@dataclass(frozen=True, eq=False)
class WildBootstrap(Wild):
    """Each case has a weight of its own."""

    replaced: str = ""
    """The errors for dependent cases that these took the place of, if they did."""
    name = "wild bootstrap"
    features = ("wild bootstrap",)

    def units(self, fit: Fit) -> Ints:
        return np.arange(fit.sample.size)

    def covariance_root(self, fit: Scores) -> Floats:
        return Heteroscedastic("HC1").covariance_root(fit)

    def degrees_of_freedom(self, fit: Scores) -> float:
        return fit.df_residual

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        return independence_notices(self.name, self.replaced)


@dataclass(frozen=True, eq=False)
class WildClusterBootstrap(Clustered, Wild):
    name = "wild cluster bootstrap"
    features = ("wild bootstrap",)

    @property
    def description(self) -> str:
        return f"wild bootstrap {super().description}"

    def units(self, fit: Fit) -> Ints:
        return self.codes(fit)[0]


def _orthonormal(fit: Scores, model: WorkingModel, contrasts: Floats) -> tuple[Floats, Floats]:
    """Orthonormal columns whose coefficients are zero just if the contrasts are, and those coefficients."""
    directions, triangle = np.linalg.qr((contrasts @ fit.bread).T)
    estimates = np.linalg.solve(triangle.T, contrasts @ np.nan_to_num(fit.estimates))
    return model.basis[:, : len(directions)] @ directions, estimates


def _moments(
    fit: Scores, sums: _Sums, draws: Draws, contrast: Floats
) -> tuple[float, Callable[[Floats], Floats]]:
    """The contrast's standard error, with no correction, and from weights the `Curves` in its units."""
    length = float(np.linalg.norm(direction := contrast @ fit.bread))
    unit, count = direction / length, len(direction)
    overlaps = sums.of(sums.bases[0][:, :count] @ unit)
    error = float(np.linalg.norm(sums.of_residuals[0][:, :count] @ unit))
    pulls = [part / error for part in sums.of_residuals], overlaps
    first, second = (_Samples((each[0][:, :count] @ unit)[None], each, [overlaps]) for each in pulls)
    is_long = len(overlaps) == 1 and draws.clusters >= max(_MANY_CLUSTERS, 4 * overlaps[0].shape[1])
    return length * error, _expanded(first, second) if is_long else partial(_products, first, second)


def _products(first: _Samples, second: _Samples, weights: Floats) -> Floats:
    (n0, own), (n1, other) = first.of(weights), second.of(weights)
    pairs = (own, own), (own, other), (other, other)
    return np.array([n0[0], n1[0], *(np.einsum("sgb,sgb->b", *pair) for pair in pairs)])


def _expanded(first: _Samples, second: _Samples) -> Callable[[Floats], Floats]:
    """`_products` for weights whose squares are 1, with no sample's scores formed.

    Those are own × w - OPw, for O the overlaps and P the pulls, so products need only Pw and O'(own × w).
    """
    overlaps, own = first.overlaps[0][0], np.vstack([first.own, second.own])
    factors = np.vstack([own, first.pulls[0].T, second.pulls[0].T, overlaps.T * own[0], overlaps.T * own[1]])
    squares, gram = own @ own.T, overlaps.T @ overlaps

    def products(weights: Floats) -> Floats:
        values = factors @ weights
        shifts, met = values[2:].reshape(2, 2, len(gram), -1)
        halves = np.einsum("skb,tkb->stb", shifts, gram @ shifts / 2 - met)
        whole = squares[:, :, None] + halves + halves.transpose(1, 0, 2)
        return np.array([*values[:2], whole[0, 0], whole[0, 1], whole[1, 1]])

    return products


class _Sums:
    """Of a working model's columns by cluster: those of its basis, and then those of any dummies."""

    def __init__(self, model: WorkingModel) -> None:
        basis = np.ascontiguousarray(model.basis)
        self.model = model._replace(basis=basis)
        self.bases: list[Any] = [basis] if model.dummies is None else [basis, model.dummies]
        self._summing = summing(model.codes)
        self.of_residuals = self.of(model.residuals)

    def of(self, factors: Floats) -> list[Any]:
        """With each row times its factor."""
        scaled = copy(self._summing)
        scaled.data = factors[scaled.indices]
        return [scaled @ basis for basis in self.bases]


class _Samples(NamedTuple):
    """The fits to samples that are made from some residuals, as they bear on some orthonormal columns."""

    own: Floats
    """Column by cluster, the sums of the columns times the residuals."""
    pulls: list[Any]
    """The `_Sums` of the residuals."""
    overlaps: list[list[Any]]
    """Those of each column."""

    def of(self, weights: Floats) -> tuple[Floats, Floats]:
        """The columns' coefficients, by sample; and their scores, column by cluster by sample."""
        scores, shifts = self.own[:, :, None] * weights, [pulls.T @ weights for pulls in self.pulls]
        for own, overlaps in zip(scores, self.overlaps, strict=True):
            for overlap, shift in zip(overlaps, shifts, strict=True):
                own -= overlap @ shift
        return self.own @ weights, scores
