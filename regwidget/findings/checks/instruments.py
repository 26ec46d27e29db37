"""Instruments that are weak, whose strength rests on a few cases, or that disagree."""

from functools import partial

import numpy as np

from regwidget.design.focus import Focus, focus_columns
from regwidget.errors import NotApplicable, listing
from regwidget.findings.finding import STRONG, WEAK, Finding, Severity, both_fits
from regwidget.fit.instrumented import Instrumented, conditional_test, endogenous_terms, first_stage_test
from regwidget.fit.sandwich import Heteroscedastic
from regwidget.measures.anderson_rubin import anderson_rubin_set, width_if_strong
from regwidget.measures.instruments import (
    WEAK_F,
    agreement_test,
    carriers,
    hansen_test,
    need_endogenous,
    within_groups,
)
from regwidget.measures.tables import inference_of
from regwidget.measures.terms import need_errors
from regwidget.scene.formatting import format_number, format_p_value

_MOST_CARRIERS = 5
_CASES_FOR_A_CARRIER = 25
_LEAST_FALL = 3.0
_WIDER = 1.25
_AMPLE_F = 104.7
"""From here the usual t test holds its level, however endogenous the term (Lee and others 2022)."""


def weak_instruments(fit: Instrumented, focus: Focus, level: float) -> Finding:
    """No remedy makes an instrument stronger, so the advice is what to report."""
    need_endogenous(fit)
    need_errors(fit)
    try:
        column = min(fit.estimable_endogenous, key=partial(_lesser_f, fit))
    except NotApplicable:
        message = (
            "The strength of the instruments is unknown, since these standard errors rest on too few "
            "clusters or cases to test them together. Use fewer instruments."
        )
        return Finding("weak_instruments", "note", message, plot="first_stage")
    name, f = fit.design.names[column], _lesser_f(fit, column)
    if len(fit.estimable_endogenous) > 1:
        return _among_several(fit, column)
    evidence = f"The first-stage F of {name} is {format_number(f)}"
    pieces, (lower, upper) = anderson_rubin_set(fit, level), inference_of(fit, level)[column, 4:6]
    severity: Severity = "problem" if f < WEAK_F else "note"
    alike = not pieces or pieces[-1][1] - pieces[0][0] < _WIDER * width_if_strong(fit, level)
    if f >= (WEAK_F if alike else _AMPLE_F):
        message = f"{evidence}. Instruments are taken for weak when it is under {WEAK_F:g}."
        return Finding("weak_instruments", "ok", message, plot="first_stage")
    if f < WEAK_F:
        evidence += (
            f", under {WEAK_F:g}, so the instruments are weak. The estimate is then drawn towards that of "
            "least squares, and a slight flaw in an instrument moves it far. The residuals rest on it, so "
            "what is found in them is in doubt too."
        )
    else:
        evidence += f". That is over {WEAK_F:g}, but the usual interval may still be too short."
    sentences = [evidence, _honest_interval(name, pieces, lower, upper, level)]
    sentences += _carried_over(fit, column, pieces, focus)
    return Finding("weak_instruments", severity, " ".join(sentences), plot="first_stage", panel=name)


def _lesser_f(fit: Instrumented, column: int) -> float:
    """Under sandwich errors the conditional F can be far the larger."""
    return min(test(fit, column).statistic for test in (first_stage_test, conditional_test))


def _span(lower: float, upper: float) -> str:
    if np.isinf(lower) or np.isinf(upper):
        return f"below {format_number(upper)}" if np.isinf(lower) else f"above {format_number(lower)}"
    return f"{format_number(lower)} to {format_number(upper)}"


def _honest_interval(
    name: str, pieces: list[tuple[float, float]], lower: float, upper: float, level: float
) -> str:
    usual = _span(lower, upper)
    lead = f"The {100 * level:g}% Anderson-Rubin interval for {name}, which holds at any strength,"
    if not pieces:
        return f"{lead} is empty: no coefficient suits all the instruments, so the model is in doubt."
    if np.isinf(pieces[0]).all():
        return f"{lead} has no limits: the data do not bound the coefficient. Report that, and not {usual}."
    found = " or ".join(_span(*piece) for piece in pieces)
    if pieces[-1][1] - pieces[0][0] < upper - lower:
        return (
            f"{lead} is {found}, and the usual one {usual}. It shrinks as the instruments disagree, so do "
            "not take its shortness for precision: report both."
        )
    return f"{lead} is {found}. Report it, from test.anderson_rubin(), in place of the usual {usual}."


