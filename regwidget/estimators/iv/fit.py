"""The exact change in two-stage least squares when a case leaves or joins both stages (Phillips 1977).

With x a case's regressors, r and u the first-stage residuals of x and of its residual e, and c its
first-stage hat value, deleting it turns X̂'X̂ into X̂'X̂ - xx' + rr' / (1 - c), and X̂'e from 0 into
-xe + ru / (1 - c). Putting a deleted case back reverses the signs, with 1 + c.

Demeaned columns lose the products of the case's own row over 1 - h, with h the hat value of the absorbed
effects alone. So with that row scaled, the same formulas hold.
"""

from __future__ import annotations

from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import Design, Sample
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.estimators.iv.estimates import Stages, TwoStageEstimates
from regwidget.estimators.linear.influence import CANCELLED
from regwidget.fit import Fit, MeanCases, Simulable
from regwidget.fit.instrumented import InstrumentedCases, endogenous_terms

_SINGULAR = 1e-10


class Change(NamedTuple):
    """What moving each case, alone, out of the fit or into it does."""

    step: Floats
    """The new estimates less the present ones, in the basis of `Stages`."""
    residual: Floats
    """The case's own, from the new estimates, and weighted."""
    rss: Floats
    determinant: Floats
    """Of X̂'X̂, the new over the present."""
    length: Floats
    """step'(X̂'X̂)step, with the case in."""


