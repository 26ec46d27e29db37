"""A zero-inflated model's residuals, and the influence of each case on both parts."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.caching import by_case
from regwidget.design import Sample
from regwidget.estimators.inflated.estimates import InflatedCases, InflatedEstimates
from regwidget.fit import Cases, MeanCases
from regwidget.fit.traits import RESIDUALS, STATISTICS

RESIDUAL_KINDS = {
    "pearson": RESIDUALS["pearson"],
    "quantile": "Mid-quantile residuals",
    "response": "Response residuals",
    "working": "Working residuals",
    "standardized": "Standardized Pearson residuals",
    "studentized": "Studentized mid-quantile residuals",
}
STATISTIC_NAMES = {
    "fitted": STATISTICS["fitted"],
    "residual": RESIDUAL_KINDS["response"],
    **{kind: RESIDUAL_KINDS[kind] for kind in ("pearson", "standardized", "studentized")},
    **{name: STATISTICS[name] for name in ("hat", "cook", "bonferroni_p")},
    "linear_predictor": "Linear predictor",
    **{kind: RESIDUAL_KINDS[kind] for kind in ("working", "quantile")},
    "count_mean": "Mean of the count part",
    "zero_share": "Probability of an excess zero",
}


class InflatedInfluence(InflatedEstimates):
    residual_kinds = RESIDUAL_KINDS
    statistic_names = STATISTIC_NAMES

    def scores_of(self, cases: Cases) -> Floats:
        mixture = self.mixture(cases.sample)
        with np.errstate(all="ignore"):
            scores = mixture.terms(self.maximum.point).scores * mixture.weights
        return np.column_stack([basis * scores[j, :, None] for j, basis in enumerate(mixture.bases)])

    def scores(self, *, typical: bool = False) -> Floats:
        if not typical:
            return super().scores()
        rows = self.counts.rows(self.sample.matrix) * np.sqrt(self.working_weights)[:, None]
        return np.asarray(rows @ (self.maximum.root[self.counts.parameters] @ self.rotation))

    def steps_of(self, cases: Cases) -> Floats:
        """One Newton step, (I ∓ Iᵢ)⁻¹sᵢ, by Woodbury's formula on the case's two or three predictors."""
        mixture, sign = self.mixture(cases.sample), -1.0 if cases is self else 1.0
        roots = np.split(self.maximum.root, np.cumsum([basis.shape[1] for basis in mixture.bases])[:-1])
        rows = np.stack([basis @ root for basis, root in zip(mixture.bases, roots, strict=True)], axis=1)
        with np.errstate(all="ignore"):
            _, scores, information = mixture.terms(self.maximum.point)
            own = (information * mixture.weights).transpose(2, 0, 1) @ (rows @ rows.transpose(0, 2, 1))
            room = np.eye(len(roots)) + sign * own
            # Where the case holds all the information in some direction, the step has no peak to aim for.
            room[~(np.linalg.det(np.nan_to_num(room)) > 1e-6) | ~np.isfinite(room).all(axis=(1, 2))] = np.eye(
                len(roots)
            )
            pulls = np.linalg.solve(room, (scores * mixture.weights).T[:, :, None])[:, :, 0]
        steps = np.einsum("ij,ijk->ik", pulls, rows)
        steps[~(self._hat_of(cases) < 1)] = np.nan
        return np.asarray(steps)

    @by_case
    def hat(self) -> Floats:
        return self._hat_of(self)

    def _hat_of(self, cases: Cases) -> Floats:
        """Of the count part's step. It is 1 for a case that alone determines a coefficient of that part."""
        assert isinstance(cases, InflatedCases)
        basis = self.basis_of(cases)
        reach = cases.working_weights * np.einsum("ij,ij->i", basis, basis)
        if cases is not self:
            return np.where(np.isnan(cases.linear_predictor), 1.0, reach / (1 + reach))
        return np.where(np.isnan(self.linear_predictor), np.nan, np.where(reach > 1 - 1e-9, 1.0, reach))

    def statistics_of(self, cases: Cases) -> dict[str, Floats]:
        assert isinstance(cases, InflatedCases)
        hat = self._hat_of(cases)
        with np.errstate(all="ignore"):
            quantile = self._mid_quantiles(cases)
            room = np.sqrt(np.where(hat < 1, 1 - hat / cases.sample.repeats, np.nan))
            # A case outside the fit has the residual of a prediction, which putting it back would shrink.
            factor = 1 / room if cases is self else room
        return {
            "residual": cases.response_residuals,
            "pearson": cases.pearson,
            "standardized": cases.pearson * factor,
            "studentized": quantile * factor,
            "hat": hat,
            "bonferroni_p": self.bonferroni(quantile * factor, added=int(cases is not self)),
            "working": np.where(np.isnan(cases.linear_predictor), np.nan, cases.working_residuals),
            "quantile": quantile,
            "count_mean": self.count_mean(cases),
            "zero_share": self.zero_share(cases),
        }

    def limits_of(self, cases: Cases) -> tuple[Floats, Floats]:
        """P(Y < y) and P(Y ≤ y)."""
        y, share = cases.sample.response, self.zero_share(cases)
        below, at_most = self.family.distribution_limits(y, self.count_mean(cases), np.ones(len(y)))
        return np.where(y > 0, share + (1 - share) * below, 0.0), share + (1 - share) * at_most

    def _mid_quantiles(self, cases: InflatedCases) -> Floats:
        """Φ⁻¹ of P(Y < y) + P(Y = y) / 2, which draws nothing."""
        middle = np.mean(self.limits_of(cases), axis=0)
        scores = special.ndtri(middle)
        if (far := np.flatnonzero((middle > 1 - 1e-9) | (middle < 1e-300))).size:
            # There each count is a nearly fixed multiple of the next, so a tail is a geometric series.
            y, mean, alpha = cases.sample.response[far], self.count_mean(cases)[far], self.alpha
            ratio = mean * (1 + alpha * y) / ((y + 1) * (1 + alpha * mean))
            chance = self.family.log_likelihood(y, mean, np.ones(len(y)))
            chance += special.log_expit(-cases.predictors[1][far])
            tail = chance + np.log(np.abs(1 / (1 - ratio) - 0.5))
            scores[far] = np.sign(mean - y) * special.ndtri_exp(np.minimum(tail, -20.0))
        return np.asarray(scores)

    @property
    def left_out(self) -> MeanCases:
        return InflatedLeftOut(self)


class InflatedLeftOut(InflatedCases):
    def __init__(self, fit: InflatedEstimates) -> None:
        self.design, self._fit = fit.design, fit

    @property
    def model(self) -> InflatedEstimates:
        return self._fit

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.design, only=self._fit.deleted)
