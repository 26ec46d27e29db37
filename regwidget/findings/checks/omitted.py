"""A column outside the model whose few groups differ much. Whether it belongs is a question for the user."""

from regwidget.errors import NotApplicable
from regwidget.findings.finding import STRONG, Finding, Symptom, adjusted, percent
from regwidget.findings.likeness import likeness, tamed
from regwidget.findings.working import Working
from regwidget.fit.instrumented import Instrumented
from regwidget.measures.groupings import BLOCKS, ENOUGH, groupings

_LEAST_SHARE = 0.1


def omitted(working: Working) -> Symptom:
    candidates = [one for one in groupings(working.fit) if one.count < ENOUGH and not one.modelled]
    # More groups of one size are blocks, which are `clustering`'s.
    candidates = [one for one in candidates if one.count < BLOCKS or not one.is_balanced]
    # Any column may go with an endogenous term, and so with the residuals.
    candidates = [] if isinstance(working.fit, Instrumented) else candidates
    residuals = tamed(working)
    found = [likeness(working, one, residuals) for one in candidates]
    best = min(found, key=lambda one: (-round(one.gain, 6), one.grouping.numeric), default=None)
    if best is None or (p_value := len(found) * best.p_value) >= STRONG / 10:
        raise NotApplicable("No column outside the model has groups that clearly differ.")
    grouping = best.grouping
    share = float(grouping.sizes @ grouping.means(working.white) ** 2) / working.rss
    if share < _LEAST_SHARE:
        raise NotApplicable("The groups differ too little to matter.")
    message = (
        f"The {grouping.count} groups of {grouping.name}, which is not in the model, differ: that accounts "
        f"for {percent(share)} of the variation that the model leaves ({adjusted(p_value)}). Does it belong "
        f"in the model? Not if it is a consequence of {working.fit.design.response_name}. With it, the other "
        f"coefficients would compare cases of the same {grouping.name}."
    )
    return Symptom(Finding("omitted", "note", message, plot="residuals", options={"terms": (grouping.name,)}))
