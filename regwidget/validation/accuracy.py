"""Measures of how near some predictions are to the responses."""

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design, Sample
from regwidget.fit import Fit, MeanModel, require
from regwidget.measures.classification import auc, brier, is_binary, trials_of


def accuracy(fit: Fit, design: Design, predicted: Floats) -> dict[str, float]:
    """Over all rows of the design, with their weights. R² is about those rows' own mean."""
    require(fit, MeanModel, "validate")
    response, weights = design.response, trials_of(Sample(design))
    if is_binary(fit):
        return {"auc": auc(response, predicted, weights), "brier": brier(response, predicted, weights)}
    error = float(np.average((response - predicted) ** 2, weights=weights))
    spread = float(np.average((response - np.average(response, weights=weights)) ** 2, weights=weights))
    return {"rmse": error**0.5, "r_squared": 1 - error / spread if np.ptp(response) else np.nan}