def _carried_over(
    fit: Instrumented, column: int, pieces: list[tuple[float, float]], focus: Focus
) -> list[str]:
    """For a focus that is an ordinary term, whose estimate is linear in the endogenous coefficient."""
    wanted = [one for one in focus_columns(fit.design, focus) if np.isfinite(fit.estimates[one])]
    if not wanted or column in wanted or not pieces:
        return []
    root = fit.least_squares.root
    slopes = root[wanted] @ root[column] / (root[column] @ root[column])
    worst = int(np.argmax(np.abs(slopes) / np.linalg.norm(root[wanted], axis=1)))
    name, ends = fit.design.names[wanted[worst]], np.array([pieces[0][0], pieces[-1][1]])
    if np.isinf(ends).any():
        return [f"The estimate for {name} moves with that coefficient, so it is in doubt too."]
    moved = fit.estimates[wanted[worst]] + slopes[worst] * (ends - fit.estimates[column])
    return [f"Over that interval, the estimate for {name} runs from {_span(*np.sort(moved))}."]


def _among_several(fit: Instrumented, column: int) -> Finding:
    name, f = fit.design.names[column], _lesser_f(fit, column)
    alone = first_stage_test(fit, column).statistic
    evidence = f"The {'conditional ' if f < alone else ''}first-stage F of {name} is {format_number(f)}"
    if f >= WEAK_F:
        message = f"{evidence}, the least. Instruments are taken for weak when it is under {WEAK_F:g}."
        return Finding("weak_instruments", "ok", message, plot="first_stage")
    message = f"{evidence}, under {WEAK_F:g}, so the instruments are weak."
    if alone >= WEAK_F:
        others = listing(fit.design.names[one] for one in fit.estimable_endogenous if one != column)
        message += (
            f" They do predict it, with an F of {format_number(alone)}, but much as they predict {others}, "
            "so they can hardly tell these effects apart."
        )
    message += (
        " Do not trust the estimates or the intervals of the endogenous terms, nor of terms that go with "
        "them. test.anderson_rubin() tests the endogenous terms together, and holds at any strength."
    )
    return Finding("weak_instruments", "problem", message, plot="first_stage", panel=name)


def first_stage(fit: Instrumented) -> Finding:
    """Any F falls without the cases that favour it most, so it must fall far, and end up weak."""
    need_endogenous(fit)
    most = int(np.clip(fit.df_residual // _CASES_FOR_A_CARRIER, 1, _MOST_CARRIERS))
    strengths = {column: conditional_test(fit, column).statistic for column in fit.estimable_endogenous}
    if min(_lesser_f(fit, column) for column in strengths) < WEAK_F:
        raise NotApplicable("The instruments are weak with all the cases.")
    for column, before in strengths.items():
        for cases, after in carriers(fit, column, most):
            if after < min(WEAK_F, before / _LEAST_FALL):
                name = fit.design.names[column]
                message = (
                    f"The strength of the instruments rests on {fit.design.table.named(cases)}: without "
                    f"{'it' if len(cases) == 1 else 'them'}, the first-stage F of {name} falls from "
                    f"{format_number(before)} to {format_number(after)}. So the estimate says little "
                    f"about the other cases. {both_fits(len(cases))}"
                )
                return Finding("first_stage", "problem", message, cases, plot="first_stage", panel=name)
    few = "one case" if most == 1 else "a few cases"
    message = f"The strength of the instruments was not found to rest on {few}."
    return Finding("first_stage", "ok", message, plot="first_stage")


def overidentification(fit: Instrumented) -> Finding:
    """Which instrument is at fault the data cannot say, so there is no remedy."""
    name, test = agreement_test(fit)
    tested = f"{name} χ² = {format_number(test.statistic)} on {test.df:g} df, {format_p_value(test.p_value)}"
    if test.p_value >= WEAK:
        message = f"The instruments do not clearly disagree ({tested}). They could still share a flaw."
        return Finding("overidentification", "ok", message, plot="first_stage")
    message = f"The instruments point to different coefficients ({tested})."
    if test.p_value >= STRONG:
        return Finding("overidentification", "note", f"{message} That could be chance.", plot="first_stage")
    classical = fit.design.specification.vcov is None
    if classical and (robust := within_groups(fit, hansen_test(fit, Heteroscedastic("HC0"))).p_value) >= WEAK:
        message += (
            f" But that test needs a constant variance, and Hansen's J, which does not, has "
            f"{format_p_value(robust)}."
        )
        return Finding("overidentification", "note", message, plot="first_stage")
    message += (
        " Either one of them bears on the response in some other way, or the effect differs between the "
        "cases that each one moves. The data cannot say which: argue for each instrument, and report the "
        "estimate that each gives."
    )
    return Finding("overidentification", "problem", message, plot="first_stage")


def unchecked(fit: Instrumented) -> Finding:
    names = listing(term.name for term in endogenous_terms(fit.design))
    message = (
        f"No check can show that the instruments bear on {fit.design.response_name} through {names} alone: "
        f"that takes an argument. Nor are curves or interactions in {names} looked for, as each would need "
        "an instrument of its own."
    )
    return Finding("unchecked", "note", message, plot="component_residual")
