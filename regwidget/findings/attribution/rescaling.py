"""Other scales, as the one cause of several symptoms."""

from contextlib import suppress

from regwidget.errors import RegwidgetError
from regwidget.findings.attribution.odd_cases import stay_odd
from regwidget.findings.attribution.symptoms import OF_CASES, OF_SCALE, OF_THE_MEAN, Symptoms, looked_at
from regwidget.findings.checks.variance import allowing_errors
from regwidget.findings.finding import STRONG, WEAK
from regwidget.findings.scales import Scales, best_scales
from regwidget.findings.trial import tried
from regwidget.findings.working import Working
from regwidget.fit import Projection, require

_COMPELLING, _OVERWHELMING = 3.0, 8.0


def scales_for(working: Working, symptoms: Symptoms, whole: Working | None = None) -> Scales | None:
    """Better scales, if they could be the cause of a problem, or are far better and something is amiss.

    `whole` has the odd cases in it, where `working` is without them.
    """
    seen = [symptoms[name] for name in OF_SCALE if name in symptoms]
    if not any(symptom.p_value < WEAK for symptom in seen):
        return None
    least = _COMPELLING if allowing_errors(working.fit) is None else _OVERWHELMING
    if any(symptom.finding.severity == "problem" for symptom in seen):
        # Neighbours in time that are alike are worth fewer cases, and mimic a fault of scale.
        least = _COMPELLING if symptoms.standing("autocorrelation") else 1.0
    with suppress(RegwidgetError):
        if (scales := best_scales(working)) is None or scales.gain < least:
            return None
        on_scales(whole or working, scales)
        # A straight line is not to be bent for the sake of an even spread.
        straight = all(looked_at(name, working).p_value >= STRONG for name in OF_THE_MEAN)
        if scales.gain >= _OVERWHELMING or not (
            straight and any(looked_at(name, on_scales(working, scales)).present for name in OF_THE_MEAN)
        ):
            return scales
    return None


def on_scales(working: Working, scales: Scales) -> Working:
    fit = require(tried(working.fit, scales.suggestion), Projection)
    return working.remember(("rescaled", scales.written), lambda: Working.of(fit, working.focus))


def blame_scales(rescaled: Working, symptoms: Symptoms, scales: Scales) -> list[str]:
    """One finding stands for all that the scales cure. Returns those checks."""
    names = [name for name in OF_SCALE if name in symptoms]
    cured = [name for name in names if symptoms[name].present and not looked_at(name, rescaled).present]
    shown = [name for name in names if symptoms[name].finding.severity != "ok"] or names
    lead = min(shown, key=lambda name: (name not in cured, not symptoms[name].present, name == "interaction"))
    symptom, reason = symptoms[lead], f"The likelier cause is the scale: with {scales.written} it goes away."
    advice = f"With {scales.written} {'this goes away' if lead in cured else 'the model fits much better'}."
    suggestions = (scales.suggestion, *symptom.finding.suggestions)
    message = f"{symptom.evidence} {advice}".strip()
    symptoms.amend(
        lead, severity="problem", message=message, suggestions=suggestions, advised=True, leads=True
    )
    for name in (name for name in names if name != lead):
        if name in cured:
            symptoms.demote(name, reason)
        elif symptoms[name].finding.severity == "problem":
            message = f"{symptoms[name].evidence} See to the scale first, and then look again."
            symptoms.amend(name, severity="note", message=message, suggestions=())
    for name in symptoms.standing(*OF_CASES):
        if not stay_odd(rescaled, symptoms[name].finding.cases):
            symptoms.demote(name, reason)
    return [lead, *cured]
