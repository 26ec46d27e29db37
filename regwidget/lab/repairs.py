"""The check of a repaired model. It asks whether the fault is gone, not how it was done."""

from dataclasses import replace

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.fit import Fit, Projection
from regwidget.fit.bootstrap import Bootstrap
from regwidget.fit.hac import HAC
from regwidget.fit.sandwich import Clustered, Heteroscedastic, NeweyWest
from regwidget.fit.wild import WildBootstrap
from regwidget.lab.answer_key import AnswerKey
from regwidget.lab.false_repairs import objection
from regwidget.lab.fault_tests import OF_THE_MEAN, fault_tests
from regwidget.lab.faults import fault
from regwidget.lab.feedback import Feedback
from regwidget.lab.matching import Match, is_monotone, match, response_by_row

LEVEL = 0.001
_LITTLE_WEIGHT = 0.4
_OTHER_DATA = (
    "This model was not fitted to your data. Start from this exercise's table. If you have changed your "
    "ID, run all the cells again from the top."
)
_LEFT_ALONE = Feedback(True, "The model needed no repair, and you gave it none.")
_NEEDLESS = Feedback(
    False,
    "What does this change repair? Put the first model in a lineup: does it stand out? Chance makes small "
    "patterns in any data, and a model that is sound is best left as it is.",
)


def check_repair(fit: Projection, key: AnswerKey) -> Feedback:
    if (found := match(fit, key.original, key.bad_cases)) is None:
        return Feedback(False, _OTHER_DATA)
    series, sound = response_by_row(key.original), ~np.isin(found.rows, key.bad_cases) & ~found.edited
    differenced = found.rho is not None and key.fault == "autocorrelation"
    if not differenced and not is_monotone(fit.sample.response[sound], series[found.rows[sound]]):
        return Feedback(
            False,
            f"The response should be {key.original.design.response_name}, or a transformation of it alone. "
            "To divide by a predictor, use weights instead.",
        )
    if text := objection(fit, found, key):
        return Feedback(False, text)
    unchanged = _is_unchanged(fit, found, key)
    if key.fault == "none":
        return _LEFT_ALONE if unchanged else _NEEDLESS
    # New coefficients for the same fitted values can be a repair of collinearity.
    recoded = key.fault == "collinearity" and fit.design.names != key.original.design.names
    if unchanged and not recoded and fit.design.specification.vcov is None:
        return Feedback(False, "This is the model that you were given, and it has a fault. Repair it first.")
    suspects = np.isin(found.rows, key.bad_cases) & ~found.edited
    if suspects.any():
        if text := _remaining_influence(fit, suspects, key):
            return Feedback(False, text)
        fit = fit.without(fit.sample.cases[suspects])
    corrected = bool(found.edited.any())
    return _check_remaining_faults(fit, found.rows[~suspects], key, found.rho, corrected=corrected)


def _is_unchanged(fit: Fit, found: Match, key: AnswerKey) -> bool:
    first = key.original
    return np.array_equal(np.sort(found.rows), first.sample.cases) and bool(
        np.allclose(
            fit.fitted[np.argsort(found.rows)], first.fitted, rtol=0, atol=1e-6 * first.sample.response.std()
        )
    )


def _remaining_influence(fit: Projection, suspects: Mask, key: AnswerKey) -> str:
    """Bad cases may stay in if they have an indicator of their own, or little weight and little pull."""
    if np.abs(fit.residualize(suspects.astype(float))).max() < 1e-6:
        return ""
    weights = fit.working_weights / np.median(fit.working_weights)
    if weights[suspects].max() < _LITTLE_WEIGHT:
        rest = fit.without(fit.sample.cases[suspects])
        shift = rest.whiten(rest.fitted - fit.fitted[~suspects])
        if shift @ shift < rest.rank * rest.dispersion:
            return ""
    if suspects.sum() < len(key.bad_cases):
        return (
            "You have dealt with some of the cases that do not belong, but those that are left pull the "
            "fit just the same way. Look again at their neighbours."
        )
    if "robust_weight" in fit.statistics:
        return (
            "A robust fit gives less weight to large residuals. But cases of high leverage draw the fit to "
            "themselves, and so keep their weight. Find them in the AV plots."
        )
    return (
        "The fit still rests on one or more cases that do not belong with the rest. Changing the model to "
        "suit them only hides that. Look at the Influence tab and the AV plots of the first model."
    )


