"""Which symptoms are faults of their own. One that goes when another fault is mended becomes a note."""

from collections.abc import Mapping
from contextlib import suppress

from regwidget.alternatives.trial import tried
from regwidget.arrays import Ints
from regwidget.errors import RegwidgetError, listing
from regwidget.findings.attribution.odd_cases import (
    are_gross,
    blame_cases,
    excuse_cases,
    stay_odd,
    without_cases,
)
from regwidget.findings.attribution.patterns import blame_each_other, in_order, uncover_spread
from regwidget.findings.attribution.rescaling import blame_scales, on_scales, scales_for
from regwidget.findings.attribution.symptoms import (
    OF_CASES,
    OF_THE_MEAN,
    Symptoms,
    goes_with,
    looked_at,
)
from regwidget.findings.finding import Symptom
from regwidget.findings.scales import Scales, best_scales
from regwidget.findings.working import Working
from regwidget.fit import Projection, require


def attributed(working: Working, seen: Mapping[str, Symptom]) -> Symptoms:
    """A time that is guessed, from a column's name and the rows' order, changes no finding but its own."""
    seen = _without_the_fan_of_slopes(working, Symptoms(seen))
    timed = _weighed(working, seen)
    if working.fit.design.time is not None or not Symptoms(seen).standing("autocorrelation"):
        return timed
    symptoms = _weighed(working, {name: one for name, one in seen.items() if name != "autocorrelation"})
    symptoms["autocorrelation"] = timed["autocorrelation"]
    problems = {name for name, one in timed.items() if one.finding.severity == "problem"}
    if "autocorrelation" in problems:
        echoes = [
            name
            for name, one in symptoms.items()
            if one.finding.severity == "problem" and name not in problems
        ]
        sooner = [
            name
            for name in problems - {"autocorrelation"}
            if timed[name].finding.leads or name in OF_THE_MEAN
        ]
        finding = timed["autocorrelation"].finding
        symptoms.amend("autocorrelation", leads=finding.leads or not sooner)
        if echoes:
            symptoms.amend(
                "autocorrelation",
                message=f"{finding.message} It may also be the cause of the finding on {listing(echoes)}.",
            )
    return symptoms


def _without_the_fan_of_slopes(working: Working, symptoms: Symptoms) -> Symptoms:
    """Groups whose slopes differ draw apart, which looks like a changing spread and heavy tails."""
    offers = symptoms["autocorrelation"].finding.suggestions if "autocorrelation" in symptoms else ()
    if not (symptoms.standing("variance") and offers and offers[0].remedy == "add"):
        return symptoms
    with suppress(RegwidgetError):
        sloped = Working.of(require(tried(working.fit, offers[0]), Projection), working.focus)
        for name in symptoms.standing("variance", "normality", "outliers"):
            if not looked_at(name, sloped).present:
                symptoms.demote(name, goes_with(["a missing random slope"]))
    return symptoms


def _weighed(working: Working, seen: Mapping[str, Symptom]) -> Symptoms:
    symptoms = Symptoms(seen)
    scales = scales_for(working, symptoms)
    for name in symptoms.standing(*OF_CASES)[:1]:
        with suppress(RegwidgetError):
            cases = symptoms[name].finding.cases
            others = without_cases(working, cases)
            if scales is not None and _are_the_long_end(working, others, scales, cases):
                break
            blame_cases(working, others, symptoms, symptoms[name])
            shared = scales if scales and (theirs := best_scales(others)) and theirs.gain >= 2 else None
            _blame_patterns(working, symptoms, shared or scales_for(others, symptoms, working))
            # If the cases turn out to be a symptom themselves, they cannot be the cause of anything.
            if symptoms.standing(*OF_CASES):
                return symptoms
    symptoms = Symptoms(seen)
    _blame_patterns(working, symptoms, scales)
    return symptoms


def _are_the_long_end(working: Working, others: Working, scales: Scales, cases: Ints) -> bool:
    """Of a skewed variable: they are ordinary on the new scales, which the other cases would have too."""
    # Any tight majority leaves a large set outside it, so such a set must stand far apart to be believed.
    many = len(cases) > working.fit.sample.size / 5
    if stay_odd(on_scales(working, scales), cases, share=1.0 if many else 0.5):
        return False
    theirs = best_scales(others)
    if theirs is None:
        return False
    if len(cases) <= 2 and looked_at("outliers", working).present:
        return theirs.gain >= 2 / len(cases)
    return theirs.gain >= 0.5 or scales.gain >= 2


def _blame_patterns(working: Working, symptoms: Symptoms, scales: Scales | None) -> None:
    names, causes = in_order(working, symptoms), []
    if scales is not None:
        working, causes = on_scales(working, scales), ["the scale of the variables"]
        cured = blame_scales(working, symptoms, scales)
        names = [name for name in names if name not in cured]
    mended = blame_each_other(working, symptoms, names, causes)
    excuse_cases(working, mended, symptoms, causes)
    if mended.added and scales is None:
        uncover_spread(mended, symptoms, causes[0])
    # Beside a fault that the other cases show too, only a very gross error comes first.
    rivalled = scales is not None or bool(symptoms.standing(*OF_THE_MEAN, "overdispersion"))
    odd = symptoms.standing(*OF_CASES)
    gross = any(are_gross(mended, symptoms[name].finding.cases, far=rivalled) for name in odd)
    for name in odd:
        symptoms.amend(name, leads=gross or ("influence" in odd and not rivalled))
    if causes[:1] == ["the autocorrelation"] and not gross:
        symptoms.amend("autocorrelation", leads=True)
