"""Residuals and influence, for the cases in a fit and for those left out."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Mask
from regwidget.caching import by_case
from regwidget.errors import one_of
from regwidget.estimators.ordinal.estimates import OrdinalEstimates
from regwidget.estimators.ordinal.latent import Interval
from regwidget.estimators.ordinal.reader import DRAWS
from regwidget.estimators.ordinal.solution import codes_of, counts_of
from regwidget.fit import MeanCases
from regwidget.fit.maximum_likelihood import ScoredCases, ScoredLeftOut
from regwidget.fit.traits import STATISTICS
from regwidget.numerics.keyed_draws import uniform_draws

RESIDUAL_KINDS = {
    "surrogate": "Surrogate residuals",
    "pearson": "Pearson residuals",
    "response": "Response residuals",
    "working": "Working residuals",
    "standardized": "Standardized Pearson residuals",
    "studentized": "Studentized residuals",
}
STATISTIC_NAMES = {
    "fitted": "Expected category",
    "residual": RESIDUAL_KINDS["response"],
    **{kind: RESIDUAL_KINDS[kind] for kind in ("pearson", "standardized", "studentized")},
    **{name: STATISTICS[name] for name in ("hat", "cook", "bonferroni_p")},
    "linear_predictor": "Linear predictor",
    "probability": "Probability of the category",
    **{kind: RESIDUAL_KINDS[kind] for kind in ("working", "surrogate")},
}
_TINY = float(np.finfo(float).tiny)
_NO_ROOM = 1e-9


class OrdinalCases(ScoredCases, MeanCases):
    """A separated case has its own category as its fitted value, no linear predictor and no weight."""

    is_fitted = True
    """These are the cases in the fit."""

    @property
    @abstractmethod
    def model(self) -> OrdinalEstimates: ...

    @by_case
    def separated(self) -> Mask:
        return np.asarray(np.isnan(self.linear_predictor) & self.is_fitted)

    def _limited(self, values: Floats, limit: Floats | float) -> Floats:
        return values if self.model.traits.finite else np.where(self.separated, limit, values)

    @by_case
    def ends(self) -> tuple[Floats, Floats]:
        """Between which the latent error lies, given the case's category."""
        cuts, codes = self.model.solution.cuts, codes_of(self.sample)
        return cuts[codes] - self.linear_predictor, cuts[codes + 1] - self.linear_predictor

    @by_case
    def interval(self) -> Interval:
        """NaN for a case in a category that the fit does not have."""
        found = self.model.latent.interval(*self.ends)
        possible = np.isfinite(found.log_probability)
        return Interval(found.log_probability, *(np.where(possible, end, np.nan) for end in found[1:]))

    @by_case
    def moments(self) -> tuple[Floats, Floats, Floats]:
        """The mean and the variance of the category's number, and the expected information on η."""
        shares, numbers = (
            self.model.probabilities(self.linear_predictor),
            np.arange(1.0, len(self.design.categories) + 1),
        )
        mean = shares @ numbers
        variance = np.einsum("ik,ik->i", shares, (numbers - mean[:, None]) ** 2)
        information = np.diff(self.model.densities(self.linear_predictor)) ** 2 / np.maximum(shares, _TINY)
        return mean, np.maximum(variance, _TINY), np.maximum(information.sum(axis=1), 1e-30)

    @by_case
    def fitted(self) -> Floats:
        return self._limited(self.moments[0], self.sample.response)

    @property
    def variance(self) -> Floats:
        return self._limited(self.moments[1], 0.0)

    @by_case
    def pearson(self) -> Floats:
        return self._limited(self.response_residuals * np.sqrt(self.sample.weights / self.moments[1]), 0.0)

    @by_case
    def working_weights(self) -> Floats:
        return self._limited(counts_of(self.sample) * self.moments[2], 0.0)

    @by_case
    def working_residuals(self) -> Floats:
        """The score for η over its information: those of Fisher's scoring, with the thresholds' gaps held."""
        return self._limited(-(self.interval.upper + self.interval.lower) / self.moments[2], 0.0)

    @by_case
    def surrogate(self) -> Floats:
        return self._errors_at(self.sample.take(self.design.auxiliary[DRAWS]))

    def surrogates(self, seed: int) -> Floats:
        return self._errors_at(uniform_draws(self.design.table.labels, seed)[self.sample.cases])

    def _errors_at(self, draws: Floats) -> Floats:
        """Quantiles of the latent error given the case's category, less its mean (Liu and Zhang 2018)."""
        latent = self.model.latent
        values = latent.truncated_quantile(*self.ends, draws) - latent.mean
        return np.where(np.isnan(self.interval.upper), np.nan, values)

    @property
    def link_residuals(self) -> Floats:
        return self.surrogate if self.model.traits.residual == "surrogate" else self.working_residuals

    def residuals(self, kind: str = "pearson") -> Floats:
        one_of("The kind of residual", kind, RESIDUAL_KINDS)
        quick = {"surrogate": "surrogate", "pearson": "pearson", "response": "response_residuals"}
        return np.asarray(getattr(self, quick[kind])) if kind in quick else self.statistics[kind]

    @by_case
    def leverage(self) -> Floats:
        """In the weighted least squares step; for a case left out, were it put back."""
        basis = self.model.basis_of(self)
        reach = self.working_weights * np.einsum("ij,ij->i", basis, basis)
        hat = reach if self.is_fitted else reach / (1 + reach)
        return self._limited(np.where(hat > 1 - _NO_ROOM, 1.0, hat), np.nan)

    def own_statistics(self) -> dict[str, Floats]:
        """`studentized` is the normal score of the category's mid-probability, so it has no draw in it."""
        fit, hat = self.model, self.leverage
        below, above = fit.latent.tails(*self.ends, 0.5)
        score = np.sign(above - below) * special.ndtri(np.maximum(np.minimum(below, above), _TINY))
        room = np.where((hat == 1) | np.isnan(self.interval.upper), np.nan, 1 - hat / self.sample.repeats)
        factor = room ** (-0.5 if self.is_fitted else 0.5)
        return {
            "residual": self.response_residuals,
            "pearson": self.pearson,
            "standardized": self.pearson * factor,
            "studentized": score * factor,
            "hat": hat,
            "bonferroni_p": fit.bonferroni(score * factor, added=int(not self.is_fitted)),
            "probability": self._limited(np.exp(self.interval.log_probability), 1.0),
            "working": self._limited(self.working_residuals, np.nan),
            "surrogate": self.surrogate,
        }

    def end_rows(self) -> tuple[Floats, Floats]:
        """The derivatives of `ends` by the parameters."""
        solution, codes = self.model.solution, codes_of(self.sample)
        rows, cuts = solution.rows(self.sample.matrix), solution.cut_rows.T
        return cuts.take(codes, axis=1).T - rows, cuts.take(codes + 1, axis=1).T - rows

    def own_scores(self) -> Floats:
        (lower, upper), counts = self.end_rows(), counts_of(self.sample)
        below, above = (
            self._limited(counts * end, 0.0) for end in (self.interval.lower, self.interval.upper)
        )
        return np.asarray(lower * below[:, None] + upper * above[:, None])

    def newton_steps(self) -> Floats:
        """One step of Newton's method with the case taken out, or put back.

        A case has two rows Z, and adds Z'AZ to the information. So the step is Z'(I ∓ AZZ')⁻¹g, by Woodbury.
        """
        fit, counts = self.model, counts_of(self.sample)
        lower, upper = ((fit.maximum.root.T @ rows.T).T for rows in self.end_rows())
        signed = -counts if self.is_fitted else counts
        a, b, c = (signed * part for part in fit.latent.curvatures(*self.ends, self.interval))
        uu, ul, ll = (
            np.einsum("ij,ij->i", *pair) for pair in ((upper, upper), (upper, lower), (lower, lower))
        )
        (p, q), (r, s) = (1 + a * uu + b * ul, a * ul + b * ll), (b * uu + c * ul, 1 + b * ul + c * ll)
        determinant = p * s - q * r
        scale = counts / np.where((determinant > _NO_ROOM) & (self.leverage < 1), determinant, np.nan)
        above = scale * (s * self.interval.upper - q * self.interval.lower)
        below = scale * (p * self.interval.lower - r * self.interval.upper)
        return np.asarray(upper * above[:, None] + lower * below[:, None])


class OrdinalLeftOut(OrdinalCases, ScoredLeftOut):
    _fit: OrdinalEstimates
    is_fitted = False

    @property
    def model(self) -> OrdinalEstimates:
        return self._fit
