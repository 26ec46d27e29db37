"""The linear mixed model (Laird and Ware 1982), by REML or maximum likelihood."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.design.panel import named_units
from regwidget.design.random_terms import group_piece
from regwidget.errors import RegwidgetError, counted
from regwidget.estimators.gls.autoregressive import Autoregressive
from regwidget.estimators.gls.covariance import Covariance, Independent, scaled
from regwidget.estimators.gls.fit import WHITENED
from regwidget.estimators.gls.lags import SERIAL, Decay, Lags, places
from regwidget.estimators.mixed import maximization
from regwidget.estimators.mixed.crossed_likelihood import CrossedLikelihood
from regwidget.estimators.mixed.downdate import Anchor, generalized
from regwidget.estimators.mixed.explained import shares
from regwidget.estimators.mixed.fit import MARGINAL, MixedFit
from regwidget.estimators.mixed.likelihood import GroupedLikelihood, MixedLikelihood, ReducedLikelihood
from regwidget.estimators.mixed.satterthwaite import Derivatives, Satterthwaite, by_gradients, by_values
from regwidget.estimators.mixed.scores import rotated
from regwidget.fit import Fit
from regwidget.fit.degrees_of_freedom import HasContrastDf
from regwidget.fit.traits import RESIDUALS, STATISTICS
from regwidget.fit.working_model import WorkingModel
from regwidget.formula.values import factor
from regwidget.numerics.least_squares import LeastSquares
from regwidget.numerics.threads import one_thread

_PLACES = "places in groups"


class LinearMixedFit(MixedFit, HasContrastDf):
    _decay: Decay | None
    _maximum: maximization.Maximum
    _ordinary: LeastSquares
    """A least squares fit, in whose basis the likelihood was maximized. A downdate's is its anchor's."""
    _mixing: Floats | None = None
    _anchor: Anchor | None = None

    def __init__(
        self,
        design: Design,
        correlation: str | None,
        reml: bool,
        deleted: Ints = NONE,
        start: LinearMixedFit | None = None,
    ) -> None:
        if correlation and design.time is None and _PLACES not in design.auxiliary:
            design = replace(design, auxiliary={**design.auxiliary, _PLACES: _places(design)})
        super().__init__(design, deleted, start)
        self._correlation, self.reml = correlation, reml
        self.is_serial = correlation is not None
        self.traits = replace(self.traits, autoregressive=self.is_serial)
        self.kind = "linear mixed" + ("" if self.reml else " (ML)")
        self.kind += f", {SERIAL[correlation]} errors" if correlation else ""
        extra = MARGINAL | (WHITENED if correlation else {})
        self.residual_kinds, self.statistic_names = RESIDUALS | extra, STATISTICS | extra
        self._check()
        if start is None:
            self._decay = Decay.of(correlation, self.lags) if correlation else None
        else:
            self._decay = start._decay
        if not self._take_components(start, design.weights, lambda term: len(term.labels)):
            start = None
        anchor = start._anchor if start and len(deleted) else None
        if start and anchor and (quick := anchor.without(design, deleted, start._maximum)):
            self._anchor, self._ordinary, (self._maximized, self._maximum) = anchor, anchor.ordinary, quick
        else:
            self._search(start)
        self.point = self._maximum.point

    def _search(self, start: LinearMixedFit | None) -> None:
        """From the cases themselves."""
        (likelihood, self._ordinary), is_deletion = self.likelihood, len(self.deleted) > 0
        self._maximum = maximization.maximum(
            likelihood,
            None if start is None else start._maximum,
            thorough=start is None or is_deletion,
            hessian=start._derivatives.hessian if start and is_deletion and len(self.factors) > 1 else None,
        )
        self._mixing = likelihood.mixing
        if isinstance(likelihood, MixedLikelihood) and likelihood.serial is None:
            reduction, sizes = replace(likelihood.reduction(), cases=None), likelihood.sizes
            reduced = ReducedLikelihood(reduction, sizes, self.components, self.reml, self._mixing)
            products = reduced.products(self._maximum.point[None])[0][0]
            self._anchor = Anchor(self.deleted, reduced, self._ordinary, products)

    def _check(self) -> None:
        for term in self.design.random:
            if self.groupings[term.name].sizes.max() <= (q := len(term.names)):
                raise RegwidgetError(
                    f"No group of {term.name} has more than {counted(q, 'case')}, so with "
                    f"{counted(q, 'random effect')} the errors cannot be told from the groups' effects. "
                    f"{'Leave out' if q == 1 else 'Simplify'} the random term."
                )

    def refit(self, design: Design) -> Self:
        start = self if self._is_like(design) else None
        return type(self)(design, self._correlation, self.reml, start=start)

    def _without(self, deleted: Ints) -> Fit:
        return LinearMixedFit(self.design, self._correlation, self.reml, deleted, self)

    @by_case
    def lags(self) -> Lags:
        time = self.design.auxiliary[_PLACES] if self.design.time is None else self.design.time
        return Lags.of(self.design, time, self.sample.rows, self._correlation)

    @by_case
    def likelihood(self) -> tuple[MixedLikelihood | CrossedLikelihood, LeastSquares]:
        """With the least squares fit, in whose basis it works."""
        ordinary, columns = self.ordinary(spare=2)
        columns = np.column_stack([self.sample.take(self.components.columns(self.design.random)), columns])
        serial = None if self._decay is None else (self.lags, self._decay)
        weighted = scaled(columns, np.sqrt(self.sample.weights))
        if len(self.factors) > 1:
            return CrossedLikelihood(weighted, self.effects, self.components, self.reml), ordinary
        return MixedLikelihood(
            weighted, self.groups, self.components, self.reml, serial, self._mixing
        ), ordinary

    @by_case
    def _maximized(self) -> GroupedLikelihood | CrossedLikelihood:
        """The likelihood in the basis of `_ordinary`."""
        return self.likelihood[0] if self._anchor is None else self._anchor.reduced(self.design, self.deleted)

    def profile(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """At each point: the deviance's log determinants, the residual sum of squares, and a root B.

        The deviance is logs + rss / σ² + `divisor` × log σ² and a constant. The coefficients' covariance is
        σ²BB'.
        """
        likelihood, ordinary = self._maximized, self._ordinary
        with one_thread():
            products, logs = likelihood.products(points)
        lower = np.linalg.cholesky(products)
        pivots = np.diagonal(lower, axis1=1, axis2=2)
        root = ordinary.root if likelihood.mixing is None else ordinary.root @ likelihood.mixing[:-1, :-1]
        return (
            logs + 2 * self.reml * np.log(pivots[:, :-1]).sum(axis=1),
            ordinary.rss * pivots[:, -1] ** 2,
            root @ np.linalg.inv(lower[:, :-1, :-1]).swapaxes(1, 2),
        )

    @cached_property
    def _derivatives(self) -> Derivatives:
        likelihood = self._maximized
        with one_thread(), np.errstate(all="ignore"):
            if not isinstance(likelihood, CrossedLikelihood):
                return by_values(self.profile, self.point, self.divisor)
            found = by_gradients(self.profile, self.point, likelihood)
        likelihood.forget()
        return found

    def model_contrast_df(self) -> Satterthwaite:
        return Satterthwaite.of(self._derivatives, self.divisor)

    @cached_property
    def least_squares(self) -> LeastSquares:
        likelihood = self._maximized
        with one_thread():
            quick = generalized(
                self._ordinary, likelihood.products(self.point[None])[0][0], likelihood.mixing
            )
        return quick or self._factorize(self.design.target, self.condense)

    @by_case
    def covariance(self) -> Covariance:
        weights = self.design.weights
        if self._decay is None:
            return Independent(
                np.ones(len(self.design.cases)) if weights is None else weights, self.sample.rows
            )
        return Autoregressive(self.lags, self._decay, self.point[-1], weights, self.sample.rows)

    @by_case
    def modes(self) -> Floats:
        return self.blocks.modes(self.covariance.whiten(self.sample.take(self.design_residuals())))

    @by_case
    def response_residuals(self) -> Floats:
        return self.sample.take(self.design_residuals()) - self.group_part(self)

    def scores(self, *, typical: bool = False) -> Floats:
        """The terms of X'V⁻¹(y - Xb), whose sums over whole groups are independent."""
        if typical:
            return super().scores(typical=True)
        return scaled(self.precision_times(self.basis), self.sample.take(self.design_residuals()))

    def working_model(self, codes: Ints) -> WorkingModel:
        residuals = self.sample.take(self.design_residuals())
        alike = not self.is_serial and self.design.weights is None
        return rotated(self, residuals, self.precision_times, codes, alike=alike)

    @property
    def divisor(self) -> int:
        """Of the residual sum of squares: n - p for REML, else n."""
        return self.sample.size - self._ordinary.rank * self.reml

    @property
    def dispersion(self) -> float:
        return self.least_squares.rss / self.divisor

    @cached_property
    def log_likelihood(self) -> float:
        """The restricted one, for a fit by REML."""
        scale = self.divisor * (np.log(2 * np.pi * self._ordinary.rss / self.divisor) + 1)
        basis = 2 * np.log(np.abs(np.diag(self._ordinary.triangle))).sum() * self.reml
        return -float(self._maximum.deviance + scale + basis - np.log(self.sample.weights).sum()) / 2

    def response_likelihood(self, response: Floats) -> float:
        likelihood, q = self.likelihood[0], len(self.components.names)
        residuals, rss = self.ordinary_residuals(response, likelihood.columns[:, q:-1])
        if rss == 0:
            return np.inf
        columns = np.column_stack([likelihood.columns[:, :-1], residuals])
        other = replace(likelihood, columns=columns)
        other.mixing = None
        deviance = maximization.maximum(other, self._maximum, thorough=False).deviance
        return -float(deviance + self.divisor * np.log(rss)) / 2

    @cached_property
    def measures(self) -> dict[str, float]:
        sigma = np.sqrt([self.dispersion])
        values = maximization.variance_values(self.components, self._decay, self.point[None], sigma)[0]
        return dict(zip([*self.components.titles, "sigma", "rho"], values.tolist(), strict=False))

    @property
    def summary(self) -> dict[str, float]:
        weights = self.sample.weights
        residual = self.dispersion / float(weights.mean())
        return super().summary | shares(self, self.term_covariances(), residual, weights)

    @property
    def alerts(self) -> tuple[str, ...]:
        serial = () if self._decay is None else self._decay.alerts(self.point[-1], self.lags.gaps)
        return (*super().alerts, *serial)

    def group_refits(self) -> Callable[[Ints], Floats] | None:
        likelihood, ordinary = self.likelihood
        if isinstance(likelihood, CrossedLikelihood):
            return None
        likelihood = copy(likelihood)  # the fit's own keeps its basis
        likelihood.rebase(self.point)
        return maximization.GroupRefits(likelihood, ordinary, self.point)

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        noise = self.covariance.colour(random.standard_normal((samples, self.sample.size)).T)
        return np.asarray(self.new_predictors(random, samples) + np.sqrt(self.dispersion) * noise)


def _places(design: Design) -> Floats:
    if (within := design.specification.within) is not None:
        return places(design, named_units(design, within).codes)
    return places(
        design, factor(group_piece(design.table, design.specification.formula.random[0]).value).codes
    )
