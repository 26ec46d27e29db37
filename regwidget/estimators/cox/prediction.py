"""Each row's hazard, relative to that of a case with average numbers and the first level of each factor."""

from functools import cached_property

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Mask
from regwidget.design import Sample
from regwidget.design.given_offsets import encode_with_offset
from regwidget.design.model_frame import FrameColumn
from regwidget.design.new_rows import new_table
from regwidget.estimators.cox.estimates import CoxEstimates
from regwidget.fit import Cases
from regwidget.fit.prediction import Prediction, Predictive
from regwidget.formula import Expression
from regwidget.formula.survival import read_surv


class RelativeHazards(CoxEstimates, Predictive):
    """Where effects change with time, a row's hazard is that at the end of its follow-up."""

    @cached_property
    def _centre(self) -> tuple[Floats, float]:
        """As in R, of the columns and the offset: their means, but zero for a column of indicators."""
        matrix = self.sample.matrix
        indicators = ((matrix == 0) | (np.abs(matrix) == 1)).all(axis=0)
        means = np.average(matrix, axis=0, weights=self.sample.weights)
        return np.where(indicators, 0.0, means), float(np.mean(self.sample.offset))

    def _predicted(self, matrix: Floats, offset: Floats | float, times: Floats | None) -> Prediction:
        (centre, level), periods = self._centre, self.episodes.periods
        columns = matrix - centre
        if times is not None and len(periods.cuts):
            columns *= np.where(np.isnan(times)[:, None], np.nan, periods.active[periods.at(times)])
        # An infinite coefficient leaves the cases that it does not apply to as they are.
        lost = columns[:, self.unbounded].any(axis=1) | (not self.maximum.converged)
        if self.aliases:
            lost |= self._unseen(matrix)
        predictor = columns @ np.nan_to_num(self.estimates) + offset - level
        return Prediction(np.where(lost, np.nan, predictor), columns, _exp)

    def _unseen(self, matrix: Floats) -> Mask:
        """Rows that need an aliased coefficient: they break a relation which holds among the fit's cases."""
        relations = (np.eye(len(self.estimates)) - self.jacobian @ self.basis.triangle)[:, list(self.aliases)]
        own, values = self.sample.matrix @ relations, matrix @ relations
        slack = 1e-7 * (np.abs(self.design.matrix).max(axis=0) @ np.abs(relations))
        return np.asarray(
            ((values < own.min(axis=0) - slack) | (values > own.max(axis=0) + slack)).any(axis=1)
        )

    def _of_sample(self, sample: Sample) -> Prediction:
        return self._predicted(sample.matrix, sample.offset, sample.response)

    def predictor_of(self, cases: Cases) -> Floats:
        return self._of_sample(cases.sample).predictor

    def fitted_of(self, cases: Cases) -> Floats:
        return _exp(cases.linear_predictor)

    def prediction(self, data: pd.DataFrame | None) -> Prediction:
        if data is None:
            return self._of_sample(self.sample)
        table, surv, times = self.design.table, read_surv(self.design.specification.formula.response), None
        if surv and len(self.episodes.periods.cuts):
            rows = new_table(data, table, Expression.parse(surv.stop).variables(table.names))
            times = FrameColumn.numeric(rows, surv.stop, "time").numbers
        return self._predicted(*encode_with_offset(self.design, data), times)

    def predict(self, data: pd.DataFrame) -> Floats:
        return _exp(self.prediction(data).predictor)


def _exp(predictor: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(predictor)
