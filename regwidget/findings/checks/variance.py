"""Spread that changes with the fitted values or a term: Brown and Forsythe's test on bins, and its trend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.data import Variable
from regwidget.errors import NotApplicable
from regwidget.findings.finding import BOOTSTRAP, STRONG, Finding, Symptom, adjusted, caveat, graded, power
from regwidget.findings.shapes import bin_edges, percentiles
from regwidget.findings.working import Working, standard
from regwidget.fit import Fit, Influence
from regwidget.measures.innovations import need_single_cases
from regwidget.measures.spread import brown_forsythe
from regwidget.numerics.inference import TestResult
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number

_LEAST_RATIO = 1.5
_ALWAYS_LARGE = 2.0
_LEAST_EFFECT = 1.1
_LEFT_AFTER_WEIGHTS = 2.5
_LEAST_IN_A_BIN = 5


@dataclass(frozen=True)
class _Spread:
    name: str
    p_value: float
    ratio: float
    """Of the mean absolute residual, in the widest bin to that in the narrowest."""
    steady: bool
    """A trend, or a factor's levels, describe it."""
    widest: str
    gain: float
    """About twice the log likelihood that a variance for each bin adds."""


def variance(working: Working) -> Symptom:
    fit = working.fit
    if fit.traits.discrete:
        raise NotApplicable("The family of a count or a proportion sets its variance.")
    need_single_cases(fit)
    residuals = working.residuals
    order = np.argsort(np.where(known := np.isfinite(residuals), residuals, np.inf))[: known.sum()]
    names = [term.name for term in fit.design.terms if not term.is_interaction]
    names += [fit.fitted_name] if len(names) > 1 or len(names) < len(fit.design.terms) else []
    ascending = residuals[order]
    spreads = [_examine(name, *_binned(working, name), order, ascending) for name in names]
    if not (found := sorted(filter(None, spreads), key=lambda spread: spread.p_value)):
        raise NotApplicable("There is nothing that the spread could depend on.")
    worst = found[0]
    p_value, large = min(1.0, len(found) * worst.p_value), worst.ratio >= _LEAST_RATIO
    if (severity := graded(p_value, large)) == "ok":
        message = "The spread of the residuals shows no clear change with the fitted values or any term."
        return Symptom(
            Finding("variance", "ok", message + power(fit), plot="scale_location"), p_value=p_value
        )
    where = "the fitted values" if worst.name == fit.fitted_name else worst.name
    evidence = (
        f"The spread of the residuals changes with {where}: {worst.widest} it is "
        f"{format_number(worst.ratio, 2)} times what it is at its smallest ({adjusted(p_value)})."
    )
    present, suggestions, advice = severity == "problem", [], caveat(large)
    if present and (errors := allowing_errors(fit)):
        severity, advice = "note", f"The {errors} standard errors allow for that."
    elif present and fit.traits.estimated_weights and worst.ratio < _LEFT_AFTER_WEIGHTS:
        severity, advice = "note", "That is what is left after the estimated weights."
        suggestions = _suggestions(fit, worst, [])
    elif present and worst.ratio < _ALWAYS_LARGE and _effect_on_errors(working) < _LEAST_EFFECT:
        severity, advice = "note", "That changes the standard errors too little to matter."
    elif present:
        advice = "The standard errors assume one spread for all cases, so intervals and p values may be off."
        others = [one.name for one in found if len(found) * one.p_value < STRONG and one.steady]
        suggestions = _suggestions(fit, worst, [name for name in others if name != fit.fitted_name])
    options = {"terms": (worst.name,)}
    finding = Finding("variance", severity, f"{evidence} {advice}", suggestions=tuple(suggestions))
    finding = replace(finding, plot="scale_location", options=options, panel=worst.name)
    repair = partial(_even, spread=worst)
    return Symptom(finding, present, p_value, evidence, "the changing spread", repair, worst.gain)


def allowing_errors(fit: Fit) -> str | None:
    """The name of the fit's standard errors, if they do not assume that the model has the variance right."""
    errors = fit.design.specification.vcov
    return None if errors is None or "residual" in errors.name else errors.name


def _effect_on_errors(working: Working) -> float:
    """The largest factor, up or down, by which sandwich errors would differ."""
    squares = np.nan_to_num(working.white**2 / (1 - working.hat), posinf=0.0)
    ratios = [pull**2 @ squares / (pull @ pull) / squares.mean() for _, pull in working.pulls()]
    return float(np.exp(np.abs(np.log(ratios)).max(initial=0.0) / 2))


