"""The probabilities of an ordinal response's categories, with intervals."""

import numpy as np
import pandas as pd
from scipy import special

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.fit.categories import OrderedCategories
from regwidget.numerics.inference import critical_value


def probability_limits(fit: OrderedCategories, matrix: Floats, predictor: Floats, level: float) -> Floats:
    """The estimates, lower and upper limits, each row by category. They are Wald's, on the logit scale."""
    shares, errors = fit.probabilities(predictor), fit.probability_errors(matrix, predictor)
    with np.errstate(all="ignore"):
        reach = np.nan_to_num(
            critical_value(level, fit.reference_df) * errors / (shares * (1 - shares)), posinf=0
        )
        logits = special.logit(shares)
    return np.array([shares, special.expit(logits - reach), special.expit(logits + reach)])


def predicted_categories(
    fit: OrderedCategories, interval: str | None, level: float, data: pd.DataFrame | None
) -> Floats:
    """A row for each category, and again for each limit of an interval; a column for each case."""
    if interval == "prediction":
        raise NotApplicable(
            "A new response of this model is a category, and their probabilities say all there is of it. Use "
            "interval='confidence', which is for those probabilities."
        )
    matrix, offset = fit.coded(data)
    predictor = fit.fixed_part(matrix) + offset
    if interval is None:
        shares = fit.probabilities(predictor)
        if data is None and (certain := np.isnan(predictor)).any():
            shares[certain] = np.eye(shares.shape[1])[fit.sample.response[certain].astype(int) - 1]
        return shares.T
    predictor[fit.inestimable(matrix, fit.aliases)] = np.nan
    return np.hstack([*probability_limits(fit, matrix, predictor, level)]).T
