"""The linear mixed model (Laird and Ware 1982), by REML or maximum likelihood."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError, counted
from regwidget.models.cases import by_case
from regwidget.models.correlated.covariance import Covariance, Independent, scaled
from regwidget.models.correlated.fit import WHITENED
from regwidget.models.correlated.serial import Autoregressive
from regwidget.models.correlated.timeline import SERIAL, Decay, Timeline
from regwidget.models.design import Design
from regwidget.models.fit import NONE, Fit
from regwidget.models.formula.values import factor
from regwidget.models.mixed import search
from regwidget.models.mixed.components import Components
from regwidget.models.mixed.grouped import MARGINAL, GroupedFit
from regwidget.models.mixed.likelihood import MixedLikelihood
from regwidget.models.mixed.mixedlm import to_mixedlm
from regwidget.models.reading.grouping import group_piece
from regwidget.models.traits import RESIDUALS, STATISTICS
from regwidget.numerics.least_squares import LeastSquares


@dataclass(frozen=True, eq=False)
class Start:
    """What a refit takes over from the fit that it comes from."""

    point: Floats
    components: Components
    decay: Decay | None
    places: Floats | None


class LinearMixedFit(GroupedFit):
    def __init__(self, design: Design, deleted: Ints = NONE, start: Start | None = None) -> None:
        super().__init__(design, deleted)
        correlation, q = design.specification.correlation, len(design.random_names)
        self.reml = bool(design.specification.settings.get("reml", True))
        self.kind = "linear mixed" + ("" if self.reml else " (ML)")
        self.kind += f", {SERIAL[correlation]} errors" if correlation else ""
        extra = MARGINAL | (WHITENED if correlation else {})
        self.residual_kinds, self.statistic_names = RESIDUALS | extra, STATISTICS | extra
        if self.groups.sizes.max() <= q:
            raise RegwidgetError(
                f"No group of {design.group_name} has more than {counted(q, 'case')}, so with "
                f"{counted(q, 'random effect')} the errors cannot be told from the groups' effects. "
                f"{'Leave out' if q == 1 else 'Simplify'} the random term."
            )
        if start is None:
            self.components = Components.of(design, design.weights, groups=self.groups.count)
            self._places = _places(design) if correlation and design.time is None else None
            self._decay = Decay.of(correlation, self.timeline) if correlation else None
        else:
            self.components, self._decay, self._places = start.components, start.decay, start.places
        self.point, self._deviance = search.maximum(
            self.likelihood[0],
            None if start is None else start.point,
            thorough=start is None or len(deleted) > 0,
        )
        self._ordinary = self.likelihood[1]

    @property
    def _start(self) -> Start:
        return Start(self.point, self.components, self._decay, self._places)

    def refit(self, design: Design) -> Fit:
        own, new = self.design, design.specification
        alike = design.random_names == own.random_names and new.correlation == own.specification.correlation
        alike &= new.table is own.table and new.time is own.specification.time
        return LinearMixedFit(design, start=self._start if alike else None)

    def _without(self, deleted: Ints) -> Fit:
        return LinearMixedFit(self.design, deleted, self._start)

    @by_case
    def timeline(self) -> Timeline:
        time = self.design.time if self._places is None else self._places[self.design.cases]
        assert time is not None
        return Timeline.of(self.design, time, self.rows)

    @by_case
    def likelihood(self) -> tuple[MixedLikelihood, LeastSquares]:
        """With the least squares fit, in whose basis it works."""
        ordinary, columns = self.ordinary(spare=2)
        columns = np.column_stack([self.take(self.components.columns(self.random)), columns])
        serial = None if self._decay is None else (self.timeline, self._decay)
        weighted = scaled(columns, np.sqrt(self.weights))
        return MixedLikelihood(weighted, self.groups, self.components, self.reml, serial), ordinary

    @by_case
    def covariance(self) -> Covariance:
        weights = self.design.weights
        if self._decay is None:
            return Independent(np.ones(len(self.codes)) if weights is None else weights, self.rows)
        return Autoregressive(self.timeline, self._decay, self.point[-1], weights, self.rows)

    @by_case
    def modes(self) -> Floats:
        return self.blocks.modes(self.covariance.whiten(self.take(self.design_residuals())))

    @by_case
    def errors(self) -> Floats:
        return self.take(self.design_residuals()) - self.group_part(self)

    @property
    def _divisor(self) -> int:
        return self.size - self._ordinary.rank * self.reml

    @property
    def dispersion(self) -> float:
        return self.least_squares.rss / self._divisor

    @cached_property
    def log_likelihood(self) -> float:
        """The restricted one, for a fit by REML."""
        scale = self._divisor * (np.log(2 * np.pi * self._ordinary.rss / self._divisor) + 1)
        basis = 2 * np.log(np.abs(np.diag(self._ordinary.triangle))).sum() * self.reml
        return -float(self._deviance + scale + basis - np.log(self.weights).sum()) / 2

    def response_likelihood(self, response: Floats) -> float:
        likelihood, q = self.likelihood[0], len(self.components.names)
        basis, target = likelihood.columns[:, q:-1], response - self.offset
        target = (target if self.design.intercept is None else target - target.mean()) * np.sqrt(self.weights)
        residuals = target - basis @ (basis.T @ target)
        if (rss := residuals @ residuals) == 0:
            return np.inf
        columns = np.column_stack([likelihood.columns[:, :-1], residuals / np.sqrt(rss)])
        deviance = search.maximum(replace(likelihood, columns=columns), self.point, thorough=False)[1]
        return -float(deviance + self._divisor * np.log(rss)) / 2

    @cached_property
    def measures(self) -> dict[str, float]:
        sigma = np.sqrt([self.dispersion])
        values = search.variance_values(self.components, self._decay, self.point[None], sigma)[0]
        return dict(zip([*self.components.titles, "sigma", "rho"], values.tolist(), strict=False))

    @property
    def alerts(self) -> tuple[str, ...]:
        serial = () if self._decay is None else self._decay.alerts(self.point[-1], self.timeline.gaps)
        return (*super().alerts, *serial)

    def group_refits(self) -> Callable[[Ints], Floats]:
        self.likelihood[0].rebase(self.point)
        return search.GroupRefits(*self.likelihood, self.point)

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        noise = self.covariance.colour(random.standard_normal((samples, self.size)).T)
        return np.asarray(self.new_predictors(random, samples) + np.sqrt(self.dispersion) * noise)

    def to_statsmodels(self) -> Any:
        return to_mixedlm(self, reml=self.reml)


def _places(design: Design) -> Floats:
    """Each row's place among the table's rows of its group, so that a row that is not a case leaves a gap."""
    random = design.specification.formula.random
    if random is None:
        codes = np.full(len(design.table), -1)
        codes[design.cases] = design.groups
    else:
        codes = factor(group_piece(design.table, random).value).codes
    return np.asarray(pd.Series(codes).groupby(codes).cumcount(), dtype=np.float64)