def _suggestions(fit: Influence, worst: _Spread, terms: list[str]) -> list[Suggestion]:
    """Other errors come before weights, which move the estimates wherever the mean is not quite right."""
    hc3 = Suggestion("Use HC3 standard errors", "robust_errors", ("HC3",))
    sandwich = [hc3 if fit.traits.independent else BOOTSTRAP]
    if not worst.steady or fit.traits.estimated_weights:
        return sandwich
    if worst.name == fit.fitted_name:
        return [*sandwich, Suggestion("Estimate weights from the fitted values", "estimate_weights")]
    terms = terms[:3] or [worst.name]
    arguments = (terms[0] if len(terms) == 1 else terms,)
    return [*sandwich, Suggestion(f"Estimate weights from {', '.join(terms)}", "estimate_weights", arguments)]


def _variable(working: Working, name: str) -> Variable:
    fit = working.fit
    return (
        Variable(name, standard(working.predictor).round(9))
        if name == fit.fitted_name
        else fit.variable(name)
    )


def _binned(working: Working, name: str) -> tuple[Ints, Sequence[str] | None]:
    """Each case's bin, and the names of a factor's. They are kept for a second look, in few bytes."""

    def compute() -> tuple[Ints, Sequence[str] | None]:
        variable = _variable(working, name)
        if variable.levels is not None:
            return variable.values.astype(np.min_scalar_type(len(variable.levels))), variable.levels
        own = name == working.fit.fitted_name
        edges = bin_edges(np.sort(variable.values)) if own else percentiles(working.fit, name)[1]
        return _bins(variable.values, edges), None

    return working.fit.remember(("bins", name), compute)


def _bins(values: Floats, edges: Floats) -> Ints:
    codes: Ints = np.zeros(len(values), dtype=np.uint8)
    for edge in edges:
        codes += values > edge if edge < edges[-1] or values.max() > edge else values >= edge
    return codes


def _examine(
    name: str, bins: Ints, levels: Sequence[str] | None, order: Ints, ascending: Floats
) -> _Spread | None:
    if not len(order):
        return None
    # About the median of each bin, so that neither skewness nor a bend passes for spread.
    counts, means, between, within = brown_forsythe(ascending, codes := bins.take(order))
    if len(full := np.flatnonzero(counts >= _LEAST_IN_A_BIN)) < 2:
        return None
    if len(full) < np.count_nonzero(counts):
        used = (counts >= _LEAST_IN_A_BIN)[codes]
        counts, means, between, within = brown_forsythe(ascending[used], codes[used])
    counts, means, total = counts[full], means[full], between + within
    size = int(counts.sum())
    df = size - len(full)
    if not total > between > 0:
        return None
    p_value = TestResult.f(between / (len(full) - 1) / (within / df), len(full) - 1, df).p_value
    top, steady = int(full[np.argmax(means)]), True
    if levels is not None:
        widest = f"for {levels[top]}"
    else:
        along = full - counts @ full / size
        trend = float((counts @ (along * means)) ** 2 / (counts @ along**2))
        steady = bool(trend > 0.6 * between)
        if len(full) > 2:
            trend_test = TestResult.f(trend / (total - trend) * (size - 2), 1, df)
            p_value = 2 * min(p_value, trend_test.p_value)
        widest = {full[0]: "at the low end", full[-1]: "at the high end"}.get(top, "in between")
    gain = -counts @ np.log(means**2 / (counts @ means**2 / size))
    return _Spread(name, p_value, float(means.max() / means.min()), steady, widest, float(gain))


def _even(working: Working, spread: _Spread) -> Working:
    """Each residual's scale is its bin's or, if larger, that of a line through the sizes."""
    variable, sizes = _variable(working, spread.name), np.abs(np.nan_to_num(working.residuals))
    codes = _binned(working, spread.name)[0].astype(np.intp)
    counts = np.bincount(codes)
    scale = np.where(counts >= _LEAST_IN_A_BIN, np.bincount(codes, sizes) / counts, sizes.mean())
    if variable.levels is not None:
        scale = scale[codes]
    else:
        along, full = standard(variable.values), counts > 0
        scale = np.interp(along, (np.bincount(codes, along) / counts)[full], scale[full])
        scale = np.maximum(scale, sizes.mean() + along * (along @ sizes) / len(sizes))
    return replace(working, spread=np.maximum(scale / sizes.mean(), 1e-3))
