"""Ways to make the plots look right that repair nothing. Each function gives the objection, or nothing."""

import numpy as np

from regwidget.arrays import Ints
from regwidget.fit import Influence, MeanModel, Projection
from regwidget.lab.answer_key import AnswerKey
from regwidget.lab.fault_tests import f_test_p_value, ordinary_columns
from regwidget.lab.group_tests import indicators, is_constant_within
from regwidget.lab.matching import Match
from regwidget.numerics.least_squares import factorize

_SPARE_COEFFICIENTS = 10
_NO_WEIGHT = 1e-3
_BEYOND_CHANCE = 1e-6


def objection(fit: Projection, found: Match, key: AnswerKey) -> str:
    rows = found.rows
    if len(edited := np.setdiff1d(rows[found.edited], key.bad_cases)):
        return (
            f"You changed the values of {_list_cases(edited, key)}. Nothing shows that they were recorded "
            "wrongly. Change the model to suit the data, not the data to suit the model."
        )
    ways = (_leaving_the_family, _deleting, _fixing_the_groups, _overfitting, _weighting)
    return next(filter(None, (way(fit, rows, key) for way in ways)), "")


def _leaving_the_family(fit: MeanModel, rows: Ints, key: AnswerKey) -> str:
    if key.setting == "binary" and not fit.traits.binomial:
        return "A yes or no needs a model of its probability, which stays between 0 and 1. Keep the binomial."
    if key.setting == "counts" and not fit.traits.discrete:
        return "These are counts, whose variance goes with their mean. Keep to a family for counts."
    if (
        key.setting in ("binary", "counts")
        and key.solution.design.weights is None
        and fit.design.weights is not None
    ):
        return (
            "In this family a weight says how many observations a case stands for, and each of these is one. "
            "Weights change only how much evidence there seems to be. Take them off."
        )
    return ""


def _fixing_the_groups(fit: Projection, rows: Ints, key: AnswerKey) -> str:
    """A fixed effect for each group takes with it every predictor that varies only between groups."""
    if key.setting != "groups" or key.grouping is None:
        return ""
    groups = key.groups[rows]
    absorbed = any(is_constant_within(groups, fit.sample.take(one.codes)) for one in fit.design.absorbed)
    if not absorbed and np.abs(fit.residualize(indicators(groups))).max() > 1e-6:
        return ""
    between = (one.name for one in key.predictors if is_constant_within(one.values[rows], groups))
    if (lost := next((name for name in between if name != key.grouping), None)) is None:
        return ""
    return (
        f"Each {key.grouping} has just one value of {lost}, so a fixed effect for each leaves nothing from "
        f"which to estimate the effect of {lost}. Use a random effect, or clustered errors."
    )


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
    if key.fault == "zeros" and not key.by_row(key.solution.sample.response)[lost].any():
        return (
            "The zeros are data too, and some of them may be ordinary counts. Restore them, and choose a "
            "model that expects them."
        )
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
    noise = noise[known]
    # In real data the solution's residuals still hold bends and interactions, which a student may find.
    ordinary = ordinary_columns([one.take(rows[known]) for one in key.predictors], len(noise))
    if 2 * ordinary.shape[1] < len(noise):
        noise = noise - factorize(ordinary, noise, intercept=0).predict(ordinary)
    if f_test_p_value(fit.sample.matrix[known], noise) < _BEYOND_CHANCE:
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
