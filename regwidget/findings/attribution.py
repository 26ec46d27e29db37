"""Which symptoms are faults of their own. One that goes when another fault is mended becomes a note."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from regwidget.arrays import Ints
from regwidget.errors import RegwidgetError, listing
from regwidget.findings.checks.autocorrelation import autocorrelation, is_sorted
from regwidget.findings.checks.interaction import interaction
from regwidget.findings.checks.linearity import curvable, linearity
from regwidget.findings.checks.normality import normality
from regwidget.findings.checks.overdispersion import overdispersion
from regwidget.findings.checks.variance import variance
from regwidget.findings.finding import STRONG, WEAK, Finding, Symptom
from regwidget.findings.masking import refitted
from regwidget.findings.response_power import response_power
from regwidget.findings.working import Working
from regwidget.numerics.inference import critical_value

Symptoms = dict[str, Symptom]

# Where two account for each other, the earlier is taken for the cause.
PATTERNS: Mapping[str, Callable[[Working], Symptom]] = {
    check.__name__: check
    for check in (linearity, interaction, autocorrelation, overdispersion, variance, normality)
}
_OF_THE_MEAN = ("linearity", "interaction")
_OF_SCALE = (*_OF_THE_MEAN, "variance", "normality")
_OF_CASES = ("outliers", "influence")
_GAP = 1.8
_NO_GAP = 1.3
_MOST_REFITTED = 100_000


def attributed(working: Working, seen: Symptoms) -> Symptoms:
    symptoms = dict(working.remember("cases blamed", lambda: _blame_cases(working, dict(seen))))
    blamed = _standing(symptoms) != _standing(seen)
    _blame_patterns(working, symptoms)
    if blamed and not _standing(symptoms, _OF_CASES):
        # The cases turned out to be a symptom themselves, so they cannot be the cause of anything.
        symptoms = dict(seen)
        _blame_patterns(working, symptoms)
    return symptoms


def _blame_patterns(working: Working, symptoms: Symptoms) -> None:
    names = _order(working, symptoms)
    rescaled, cured = _blame_scale(working, symptoms) or (working, [])
    causes = ["the scale of the response"] if cured else []
    mended = _blame_each_other(rescaled, symptoms, [name for name in names if name not in cured], causes)
    _excuse_cases(mended, symptoms, causes)


def _standing(symptoms: Symptoms, names: tuple[str, ...] = tuple(PATTERNS)) -> list[str]:
    return [name for name in names if name in symptoms and symptoms[name].present]


def _again(name: str, working: Working) -> Symptom:
    try:
        return working.remember(name, lambda: PATTERNS[name](working))
    except RegwidgetError:
        return Symptom(Finding(name, "ok", ""))


def _demote(symptoms: Symptoms, name: str, reason: str) -> None:
    if symptoms[name].finding.severity == "ok":
        symptoms[name] = replace(symptoms[name], present=False)
    else:
        symptoms[name] = symptoms[name].demoted(reason)


def _blame_cases(working: Working, symptoms: Symptoms) -> Symptoms:
    """A pattern that is gone without the few odd cases is their doing."""
    odd = _standing(symptoms, _OF_CASES)
    if not odd or not _standing(symptoms):
        return symptoms
    with suppress(RegwidgetError):
        culprit = symptoms[odd[0]]
        clean = _without(working, culprit.finding.cases)
        for name in _standing(symptoms):
            again = _again(name, clean)
            tail = name == "normality" and _is_a_tail(working, culprit.finding.cases, again)
            if not again.present and not tail:
                reason = f"The likelier cause is {culprit.cause}: the other cases do not show it."
                _demote(symptoms, name, reason)
    return symptoms


def _without(working: Working, cases: Ints) -> Working:
    """A refit needs another basis. Among very many cases, putting these on the others' fit does as well."""
    if working.fit.sample.size < _MOST_REFITTED or not working.fit.traits.independent:
        return Working.of(working.fit.without(np.sort(cases)))
    white = refitted(working, positions := _positions(working, cases))[0]
    white[positions] = 0.0
    return replace(working, white=white, altered=True)


def _is_a_tail(working: Working, cases: Ints, without: Symptom) -> bool:
    """Cutting off the tip of a long tail always weakens the evidence for it, so less will do."""
    least = _gaps(working, cases)[0]
    if least > _GAP:
        return False
    if len(cases) == 1:
        return without.p_value < (STRONG if least > _NO_GAP else WEAK)
    signs = np.sign(working.white[_positions(working, cases)])
    return without.p_value < WEAK or least < _NO_GAP or (len(cases) > 3 and bool(np.ptp(signs)))


def _positions(working: Working, cases: Ints) -> Ints:
    return np.searchsorted(working.fit.sample.cases, cases)


def _gaps(working: Working, cases: Ints) -> tuple[float, float]:
    """The least and the greatest of these residuals, over the largest of the others."""
    values, positions = working.residuals, _positions(working, cases)
    if working.fit.traits.least_squares and working.is_plain:
        values, variances = refitted(working, positions)
        values[positions] /= np.sqrt(variances)
    sizes = np.abs(np.nan_to_num(values))
    own = sizes[positions] / np.delete(sizes, positions).max()
    return float(own.min()), float(own.max())