def _check_remaining_faults(
    fit: Projection, rows: Ints, key: AnswerKey, rho: float | None, *, corrected: bool
) -> Feedback:
    predictors = [one.take(rows) for one in key.predictors]
    if rho is not None:
        before = [one.take(np.maximum(rows - 1, 0)).values for one in key.predictors]
        predictors = [
            replace(one, values=one.values - rho * last, levels=None)
            for one, last in zip(predictors, before, strict=True)
        ]
    tests = fault_tests(fit, predictors, rows)
    allowed_for = _errors_allow(fit, rows)
    excused = set(allowed_for)
    if "fan" in allowed_for or "robust_weight" in fit.statistics:
        excused.add("outlier")
    if _holds_the_true_mean(fit, rows, key):
        excused |= set(OF_THE_MEAN)
    if key.fault != "collinearity":
        excused.add("collinearity")
    p_values = {name: test.p_value for name, test in tests.items() if name not in excused}
    left = [name for name, p in p_values.items() if p < min(LEVEL, key.baseline[name].p_value / 10)]
    if "omission" in left:
        return Feedback(False, f"{tests['omission'].sentence} Put it back.")
    if key.fault in left:
        useless = fit.design.specification.vcov is not None
        aside = " Standard errors of this kind do not allow for that." if useless else ""
        return Feedback(False, f"{tests[key.fault].sentence}{aside} {fault(key.fault).repair}")
    if left:
        return Feedback(
            False,
            "The first fault no longer shows, but your change has brought another. "
            f"{tests[left[0]].sentence} Undo it and try a repair that goes to the cause, or repair this too.",
        )
    text = "The fault is gone, and no other has taken its place."
    if key.fault in allowed_for:
        text = "The plots look the same, but your standard errors now allow for the fault."
    caution = " Correct a value only where a record shows the true one." if corrected else ""
    return Feedback(True, text + caution)


def _holds_the_true_mean(fit: Projection, rows: Ints, key: AnswerKey) -> bool:
    """Then a test of the mean could only raise a false alarm, as faulty errors often make it do."""
    solution = key.solution
    if not (fit.traits.identity_link and solution.traits.identity_link):
        return False
    mean: Floats = key.by_row(solution.fitted)[rows]
    same_scale = np.allclose(fit.sample.response, key.by_row(solution.sample.response)[rows])
    return bool(same_scale and np.abs(fit.residualize(mean)).max() < 1e-6 * mean.std())


def _errors_allow(fit: Fit, rows: Ints) -> set[str]:
    """The faults under which the fit's standard errors are still about right."""
    errors = fit.design.specification.vcov
    if isinstance(errors, NeweyWest):
        lags = errors.periods(fit).lags if isinstance(errors, HAC) else errors.settings.get("maxlags") or 0
        return {"fan", "autocorrelation"} if lags >= 3 else {"fan"}
    if isinstance(errors, Clustered):
        codes = errors.clusters.reshape(len(errors.clusters), -1)[fit.sample.cases, 0][np.argsort(rows)]
        if len(np.unique(codes)) < 8:
            return set()
        return {"fan", "autocorrelation"} if np.mean(codes[1:] == codes[:-1]) >= 0.75 else {"fan"}
    by_cases = isinstance(errors, Bootstrap) and errors.kind == "cases"
    return {"fan"} if by_cases or isinstance(errors, Heteroscedastic | WildBootstrap) else set()
