"""What mending a fault would do to the focus, and how to read a coefficient on new scales, from a refit."""

import math
from dataclasses import replace

import numpy as np

from regwidget.alternatives.trial import tried
from regwidget.arrays import Floats
from regwidget.design import Term
from regwidget.design.focus import Focus, focus_columns, focus_terms
from regwidget.findings.finding import Finding
from regwidget.findings.shapes import stands_alone
from regwidget.fit import Fit
from regwidget.fit.bootstrap import undrawn
from regwidget.fit.hazards import Hazards
from regwidget.formula.spelling import bare, powered, under_power
from regwidget.measures.tables import inference_of
from regwidget.scene.formatting import format_number

_RESCALING = ("transform_response", "transform_predictor")
_NO_COEFFICIENT = "the focus has no single coefficient."
_OF_CASES = ("outliers", "influence", "group_influence", "first_stage")


def with_consequences(fit: Fit, finding: Finding, focus: Focus, level: float) -> Finding:
    remedy = finding.suggestions[0].remedy if finding.advised else None
    has_focus = bool(focus_columns(fit.design, focus))
    if finding.severity != "problem" or not (has_focus or remedy in _RESCALING):
        return finding
    sentences, move = [], 0.0
    if finding.check in _OF_CASES and len(finding.cases):
        after = fit.without(np.sort(finding.cases))
        lead = "With the intervals" if finding.check == "influence" else "In the fit to the other cases"
    elif remedy is None or remedy == "bootstrap":  # which would take a thousand refits
        return finding
    else:
        after, lead = tried(fit, finding.suggestions[0]), "With the first remedy"
    if remedy in _RESCALING:
        sentences.append(_reading(fit, after, focus))
    if has_focus and np.isfinite(after.estimates[list(focus_columns(after.design, focus))]).any():
        # Another bootstrap would take a thousand refits. Both fits change, so that like is set against like.
        drawn = undrawn(after) is not after
        sentence, move = _change(undrawn(fit) if drawn else fit, undrawn(after), focus, level)
        sentences.append(f"{lead}, {sentence}")
        if drawn and sentence != _NO_COEFFICIENT:
            sentences.append("The intervals here are from a formula, and not from the bootstrap.")
    return replace(finding, message=" ".join(filter(None, [finding.message, *sentences])), move=move)


def _change(before: Fit, after: Fit, focus: Focus, level: float) -> tuple[str, float]:
    """Of the focus's coefficient that moves most."""
    old, new = (
        {
            fit.design.names[column]: _interval(fit, column, level)
            for column in focus_columns(fit.design, focus)
        }
        for fit in (before, after)
    )
    same_scale = before.design.response_name == after.design.response_name
    if same_scale and before.traits.link == after.traits.link and (shared := old.keys() & new.keys()):
        moves = {
            name: np.nan_to_num(
                np.abs(new[name] - old[name]).max() / before.standard_errors[before.design.names.index(name)]
            )
            for name in old
            if name in shared
        }
        name = max(moves, key=lambda name: round(moves[name], 9))
        return f"the coefficient of {name} goes from {_text(old[name])} to {_text(new[name])}.", float(
            moves[name]
        )
    if len(new) != 1 and not any(term.categorical for term in focus_terms(after.design, focus)):
        return _NO_COEFFICIENT, math.inf
    name = next(iter(new))
    return f"the coefficient of {name} is {_text(new[name])}, on the new scale.", math.inf


def _interval(fit: Fit, column: int, level: float) -> Floats:
    return np.asarray(inference_of(fit, level)[column, [0, 4, 5]])


def _text(interval: Floats) -> str:
    estimate, lower, upper = map(format_number, interval)
    return f"{estimate} ({lower} to {upper})"


def _reading(before: Fit, after: Fit, focus: Focus) -> str:
    """Of a coefficient that has a new meaning: the focus, or else a new term, or else the first."""
    wanted, rescaled = (
        focus_terms(after.design, focus),
        before.design.response_name != after.design.response_name,
    )
    new = [term for term in after.design.terms if before.design.find_term(term.name) is None]
    terms = [term for term in (after.design.terms if rescaled else new) if stands_alone(after, term)]
    terms.sort(key=lambda term: (term not in wanted, term not in new, term.categorical))
    reading = next(filter(None, (_read(after, term) for term in terms)), "")
    return reading and f"{'Then' if rescaled else f'With {new[0].name},'} {reading}."


def _read(fit: Fit, term: Term) -> str:
    slope, name, response = fit.estimates[term.columns[0]], under_power(term.name), fit.design.response_name
    response = f"a higher category of {response}" if fit.design.categories else response
    logged = term.name == powered(name, 0)
    contrast = fit.design.names[term.columns[0]].removeprefix(f"{term.name}[T.")
    if not np.isfinite(slope) or term.is_interaction:
        return ""
    if term.is_number and (logged or name == term.name):
        step, slope = (
            (f"1% more {bare(name)}", slope * math.log(1.01))
            if logged
            else (f"one unit more of {bare(name)}", slope)
        )
    elif term.categorical and contrast != fit.design.names[term.columns[0]]:
        step = f"{term.name} {contrast[:-1]}, against its first level,"
    else:
        return ""
    outcome = under_power(response)
    if fit.traits.link in ("log", "logit") or (fit.traits.identity_link and response == powered(outcome, 0)):
        odds = fit.traits.link == "logit"
        more, less = ("higher odds of", "lower odds of") if odds else ("more", "less")
        what = response if not fit.traits.identity_link else bare(outcome)
        if isinstance(fit, Hazards):
            more, less, what = "higher", "lower", "hazard"
        change = f"{format_number(100 * abs(np.expm1(slope)), 2)}% {more if slope > 0 else less} {what}"
    elif fit.traits.identity_link:
        change = f"{format_number(abs(slope), 2)} {'more' if slope > 0 else 'less'} {response}"
    else:
        return ""
    return f"{step} goes with {change}"
