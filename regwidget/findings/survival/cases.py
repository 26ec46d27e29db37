"""Cases that decide an estimate, or whose time the model cannot account for."""

from contextlib import suppress

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE
from regwidget.design.focus import Focus, focus_columns
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.findings.finding import WEAK, Finding, both_fits
from regwidget.fit.bootstrap import undrawn
from regwidget.fit.hazards import Hazards
from regwidget.measures.outliers import worst_first
from regwidget.measures.terms import need_finite
from regwidget.numerics.inference import TestResult
from regwidget.scene.formatting import format_number, format_p_value

_LARGE, _NOTABLE = 2.0, 1.0
_LEAST_EACH = 0.8
_MOST_TOGETHER = 3
_DISAGREEMENT = 0.002
_REMOTE = 3.0


def separation(fit: Hazards, focus: Focus = ()) -> Finding:
    """Only an exclusion leads here, since a first fit with an infinite estimate is refused."""
    if fit.traits.finite:
        raise NotApplicable("Every estimate is finite.")
    return Finding("separation", "problem", fit.alerts[0])


def outliers(fit: Hazards, focus: Focus = ()) -> Finding:
    need_finite(fit, "The test of outliers")
    deviates, p_values = fit.statistics["studentized"], fit.statistics["bonferroni_p"]
    if not len(worst := worst_first(np.abs(deviates), p_values < WEAK, or_the_worst=False)):
        message = f"No time is shorter or longer than chance allows among {fit.sample.size:,} cases."
        return Finding("outliers", "ok", message, plot="influence")
    cases, first = fit.sample.cases[worst], worst[0]
    what = "had the event far sooner" if deviates[first] > 0 else "lasted far longer"
    message = (
        f"C{fit.design.table.named(cases[:1])[1:]} {what} than the model expects (Bonferroni "
        f"{format_p_value(p_values[first])})."
    )
    if len(cases) > 1:
        message += f" The model is also far off for {fit.design.table.named(cases[1:])}."
    return Finding(
        "outliers", "note", f"{message} A look at the records does no harm.", cases, plot="influence"
    )


def influence(fit: Hazards, focus: Focus = ()) -> Finding:
    """By refits, as a remote case's score says too little of what its deletion does."""
    need_finite(fit, "Influence")
    wanted = list(focus_columns(fit.design, focus) or range(len(fit.estimates)))
    errors = np.full(len(fit.estimates), np.nan)
    errors[wanted] = _errors(fit)[wanted]

    def shifts(after: Hazards) -> Floats:
        return np.asarray(np.nan_to_num(np.abs(after.estimates - fit.estimates) / errors))

    cases, rest = NONE, fit
    while len(cases) < _MOST_TOGETHER and (so_far := shifts(rest).max()) < _LARGE:
        refits = _without_suspects(rest, wanted)
        case = max(refits, key=lambda case: shifts(refits[case]).max(), default=None)
        if case is None or shifts(refits[case]).max() < so_far + _LEAST_EACH:
            break
        cases, rest = np.r_[cases, case], refits[case]
    column = int(np.argmax(shifts(rest)))
    if (shift := shifts(rest)[column]) < _NOTABLE:
        what = "the focus" if focus_columns(fit.design, focus) else "a coefficient"
        message = f"No single case was found to move {what} by as much as a standard error."
        return Finding("influence", "ok", message, plot="influence")
    evidence = (
        f"Without {fit.design.table.named(cases)}, the coefficient of {fit.design.names[column]} goes from "
        f"{format_number(fit.estimates[column])} to {format_number(rest.estimates[column])}, a move of "
        f"{format_number(shift, 2)} standard errors."
    )
    if shift >= _LARGE and _are_at_odds(fit, rest, cases, column):
        message = f"{evidence} The result rests on few cases. {both_fits(len(cases))}"
        return Finding("influence", "problem", message, cases, plot="influence", leads=len(cases) == 1)
    advice = "That is not unusual for the most influential cases, but it is worth a look at the records."
    return Finding("influence", "note", f"{evidence} {advice}", cases, plot="influence")


def _are_at_odds(fit: Hazards, rest: Hazards, cases: Ints, column: int) -> bool:
    """They hold nearly all that is known of the coefficient, or else the other cases disagree with them."""
    change, error = np.nan_to_num(rest.estimates - fit.estimates), _errors(rest)[column]
    if error >= _REMOTE * _errors(fit)[column]:
        return True
    # As in least squares, their misfit is their own plus that which they force on the others.
    root = rest.model_root() if fit.design.weights is None else undrawn(rest).covariance_root
    forced = np.linalg.lstsq(root, change, rcond=None)[0]
    own = np.nansum(fit.statistics["studentized"][np.isin(fit.sample.cases, cases)] ** 2)
    disagree = TestResult.chi_square(float(own + forced @ forced), len(cases)).p_value < _DISAGREEMENT
    # Without the few cases that go against the trend, a slope grows and its standard error with it.
    return bool(disagree and abs(change[column]) >= _LARGE * error)


def _errors(fit: Hazards) -> Floats:
    """An influential case swells robust errors, and would hide behind them. Weights need those even so."""
    if fit.design.weights is None:
        return np.asarray(np.linalg.norm(fit.model_root(), axis=1))
    return undrawn(fit).standard_errors


def _without_suspects(fit: Hazards, wanted: list[int]) -> dict[int, Hazards]:
    pulls = np.nan_to_num(np.abs(fit.dfbeta / _errors(fit))[:, wanted]).max(axis=1)
    places = [place for place in np.argsort(-pulls)[:3] if pulls[place] > _LEAST_EACH / 4]
    places += [place for place in np.argsort(-fit.hat)[:2] if fit.hat[place] > 0.2]
    refits = {}
    for case in dict.fromkeys(fit.sample.cases[places].tolist()):
        with suppress(RegwidgetError):
            if (refit := fit.without(np.array([case]))).traits.finite:
                refits[case] = refit
    return refits
