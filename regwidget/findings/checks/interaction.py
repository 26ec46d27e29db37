"""A product of two of the model's terms that the model lacks."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Term
from regwidget.design.focus import focus_terms
from regwidget.design.variables import underlying
from regwidget.errors import NotApplicable
from regwidget.findings.finding import WEAK, Finding, Symptom, adjusted, caveat, graded, percent, power
from regwidget.findings.working import Gain, Working
from regwidget.fit import Fit
from regwidget.fit.instrumented import exogenous_terms
from regwidget.numerics.least_squares import blocks
from regwidget.scene import Suggestion

Pair = tuple[Term, Term]

_LEAST_SHARE = {False: 0.09, True: 0.03}
"""More than of a bend, as it changes what two coefficients mean. In counts much variation is chance."""
_MOST_TESTED = 6
_MOST_COLUMNS = 30
_MOST_CELLS = 6_000_000


def interaction(working: Working) -> Symptom:
    fit = working.fit
    pairs = _lacking(fit)
    gains = _gains(working, _likeliest(working, pairs), len(pairs))
    if not any(gain.share for gain in gains.values()):
        raise NotApplicable("No interaction can be added.")
    pair = min(gains, key=lambda pair: (gains[pair].p_value, -gains[pair].share))
    p_value, share = min(1.0, len(pairs) * gains[pair].p_value), gains[pair].share
    large = share >= _LEAST_SHARE[fit.traits.discrete] and gains[pair].held_out > 0
    if (severity := graded(p_value, large)) == "ok":
        message = "No term's effect clearly depends on another term."
        return Symptom(Finding("interaction", "ok", message + power(fit)), p_value=p_value)
    first, second = sorted(pair, key=lambda term: term.categorical)
    name, present = f"{pair[0].name}:{pair[1].name}", severity == "problem"
    evidence = (
        f"The effect of {first.name} depends on {second.name}: their interaction would explain "
        f"{percent(share)} of the variation that the model leaves ({adjusted(p_value)})."
    )
    advice, focus = caveat(large), [term for term in pair if term in focus_terms(fit.design, working.focus)]
    if present:
        advice = (
            "The model assumes that the effect is the same throughout. With the interaction, each of the two "
            "coefficients is the effect where the other term is 0, or at its first level."
        )
    if present and focus:
        severity = "note"
        advice = (
            f"So the coefficient of {focus[0].name} is an average effect. With the interaction it would mean "
            "something else: the effect where the other term is 0, or at its first level."
        )
    suggestions = (Suggestion(f"Add {name}", "add", (name,)),) if large else ()
    options = {"terms": (first.name,), "by": underlying(second)}
    finding = Finding("interaction", severity, f"{evidence} {advice}", suggestions=suggestions)
    finding = replace(finding, plot="residuals", options=options, panel=first.name)

    def repair(other: Working) -> Working:
        return other.with_columns(_products(other.fit, pair))

    gain = -fit.sample.n * math.log(max(1 - share, 1e-300))
    cause = f"the missing interaction {name}"
    return Symptom(finding, present, p_value, evidence, cause, None if focus else repair, gain)


def _gains(working: Working, pairs: list[Pair], tests: int) -> dict[Pair, Gain]:
    """A p value may be too small, but only where it is too large to matter."""
    cells = working.fit.sample.size * sum(len(one.columns) * len(other.columns) for one, other in pairs)
    gains = {}
    for batch in [pairs] if cells <= _MOST_CELLS else [[pair] for pair in pairs]:
        products = [_products(working.fit, pair) for pair in batch]
        for pair, columns, rough in zip(batch, products, working.screened(products), strict=True):
            gains[pair] = working.gain(columns) if tests * rough.p_value < WEAK else rough
    return gains


def _lacking(fit: Fit) -> list[Pair]:
    joined = [set(term.variables) for term in fit.design.terms if term.is_interaction]
    most = min(_MOST_COLUMNS, fit.df_residual / 3, max(_MOST_CELLS / fit.sample.size, 1))
    return [
        (one, other)
        for one, other in combinations(
            (term for term in exogenous_terms(fit.design) if not term.is_interaction), 2
        )
        if len(one.columns) * len(other.columns) <= most
        and set(one.variables).isdisjoint(other.variables)
        and not any({*one.variables, *other.variables} <= variables for variables in joined)
    ]


def _products(fit: Fit, pair: Pair) -> Floats:
    left, right = (np.array([fit.sample.column(column) for column in term.columns]) for term in pair)
    for part in (left, right) if fit.design.has_constant else ():
        part -= part.mean(axis=1, keepdims=True)
    return np.asarray(left[:, None] * right).reshape(-1, fit.sample.size).T


def _likeliest(working: Working, pairs: list[Pair]) -> list[Pair]:
    """Ranked by the correlation of each product with the residuals, which one pass gives for all pairs."""
    if len(pairs) <= _MOST_TESTED:
        return pairs
    fit, matrix = working.fit, working.fit.design.matrix
    pull, weights, centre = fit.whiten(working.white), fit.working_weights, matrix.mean(axis=0)
    scores, variances = np.zeros((2, len(centre), len(centre)))
    for block in blocks(fit.sample.size, len(centre)):
        rows = matrix[block if fit.sample.rows is None else fit.sample.rows[block]] - centre
        scores += (rows.T * pull[block]) @ rows
        rows *= rows
        variances += (rows.T * weights[block]) @ rows
    squares = np.nan_to_num(scores**2 / variances) * working.df / working.rss
    terms = fit.design.terms
    for _ in range(2):
        squares = np.array([squares[list(term.columns)].sum(axis=0) for term in terms]).T
    places = {term.name: place for place, term in enumerate(terms)}
    first, second = np.array([(places[one.name], places[other.name]) for one, other in pairs]).T
    widths = np.array([len(term.columns) for term in terms])
    cells = widths[first] * widths[second]
    promise = (squares[first, second] - cells) / np.sqrt(cells)
    return [pairs[place] for place in np.argsort(-promise, kind="stable")[:_MOST_TESTED]]
