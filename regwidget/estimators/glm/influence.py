"""Residuals and one-step influence from the last weighted step (Pregibon 1981; Williams 1987).

A case with a frequency stands for that many observations. Its residuals are those of one of them, and its hat
value and influence are those of all of them, since deleting the case deletes all.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.caching import by_case
from regwidget.estimators.glm.estimates import GlmEstimates
from regwidget.estimators.linear.fit import LinearFit
from regwidget.estimators.linear.influence import Leverage, cancelled_room
from regwidget.fit import MeanCases
from regwidget.fit.left_out import LeftOut
from regwidget.fit.traits import RESIDUALS, STATISTICS

RESIDUAL_KINDS = {
    "pearson": RESIDUALS["pearson"],
    "deviance": "Deviance residuals",
    "response": "Response residuals",
    "working": "Working residuals",
    "standardized": "Standardized Pearson residuals",
    "standardized_deviance": "Standardized deviance residuals",
    "studentized": RESIDUALS["studentized"],
}
STATISTIC_NAMES = {
    **STATISTICS,
    "residual": RESIDUAL_KINDS["response"],
    "standardized": RESIDUAL_KINDS["standardized"],
    "linear_predictor": "Linear predictor",
    **{kind: RESIDUAL_KINDS[kind] for kind in ("working", "deviance", "standardized_deviance")},
}


class GlmInfluence(GlmEstimates):
    residual_kinds = RESIDUAL_KINDS
    statistic_names = STATISTIC_NAMES

    @by_case
    def leverage(self) -> Leverage:
        """NaN for a separated case."""
        hat = np.einsum("ij,ij->i", self.basis, self.basis) * self.working_weights
        room = 1 - hat
        # The factorization has the weights from before the last step, whose error would show in 1 - h.
        if (room < 1e-3).any():
            careful = self._last_step().leverage
            hat, room = careful.hat, careful.room
        hat[self.separated] = room[self.separated] = np.nan
        return Leverage(hat, room)

    @property
    def hat(self) -> Floats:
        return self.leverage.hat if self.has_estimates else np.full(self.sample.size, np.nan)

    def _last_step(self) -> LinearFit:
        """The weighted regression of the working residuals, whose coefficients are zero."""
        plain = replace(self.sample.as_design(), trials=None, frequencies=None, offset=None)
        return LinearFit(replace(plain, response=self.working_residuals, weights=self.working_weights))

    def _accurate_residuals(self) -> tuple[Floats, Mask]:
        """Those of cases with h near 1, which are marked, come from their accurate deleted residuals."""
        room = self.leverage.room
        if not (remote := cancelled_room(room, self.least_squares)).any():
            return self.working_residuals, remote
        return np.where(remote, self._last_step().deletion.residual * room, self.working_residuals), remote

    def _deleted_dispersion(self, count: Floats | float, room: Floats) -> Floats | float:
        """s₍ᵢ₎² = (deviance - count × dᵢ² / (1 - h)) / (n - p - count), or φ if that is known."""
        if not self.traits.estimated_dispersion:
            return self.dispersion
        if self.is_perfect:
            return np.nan
        remaining, df = self.deviance - count * self.deviance_residuals**2 / room, self.df_residual - count
        # The one-step fall in deviance can exceed the whole of it. Pearson's χ² cannot be overdrawn.
        pearson = np.maximum(self.least_squares.rss - count * self.pearson**2 / room, 0.0)
        return np.asarray(np.where(remaining > 0, remaining, pearson) / np.where(df > 0, df, np.nan))

    @by_case
    def statistics(self) -> dict[str, Floats]:
        hat, room, count = self.leverage.hat, self.leverage.room, self.sample.repeats
        errors, pearson, deviance = self.response_residuals, self.pearson, self.deviance_residuals
        rank, estimated = self.structural_rank, self.traits.estimated_dispersion
        working, remote = self._accurate_residuals()
        if remote.any():
            errors = np.where(remote, working * self.mean_slope(self.linear_predictor), errors)
            precision = self.sample.weights / self.unit_variance(self.fitted)
            pearson = np.where(remote, errors * np.sqrt(precision), pearson)
            deviance = np.where(remote, pearson, deviance)
        with np.errstate(all="ignore"):
            own_room = (room + (count - 1)) / count
            spread = np.sqrt(self.dispersion * own_room)
            williams = np.sign(pearson) * np.sqrt(deviance**2 + hat / count * pearson**2 / own_room)
            studentized = williams / np.sqrt(self._deleted_dispersion(1.0, own_room))
            deleted = self._deleted_dispersion(count, room)
            ratio = np.divide(deleted * self.df_residual, self.deviance) if estimated else 1.0
            return {
                "fitted": self.fitted,
                "residual": self.response_residuals,
                "pearson": pearson,
                "standardized": pearson / spread,
                "studentized": studentized,
                "deleted_residual": errors / room,
                "hat": hat,
                "cook": count * (pearson / room) ** 2 * hat / (rank * self.dispersion),
                "dffits": np.sign(pearson)
                * np.sqrt(count * (deviance**2 + hat * pearson**2 / room) * hat / (room * deleted)),
                "covratio": ratio**rank / room,
                "bonferroni_p": self.bonferroni(studentized),
                "linear_predictor": self.linear_predictor,
                "working": np.where(self.separated, np.nan, self.working_residuals),
                "deviance": deviance,
                "standardized_deviance": deviance / spread,
            }

    @property
    def _pull(self) -> Floats:
        return self.working_weights * self._accurate_residuals()[0] / self.leverage.room

    @by_case
    def dfbeta(self) -> Floats:
        """b - b₍ᵢ₎ ≈ (X'WX)⁻¹ xᵢ wᵢ (zᵢ - ηᵢ) / (1 - hᵢ)."""
        return self._changes(self._pull, scaled=False)

    @by_case
    def dfbetas(self) -> Floats:
        with np.errstate(all="ignore"):
            spread = np.sqrt(self._deleted_dispersion(self.sample.repeats, self.leverage.room))
            return self._changes(self._pull / spread, scaled=True)

    @property
    def left_out(self) -> MeanCases:
        return GeneralizedLeftOut(self)


class GeneralizedLeftOut(LeftOut):
    _fit: GlmEstimates

    @cached_property
    def working_weights(self) -> Floats:
        slope, variance = self._fit.mean_slope(self.linear_predictor), self._fit.unit_variance(self.fitted)
        return np.asarray(self.sample.weights * self.sample.repeats * slope**2 / variance)

    @cached_property
    def statistics(self) -> dict[str, Floats]:
        fit, known = self._fit, dict(super().statistics)
        deviance, hat = fit.deviance_residuals_of(self), known["hat"]
        with np.errstate(all="ignore"):
            shrunk, pearson = deviance * np.sqrt(1 - hat), self.pearson * np.sqrt(1 - hat)
            scale = fit.deviance / fit.df_residual if fit.traits.estimated_dispersion else fit.dispersion
            studentized = np.sign(pearson) * np.sqrt(((1 - hat) * shrunk**2 + hat * pearson**2) / scale)
            return known | {
                "studentized": studentized,
                "cook": known["cook"] * self.sample.repeats,
                "dffits": studentized * np.sqrt(self._reach * self.sample.repeats),
                "bonferroni_p": fit.bonferroni(studentized, added=1),
                "deviance": deviance,
                "standardized_deviance": shrunk / self._scale,
            }
