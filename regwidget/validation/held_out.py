"""The predictions for some cases of a model that is estimated afresh without them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.data import Table
from regwidget.design import Specification
from regwidget.design.model_frame import FrameColumn
from regwidget.design.reader import own_pieces
from regwidget.design.response_scale import ResponseScale
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Influence, Projection, require
from regwidget.fit.hazards import FollowUp, Hazards
from regwidget.formula import Factor
from regwidget.formula.evaluation import Calculation
from regwidget.measures.power_transform import power_transform
from regwidget.remedies.refitting import refit

_SIMPLE = (0, 1, -1, 1 / 2, -1 / 2, 1 / 3, -1 / 3, 2, -2)
_TWO_DECIMALS = 0.0051


class HeldOut:
    """A deletion estimates all else again, but keeps the model matrix and the response. This does not."""

    def __init__(self, fit: Influence) -> None:
        self._fit, formula = fit, fit.design.specification.formula
        terms = [*formula.factors, *(formula.instruments.excluded if formula.instruments else ())]
        terms += [term for random in formula.random for term in random.factors]
        table, texts = fit.design.table, dict.fromkeys(text for term in terms for text in term)
        self._pieces = [FrameColumn.compute(table, text) for text in texts if text not in table.names]
        further = own_pieces(fit.design.specification)
        self._pieces += [piece for piece in further if piece.name not in table.names]
        self.held: dict[str, None] = {}
        """The pieces of the formula that could not be computed from a fold's training rows alone."""
        self.estimates_power, self._estimates_gamma = _estimated(fit)

    def __call__(self, cases: Ints) -> Floats:
        """On the scale of the whole fit; NaN for a case that the others cannot predict."""
        fit, specification = self._fit, self._fit.design.specification
        outside = np.setdiff1d(np.arange(len(specification.table)), np.setdiff1d(fit.sample.cases, cases))
        if learnt := self._learnt(cases):
            trained = refit(fit, replace(specification, learnt=learnt), outside)
        else:
            trained = fit.without(cases)
        if (scale := self._scale(require(trained, Influence))) is not None:
            trained = refit(trained, _rescaled(trained.design.specification, scale), outside)
        left_out = require(trained, Influence).left_out
        predicted = np.full(len(specification.table), np.nan)
        predicted[left_out.sample.cases] = left_out.fitted
        if isinstance(trained, Hazards):
            predicted[trained.sample.cases] = trained.fitted
            return _within_strata(fit, predicted)[cases]
        if scale is None or specification.response_scale is None:
            return predicted[cases]
        return specification.response_scale.forth(scale.back(predicted[cases], nearest=True))

    def _learnt(self, cases: Ints) -> dict[str, Calculation]:
        """Those pieces whose values change when they learn from the other rows alone."""
        table, learnt = self._fit.design.table, {}
        if not self._pieces:
            return {}
        rest = np.delete(np.arange(len(table)), cases)
        training = Table(table.frame.set_axis(table.given_index).iloc[rest], namespace=table.namespace)
        for piece in self._pieces:
            calculation = Calculation(piece.name)
            try:
                calculation(training)
                if not _are_same(FrameColumn.compute(table, piece.name, calculation), piece):
                    learnt[piece.name] = calculation
            except RegwidgetError:
                self.held[piece.name] = None
        return learnt

    def _scale(self, trained: Influence) -> ResponseScale | None:
        scale = self._fit.design.specification.response_scale
        if scale is None or not (self.estimates_power or self._estimates_gamma):
            return None
        found = power_transform(require(trained, Projection), scale.family)
        power = found.power if self.estimates_power else scale.power
        return replace(scale, power=power, gamma=found.gamma if self._estimates_gamma else scale.gamma)


def _within_strata(fit: Influence, hazards: Floats) -> Floats:
    """Relative to the stratum's average case. A reference level's own error would shift whole folds."""
    cases, strata = fit.sample.cases, FollowUp.of(fit.sample).strata
    logs = pd.Series(np.log(hazards[cases]))
    relative = np.full(len(hazards), np.nan)
    relative[cases] = np.exp(logs - logs.where(np.isfinite(logs)).groupby(strata).transform("mean"))
    return relative


def _estimated(fit: Influence) -> tuple[bool, bool]:
    """Whether the response's power is the estimate, and its γ. A simple power, as the log, is a choice."""
    scale = fit.design.specification.response_scale
    if scale is None or isinstance(scale.power, str) or (scale.power in _SIMPLE and scale.gamma is None):
        return False, False
    try:
        found = power_transform(require(fit, Projection), scale.family)
    except NotApplicable:
        return False, False
    power = scale.power not in _SIMPLE and abs(scale.power - found.power) < _TWO_DECIMALS
    return power, bool(scale.gamma and found.gamma and abs(scale.gamma / found.gamma - 1) < _TWO_DECIMALS)


def _rescaled(specification: Specification, scale: ResponseScale) -> Specification:
    return replace(
        specification, formula=specification.formula.with_response(scale.text), response_scale=scale
    )


def _are_same(one: FrameColumn, other: FrameColumn) -> bool:
    if isinstance(one.value, Factor) and isinstance(other.value, Factor):
        return np.array_equal(one.value.codes, other.value.codes)
    return np.array_equal(one.numbers, other.numbers, equal_nan=True)
