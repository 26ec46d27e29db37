"""A zero part that the data do not call for, cannot estimate, or need more terms in."""

from contextlib import suppress

import numpy as np

from regwidget.alternatives.inflation import CONSTANT, NO_ZERO_PART, aic, by_terms, is_affordable, trial
from regwidget.alternatives.trial import tried
from regwidget.design import NONE
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.findings.finding import Finding, percent
from regwidget.fit.zero_part import ZeroPart, zero_columns
from regwidget.measures.zeros import zero_count
from regwidget.scene.formatting import format_number

_PLOT = "rootogram"
_MOVE = 1.0  # in standard errors


def of_zero_part(fit: ZeroPart) -> Finding:
    columns = [column for column in zero_columns(fit.design) if column not in fit.aliases]
    if np.isnan(fit.estimates[columns]).any():
        return _on_an_edge(fit, len(columns))
    found = zero_count(fit)
    evidence = (
        f"The count is zero in {found.observed:,.0f} cases, where the model expects {found.expected:,.0f}. "
        f"It takes {percent(fit.measures['zero_share'])} of all cases for excess zeros."
    )
    if not is_affordable(fit):
        return Finding(
            "zeros", "ok", f"{evidence} With so many cases no other zero part was tried.", plot=_PLOT
        )
    if lacking := _lacking_terms(fit):
        return lacking
    with suppress(RegwidgetError):
        if (gain := aic(tried(fit, NO_ZERO_PART)) - aic(fit)) <= 0:
            message = (
                f"{evidence} But the model does as well without its zero part, with an AIC that is "
                f"{format_number(-gain, 2)} lower, and is then easier to read."
            )
            return Finding("zeros", "note", message, NONE, (NO_ZERO_PART,), _PLOT)
        evidence += f" The zero part lowers the AIC by {format_number(gain)}."
    return Finding("zeros", "ok", evidence, plot=_PLOT)


def _on_an_edge(fit: ZeroPart, width: int) -> Finding:
    share = fit.measures["zero_share"]
    if np.isnan(share):
        raise NotApplicable("The fit did not converge, which has a finding of its own.")
    message = next(alert for alert in fit.alerts if "zero part" in alert or "zero inflation" in alert)
    simpler = (CONSTANT, NO_ZERO_PART) if width > 1 and share > 1e-6 else (NO_ZERO_PART,)
    return Finding("zeros", "problem", message, NONE, simpler, _PLOT)


def _lacking_terms(fit: ZeroPart) -> Finding | None:
    """The count part takes up what the zero part lacks, so it is judged by how far those estimates move."""
    if (found := trial(fit, by_terms(fit))) is None:
        return None
    slopes = [column for term in fit.design.terms for column in term.columns]
    after = tried(fit, found.suggestion).estimates
    moves = np.nan_to_num(np.abs(after[slopes] - fit.estimates[slopes]) / fit.standard_errors[slopes])
    worst = slopes[int(moves.argmax())]
    message = (
        "The chance of an excess zero depends on terms that the zero part lacks: with those of the count "
        f"part in it the AIC falls by {format_number(found.gain)}, and the coefficient of "
        f"{fit.design.names[worst]} goes from {format_number(fit.estimates[worst])} to "
        f"{format_number(after[worst])}."
    )
    if moves.max() < _MOVE:
        return Finding(
            "zeros", "note", f"{message} That is too little to matter much.", NONE, (found.suggestion,), _PLOT
        )
    message += " Each term then has two effects: on whether a case can have a count, and on its size if so."
    return Finding("zeros", "problem", message, NONE, (found.suggestion,), _PLOT)
