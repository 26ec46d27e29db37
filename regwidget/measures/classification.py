"""The AUC and the Brier score of a fit to a binary response."""

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Sample
from regwidget.errors import NotApplicable
from regwidget.fit import Fit
from regwidget.numerics.classification import Roc, auc, brier, roc

__all__ = [
    "accuracy",
    "auc",
    "brier",
    "caveats",
    "curve_of",
    "is_binary",
    "is_zero_or_one",
    "need_binary",
    "trials_of",
]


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


def is_zero_or_one(fit: Fit) -> bool:
    """A binomial whose rows are each all successes or all failures, as opposed to a share of the trials."""
    return fit.traits.binomial and bool(np.isin(fit.sample.response, (0, 1)).all())


def trials_of(sample: Sample) -> Floats:
    return np.asarray(sample.weights * sample.repeats)


def need_binary(fit: Fit) -> None:
    if is_binary(fit):
        return
    if fit.traits.binomial:
        raise NotApplicable(
            f"{fit.design.response_name} holds shares with no numbers of trials, so it has no successes to "
            "tell from failures. Give the trials as weights=, or use plot.response()."
        )
    raise NotApplicable(
        "ROC and calibration plots are for a binary response, fitted with family='binomial'. For this model, "
        "use the residual plots."
    )


def curve_of(fit: Fit) -> Roc:
    curve = roc(fit.sample.response, fit.fitted, trials_of(fit.sample))
    if np.isnan(curve.area):
        raise NotApplicable(f"An ROC curve needs both outcomes, and {fit.design.response_name} has only one.")
    return curve


def caveats(fit: Fit) -> tuple[str, ...]:
    """What flatters the fitted probabilities, beyond their being fitted to these very cases."""
    note = "The probabilities include each group's own effect, so new groups would be predicted less well."
    return (note,) if fit.design.grouping_factors else ()


def accuracy(fit: Fit) -> dict[str, float]:
    """For the summary; empty unless the response is binary, and NaN where the fit has no estimates."""
    if not is_binary(fit):
        return {}
    try:
        cases = fit.sample.response, fit.fitted, trials_of(fit.sample)
    except NotApplicable:
        return {"auc": np.nan, "brier": np.nan}
    return {"auc": auc(*cases), "brier": brier(*cases)}
