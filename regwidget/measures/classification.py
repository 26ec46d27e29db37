"""The AUC and the Brier score of a fit to a binary response."""

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Sample
from regwidget.fit import Fit
from regwidget.numerics.classification import auc, brier

__all__ = ["accuracy", "auc", "brier", "is_binary", "trials_of"]


def is_binary(fit: Fit) -> bool:
    """Each row holds whole successes and failures. A share with no trials, as of a budget, does not."""
    if not fit.traits.binomial:
        return False
    response = fit.sample.response
    shares = (response > 0) & (response < 1)
    if fit.design.trials is not None or not shares.any():
        return True
    # A printed proportion is rounded, so its product with the trials is only near a whole number.
    return bool((fit.sample.weights[shares] >= 2).all())


def trials_of(sample: Sample) -> Floats:
    return np.asarray(sample.weights * sample.repeats)


def accuracy(fit: Fit) -> dict[str, float]:
    """For the summary; empty unless the response is binary."""
    if not is_binary(fit):
        return {}
    cases = fit.sample.response, fit.fitted, trials_of(fit.sample)
    return {"auc": auc(*cases), "brier": brier(*cases)}
