"""How many cases a count model expects at each count, with which zeros are checked and rootograms drawn."""

from typing import NamedTuple

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.fit import MeanModel
from regwidget.fit.absorbing import group_totals
from regwidget.fit.zero_part import ZeroPart
from regwidget.measures.overdispersion import has_whole_counts, is_binomial, quadratic_of

_ONE_BY_ONE = 2000
_FINENESS = 20


class CountDistribution(NamedTuple):
    """Of each case's count: zero with the chance `excess`, and else of mean μ and variance μ + bμ².

    That is the binomial where b is negative, the Poisson where it is 0, and else the negative binomial.
    """

    counts: Floats
    """As observed."""
    repeats: Floats
    mean: Floats
    quadratic: Floats
    excess: Floats

    @property
    def zero_chances(self) -> Floats:
        mean, b = self.mean, self.quadratic
        with np.errstate(all="ignore"):
            logs = np.where(b == 0, -mean, -np.log1p(np.maximum(b * mean, -1.0)) / b)
        return np.asarray(self.excess + (1 - self.excess) * np.exp(logs))

    def expected_at_most(self, limits: Floats) -> Floats:
        """The number of cases with a count up to each limit, which is 0 or more."""
        weights, mean, b = _pooled(self.repeats * (1 - self.excess), self.mean, self.quadratic)
        k, totals = limits[:, None], np.full(len(limits), float(self.repeats @ self.excess))
        plain = np.abs(b * mean) < 1e-9
        totals += special.gammaincc(k + 1, mean[plain]) @ weights[plain]
        rows = ~plain & (b > 0)
        totals += special.betainc(1 / b[rows], k + 1, 1 / (1 + (b * mean)[rows])) @ weights[rows]
        rows = ~plain & (b < 0)
        left, failure = -1 / b[rows] - k, np.maximum(1 + (b * mean)[rows], 0.0)
        inside = special.betainc(np.maximum(left, 1e-9), k + 1, failure)
        return np.asarray(totals + np.where(left > 1e-9, inside, 1.0) @ weights[rows])


def _pooled(weights: Floats, mean: Floats, b: Floats) -> tuple[Floats, Floats, Floats]:
    """Many cases are replaced by the averages of those within a tenth of a standard deviation."""
    if len(mean) <= _ONE_BY_ONE:
        return weights, mean, b
    place = np.rint(_FINENESS * (np.sqrt(mean) + np.log(np.maximum(mean, 1e-9))))
    spread = np.rint(_FINENESS * np.log(np.maximum(1 + b * mean, 1e-3)))
    codes = np.unique(4096 * place + spread, return_inverse=True)[1]
    totals = np.asarray(np.bincount(codes, weights), dtype=float)
    means, bs = (np.bincount(codes, weights * values) / np.maximum(totals, 1e-300) for values in (mean, b))
    return totals, means, bs


def need_count_distribution(fit: MeanModel) -> None:
    if not fit.traits.discrete or is_binomial(fit) or fit.design.categories:
        raise NotApplicable(
            f"A rootogram is for Poisson and negative binomial counts, and this model is {fit.kind}. Use the "
            "other plots of the Distribution tab."
        )
    if fit.traits.estimated_dispersion:
        raise NotApplicable(
            "A quasi family does not say how often each count should occur. Use the binned residuals, or "
            "remedy.family('negative_binomial')."
        )
    if not has_whole_counts(fit):
        raise NotApplicable("A rootogram is of whole counts, and these are not. Use the residual plots.")


def count_distribution(fit: MeanModel, quadratic: float | None = None) -> CountDistribution:
    """A case of weight w is the mean of w counts, whose sum is described. By default b is the fit's."""
    sample, b = fit.sample, quadratic_of(fit) if quadratic is None else quadratic
    weights, none = sample.weights, np.zeros(sample.size)
    repeats = none + sample.repeats
    if isinstance(fit, ZeroPart):  # whose weights count cases
        mean, excess = fit.count_mean(fit), fit.zero_share(fit)
        return CountDistribution(np.rint(sample.response), repeats * weights, mean, none + b, excess)
    counts, mean, quadratics = weights * sample.response, weights * fit.fitted, b / weights
    if fit.design.absorbed:  # The effects match the groups' totals, and given those a count is binomial.
        quadratics = -1 / np.maximum(group_totals(fit, counts), 1.0)
    elif fit.design.random and b >= 0:
        # Predicted effects are shrunk, so each mean's variance given the data, h / w, is added as a gamma's.
        with np.errstate(all="ignore"):
            joint = np.clip(
                1 - (fit.pearson / fit.statistics["standardized"]) ** 2, 0.0, 1.0
            )  # h, with the effects
            doubt = joint / fit.working_weights * (fit.mean_slope(fit.linear_predictor) / fit.fitted) ** 2
        quadratics = quadratics + (1 + quadratics) * np.nan_to_num(doubt, posinf=0.0)
    return CountDistribution(np.rint(counts), repeats, mean, quadratics, none)
