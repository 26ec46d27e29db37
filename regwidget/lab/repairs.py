"""The check of a repaired model. It asks whether the fault is gone, not how it was done."""

from dataclasses import replace

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.fit import Fit, Projection
from regwidget.fit.bootstrap import Bootstrap
from regwidget.fit.hac import HAC
from regwidget.fit.sandwich import Clustered, Heteroscedastic, NeweyWest
from regwidget.fit.wild import WildBootstrap
from regwidget.fit.zero_part import ZeroPart
from regwidget.lab.answer_key import AnswerKey
from regwidget.lab.false_repairs import objection
from regwidget.lab.fault_tests import OF_THE_MEAN, fault_tests
from regwidget.lab.faults import fault
from regwidget.lab.feedback import Feedback
from regwidget.lab.group_tests import errors_allow_for, grouping_of
from regwidget.lab.matching import Match, is_monotone, match, response_by_row

LEVEL = 0.001
_LITTLE_WEIGHT = 0.4
_OTHER_DATA = (
    "This model was not fitted to your data. Start from this exercise's table. If you have changed your "
    "ID, run all the cells again from the top."
)
_AVERAGED = (
    "One mean for each group does give independent cases, but it loses all that varies within the groups. "
    "Keep the rows, and use clustered errors or random effects."
)
_LEFT_ALONE = Feedback(True, "The model needed no repair, and you gave it none.")
_NEEDLESS = Feedback(
    False,
    "What does this change repair? Put the first model in a lineup: does it stand out? Chance makes small "
    "patterns in any data, and a model that is sound is best left as it is.",
)


def check_repair(fit: Projection, key: AnswerKey) -> Feedback:
    if (found := match(fit, key.original, key.bad_cases)) is None:
        averaged = key.grouping is not None and fit.sample.size == len(np.unique(key.groups))
        return Feedback(False, _AVERAGED if averaged else _OTHER_DATA)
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
    if unchanged and not recoded and _has_the_same_errors(fit, key.original):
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


def _has_the_same_errors(fit: Fit, first: Fit) -> bool:
    """A quasi family, or a random term of no variance, changes the model and not its fitted values."""
    terms = [[(one.name, one.names) for one in each.design.random] for each in (fit, first)]
    same_family = fit.traits.estimated_dispersion == first.traits.estimated_dispersion
    return fit.design.specification.vcov is None and same_family and terms[0] == terms[1]


def _remaining_influence(fit: Projection, suspects: Mask, key: AnswerKey) -> str:
    """Bad cases may stay in if they have an indicator of their own, or little weight and little pull."""
    if np.abs(fit.residualize(suspects.astype(float))).max() < 1e-6:
        return ""
    if key.fault == "group":
        if suspects.sum() < len(key.bad_cases):
            return f"It is the whole {key.grouping} that does not belong, and you have left some of it in."
        return f"One {key.grouping} still lies far from the rest. {fault(key.fault).repair}"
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
    tests = key.tests_of(fit, rows) if rho is None else fault_tests(fit, predictors, rows)
    allowed_for = _errors_allow(fit, rows)
    if "fan" in allowed_for or (fit.traits.discrete and fit.traits.estimated_dispersion):
        allowed_for.add("overdispersion")
    if key.grouping is not None and errors_allow_for(fit, key.groups[rows]):
        allowed_for |= {"dependence", "slopes"}
    excused = set(allowed_for)
    if "fan" in allowed_for or "robust_weight" in fit.statistics:
        excused.add("outlier")
    if "overdispersion" in allowed_for and key.fault != "zeros":
        excused.add("zeros")
    if _holds_the_true_mean(fit, rows, key):
        excused |= set(OF_THE_MEAN)
    if key.fault != "collinearity":
        excused.add("collinearity")
    p_values = {name: test.p_value for name, test in tests.items() if name not in excused}
    left = [name for name, p in p_values.items() if p < _level(name, key)]
    if "omission" in left:
        return Feedback(False, f"{tests['omission'].sentence} Put it back.")
    if key.fault in left:
        said = tests[key.fault].sentence, _why_not(fit, key), fault(key.fault).repair
        return Feedback(False, " ".join(filter(None, said)))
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


def _level(name: str, key: AnswerKey) -> float:
    """No student need beat the solution. A tiny p value moves by orders between two sound repairs."""
    best = key.baseline[name].p_value
    return min(LEVEL, best / 10, 1.0 if name == key.fault else best**2)


def _why_not(fit: Projection, key: AnswerKey) -> str:
    """What the student has tried, and why the fault outlasts it."""
    errors = fit.design.specification.vcov
    wider = fit.traits.discrete and (fit.traits.estimated_dispersion or "theta" in fit.variance_parameters)
    if key.fault == "dependence" and (tried := grouping_of(fit)) not in (None, key.grouping):
        return f"Allowing for {tried} does nothing about that."
    if key.setting == "groups" and errors is not None:
        return "These standard errors do not treat each group as one unit."
    if key.fault == "curvature" and _has_reshaped(fit, key):
        return f"The form that you gave {key.predictor} does not follow that bend."
    if key.fault == "zeros" and (wider or errors is not None):
        return "Room for more spread widens the intervals, but does not put the counts where they are."
    if errors is not None:
        return "Standard errors of this kind do not allow for that."
    if wider and key.setting != "groups":
        return "Room for more spread only hides a fault in the mean."
    if key.setting == "binary" and fit.traits.link != key.original.traits.link:
        return "Another link does not mend that."
    if key.fault == "overdispersion" and isinstance(fit, ZeroPart):
        return "A part for the zeros does nothing for the other counts."
    return ""


def _has_reshaped(fit: Fit, key: AnswerKey) -> bool:
    """The model has a new term in the predictor at fault alone."""
    first = {term.name for term in key.original.design.terms}
    return any(set(term.variables) == {key.predictor} for term in fit.design.terms if term.name not in first)


def _holds_the_true_mean(fit: Projection, rows: Ints, key: AnswerKey) -> bool:
    """Then a test of the mean could only raise a false alarm, as faulty errors often make it do."""
    solution = key.solution
    if fit.traits.link != solution.traits.link:
        return False
    whole = solution.linear_predictor
    if solution.design.random:  # The groups' predicted effects are no part of the mean.
        whole = solution.fixed_part(solution.sample.matrix) + solution.sample.offset
    mean: Floats = key.by_row(whole)[rows] - fit.sample.offset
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
