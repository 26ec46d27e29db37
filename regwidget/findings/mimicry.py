"""Which symptoms are faults of their own. One that goes when another fault is mended becomes a note."""

from __future__ import annotations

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
from regwidget.findings.finding import Finding, Symptom
from regwidget.findings.rescaling import rescaling
from regwidget.findings.working import Working
from regwidget.numerics.verdict import critical_value

Symptoms = dict[str, Symptom]

# Where two account for each other, the earlier is taken for the cause.
PATTERNS: Mapping[str, Callable[[Working], Symptom]] = {
    check.__name__: check for check in (linearity, interaction, autocorrelation, overdispersion, variance, normality)
}
_OF_THE_MEAN = ("linearity", "interaction")
_OF_SCALE = (*_OF_THE_MEAN, "variance", "normality")
_OF_CASES = ("outliers", "influence")
_STILL_THERE = 0.03


def untangled(working: Working, seen: Symptoms) -> Symptoms:
    symptoms = dict(seen)
    _blame_cases(working, symptoms)
    mended, causes = _blame_scale(working, symptoms) or _blame_each_other(working, symptoms)
    _excuse_cases(mended, symptoms, causes)
    return symptoms


def _standing(symptoms: Symptoms, names: tuple[str, ...] = tuple(PATTERNS)) -> list[str]:
    return [name for name in names if name in symptoms and symptoms[name].present]


def _again(name: str, working: Working) -> Symptom:
    try:
        return PATTERNS[name](working)
    except RegwidgetError:
        return Symptom(Finding(name, "ok", ""))


def _demote(symptoms: Symptoms, name: str, reason: str) -> None:
    if symptoms[name].finding.severity == "ok":
        symptoms[name] = replace(symptoms[name], present=False)
    else:
        symptoms[name] = symptoms[name].demoted(reason)


def _blame_cases(working: Working, symptoms: Symptoms) -> None:
    """A pattern that is gone without the few odd cases is their doing."""
    odd = _standing(symptoms, _OF_CASES)
    if not odd or not _standing(symptoms):
        return
    with suppress(RegwidgetError):
        culprit = symptoms[odd[0]]
        clean = Working.of(working.fit.without(np.sort(culprit.finding.cases)))
        for name in _standing(symptoms):
            again = _again(name, clean)
            large = again.present or again.p_value >= 0.01 or name == "normality"
            if not (again.p_value < _STILL_THERE and large) and not _are_tails(name, culprit, working):
                _demote(symptoms, name, f"The likelier cause is {culprit.cause}: the other cases do not show it.")
        clean.fit.release()


def _are_tails(name: str, culprit: Symptom, working: Working) -> bool:
    """Outliers on both sides, and no gap between them and the rest, are a heavy-tailed distribution."""
    if name != "normality" or culprit.finding.check != "outliers":
        return False
    values = working.residuals[_positions(working, culprit.finding.cases)]
    return bool(values.min() < 0 < values.max()) and not _is_apart(working, culprit.finding.cases, every=True)


def _positions(working: Working, cases: Ints) -> Ints:
    return np.searchsorted(working.fit.cases, cases)


def _is_apart(working: Working, cases: Ints, *, every: bool = False) -> bool:
    """The worst of these residuals is over 2.5 times the largest of the others, or `every` one over 1.5 times."""
    sizes, positions = np.abs(np.nan_to_num(working.residuals)), _positions(working, cases)
    own, others = sizes[positions], np.delete(sizes, positions).max()
    return bool(own.min() > 1.5 * others if every else own.max() > 2.5 * others and len(cases) <= 3)


def _blame_scale(working: Working, symptoms: Symptoms) -> tuple[Working, list[str]] | None:
    """Offer a power of the response where it leaves fewer faults, and blame the scale where it is the best cure."""
    faults = _standing(symptoms, _OF_SCALE)
    if not any(symptoms[name].finding.severity == "problem" for name in faults):
        return None
    try:
        power = rescaling(working)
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
        symptoms[lead] = replace(symptoms[lead], finding=replace(finding, offers=(*finding.offers, power.offer)))
        return None
    message = f"{finding.message} With {power.written} as the response, this goes away."
    symptoms[lead] = replace(
        symptoms[lead], finding=replace(finding, message=message, offers=(power.offer, *finding.offers))
    )
    for name in cured:
        if name != lead:
            reason = f"The likelier cause is the scale of the response: with {power.written} it goes away."
            _demote(symptoms, name, reason)
    return power.working, ["the scale of the response"]


def _order(working: Working, symptoms: Symptoms) -> list[str]:
    """A bend can pass for autocorrelation only where the rows are sorted by a predictor."""
    names, fit = _standing(symptoms), working.fit
    if "autocorrelation" in names:
        series = (working.predictor, *(fit.variable(term.name).values for term in curvable(fit)))
        if not any(is_sorted(np.diff(values)) for values in series):
            names.sort(key=lambda name: name != "autocorrelation")
    return names


def _blame_each_other(working: Working, symptoms: Symptoms) -> tuple[Working, list[str]]:
    causes: list[str] = []
    names = _order(working, symptoms)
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
                working, causes = mended, [*causes, symptom.cause]
    return working, causes


def _rival(name: str, symptom: Symptom, later: list[str], working: Working, mended: Working) -> Symptom | None:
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
        if causes:
            sizes, positions = np.abs(np.nan_to_num(mended.residuals)), _positions(mended, cases)
            scale = np.sqrt(np.mean(np.delete(sizes, positions) ** 2))
            level = 1 - 0.01 / (mended.fit.size if name == "outliers" else 1)
            if sizes[positions].max() < critical_value(level, max(mended.df, 1)) * scale:
                _demote(symptoms, name, _goes_with(causes))
                continue
        skewed = long_tail or (causes and mended.fit.traits.discrete)
        if skewed and not _is_apart(mended, cases):
            cause = symptoms["normality"].cause if long_tail else listing(causes)
            _demote(symptoms, name, f"The likelier cause is {cause}, under which such cases are to be expected.")