def _dot(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", left, right))


def _change(fit: TwoStageEstimates, cases: Stages, sign: int) -> Change:
    """`sign` is -1 to delete, and +1 to put back. The update has rank two, so each case solves a 2 × 2."""
    own, x, e = fit.stages, cases.regressors, cases.residuals
    room = 1 + sign * _dot(cases.instruments, cases.instruments)
    # A case that the instruments fit exactly has no first-stage residuals.
    scale = np.where(room > _SINGULAR, room, np.inf) ** -0.5
    r = (x - cases.projected) * scale[:, None]
    u = (e - cases.instruments @ (own.residuals @ own.instruments)) * scale
    xx, xr, rr = 1 + sign * _dot(x, x), sign * _dot(x, r), 1 - sign * _dot(r, r)
    determinant = xx * rr + xr**2
    determinant[determinant < _SINGULAR] = np.nan
    along_x, along_r = sign * (rr * e + xr * u) / determinant, sign * (xr * e - xx * u) / determinant
    step = x * along_x[:, None] + r * along_r[:, None]
    residual, length = e - _dot(x, step), _dot(step, step)
    rss = fit.rss - 2 * step @ (own.residuals @ own.regressors) + sign * residual**2
    rss += _dot(step @ (own.regressors.T @ own.regressors), step)
    if sign > 0:
        length += _dot(x, step) ** 2 - _dot(r, step) ** 2
    return Change(step, residual, rss, determinant, length)


class _TwoStageCases(InstrumentedCases):
    """Hat values are those of the second stage."""

    _sign: int
    stages: Stages

    @property
    @abstractmethod
    def model(self) -> TwoStageEstimates: ...

    @by_case
    def fitted(self) -> Floats:
        return self.model.fitted_of(self)

    @by_case
    def working_weights(self) -> Floats:
        return self.sample.weights

    @by_case
    def response_residuals(self) -> Floats:
        return self._pearson / np.sqrt(self.sample.weights)

    @property
    def _has_errors(self) -> bool:
        """In a perfect fit the residuals are rounding error, but for those of the cases left out."""
        return bool(self.model.rss or self._sign > 0)

    @by_case
    def _pearson(self) -> Floats:
        return np.where(np.isnan(self.fitted), np.nan, self.stages.residuals * self._has_errors)

    @by_case
    def _absorbed(self) -> Floats:
        """The absorbed effects' part of the reach. At 1, a case in the fit has an effect to itself."""
        reach = self.sample.weights * self.model.absorbed_reach(self)
        return np.where((reach > 1 - _SINGULAR) & (self._sign < 0), 1.0, reach)

    @by_case
    def change(self) -> Change:
        stages, room = self.stages._replace(residuals=self._pearson), 1 + self._sign * self._absorbed
        with np.errstate(all="ignore"):
            scale = np.where(room > 0, room**-0.5, 0.0)
            if self.design.absorbed:
                stages = Stages(*((part.T * scale).T for part in stages))
            change = _change(self.model, stages, self._sign)
        return change._replace(residual=change.residual * np.where(room > 0, scale, np.nan))

    def _with_and_without(self, present: Any, changed: Any) -> tuple[Any, Any]:
        return (present, changed) if self._sign < 0 else (changed, present)

    @property
    def _variances(self) -> tuple[Any, Any]:
        """s² with each case, and without it."""
        fit = self.model
        df = fit.df_residual + self._sign * (self._sign * self._absorbed > -1)
        changed = self.change.rss / np.where(df > 0, df, np.nan)
        known = (changed > 0) & self._has_errors
        return self._with_and_without(fit.dispersion or np.nan, np.where(known, changed, np.nan))

    @by_case
    def hat(self) -> Floats:
        basis = self.model.basis_of(self)
        reach = self.sample.weights * _dot(basis, basis) + self._absorbed
        return np.where(reach > 1 - _SINGULAR, 1.0, reach) if self._sign < 0 else 1 - 1 / (1 + reach)

    @by_case
    def statistics(self) -> dict[str, Floats]:
        fit, change, roots = self.model, self.change, np.sqrt(self.sample.weights)
        pearson, hat = self._pearson, self.hat
        variance, deleted_variance = self._variances
        inside, outside = self._with_and_without(pearson, change.residual)
        with np.errstate(all="ignore"):
            scaled = inside / np.sqrt(np.where(hat < 1, 1 - hat, np.nan))
            studentized = scaled / np.sqrt(deleted_variance)
            leverage = _dot(self.stages.regressors, self.stages.regressors) + self._absorbed
            leverage = leverage if self._sign < 0 else leverage / (1 + leverage)
            return {
                "fitted": self.fitted,
                "residual": pearson / roots,
                "pearson": pearson,
                "standardized": scaled / np.sqrt(variance),
                "studentized": studentized,
                "deleted_residual": outside / roots,
                "hat": hat,
                "cook": change.length / (fit.rank * variance),
                "dffits": (outside - inside) / np.sqrt(deleted_variance * leverage),
                "covratio": (deleted_variance / variance) ** fit.rank * change.determinant**self._sign,
                "bonferroni_p": fit.bonferroni(studentized, added=int(self._sign > 0)),
            }

    @by_case
    def dfbeta(self) -> Floats:
        changes = self._sign * self.change.step @ self.model.second.root.T
        return np.where(np.isnan(self.model.estimates), np.nan, changes)

    @property
    def dfbetas(self) -> Floats:
        with np.errstate(all="ignore"):
            spread = np.linalg.norm(self.model.second.root, axis=1)
            return np.asarray((self.dfbeta / spread).T / np.sqrt(self._variances[1])).T


class TwoStageFit(_TwoStageCases, TwoStageEstimates, Simulable):
    _sign = -1

    @property
    def model(self) -> Self:
        return self

    def _without(self, deleted: Ints) -> Fit:
        return TwoStageFit(self.design, deleted)

    def refit(self, design: Design) -> Self:
        """Columns that a plot or a test adds are their own instruments."""
        if sum(len(term.columns) for term in endogenous_terms(design)) != len(self.endogenous):
            raise NotApplicable(
                "This needs a refit with other columns in the place of an endogenous term, which would "
                "change what is instrumented. Change that term with a remedy, and compare the two models."
            )
        try:
            return type(self)(design)
        except RegwidgetError:
            raise NotApplicable(
                "With those columns as ordinary terms, the instruments would no longer identify the model."
            ) from None

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        """Normal errors, with the regressors held."""
        noise = random.standard_normal((samples, self.sample.size)) * np.sqrt(self.variance)
        return np.asarray(self.fitted[:, None] + noise.T)

    def simulate_innovations(self, random: np.random.Generator, samples: int, kind: str) -> Floats:
        """Those of the second stage as a linear model, whose hat values the residuals are scaled by."""
        working = self.linear_predictor + self.response_residuals
        design = replace(self.sample.as_design(), matrix=self.sample.take(self.projected), response=working)
        return self._ordinary(design).simulate_innovations(random, samples, kind)

    @by_case
    def change(self) -> Change:
        """Where one case holds nearly all of the RSS, what is left of it comes from a refit."""
        change = super().change
        for place in np.flatnonzero(change.rss < CANCELLED * self.rss):
            with suppress(RegwidgetError):
                change.rss[place] = self.without(self.sample.cases[[place]]).rss
        return change

    @property
    def left_out(self) -> MeanCases:
        return _LeftOut(self)


class _LeftOut(_TwoStageCases):
    _sign = 1

    def __init__(self, fit: TwoStageFit) -> None:
        self.design, self._fit = fit.design, fit
        self.stages = fit.stages_of(self.sample)

    @property
    def model(self) -> TwoStageFit:
        return self._fit

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.design, only=self._fit.deleted)
