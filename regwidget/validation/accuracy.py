"""Measures of how near some predictions are to the responses."""

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design, Sample
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, MeanModel, require
from regwidget.fit.categories import OrderedCategories
from regwidget.fit.hazards import FollowUp, Hazards
from regwidget.formula.survival import Period, period_of
from regwidget.measures.classification import auc, brier, is_binary, trials_of
from regwidget.numerics.risk_sets import RiskSets, concordance


def check_measurable(fit: Fit) -> None:
    if not isinstance(fit, Hazards):
        require(fit, MeanModel, "validate")
    elif changing := [term.name for term in fit.design.terms if period_of(term.factors) != Period()]:
        raise NotApplicable(
            f"With {changing[0]} a case's predicted hazard depends on how long it lasted, which is what is "
            "to be predicted. Validate the model whose effects do not change with time."
        )


def accuracy(fit: Fit, design: Design, predicted: Floats) -> dict[str, float]:
    """Over all rows of the design, with their weights. R² is about those rows' own mean."""
    response, weights = design.response, trials_of(sample := Sample(design))
    if isinstance(fit, Hazards):
        return _concordance(FollowUp.of(sample), np.log(predicted), weights)
    if isinstance(fit, OrderedCategories):
        # Categories are only ordered, as times are, and none is censored.
        ones = np.ones(len(response), dtype=np.intp)
        return _concordance(FollowUp(None, response, ones > 0, ones), -predicted, weights)
    if is_binary(fit):
        return {"auc": auc(response, predicted, weights), "brier": brier(response, predicted, weights)}
    error = float(np.average((response - predicted) ** 2, weights=weights))
    spread = float(np.average((response - np.average(response, weights=weights)) ** 2, weights=weights))
    return {"rmse": error**0.5, "r_squared": 1 - error / spread if np.ptp(response) else np.nan}


def _concordance(times: FollowUp, risks: Floats, weights: Floats) -> dict[str, float]:
    if not times.event.any():
        return {"concordance": np.nan}
    sets = RiskSets(*times)
    return {"concordance": concordance(sets, risks[sets.rows], weights[sets.rows])}
