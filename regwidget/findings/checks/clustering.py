"""A column, in the model or not, whose groups share their residuals, judged by the standard errors."""

from dataclasses import replace
from functools import partial

import numpy as np

from regwidget.design.random_terms import random_slope
from regwidget.errors import NotApplicable
from regwidget.findings.clusters import (
    LARGE,
    LARGE_BY_DESIGN,
    clustered_factor,
    sharing_levels,
    sharing_slopes,
)
from regwidget.findings.finding import STRONG, WEAK, Finding, Symptom
from regwidget.findings.further_factors import further_factor
from regwidget.findings.likeness import likeness, tamed
from regwidget.findings.slopes import without_group_lines
from regwidget.findings.working import Working, standard
from regwidget.fit import RandomEffects
from regwidget.fit.instrumented import is_endogenous
from regwidget.fit.sandwich import Clustered, NeweyWest
from regwidget.formula import quote
from regwidget.measures.groupings import BLOCKS, ENOUGH, Grouping, groupings
from regwidget.measures.innovations import need_single_cases
from regwidget.numerics.inference import TestResult
from regwidget.remedies.menu import allowed
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number

_FEWEST = 3
_FEW_CLUSTERS = 30
_VERY_ALIKE = 0.7
_MOST_LEVELS = 200


def clustering(working: Working) -> Symptom:
    fit = working.fit
    need_single_cases(fit)
    if fit.traits.autoregressive:
        raise NotApplicable("The errors are correlated in time, which passes for clusters.")
    candidates = [one for one in groupings(fit) if _could_be_clusters(working, one)]
    # Cases with the same value of an endogenous variable have like residuals by design.
    candidates = [one for one in candidates if not is_endogenous(fit, one.name)]
    if isinstance(fit, RandomEffects):
        plain = Working.of(fit, working.focus)
        return fit.remember(("further factor", working.focus), lambda: _of_mixed(plain, candidates))
    if working.clusters is not None or not fit.traits.independent:
        return _beyond(working, candidates)
    slopes = list(sharing_slopes(working, candidates))
    slopes.sort(key=lambda one: (one.p_value >= STRONG / 10, -round(one.factor, 9)))
    found = [*sharing_levels(working, candidates, tamed(working)), *slopes]
    clear = [one for one in found if one.is_clear]
    clear.sort(key=lambda one: one.grouping.count < ENOUGH and one.factor < LARGE_BY_DESIGN)
    if not found:
        message = "No column of the table has groups that share their residuals."
        if not candidates:
            message = "The table has no further column that could name clusters, so none could be checked."
        return Symptom(Finding("clustering", "ok", message))
    shared = (clear or found)[0]
    grouping = shared.grouping
    finding = Finding("clustering", "note", "", plot="residuals", options={"terms": (grouping.name,)})
    if not clear:
        return Symptom(replace(finding, message=f"{shared.evidence} {shared.doubt}"), p_value=shared.p_value)
    advice, suggestions = _many(working, grouping) if grouping.count >= ENOUGH else _few(working, grouping)
    if not suggestions:
        return Symptom(replace(finding, message=f"{shared.evidence} {advice}"), p_value=shared.p_value)
    cr2 = Suggestion(
        f"Use CR2 errors by {grouping.name}", "robust_errors", ("CR2",), {"cluster": grouping.name}
    )
    if ENOUGH <= grouping.count < _FEW_CLUSTERS and any(allowed(fit, [cr2])):
        advice += f" With only {grouping.count} clusters, CR2 errors are safer than the usual clustered ones."
        suggestions = (*suggestions, cr2)
    lagged = isinstance(fit.design.specification.vcov, NeweyWest)
    taken = "HAC errors take all but near neighbours" if lagged else "The model takes them"
    message = f"{shared.evidence} {taken} to be independent. {advice}".strip()
    leads = grouping.is_even and not shared.smooth and shared.p_value < STRONG / 10
    finding = replace(finding, severity="problem", message=message, suggestions=suggestions, leads=leads)
    repair = partial(replace, clusters=grouping.codes)
    return Symptom(finding, True, shared.p_value, shared.evidence, f"the clusters of {grouping.name}", repair)


