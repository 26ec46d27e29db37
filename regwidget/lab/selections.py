"""The check of a selection of cases."""

import numpy as np

from regwidget.arrays import Ints
from regwidget.errors import counted
from regwidget.lab.answer_key import AnswerKey
from regwidget.lab.feedback import Feedback


def check_cases(chosen: Ints, key: AnswerKey) -> Feedback:
    extra, missed = np.setdiff1d(chosen, key.bad_cases), np.setdiff1d(key.bad_cases, chosen)
    if len(extra):
        return Feedback(False, _hint_for_sound_cases(extra, key, found=len(missed) < len(key.bad_cases)))
    if not len(chosen) and len(missed):
        return Feedback(False, "You have selected nothing, but not every case belongs. Look at the AV plots.")
    if len(missed):
        return Feedback(
            False,
            "What you have selected does not belong, but there is more. Look close by: while some of a group "
            "stay in the fit, they hold the line where it is.",
        )
    if not len(chosen):
        return Feedback(True, "No case is to blame.")
    names = key.original.design.table.listed(chosen)
    return Feedback(True, f"Without {names}, the other cases agree with one another.")


def _hint_for_sound_cases(extra: Ints, key: AnswerKey, *, found: bool) -> str:
    if not len(key.bad_cases):
        return (
            "No case is to blame here. In any sample some residual is the largest. Is there a pattern in "
            "all the cases, or nothing at all?"
        )
    start = "You are on the right track, but " if found else "Look again: "
    names = key.original.design.table.listed(extra)
    if len(extra) > 3:
        return (
            f"{start}{counted(len(extra), 'case')} of those selected are sound ({names}). Draw a tighter box."
        )
    fit = key.original
    hat = fit.hat[np.searchsorted(fit.sample.cases, extra)]
    if hat.min() > 2 * fit.rank / fit.sample.size:
        return (
            f"{start}high leverage alone is no fault. Select just {names} and watch the estimates: a far "
            "case that agrees with the rest makes them more precise."
        )
    return (
        f"{start}nothing is wrong with {names}. A sound case can have a large residual, by chance or because "
        "others have pulled the fit away from it. Which cases move the estimates when you select them?"
    )
