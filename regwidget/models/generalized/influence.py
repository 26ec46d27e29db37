"""Residuals and one-step influence from the last weighted step (Pregibon 1981; Williams 1987).

A case with a frequency stands for that many observations. Its residuals are those of one of them, and its hat
value and influence are those of all of them, since deleting the case deletes all.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.models.cases import Cases, LeftOut
from regwidget.models.linear.fit import LinearFit
from regwidget.models.linear.influence import Leverage, cancelled_room
from regwidget.models.traits import RESIDUALS, STATISTICS

if TYPE_CHECKING:
    from regwidget.models.generalized.fit import GeneralizedFit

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


def frequencies_of(cases: Cases) -> Floats | float:
    return 1.0 if cases.design.frequencies is None else cases.take(cases.design.frequencies)


def deviance_residuals(fit: GeneralizedFit, cases: Cases) -> Floats:
    """sign(y - μ) √(w d(y, μ))."""
    with np.errstate(all="ignore"):
        squares = cases.weights * np.maximum(fit.family.deviance(cases.response, cases.fitted), 0.0)
        # Close to y the deviance cancels, and tends to the squared Pearson residual.
        close = np.abs(cases.errors) <= 1e-6 * np.minimum(
            np.abs(cases.fitted), fit.family.bounds[1] - cases.fitted
        )
        return np.where(
            close | np.isnan(cases.pearson), cases.pearson, np.sign(cases.errors) * np.sqrt(squares)
        )


def leverage(fit: GeneralizedFit) -> Leverage:
    """NaN for a separated case."""
    hat = np.einsum("ij,ij->i", fit.basis, fit.basis) * fit.working_weights
    room = 1 - hat
    if cancelled_room(room, fit.least_squares).any():
        careful = _last_step(fit).leverage
        hat, room = careful.hat, careful.room
    hat[fit.separated] = room[fit.separated] = np.nan
    return Leverage(hat, room)


def _last_step(fit: GeneralizedFit) -> LinearFit:
    """The weighted regression of the working residuals, whose coefficients are zero."""
    plain = replace(fit.kept_design(), trials=None, frequencies=None, offset=None)
    return LinearFit(replace(plain, response=fit.working_residuals, weights=fit.working_weights))


def _working_residuals(fit: GeneralizedFit) -> tuple[Floats, Mask]:
    """Those of cases with h near 1, which are marked, come from their accurate deleted residuals."""
    room = fit.leverage.room
    if not (remote := cancelled_room(room, fit.least_squares)).any():
        return fit.working_residuals, remote
    return np.where(remote, _last_step(fit).deletion.residual * room, fit.working_residuals), remote


def _deleted_dispersion(fit: GeneralizedFit, count: Floats | float, room: Floats) -> Floats | float:
    """s₍ᵢ₎² = (deviance - count × dᵢ² / (1 - h)) / (n - p - count), or φ if that is known."""
    if not fit.traits.estimated_dispersion:
        return fit.dispersion
    if fit.is_perfect:
        return np.nan
    remaining, df = fit.deviance - count * fit.deviance_residuals**2 / room, fit.df_residual - count
    # The one-step fall in deviance can exceed the whole of it. Pearson's χ² cannot be overdrawn.
    pearson = np.maximum(fit.least_squares.rss - count * fit.pearson**2 / room, 0.0)
    return np.asarray(np.where(remaining > 0, remaining, pearson) / np.where(df > 0, df, np.nan))


def case_statistics(fit: GeneralizedFit) -> dict[str, Floats]:
    hat, room, count = fit.leverage.hat, fit.leverage.room, frequencies_of(fit)
    errors, pearson, deviance, rank = fit.errors, fit.pearson, fit.deviance_residuals, fit.structural_rank
    working, remote = _working_residuals(fit)
    if remote.any():
        errors = np.where(remote, working * fit.mean_slope(fit.linear_predictor), errors)
        pearson = np.where(remote, errors * np.sqrt(fit.weights / fit.unit_variance(fit.fitted)), pearson)
        deviance = np.where(remote, pearson, deviance)
    with np.errstate(all="ignore"):
        own_room = (room + (count - 1)) / count
        spread = np.sqrt(fit.dispersion * own_room)
        williams = np.sign(pearson) * np.sqrt(deviance**2 + hat / count * pearson**2 / own_room)
        studentized = williams / np.sqrt(_deleted_dispersion(fit, 1.0, own_room))
        deleted = _deleted_dispersion(fit, count, room)
        ratio = np.divide(deleted * fit.df_residual, fit.deviance) if fit.traits.estimated_dispersion else 1.0
        return {
            "fitted": fit.fitted,
            "residual": fit.errors,
            "pearson": pearson,
            "standardized": pearson / spread,
            "studentized": studentized,
            "deleted_residual": errors / room,
            "hat": hat,
            "cook": count * (pearson / room) ** 2 * hat / (rank * fit.dispersion),
            "dffits": np.sign(pearson)
            * np.sqrt(count * (deviance**2 + hat * pearson**2 / room) * hat / (room * deleted)),
            "covratio": ratio**rank / room,
            "bonferroni_p": fit.bonferroni(studentized),
            "linear_predictor": fit.linear_predictor,
            "working": np.where(fit.separated, np.nan, fit.working_residuals),
            "deviance": deviance,
            "standardized_deviance": deviance / spread,
        }


def coefficient_changes(fit: GeneralizedFit, *, scaled: bool) -> Floats:
    """b - b₍ᵢ₎ ≈ (X'WX)⁻¹ xᵢ wᵢ (zᵢ - ηᵢ) / (1 - hᵢ); if `scaled`, over s₍ᵢ₎ √((X'WX)⁻¹ⱼⱼ)."""
    root, room = fit.least_squares.root, fit.leverage.room
    with np.errstate(all="ignore"):
        by_column = np.where(np.isnan(fit.estimates), np.nan, np.linalg.norm(root, axis=1) if scaled else 1.0)
        pull = fit.working_weights * _working_residuals(fit)[0] / room
        if scaled:
            pull /= np.sqrt(_deleted_dispersion(fit, frequencies_of(fit), room))
        changes = (root / by_column[:, None]) @ fit.basis.T
        changes *= pull
    return np.asarray(changes.T)


class GeneralizedLeftOut(LeftOut):
    _fit: GeneralizedFit

    @cached_property
    def working_weights(self) -> Floats:
        slope, variance = self._fit.mean_slope(self.linear_predictor), self._fit.unit_variance(self.fitted)
        return np.asarray(self.weights * frequencies_of(self) * slope**2 / variance)

    @cached_property
    def statistics(self) -> dict[str, Floats]:
        fit, known = self._fit, dict(super().statistics)
        deviance, hat = deviance_residuals(fit, self), known["hat"]
        with np.errstate(all="ignore"):
            shrunk, pearson = deviance * np.sqrt(1 - hat), self.pearson * np.sqrt(1 - hat)
            scale = fit.deviance / fit.df_residual if fit.traits.estimated_dispersion else fit.dispersion
            studentized = np.sign(pearson) * np.sqrt(((1 - hat) * shrunk**2 + hat * pearson**2) / scale)
            return known | {
                "studentized": studentized,
                "cook": known["cook"] * frequencies_of(self),
                "dffits": studentized * np.sqrt(self._reach * frequencies_of(self)),
                "bonferroni_p": fit.bonferroni(studentized, added=1),
                "deviance": deviance,
                "standardized_deviance": shrunk / self._scale,
            }