def _could_be_clusters(working: Working, grouping: Grouping) -> bool:
    """A few groups must be of one size, and very few must be crossed with the terms too, as blocks are.

    Among many, none may hold most of the cases.
    """
    if grouping.count < BLOCKS:
        crossed = (grouping.within(pull).var() > 0.99 * pull.var() for _, pull in working.pulls())
        return grouping.count >= _FEWEST and grouping.is_balanced and all(crossed)
    if grouping.count < ENOUGH:
        return grouping.is_balanced
    return bool(len(grouping.codes) ** 2 / (grouping.sizes @ grouping.sizes) >= 0.7 * ENOUGH)


def _of_mixed(working: Working, columns: list[Grouping]) -> Symptom:
    if (found := further_factor(working, columns)) is None:
        message = "No further groups were found that cross the model's own, hold them or divide them."
        return Symptom(Finding("clustering", "ok", message))
    candidate, shared, suggestions = found
    finding = Finding("clustering", "note", "", suggestions=suggestions, plot="residuals")
    finding = replace(finding, options={"terms": (candidate.column,)})
    if not shared.is_clear:
        return Symptom(replace(finding, message=f"{shared.evidence} {shared.doubt}"), p_value=shared.p_value)
    message = f"{shared.evidence} The model allows for other groups, not for these."
    if working.fit.design.specification.vcov is not None and not candidate.holds:
        message += f" To add (1 | {candidate.text}), first go back to robust_errors('classical')."
        finding = replace(finding, suggestions=())
    leads = shared.grouping.is_even and shared.p_value < STRONG / 10
    return Symptom(replace(finding, severity="problem", message=message, leads=leads), p_value=shared.p_value)


def _beyond(working: Working, candidates: list[Grouping]) -> Symptom:
    """For a model that allows for some groups already: others that cut across them, as years do firms."""
    fit, residuals, vcov = working.fit, tamed(working), working.fit.design.specification.vcov
    ways = vcov.codes(fit) if isinstance(vcov, Clustered) else []
    name = vcov.column if isinstance(vcov, Clustered) else None
    if working.clusters is not None:
        own = Grouping.of("", working.clusters)
        candidates = [one for one in candidates if not own.lies_within(one.codes)]
        residuals = standard(own.within(residuals).round(9))
    candidates = [one for one in candidates if one.is_even and not any(map(one.lies_within, ways))]
    found = (one for one in sharing_levels(working, candidates, residuals) if one.grouping.count >= ENOUGH)
    if (shared := next((one for one in found if one.is_clear), None)) is None:
        message = (
            "The model allows for some groups, and no others were found to cut across them. Larger groups "
            "that hold them were not checked."
        )
        return Symptom(Finding("clustering", "ok", message))
    other, message = (
        shared.grouping.name,
        f"{shared.evidence} The model allows for other groups, not for these.",
    )
    finding = Finding("clustering", "note", message, plot="residuals", options={"terms": (other,)})
    if len(ways) == 1 and isinstance(name, str):
        both = Suggestion(f"Cluster by {name} and {other}", "robust_errors", (), {"cluster": [name, other]})
        finding = replace(
            finding, severity="problem" if shared.factor >= LARGE else "note", suggestions=(both,)
        )
    return Symptom(finding, p_value=shared.p_value)