def _is_apart(working: Working, cases: Ints) -> bool:
    least, greatest = _gaps(working, cases)
    return least > _GAP or (len(cases) <= 3 and greatest > 1.5 * _GAP)


def _blame_scale(working: Working, symptoms: Symptoms) -> tuple[Working, list[str]] | None:
    """Offer a power of the response that leaves fewer faults. If it is best: its residuals, and the cured."""
    faults = _standing(symptoms, _OF_SCALE)
    if not any(symptoms[name].finding.severity == "problem" for name in faults):
        return None
    try:
        power = working.remember("power", lambda: response_power(working))
    except RegwidgetError:
        return None
    if power is None:
        return None
    left = [name for name in _OF_SCALE if _again(name, power.working).present]
    if not (cured := [name for name in faults if name not in left]) or len(left) >= len(faults):
        return None
    rival = max(symptoms[name].gain for name in faults)
    best = power.gain > rival and set(left) <= set(faults) and (not left or len(cured) > 1)
    lead = next((name for name in cured if symptoms[name].finding.severity == "problem"), cured[0])
    finding = symptoms[lead].finding
    if not best:
        finding = replace(finding, suggestions=(*finding.suggestions, power.suggestion))
        symptoms[lead] = replace(symptoms[lead], finding=finding)
        return None
    message = f"{finding.message} With {power.written} as the response, this goes away."
    finding = replace(finding, message=message, suggestions=(power.suggestion, *finding.suggestions))
    symptoms[lead] = replace(symptoms[lead], finding=finding)
    for name in cured:
        if name != lead:
            reason = f"The likelier cause is the scale of the response: with {power.written} it goes away."
            _demote(symptoms, name, reason)
    return power.working, cured


def _order(working: Working, symptoms: Symptoms) -> list[str]:
    """A bend can pass for autocorrelation only where the rows are sorted by a predictor."""
    names, fit = _standing(symptoms), working.fit
    if "autocorrelation" in names:
        series = (working.predictor, *(fit.variable(term.name).values for term in curvable(fit)))
        if not any(is_sorted(np.diff(values)) for values in series):
            names.sort(key=lambda name: name != "autocorrelation")
    return names


def _blame_each_other(working: Working, symptoms: Symptoms, names: list[str], causes: list[str]) -> Working:
    """Mend each fault in turn, and add it to `causes`, unless those before it have already ended it."""
    for place, name in enumerate(names):
        symptom = _again(name, working) if causes else symptoms[name]
        if not symptom.present:
            _demote(symptoms, name, _goes_with(causes))
        elif symptom.repair is not None:
            mended = symptom.repair(working)
            later = [other for other in names[place + 1 :] if other in ("interaction", "autocorrelation")]
            if name in _OF_THE_MEAN and (rival := _rival(name, symptom, later, working, mended)):
                _demote(symptoms, name, _goes_with([rival.cause]))
            else:
                working = mended
                causes.append(symptom.cause)
    return working


def _rival(
    name: str, symptom: Symptom, later: list[str], working: Working, mended: Working
) -> Symptom | None:
    """A later fault that outlasts this one's repair, and whose own repair ends this one."""
    for other in later:
        # A bend against the fitted values alone names no term, and so gives way to a fault that does.
        rival = _again(other, mended if symptom.gain else working)
        if rival.present and rival.repair and not _again(name, rival.repair(working)).present:
            return rival
    return None


def _goes_with(causes: list[str]) -> str:
    return f"The likelier cause is {listing(causes)}: once that is allowed for, this is no longer clear."


def _excuse_cases(mended: Working, symptoms: Symptoms, causes: list[str]) -> None:
    """Cases that are ordinary once the faults are mended, or that are only the tip of a long tail."""
    long_tail = _standing(symptoms, ("normality",))
    for name in _standing(symptoms, _OF_CASES):
        cases = symptoms[name].finding.cases
        if causes and len(cases) < mended.fit.sample.size:
            sizes, positions = np.abs(np.nan_to_num(mended.residuals)), _positions(mended, cases)
            scale = np.sqrt(np.mean(np.delete(sizes, positions) ** 2))
            level = 1 - STRONG / mended.fit.sample.size
            if sizes[positions].max() < critical_value(level, max(mended.df, 1)) * scale:
                _demote(symptoms, name, _goes_with(causes))
                continue
        skewed = long_tail or (causes and mended.fit.traits.discrete)
        if skewed and not _is_apart(mended, cases):
            cause = symptoms["normality"].cause if long_tail else listing(causes)
            reason = f"The likelier cause is {cause}, under which such cases are to be expected."
            _demote(symptoms, name, reason)


def excuse_group(findings: dict[str, Finding]) -> None:
    """On the wrong scale, the group with the largest responses stands out whatever it is like."""
    group = findings.get("group_influence")
    remedies = {finding.suggestions[0].remedy for finding in findings.values() if finding.suggestions}
    if group and group.severity == "problem" and "transform_response" in remedies:
        message = f"{group.message} But see to the scale of the response first: it may be the cause."
        findings[group.check] = replace(group, severity="note", message=message)
