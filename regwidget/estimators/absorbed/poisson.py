"""The Poisson and quasi-Poisson models with absorbed effects."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.design.columns import rearranged
from regwidget.errors import counted
from regwidget.estimators.absorbed.irls import WithinSolution, solve
from regwidget.estimators.absorbed.linear import AbsorbedFit
from regwidget.estimators.absorbed.projection import WithinProjection
from regwidget.estimators.families import Family
from regwidget.estimators.glm.estimates import Scale
from regwidget.estimators.glm.fit import GeneralizedFit
from regwidget.estimators.glm.likelihood_ratio import reduced
from regwidget.estimators.glm.notices import check_response
from regwidget.estimators.glm.solution import Solution
from regwidget.estimators.linear.influence import Leverage, cancelled_room
from regwidget.fit import Fit, MeanCases, Projection
from regwidget.fit.absorbing import group_totals, within_of
from regwidget.numerics.failures import attempted
from regwidget.numerics.within import Within


class AbsorbedPoissonFit(WithinProjection, GeneralizedFit):
    solution: WithinSolution

    def __init__(
        self, design: Design, solution: Solution, family: Family, scale: Scale, deleted: Ints = NONE
    ) -> None:
        super().__init__(design, solution, family, scale, deleted)
        self.kind += " with absorbed effects"
        self.within = self.solution.within

    @classmethod
    def of(cls, design: Design, family: Family, start: Floats | None = None) -> Self:
        """Its design lacks the cases that the effects alone separate, as fixest's does."""
        check_response(design, family)
        solution = solve(design, family, within_of(design), start)
        if len(zeros := solution.zeros):
            rest = np.delete(np.arange(len(design.cases)), zeros)
            predictor = solution.predictor[rest]
            notice = f"Dropped {_zeros(design, zeros, NONE)}"
            return cls.of(replace(design.take(rest), notices=(*design.notices, notice)), family, predictor)
        return cls(design, solution, family, "pearson" if family.estimated_dispersion else 1.0)

    # Fitting again.

    def refit(self, design: Design) -> Self:
        same = self.solution.is_regular and np.array_equal(design.cases, self.sample.cases)
        return self.of(design, self.family, self.linear_predictor if same else None)

    def solution_for(self, design: Design, start: Floats | None) -> Solution:
        return solve(design, self.family, within_of(design), start)

    def _without(self, deleted: Ints) -> Fit:
        whole = self.whole
        within = whole.within if whole.solution.is_regular else within_of(self.design)
        return self._solved(self.design, within, deleted, whole.linear_predictor)

    def _solved(self, design: Design, within: Within, deleted: Ints, start: Floats) -> Self:
        """A group that has only zeros left goes with the deleted rows."""
        solution = solve(design, self.family, within.without(deleted), start)
        return self.with_solution(design, solution, np.union1d(deleted, solution.zeros))

    def simulate_refits(
        self, random: np.random.Generator, samples: int, by_case: Callable[[Self], Floats]
    ) -> Floats:
        """A group that draws only zeros is fitted exactly, and so has no residuals."""

        def column(response: Floats) -> Floats:
            refit, values = self.with_response(response), np.zeros(len(response))
            values[np.isin(self.sample.cases, refit.sample.cases)] = by_case(refit)
            return values

        drawn = self.simulate(random, samples).T
        return np.column_stack([attempted(partial(column, each), len(each)) for each in drawn])

    # The cases.

    @property
    def response_effects(self) -> Floats:
        return self.solution.effects

    @property
    def df_residual(self) -> float:
        return self.sample.n - self.structural_rank - self.solution.absorbed_rank

    @by_case
    def leverage(self) -> Leverage:
        found = self.rough_leverage()
        if cancelled_room(found.room, self.least_squares).any() and self.solution.is_regular:
            found = self._last_step().leverage
        return Leverage(*(np.where(self.separated, np.nan, values) for values in (found.hat, found.room)))

    def distribution_limits(self) -> tuple[Floats, Floats]:
        """Given its group's total, which the effect matches, a count is binomial, however small the group."""
        self._need_distribution()
        counts, means = np.rint(self.sample.weights * self.sample.response), self.sample.weights * self.fitted
        total = group_totals(self, counts)
        chance = np.minimum(means / np.maximum(total, 1.0), 1.0)

        def at_most(count: Floats) -> Floats:
            parts = np.array([np.maximum(count + 1, 1), np.maximum(total - count, 1), chance])
            tail = 1 - special.betainc(*parts)
            small = tail < 1e-3  # The complement keeps their digits, but takes several times as long.
            tail[small] = special.betaincc(*parts[:, small])
            return np.where(count < 0, 0.0, np.where(count >= total, 1.0, tail))

        return at_most(counts - 1), at_most(counts)

    def _last_step(self) -> AbsorbedFit:
        plain = replace(self.sample.as_design(), offset=None, response=self.working_residuals)
        return AbsorbedFit(replace(plain, weights=np.maximum(self.working_weights, 1e-300)))

    @by_case
    def statistics(self) -> dict[str, Floats]:
        return self.over_slopes(super().statistics)

    def added_variable(self, cases: MeanCases, column: int) -> tuple[Floats, Floats]:
        """Wang's, as for any generalized linear model."""
        x, y = Projection.added_variable(self, cases, column)
        design = rearranged(self.design, {}, [column, *self.solution.structure.aliases])
        smaller = self._solved(design, within_of(design), self.deleted, self.solution.predictor)
        pearson = (smaller if cases is self else smaller.left_out).pearson
        return np.where(np.isnan(y + cases.linear_predictor), np.nan, x), pearson

    # The summary.

    @cached_property
    def _null_deviance(self) -> float:
        """Of a constant alone, as for the model with dummies."""
        sample = self.sample
        scale = np.broadcast_to(np.exp(sample.offset), sample.size)
        means = scale * (sample.weights @ sample.response) / (sample.weights @ scale)
        return float(sample.weights @ self.family.deviance(sample.response, means))

    @property
    def summary(self) -> dict[str, float]:
        """The within R² is the share of the deviance of the effects alone that the slopes explain."""
        values = super().summary
        if "aic" in values:
            values["aic"] += 2 * self.solution.absorbed_rank
        effects_alone = reduced(self, range(len(self.design.names))).deviance
        return values | {"within_r_squared": 1 - self.deviance / (effects_alone or np.nan)}

    @cached_property
    def alerts(self) -> tuple[str, ...]:
        if not len(zeros := self.solution.zeros):
            return super().alerts
        asked = np.setdiff1d(self.deleted, zeros)
        return (*super().alerts, f"The fit also leaves out {_zeros(self.design, zeros, asked)}")


def _zeros(design: Design, rows: Ints, deleted: Ints) -> str:
    events, counts = design.response > 0, []
    events[deleted] = False
    for factor in design.absorbed:
        groups = np.unique(factor.codes[rows])
        if count := int((np.bincount(factor.codes, events)[groups] == 0).sum()):
            counts.append(f"{counted(count, 'group')} of {factor.name}")
    name = design.response_name
    why = f"{name} is all zero in {' and '.join(counts)}" if counts else f"{name} is zero there"
    return (
        f"{counted(len(rows), 'case')} ({design.table.listed(design.cases[rows])}): {why}. The absorbed "
        "effects fit such zeros exactly, so they say nothing of the coefficients."
    )
