"""A weighted least squares step within groups: by Frisch, Waugh and Lovell's theorem, that with dummies."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Mask
from regwidget.caching import by_case
from regwidget.design.absorbed_factors import groups_of_new_rows
from regwidget.errors import NotApplicable
from regwidget.estimators.linear.influence import Leverage
from regwidget.fit import Cases, Prediction, Projection
from regwidget.fit.absorbing import Absorbing, absorbed_notices
from regwidget.fit.aliasing import newly_aliased
from regwidget.numerics.schur import MOST_DENSE

_ROUNDING = 1e-14


class WithinProjection(Absorbing, Projection):
    """`least_squares` and `basis` are of the demeaned columns. The hat values have the effects' part too."""

    @property
    @abstractmethod
    def response_effects(self) -> Floats:
        """The coefficients of the dummies alone for the working response, less the offset."""

    @by_case
    def columns(self) -> Floats:
        """The demeaned model matrix, with the deleted rows too."""
        return self.within.demean(self.design.matrix)

    @by_case
    def basis(self) -> Floats:
        return self.sample.take(self.least_squares.basis(self.columns))

    def basis_of(self, cases: Cases) -> Floats:
        return self.basis if cases is self else self.least_squares.basis(cases.sample.take(self.columns))

    def absorbed_reach(self, cases: Cases) -> Floats:
        return cases.sample.take(self.within.reach)

    def _is_rounding(self, rss: float, slopes: Floats) -> bool:
        """The residuals carry the rounding error of the numbers before they were demeaned."""
        columns, target = (
            np.sqrt(self.within.squares(of)) for of in (self.design.matrix, self.design.target)
        )
        return bool(np.sqrt(rss) <= _ROUNDING * (np.abs(np.nan_to_num(slopes)) @ columns + target[0]))

    def residualize(self, values: Floats) -> Floats:
        return super().residualize(self.demean(values))

    # Predictions.

    def _within_part(self, columns: Floats) -> Floats:
        values = self.least_squares.predict(columns)
        values[super().inestimable(columns, newly_aliased(self))] = np.nan
        return values

    def predictor_of(self, cases: Cases) -> Floats:
        sample = cases.sample
        effects = sample.take(self.within.expand(self.response_effects)) + sample.offset
        if cases is self:
            return np.asarray(sample.take(self.least_squares.predict(self.columns)) + effects)
        known = sample.take(self.within.estimable())
        return np.where(known, self._within_part(sample.take(self.columns)) + effects, np.nan)

    def predict(self, data: pd.DataFrame) -> Floats:
        return self.mean(self._new_rows(data)[0])

    def _new_rows(self, data: pd.DataFrame) -> tuple[Floats, Floats]:
        """Their linear predictor, and their columns less what the effects fit of those."""
        matrix, offset = self.coded(data)
        by_level = np.column_stack([self.within.effects(self.design.matrix), self.response_effects])
        effects = self.effects_of_new_rows(by_level, data)
        columns = matrix - effects[:, :-1]
        return self._within_part(columns) + effects[:, -1] + offset, columns

    def prediction(self, data: pd.DataFrame | None) -> Prediction:
        if not self.within.has_exact_leverage:
            raise NotApplicable(
                f"The absorbed factors have over {MOST_DENSE:,} levels besides those of the largest, too "
                "many to find the error of each effect. Predict with no interval, or absorb fewer factors."
            )
        if data is None:
            predictor = self.fitted if self.traits.identity_link else self.linear_predictor
            columns, reach = self.sample.take(self.columns), self.absorbed_reach(self)
        else:
            predictor, columns = self._new_rows(data)
            predictor[super().inestimable(columns, self.aliases)] = np.nan
            reach = self.within.reach_of([each.clip(0) for each in groups_of_new_rows(self.design, data)])
        return Prediction(predictor, columns, self.mean, self.dispersion * reach)

    @cached_property
    def _mean_effect(self) -> float:
        slopes = self.sample.take(self.least_squares.predict(self.design.matrix))
        effects = self.linear_predictor - self.sample.offset - slopes
        known = np.isfinite(effects)
        return float(effects[known].mean())

    def fixed_part(self, matrix: Floats) -> Floats:
        """For a group whose effect is the average."""
        return super().fixed_part(matrix) + self._mean_effect

    def inestimable(self, matrix: Floats, columns: Iterable[int]) -> Mask:
        """Rows that name no group can break only those dependencies in which the effects have no part."""
        broken, own = super().inestimable, self.sample.matrix if (columns := list(columns)) else matrix
        return broken(matrix, [column for column in columns if not broken(own, [column]).any()])

    # Influence.

    def rough_leverage(self) -> Leverage:
        """As computed, and so inaccurate where the columns bring h near 1."""
        own = self.sample.take(self.within.leverage)
        hat = np.einsum("ij,ij->i", self.basis, self.basis)
        hat *= self.working_weights
        hat += own
        if not self.within.has_exact_leverage:
            hat = np.minimum(hat, own + 0.99 * (1 - own))
        room, is_full = 1 - hat, own >= 1
        hat[is_full], room[is_full] = 1.0, np.nan
        return Leverage(hat, room)

    def over_slopes(self, statistics: dict[str, Floats]) -> dict[str, Floats]:
        """Cook's distance and COVRATIO without the effects, whose own change would swamp the slopes'."""
        own = self.sample.take(self.within.leverage)
        with np.errstate(all="ignore"):
            share = np.einsum("ij,ij->i", self.basis, self.basis) * self.working_weights / statistics["hat"]
            cook = np.where(own < 1, statistics["cook"] * share, 0.0)
        return statistics | {
            "cook": cook,
            "covratio": np.where(own < 1, statistics["covratio"] * (1 - own), 1.0),
        }

    def _changes(self, pull: Floats, *, scaled: bool) -> Floats:
        """A case that the effects fit exactly moves no slope."""
        return super()._changes(
            np.where(self.sample.take(self.within.leverage) < 1, pull, 0.0), scaled=scaled
        )

    @property
    def notices(self) -> tuple[str, ...]:
        return (*super().notices, *absorbed_notices(self))
