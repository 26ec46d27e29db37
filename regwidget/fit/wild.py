"""The wild bootstrap-t with the null imposed (Wu 1986; Cameron, Gelbach and Miller 2008).

A sample is the fit under the null hypothesis plus its residuals, each cluster's times one random weight. No
sample is made or fitted: its estimate and its clusters' scores are linear in the weights.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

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
_WEIGHTS_IN_A_TASK = 1_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Wild(ABC):
    """The standard errors are the sandwich errors that make the t. Only tests and intervals are drawn."""

    samples: int
    seed: int

    @abstractmethod
    def units(self, fit: Fit) -> Ints:
        """By case, a code for those that share a weight."""

    def is_quick(self, fit: Fit) -> bool:
        return bool((self.units(fit).max() + 1) * self.samples <= _WEIGHTS_IN_A_TASK // 10)

    def draws(self, fit: Fit) -> Draws:
        count = int(self.units(fit).max()) + 1
        if count * self.samples > MOST_WEIGHTS:
            raise NotApplicable(
                f"The wild bootstrap would draw {count:,} weights for each of {self.samples:,} samples, and "
                f"the limit is {MOST_WEIGHTS:,} in all. Use fewer samples, or remedy.robust_errors(), whose "
                "tests hold with many cases or clusters."
            )
        return Draws(count, self.samples, self.seed)

    def _model(self, fit: Scores) -> WorkingModel:
        return fit.remember(("wild", self), lambda: working_model(fit, self.units(fit), nested=False))

    def p_value(self, fit: Scores, contrasts: Floats) -> float:
        model, draws = self._model(fit), self.draws(fit)
        columns, estimates = _orthonormal(fit, model, contrasts)
        scores = summing(model.codes) @ (columns * model.residuals[:, None])
        observed = estimates @ np.linalg.solve(scores.T @ scores, estimates)
        samples, drawn = _Samples(model, columns, model.residuals + columns @ estimates), []
        for weights in draws.blocks(len(contrasts)):
            changes, scores = samples.of(weights)
            inverses = np.linalg.pinv(np.einsum("sgb,tgb->bst", scores, scores), hermitian=True)
            drawn.append(np.einsum("sb,bst,tb->b", changes, inverses, changes))
        return float(draws.p_values(np.concatenate(drawn), observed))

    def intervals(self, fit: Scores, contrasts: Floats, level: float) -> Floats:
        def make_batch() -> Batch[Floats, Floats]:
            draws = self.draws(fit)
            size = max(_WEIGHTS_IN_A_TASK // (draws.clusters * draws.count), 1)
            tasks = [contrasts[start : start + size] for start in range(0, len(contrasts), size)]
            return Batch("Resampling", lambda rows: self._intervals(fit, rows, level), tasks)

        batch = fit.remember(("wild intervals", contrasts.tobytes(), level), make_batch)
        return np.vstack([np.empty((0, 3)), *batch.outcomes(1)])

    def _intervals(self, fit: Scores, contrasts: Floats, level: float) -> Floats:
        estimates = contrasts @ np.nan_to_num(fit.estimates)
        table = np.column_stack([np.full(len(estimates), np.nan), estimates, estimates])
        # Where the error is zero, as in a perfect fit, there is no test.
        if not (tested := np.linalg.norm(contrasts @ fit.covariance_root, axis=1) > 0).any():
            return table
        model, draws = self._model(fit), self.draws(fit)
        errors, moments = zip(*(_moments(fit, model, draws, row) for row in contrasts[tested]), strict=True)
        curves, t = Curves(draws, np.stack(moments, axis=1)), estimates[tested] / np.array(errors)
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


def _moments(fit: Scores, model: WorkingModel, draws: Draws, contrast: Floats) -> tuple[float, Floats]:
    """The contrast's standard error, with no correction, and what `Curves` needs in those units."""
    length = float(np.linalg.norm(direction := contrast @ fit.bread))
    column = model.basis[:, : len(direction)] @ (direction / length)
    error = float(np.linalg.norm(np.bincount(model.codes, column * model.residuals)))
    parts, found = [_Samples(model, column[:, None], one) for one in (model.residuals / error, column)], []
    for weights in draws.blocks():
        (n0, first), (n1, second) = (part.of(weights) for part in parts)
        pairs = (first, first), (first, second), (second, second)
        found.append([n0[0], n1[0], *(np.einsum("sgb,sgb->b", *pair) for pair in pairs)])
    return length * error, np.concatenate(found, axis=1)


class _Samples:
    """The fits to samples that are made from some residuals."""

    def __init__(self, model: WorkingModel, columns: Floats, residuals: Floats) -> None:
        bases = [model.basis] if model.dummies is None else [model.basis, model.dummies]
        sums = summing(model.codes, residuals)
        self._own, self._pulls = (sums @ columns).T, [(sums @ basis).T for basis in bases]
        self._overlaps = [[summing(model.codes, one) @ basis for basis in bases] for one in columns.T]

    def of(self, weights: Floats) -> tuple[Floats, Floats]:
        """The columns' coefficients, by sample; and their scores, column by cluster by sample."""
        scores, shifts = self._own[:, :, None] * weights, [pulls @ weights for pulls in self._pulls]
        for own, overlaps in zip(scores, self._overlaps, strict=True):
            for overlap, shift in zip(overlaps, shifts, strict=True):
                own -= overlap @ shift
        return self._own @ weights, scores
