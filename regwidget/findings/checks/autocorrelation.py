"""Residuals that resemble their neighbours, in the model's time or in the order of the rows."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design.random_terms import random_slope
from regwidget.errors import NotApplicable
from regwidget.findings.finding import Finding, Symptom, caveat, graded
from regwidget.findings.slopes import without_group_lines
from regwidget.findings.working import Working
from regwidget.fit import Fit, MeanModel
from regwidget.formula import quote
from regwidget.measures.autocorrelation import neighbour_correlation
from regwidget.measures.innovations import need_single_cases
from regwidget.measures.time_order import time_name, time_order
from regwidget.numerics.inference import TestResult
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number, format_p_value

_LEAST_CORRELATION = 0.25
_MOST_COLUMNS = 50


def autocorrelation(working: Working) -> Symptom:
    fit = working.fit
    need_single_cases(fit)
    earlier, later = time_order(fit).pairs(1)
    if len(earlier) < 10:
        raise NotApplicable("There are too few neighbours to compare.")
    white = working.white if working.spread is None else working.white / working.spread
    share = len(earlier) / fit.sample.size
    correlation = neighbour_correlation(white, earlier, later)
    # Fitting makes neighbours' residuals unlike, by as much as their rows of the hat matrix overlap.
    roots = 1.0 if working.roots is None else working.roots
    overlap = 0.0
    if fit.sample.size < 50_000:
        columns = (*(roots * column for column in working.basis.T), *working.added)
        overlap = sum(float(column[earlier] @ column[later]) for column in columns)
    excess = correlation + overlap / working.df / share
    products = white[earlier] * white[later] / np.mean(white**2)
    # Spread that runs along the rows makes the correlation vary more, whatever the dependence.
    noise = max(1.0, float(np.mean(products**2)) / (1 + 2 * correlation**2))
    p_value = TestResult.t(excess * math.sqrt(len(earlier) / noise), math.inf).p_value
    large = min(abs(excess), abs(correlation)) >= _LEAST_CORRELATION
    order = "the rows" if fit.design.time is None else time_name(fit.design).strip("()")
    if (severity := graded(p_value, large)) == "ok":
        message = f"In the order of {order}, neighbouring residuals are not clearly related."
        return Symptom(Finding("autocorrelation", "ok", message, plot="sequence"), p_value=p_value)
    evidence = (
        f"In the order of {order}, each residual {'resembles' if excess > 0 else 'tends to oppose'} the one "
        f"before: their correlation is {format_number(correlation, 2)} ({format_p_value(p_value)})."
    )
    present, advice = severity == "problem", caveat(large)
    suggestions: list[Suggestion] = []
    response = fit.sample.response
    if present and is_sorted(response[later] - response[earlier]) and fit.design.time is None:
        present, severity = False, "note"
        advice = (
            f"The rows are sorted by {fit.design.response_name}, which by itself has this effect. It matters "
            "only if that is also their order in time."
        )
    elif present and (allowed := _allowance(fit)):
        severity, advice = "note", allowed
    elif present:
        advice, suggestions = _advice(fit, white, earlier, later)
    message = f"{evidence} {advice}"
    finding = Finding("autocorrelation", severity, message, suggestions=tuple(suggestions), plot="sequence")
    repair = partial(replace, rho=float(np.clip(excess, -0.99, 0.99)))
    return Symptom(finding, present, p_value, evidence, "the autocorrelation", repair)


def is_sorted(steps: Floats) -> bool:
    return bool((steps >= 0).all() or (steps <= 0).all())


def _allowance(fit: Fit) -> str:
    specification = fit.design.specification
    if fit.traits.autoregressive:
        return "That is what is left after the model's autoregressive errors, which may be too simple."
    if specification.vcov is not None and specification.vcov.name in ("HAC", "cluster", "cluster bootstrap"):
        return f"The {specification.vcov.name} standard errors are meant to allow for that."
    return ""


def _advice(fit: MeanModel, white: Floats, earlier: Ints, later: Ints) -> tuple[str, list[Suggestion]]:
    serial = Suggestion("Use AR(1) errors", "autoregressive")
    random, groups = next(iter(fit.design.specification.formula.random), None), fit.design.groups
    lines = None if groups is None else without_group_lines(fit, fit.pearson, fit.sample.take(groups.codes))
    if random is not None and lines is not None and lines[0] not in random.terms:
        return (
            f"Groups that differ in the slope of {lines[0]} have this effect, and so do errors that are "
            "correlated in time. Try each.",
            [random_slope(lines[0], random.group, random.terms), serial],
        )
    if fit.traits.independent and (runs := _runs(fit, white, earlier, later)):
        name, count, slope = runs
        quoted = quote(name)
        suggestions = [Suggestion(f"Add {name}", "add", (f"factor({quoted})",))]
        if count >= 10:
            clustered = Suggestion(f"Cluster the errors by {name}", "robust_errors", (), {"cluster": name})
            suggestions = [clustered]
            if fit.traits.normal_errors or not fit.variance_parameters:
                intercept = Suggestion(f"Add a random intercept for {name}", "add", (f"(1 | {quoted})",))
                slopes = [] if slope is None else [random_slope(slope, quoted)]
                suggestions = [*slopes, intercept, clustered]
        return (
            f"The rows come in runs of {name}, and cases that share it are alike, which the model ignores.",
            [*suggestions, serial],
        )
    return (
        "If that is the order in time, the cases are not independent, and the standard errors may be far "
        "off. If it is not, look for a missing predictor that the rows are sorted by.",
        [serial],
    )


def _runs(fit: Fit, white: Floats, earlier: Ints, later: Ints) -> tuple[str, int, str | None] | None:
    """The column whose runs explain most of the correlation, their number, and any slope they differ in."""
    table, found = fit.design.table, {}
    used = {name for term in fit.design.terms for name in term.variables} | {fit.design.response_name}
    whole = neighbour_correlation(white, earlier, later)
    for name in [name for name in table.names if name not in used][:_MOST_COLUMNS]:
        column = table.column(name)
        codes = (column.astype(str) if column.dtype == object else column).factorize()[0][fit.sample.cases]
        counts = np.bincount(codes + 1)[1:]
        count, changes = int(np.count_nonzero(counts)), codes[earlier] != codes[later]
        if codes.min() >= 0 and 2 <= count <= fit.sample.size / 2 and 0 < changes.sum() <= 2 * count:
            means = np.bincount(codes, white) / np.maximum(counts, 1)
            between = counts @ means**2 / (white @ white)
            alike = 1 - (1 - between) * (fit.sample.size - 1) / (fit.sample.size - count)
            # Runs cut from a smooth series differ too, but neighbours stay alike within and across them.
            within = neighbour_correlation(white - means[codes], earlier, later) + count / fit.sample.size
            across = neighbour_correlation(white, earlier[changes], later[changes]) if count >= 10 else 0.0
            slope = None
            if within >= whole / 2 and count >= 10 and (lines := without_group_lines(fit, white, codes)):
                slope = lines[0]
                within = neighbour_correlation(lines[1], earlier, later) + 2 * count / fit.sample.size
            if alike > whole / 2 > 0 and max(within, across) < whole / 2:
                found[name, count, slope] = alike
    return max(found, key=found.__getitem__, default=None)
