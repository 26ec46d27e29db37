"""The linear mixed model (Laird and Ware 1982), by REML or maximum likelihood."""

from collections.abc import Callable
from dataclasses import dataclass, replace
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
from regwidget.estimators.mixed.components import VarianceComponents
from regwidget.estimators.mixed.fit import MARGINAL, MixedFit
from regwidget.estimators.mixed.likelihood import MixedLikelihood
from regwidget.fit import Fit
from regwidget.fit.traits import RESIDUALS, STATISTICS
from regwidget.formula.values import factor
from regwidget.numerics.least_squares import LeastSquares

_PLACES = "places in groups"


@dataclass(frozen=True, eq=False)
class Start:
    """What a refit takes over from the fit that it comes from."""

    point: Floats
    components: VarianceComponents
    decay: Decay | None


class LinearMixedFit(MixedFit):
    def __init__(
        self,
        design: Design,
        correlation: str | None,
        reml: bool,
        deleted: Ints = NONE,
        start: Start | None = None,
    ) -> None:
        if correlation and design.time is None and _PLACES not in design.auxiliary:
            design = replace(design, auxiliary={**design.auxiliary, _PLACES: _places(design)})
        super().__init__(design, deleted)
        self._correlation, self.reml, q = correlation, reml, len(self.term.names)
        self.is_serial = correlation is not None
        self.traits = replace(self.traits, autoregressive=self.is_serial)
        self.kind = "linear mixed" + ("" if self.reml else " (ML)")
        self.kind += f", {SERIAL[correlation]} errors" if correlation else ""
        extra = MARGINAL | (WHITENED if correlation else {})
        self.residual_kinds, self.statistic_names = RESIDUALS | extra, STATISTICS | extra
        if self.groups.sizes.max() <= q:
            raise RegwidgetError(
                f"No group of {self.term.name} has more than {counted(q, 'case')}, so with "
                f"{counted(q, 'random effect')} the errors cannot be told from the groups' effects. "
                f"{'Leave out' if q == 1 else 'Simplify'} the random term."
            )
        if start is None:
            self.components = VarianceComponents.of(self.term, design.weights, groups=self.groups.count)
            self._decay = Decay.of(correlation, self.lags) if correlation else None
        else:
            self.components, self._decay = start.components, start.decay
        point, thorough = None if start is None else start.point, start is None or len(deleted) > 0
        self.point, self._deviance = maximization.maximum(self.likelihood[0], point, thorough=thorough)
        self._ordinary = self.likelihood[1]

    @property
    def _start(self) -> Start:
        return Start(self.point, self.components, self._decay)

    def refit(self, design: Design) -> Self:
        start = self._start if self._is_like(design) else None
        return type(self)(design, self._correlation, self.reml, start=start)

    def _without(self, deleted: Ints) -> Fit:
        return LinearMixedFit(self.design, self._correlation, self.reml, deleted, self._start)

    @by_case
    def lags(self) -> Lags:
        time = self.design.auxiliary[_PLACES] if self.design.time is None else self.design.time
        return Lags.of(self.design, time, self.sample.rows, self._correlation)

    @by_case
    def likelihood(self) -> tuple[MixedLikelihood, LeastSquares]:
        """With the least squares fit, in whose basis it works."""
        ordinary, columns = self.ordinary(spare=2)
        columns = np.column_stack([self.sample.take(self.components.columns(self.random)), columns])
        serial = None if self._decay is None else (self.lags, self._decay)
        weighted = scaled(columns, np.sqrt(self.sample.weights))
        return MixedLikelihood(weighted, self.groups, self.components, self.reml, serial), ordinary

    @by_case
    def covariance(self) -> Covariance:
        weights = self.design.weights
        if self._decay is None:
            return Independent(np.ones(len(self.codes)) if weights is None else weights, self.sample.rows)
        return Autoregressive(self.lags, self._decay, self.point[-1], weights, self.sample.rows)

    @by_case
    def modes(self) -> Floats:
        return self.blocks.modes(self.covariance.whiten(self.sample.take(self.design_residuals())))

    @by_case
    def response_residuals(self) -> Floats:
        return self.sample.take(self.design_residuals()) - self.group_part(self)

    @property
    def _divisor(self) -> int:
        return self.sample.size - self._ordinary.rank * self.reml

    @property
    def dispersion(self) -> float:
        return self.least_squares.rss / self._divisor

    @cached_property
    def log_likelihood(self) -> float:
        """The restricted one, for a fit by REML."""
        scale = self._divisor * (np.log(2 * np.pi * self._ordinary.rss / self._divisor) + 1)
        basis = 2 * np.log(np.abs(np.diag(self._ordinary.triangle))).sum() * self.reml
        return -float(self._deviance + scale + basis - np.log(self.sample.weights).sum()) / 2

    def response_likelihood(self, response: Floats) -> float:
        likelihood, q = self.likelihood[0], len(self.components.names)
        residuals, rss = self.ordinary_residuals(response, likelihood.columns[:, q:-1])
        if rss == 0:
            return np.inf
        columns = np.column_stack([likelihood.columns[:, :-1], residuals])
        deviance = maximization.maximum(replace(likelihood, columns=columns), self.point, thorough=False)[1]
        return -float(deviance + self._divisor * np.log(rss)) / 2

    @cached_property
    def measures(self) -> dict[str, float]:
        sigma = np.sqrt([self.dispersion])
        values = maximization.variance_values(self.components, self._decay, self.point[None], sigma)[0]
        return dict(zip([*self.components.titles, "sigma", "rho"], values.tolist(), strict=False))

    @property
    def alerts(self) -> tuple[str, ...]:
        serial = () if self._decay is None else self._decay.alerts(self.point[-1], self.lags.gaps)
        return (*super().alerts, *serial)

    def group_refits(self) -> Callable[[Ints], Floats]:
        self.likelihood[0].rebase(self.point)
        return maximization.GroupRefits(*self.likelihood, self.point)

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        noise = self.covariance.colour(random.standard_normal((samples, self.sample.size)).T)
        return np.asarray(self.new_predictors(random, samples) + np.sqrt(self.dispersion) * noise)


def _places(design: Design) -> Floats:
    if (within := design.specification.within) is not None:
        return places(design, named_units(design, within).codes)
    return places(
        design, factor(group_piece(design.table, design.specification.formula.random[0]).value).codes
    )
