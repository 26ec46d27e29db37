"""Other scales, as the one cause of several symptoms."""

from contextlib import suppress

from regwidget.alternatives.trial import tried
from regwidget.errors import RegwidgetError
from regwidget.findings.attribution.odd_cases import stay_odd
from regwidget.findings.attribution.symptoms import OF_CASES, OF_SCALE, OF_THE_MEAN, Symptoms, looked_at
from regwidget.findings.checks.variance import allowing_errors
from regwidget.findings.finding import STRONG, WEAK
from regwidget.findings.scales import Scales, best_scales
from regwidget.findings.working import Working
from regwidget.fit import Projection, require

_HALVING = 0.7
"""The gain for each case of a curve that halves the residual variation."""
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
        chosen = working.fit.design.specification.response_scale is not None
        least = _COMPELLING if chosen or symptoms.standing("autocorrelation") else 1.0
    with suppress(RegwidgetError):
        if (scales := best_scales(working)) is None or scales.gain < least:
            return None
        on_scales(whole or working, scales)
        before, after = (
            [looked_at(name, one) for name in OF_THE_MEAN] for one in (working, on_scales(working, scales))
        )
        # The mean is not to be bent for the sake of an even spread.
        straight = all(one.p_value >= WEAK for one in before) and scales.gain < _OVERWHELMING
        worse = after[0].gain > max(before[0].gain, _HALVING * working.fit.sample.n)
        worse = worse and on_scales(working, scales).share_left > working.share_left
        if not worse and not (straight and any(one.present and one.p_value < STRONG / 10 for one in after)):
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
    lead = min(
        shown,
        key=lambda name: (
            not symptoms[name].present,
            name == "normality",
            name not in cured,
            name == "interaction",
        ),
    )
    symptom, reason = symptoms[lead], f"The likelier cause is the scale: with {scales.written} it goes away."
    advice = (
        f"With {scales.written} this goes away." if lead in cured else f"The data favour {scales.written}."
    )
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
