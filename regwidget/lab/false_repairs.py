"""Ways to make the plots look right that repair nothing. Each function gives the objection, or nothing."""

import numpy as np

from regwidget.arrays import Ints
from regwidget.fit import Influence, MeanModel
from regwidget.lab.answer_key import AnswerKey
from regwidget.lab.fault_tests import f_test_p_value
from regwidget.lab.matching import Match

_SPARE_COEFFICIENTS = 10
_NO_WEIGHT = 1e-3
_BEYOND_CHANCE = 1e-6


def objection(fit: MeanModel, found: Match, key: AnswerKey) -> str:
    rows = found.rows
    if len(edited := np.setdiff1d(rows[found.edited], key.bad_cases)):
        return (
            f"You changed the values of {_list_cases(edited, key)}. Nothing shows that they were recorded "
            "wrongly. Change the model to suit the data, not the data to suit the model."
        )
    return _deleting(fit, rows, key) or _overfitting(fit, rows, key) or _weighting(fit, rows, key)


def _list_cases(cases: Ints, key: AnswerKey) -> str:
    return f"{key.original.design.table.counted(cases)}"


def _deleting(fit: Influence, rows: Ints, key: AnswerKey) -> str:
    """A case with an indicator of its own, or with next to no weight, is as good as deleted."""
    counts = (fit.hat < 1 - 1e-8) | (key.by_row(key.solution.hat)[rows] >= 1 - 1e-8)
    if fit.design.specification.weights is not None:
        share = fit.sample.weights / np.nan_to_num(key.by_row(key.solution.sample.weights)[rows], nan=1.0)
        weighty = [one > _NO_WEIGHT * np.quantile(one, 0.75) for one in (share, fit.sample.weights)]
        counts &= np.any(weighty, axis=0)
    lost = np.setdiff1d(key.rows, rows[counts])
    if key.fault == "autocorrelation":
        # Lags and differences cost the first cases.
        lost = np.setdiff1d(lost, key.rows[:2])
    if not len(lost):
        return ""
    return (
        f"Your model leaves out {_list_cases(lost, key)} with which nothing is wrong. Deleting until the "
        "plots look right always works, and gives standard errors that are too small. Restore them, and "
        + ("leave out only what does not belong." if len(key.bad_cases) else "ask what the model is missing.")
    )


def _overfitting(fit: MeanModel, rows: Ints, key: AnswerKey) -> str:
    if fit.rank > key.solution.rank + len(key.bad_cases) + _SPARE_COEFFICIENTS:
        return (
            f"With {fit.rank} coefficients the model can follow the noise. Find the one thing that is "
            "wrong, and repair just that."
        )
    noise = key.by_row(key.solution.innovations("pearson"))[rows]
    known = np.isfinite(noise)
    if f_test_p_value(fit.sample.matrix[known], noise[known]) < _BEYOND_CHANCE:
        return (
            "One of your predictors seems to be made from the response or the residuals. It would not be "
            "known for a new case, so it explains nothing. Leave it out."
        )
    return ""


def _weighting(fit: MeanModel, rows: Ints, key: AnswerKey) -> str:
    if fit.design.specification.weights is None:
        return ""
    sizes = np.abs(key.by_row(key.solution.innovations("pearson"))[rows])
    known = np.isfinite(sizes)
    ranks = np.searchsorted(np.sort(fit.sample.weights[known]), fit.sample.weights[known]).astype(float)
    if f_test_p_value(ranks, sizes[known]) < _BEYOND_CHANCE:
        return (
            "Your weights follow each case's own residual, which is deleting by degrees. Weights should be a "
            "smooth function of the predictors or the fitted values, as from remedy.estimate_weights()."
        )
    return ""