def _many(working: Working, grouping: Grouping) -> tuple[str, tuple[Suggestion, ...]]:
    """Clustered errors come first, as they leave the estimates, and so the question, as they are."""
    fit, name, quoted = working.fit, grouping.name, quote(grouping.name)
    clustered = Suggestion(f"Cluster the errors by {name}", "robust_errors", (), {"cluster": name})
    factor, coefficient = clustered_factor(working, grouping)
    times = format_number(factor, 2)
    effect = f"Clustering makes the standard error of {coefficient} {times} times the usual one."
    if grouping.modelled or (not fit.traits.normal_errors and fit.variance_parameters):
        return effect, (clustered,)
    if moved := _moved_by_effects(working, grouping):
        effects = Suggestion(f"Give each {name} its own level", "add", (f"factor({quoted})",))
        if grouping.count > _MOST_LEVELS or fit.design.absorbed:
            effects = Suggestion(f"Absorb {name}", "absorb", (quoted,))
        return f"{effect} {moved}", (clustered, effects)
    return effect, (clustered, *_random_terms(working, grouping))


def _random_terms(working: Working, grouping: Grouping) -> tuple[Suggestion, ...]:
    """Where the groups differ in a slope, an intercept alone would make its standard error too small."""
    if working.fit.design.absorbed:  # which cannot be had beside random effects
        return (Suggestion(f"Absorb {grouping.name}", "absorb", (quote(grouping.name),)),)
    quoted, lines = quote(grouping.name), without_group_lines(working.fit, working.white, grouping.codes)
    intercept = Suggestion(f"Add a random intercept for {grouping.name}", "add", (f"(1 | {quoted})",))
    return (intercept,) if lines is None else (random_slope(lines[0], quoted), intercept)


def _moved_by_effects(working: Working, grouping: Grouping) -> str:
    """Says so if a slope within groups is not that between them (Hausman 1978)."""
    fit, varying, rest = working.fit, {}, grouping.within(working.white)
    within = float(rest @ rest) / max(working.df - grouping.count, 1)
    between = (working.rss - float(rest @ rest)) / (grouping.count - 1)
    for column, pull in working.pulls():
        inner = grouping.within(pull)
        if 0.001 < (share := float(inner @ inner / (pull @ pull))) < 0.99:
            difference = float(inner @ rest) / share / (1 - share)
            variance = float(pull @ pull) * (within / share + between / (1 - share))
            varying[column] = TestResult.t(difference / variance**0.5, grouping.count - 1).p_value
    column = min(varying, key=varying.__getitem__, default=0)
    if not varying or len(varying) * varying[column] >= WEAK:
        return ""
    return (
        f"The slope of {fit.design.names[column]} within groups is not the one between them, so a random "
        f"intercept is not safe. A level for each {grouping.name} would ask another question, about changes "
        "within groups alone."
    )


def _few(working: Working, grouping: Grouping) -> tuple[str, tuple[Suggestion, ...]]:
    """Blocks, and any whole plots within them that had one level of a factor."""
    fit, name, quoted = working.fit, grouping.name, quote(grouping.name)
    advice = f"So the standard errors are off, and {grouping.count} groups are too few for clustered ones."
    blocks = working.with_columns(np.eye(grouping.count)[grouping.codes])
    for factor in (one for one in groupings(fit) if one.modelled):
        plots = Grouping.of(name, grouping.codes * factor.count + factor.codes)
        if plots.sizes.min() > 1 and likeness(blocks, plots, tamed(blocks)).p_value < WEAK:
            term, both = f"(1 | {quoted}:{quote(factor.name)})", f"{name}:{factor.name}"
            label = f"Add blocks of {name}, and a random intercept for each {both}"
            fixed = Suggestion(label, "add", (f"factor({quoted}) + {term}",))
            label = f"Add random intercepts for {name} and {both}"
            random = Suggestion(label, "add", (f"(1 | {quoted}) + {term}",))
            plotted = (
                f"Cases that share both {name} and {factor.name} are more alike still, as whole plots are."
            )
            return f"{advice} {plotted}", (random, fixed) if grouping.count >= BLOCKS else (fixed,)
    if grouping.count < BLOCKS and likeness(working, grouping, tamed(working)).correlation < _VERY_ALIKE:
        return "Leaving them out makes no standard error too small.", ()
    return advice, _random_terms(working, grouping)
