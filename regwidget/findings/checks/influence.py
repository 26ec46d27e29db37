"""A few cases that move a coefficient far, and that the other cases disagree with."""

import math
from contextlib import suppress

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE
from regwidget.design.focus import focus_columns
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.findings.finding import STRONG, Finding, Severity, Symptom, both_fits
from regwidget.findings.masking import outlying
from regwidget.findings.working import Working
from regwidget.fit import Influence
from regwidget.fit.bootstrap import undrawn
from regwidget.fit.influence import lone_cases
from regwidget.fit.zero_part import ZeroPart
from regwidget.numerics.inference import TestResult
from regwidget.scene.formatting import format_number

_LARGE = 2.0
_NOTABLE = 1.0
_LEAST_EACH = 0.8
_MOST_TOGETHER = 3
_DISAGREEMENT = 0.002


def influence(working: Working) -> Symptom:
    fit = working.fit
    if not np.isfinite(fit.statistics["cook"]).any():
        raise NotApplicable("No case has a Cook's distance.")
    if alone := _resting_on_one_case(working):
        return alone
    errors = _errors(working)
    sets = [_one_by_one(fit, errors)]
    if 1 < len((found := outlying(working)).positions) <= fit.sample.size / 3 and found.p_value < STRONG:
        with suppress(RegwidgetError):
            cases = fit.sample.cases[found.positions]
            sets.insert(0, (cases, fit.without(cases).estimates, found.p_value * _DISAGREEMENT / STRONG))
    shifts = [np.nan_to_num(np.abs(after - fit.estimates) / errors) for _, after, _ in sets]
    chosen = 0 if shifts[0].max() >= _LARGE else -1
    (cases, after, p_value), column = sets[chosen], int(np.argmax(shifts[chosen]))
    if (shift := shifts[chosen][column]) < _NOTABLE:
        what = "the focus" if focus_columns(fit.design, working.focus) else "a coefficient"
        which = "case of leverage under 1" if len(lone_cases(fit)) else "single case"
        message = f"No {which} was found to move {what} by as much as a standard error"
        message += ", once those are widened for the overdispersion." if _widening(working) > 1.1 else "."
        return Symptom(Finding("influence", "ok", message, plot="influence"))
    names, present = fit.design.table.named(cases), bool(shift >= _LARGE and p_value < _DISAGREEMENT)
    if present and fit.traits.discrete and fit.design.trials is None and fit.sample.response.max() <= 1:
        # Without the few cases that go against the trend, a slope grows and its standard error with it.
        rest = fit.without(np.sort(cases))
        error = undrawn(rest).standard_errors[column]
        if undrawn(rest) is not rest:  # Near separation a sandwich shrinks, where a bootstrap would not.
            error = max(error, np.linalg.norm(rest.model_root()[column]))
        present = bool(abs(after[column] - fit.estimates[column]) >= _LARGE * error)
    evidence = (
        f"Without {names}, the coefficient of {fit.design.names[column]} goes from "
        f"{format_number(fit.estimates[column])} to {format_number(after[column])}, a "
        f"move of {format_number(shift, 2)} standard errors."
    )
    advice = f"The result rests on few cases. {both_fits(len(cases))}"
    if not present:
        advice = "That is not unusual for the most influential cases, but it is worth a look at the records."
    severity: Severity = "problem" if present and not fit.traits.resistant else "note"
    finding = Finding("influence", severity, f"{evidence} {advice}", cases, plot="influence")
    return Symptom(finding, present, p_value, evidence, names)


def _resting_on_one_case(working: Working) -> Symptom | None:
    """A case of leverage 1 has no residual, and so no Cook's distance, though a slope may rest on it."""
    fit = working.fit
    slopes = [term.columns[0] for term in fit.design.terms if term.is_number]
    wanted = focus_columns(fit.design, working.focus) or (slopes if len(fit.design.terms) == 1 else [])
    if not wanted or not len(cases := lone_cases(fit)):
        return None
    after = fit.without(cases).estimates
    lost = [column for column in wanted if np.isnan(after[column]) and np.isfinite(fit.estimates[column])]
    if not lost:
        return None
    message = (
        f"Without {fit.design.table.named(cases)}, the coefficient of {fit.design.names[lost[0]]} cannot be "
        "estimated at all, so nothing in the data can check it."
    )
    return Symptom(Finding("influence", "problem", message, cases, plot="influence"))


def _errors(working: Working) -> Floats:
    """The standard errors, widened for overdispersion. Only the focus counts, if there is one."""
    fit = working.fit
    if fit.design.specification.vcov is None:
        errors = fit.standard_errors
    else:
        # An influential case swells robust errors, and would hide behind them.
        errors = np.sqrt(fit.dispersion) * np.linalg.norm(fit.least_squares.root, axis=1)
        errors = np.linalg.norm(fit.model_root(), axis=1) if isinstance(fit, ZeroPart) else errors
    errors = errors * _widening(working)
    if focus := focus_columns(fit.design, working.focus):
        errors[np.isin(np.arange(len(errors)), focus, invert=True)] = np.nan
    elif fit.design.intercept is not None and fit.rank > 1:
        errors[[fit.design.intercept, *fit.design.thresholds]] = np.nan
    return errors


def _widening(working: Working) -> float:
    return 1.0 if working.fit.traits.estimated_dispersion else math.sqrt(max(working.rss / working.df, 1.0))


def _one_by_one(fit: Influence, errors: Floats) -> tuple[Ints, Floats, float]:
    """Up to three cases, each the most influential once the last has gone; the estimates; their joint p."""
    cases, rest, squares = NONE, fit, 0.0
    while len(cases) < _MOST_TOGETHER and rest.df_residual > 3:
        cook = np.nan_to_num(rest.statistics["cook"])
        # No coefficient moves by more than √(p D) standard errors.
        suspects = np.argsort(-cook)[:3] if rest.rank * cook.max() >= _LEAST_EACH**2 else NONE
        suspects = suspects[rest.rank * cook[suspects] >= _LEAST_EACH**2]
        moves = []
        for place in suspects:
            with suppress(RegwidgetError):
                refit = rest.without(rest.sample.cases[[place]])
                step, total = (np.abs(refit.estimates - start.estimates) / errors for start in (rest, fit))
                if np.nan_to_num(step).max() >= _LEAST_EACH:
                    moves.append((np.nan_to_num(total).max(), place, refit))
        if not moves:
            break
        shift, place, refit = max(moves, key=lambda move: move[0])
        so_far = np.abs(rest.estimates - fit.estimates) / errors
        if len(cases) and shift < np.nanmax(so_far) + _LEAST_EACH / 2:
            break
        cases = np.r_[cases, rest.sample.cases[place]]
        squares += rest.statistics["studentized"][place] ** 2
        if rest is not fit:
            rest.release()
        rest = refit
        if shift >= _LARGE:
            break
    if rest is not fit:
        rest.release()
    return cases, rest.estimates, TestResult.chi_square(squares, max(len(cases), 1)).p_value
