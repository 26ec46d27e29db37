"""A term whose hazard ratio changes with time."""

import math
from contextlib import suppress

import numpy as np

from regwidget.alternatives.trial import tried
from regwidget.design import Term
from regwidget.design.focus import Focus, focus_terms
from regwidget.errors import NotApplicable, RegwidgetError, counted, listing
from regwidget.findings.finding import WEAK, Finding, adjusted, caveat, graded
from regwidget.findings.shapes import FEW_CODES, stands_alone
from regwidget.findings.survival.linearity import with_curve
from regwidget.fit import require
from regwidget.fit.hazards import FollowUp, Hazards
from regwidget.formula.survival import period_of
from regwidget.measures.proportional_hazards import drift, global_test, trend_test, trend_tests
from regwidget.remedies.hazards import even_cuts
from regwidget.remedies.menu import allowed
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number, format_p_value

_CHECK = "proportional_hazards"
_LARGE = math.log(1.5)
_EVENTS_FOR_EACH = 5
_MOST_PERIODS = 4
_FEW_EVENTS = 50


def proportional_hazards(fit: Hazards, focus: Focus = ()) -> Finding:
    overall = global_test(fit).p_value
    found = {term: test.p_value for term, test in trend_tests(fit).items()}
    p_values = {term: min(1.0, len(found) * found[term]) for term in sorted(found, key=found.__getitem__)}
    large = {term: drift(fit, term) >= _LARGE for term in found}
    clear = [term for term, p_value in p_values.items() if graded(p_value, large[term]) == "problem"]
    bent = [term for term in clear if _is_a_bend(fit, term)]
    clear = [term for term in clear if term not in bent] or bent
    # Mending a control leaves the question as it is, and may mend the focus too.
    wanted = focus_terms(fit.design, focus)
    worst, *others = sorted(clear, key=wanted.__contains__) or list(p_values)[:1]
    if (severity := graded(p_values[worst], large[worst])) == "ok":
        return _sound(fit, overall)
    evidence = f"The hazard ratio of {worst.name} changes with time ({adjusted(p_values[worst])})."
    offers, advice = _mending(fit, worst, wanted)
    if severity == "note":
        advice = caveat(large[worst])
    elif worst in bent:
        severity = "note"
        advice = f"The likelier cause is the bend in {worst.name}: with a curve, the change is not clear."
    if others:
        advice += f" The effect of {listing(one.name for one in others)} changes too."
    panel = fit.design.names[worst.columns[0]]
    return Finding(
        _CHECK, severity, f"{evidence} {advice}", suggestions=offers, plot="schoenfeld", panel=panel
    )


def _is_a_bend(fit: Hazards, term: Term) -> bool:
    """The cases at most risk leave first, so a line's slope changes with time where the truth is a curve."""
    with suppress(RegwidgetError):
        if (curved := with_curve(fit, term)) is not None:
            return len(fit.design.terms) * _p_value(curved, curved.design.term(term.name)) >= WEAK
    return False


def _sound(fit: Hazards, overall: float) -> Finding:
    together = f"all terms together, {format_p_value(overall)}"
    if overall < WEAK:
        message = f"No one hazard ratio clearly changes with time, but some may ({together})."
        return Finding(_CHECK, "note", message, plot="schoenfeld")
    message = f"No hazard ratio clearly changes with time ({together})."
    if (events := int(FollowUp.of(fit.sample).event.sum())) < _FEW_EVENTS:
        message += f" With only {counted(events, 'event')}, no change but a gross one would show."
    return Finding(_CHECK, "ok", message, plot="schoenfeld")


def _mending(fit: Hazards, term: Term, wanted: tuple[Term, ...]) -> tuple[tuple[Suggestion, ...], str]:
    """Strata cost a term its estimate, so they come first only for a control, or where periods fail."""
    split, ratios = _split(fit, term)
    few = term.categorical or (term.is_number and len(np.unique(fit.variable(term.name).values)) <= FEW_CODES)
    strata = [Suggestion(f"Stratify by {term.name}", "stratify", (term.name,))]
    strata = list(allowed(fit, strata)) if few and term not in wanted and stands_alone(fit, term) else []
    advice = f"{ratios} The model's one ratio is only an average over this study's follow-up.".strip()
    if strata and (wanted or not split):
        return (
            *strata,
            *split,
        ), f"{advice} Strata allow for any such change, but give no ratio for {term.name}."
    if not split:
        return (), f"{advice} There are too few events to give it a ratio for each period."
    advice += " With a ratio for each period, its effect is no longer one number."
    return (
        *split,
        *strata,
    ), f"{advice} The periods were chosen from these data: prefer any that were planned."


def _split(fit: Hazards, term: Term) -> tuple[list[Suggestion], str]:
    """The fewest periods that leave the effect steady, or else the steadiest; and their ratios in words."""
    period, (_, stop, event, _) = period_of(term.factors), FollowUp.of(fit.sample)
    events = int(np.count_nonzero(event & (stop > period.start) & (stop <= period.stop)))
    best: tuple[float, list[Suggestion], str] = -1.0, [], ""
    for count in range(2, min(_MOST_PERIODS, events // (_EVENTS_FOR_EACH * len(term.columns))) + 1):
        if not (cuts := even_cuts(fit, period, count)):
            continue
        label = f"Let the effect of {term.name} change at {listing(f'{cut:g}' for cut in cuts)}"
        offer = Suggestion(label, "time_varying", (term.name, cuts if cuts[1:] else cuts[0]))
        with suppress(RegwidgetError):
            after = require(tried(fit, offer), Hazards)
            new = [one for one in after.design.terms if fit.design.find_term(one.name) is None]
            p_value = len(new) * min(_p_value(after, one) for one in new)
            if after.traits.finite and p_value > best[0]:
                best = p_value, [offer], _ratios(after, new, cuts)
            if best[0] >= WEAK:
                break
    return best[1], best[2]


def _p_value(fit: Hazards, term: Term) -> float:
    try:
        return trend_test(fit, term.columns).p_value
    except NotApplicable:
        return 1.0


def _ratios(after: Hazards, new: list[Term], cuts: list[float]) -> str:
    if len(new[0].columns) > 1:
        return ""
    ratios = np.exp([after.estimates[term.columns[0]] for term in (new[0], new[-1])])
    digits = int(np.clip(2 - np.floor(np.log10(np.abs(ratios - 1).max() + 1e-300)), 3, 8))
    first, last = (format_number(ratio, digits) for ratio in ratios)
    return f"It is {first} up to time {cuts[0]:g}, and {last} after time {cuts[-1]:g}."
