"""Two ways to let hazards be other than proportional: strata, and an effect for each period."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from regwidget.design.model_frame import FrameColumn
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.fit import Fit
from regwidget.fit.hazards import FollowUp, Hazards
from regwidget.formula import Factor, quote
from regwidget.formula.algebra import Factors, key
from regwidget.formula.spelling import bare, under_power
from regwidget.formula.survival import Period, period_of, untimed, write_during
from regwidget.remedies.predictors import pieces_named
from regwidget.remedies.registry import Change, edited, finite, remedy

_FEWEST_IN_A_STRATUM = 2


@remedy
def stratify(fit: Fit, term: str) -> Change:
    """Give each level of a factor a baseline hazard of its own, in Cox's model.

    The hazards of its levels then need not be proportional. The model still allows for the factor, but
    has no hazard ratio for it.

    Parameters
    ----------
    term : str
        A factor of the model, whose term it replaces, or another column or expression of a few values.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("Surv(time, status) ~ karno + celltype", rw.datasets.load("veteran"))
    >>> d.remedy.stratify("celltype").formula
    'Surv(time, status) ~ karno + strata(celltype)'
    """
    _need_hazards(fit, "stratify")
    table, formula = fit.design.table, fit.design.specification.formula
    if not isinstance(term, str):
        raise RegwidgetError(f"A term is named by text, such as 'sex', not by a {type(term).__name__}.")
    own = fit.design.find_term(term)
    if own is not None and own.is_interaction:
        raise NotApplicable(f"{own.name} is an interaction. Stratify by one of {listing(own.factors)}.")
    text = own.factors[0] if own else quote(term) if term in table.names else term
    piece = FrameColumn.compute(table, text := untimed(text))
    values = piece.value.codes if isinstance(piece.value, Factor) else piece.value
    if values.ndim > 1 or _FEWEST_IN_A_STRATUM * len(np.unique(values[fit.design.cases])) > len(
        fit.design.cases
    ):
        raise NotApplicable(
            f"{text} has too many values for each to be a stratum. Group them with cut(), or use "
            f"remedy.time_varying({term!r})."
        )
    text = _unwrapped(text)
    same = [one for one in formula.factors if len(one) == 1 and key([_base(one[0])]) == key([text])]
    if len(same) == len(formula.factors):
        raise NotApplicable(
            f"That leaves no coefficient to estimate. Use remedy.time_varying({term!r}) instead."
        )
    formula = formula.add(f"strata({bare(text)})")
    for (old,) in same:
        formula = formula.drop(old)
    return Change(f"Stratify by {text}", edited(fit, formula=formula))


@remedy
def time_varying(fit: Fit, term: str, at: float | Sequence[float] | None = None) -> Change:
    """Give a term a hazard ratio for each of several periods, in Cox's model.

    `x` becomes `during(x, 0, 90) + during(x, 90, Inf)`. The estimates are those of cutting each case's
    follow-up at those times, as R's `survSplit` does, but the table keeps one row for each case.

    Parameters
    ----------
    term : str
        A term of the model: a number, a factor, a curve or an interaction.
    at : float or list of float, optional
        The times at which the effect may change. By default that of the median event, rounded.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("Surv(time, status) ~ karno + age", rw.datasets.load("veteran"))
    >>> d.remedy.time_varying("karno", 90).formula
    'Surv(time, status) ~ during(karno, 0, 90) + during(karno, 90, Inf) + age'
    """
    _need_hazards(fit, "time_varying")
    factors = _term_named(fit, term)
    whole, name = period_of(factors), ":".join(factors)
    given = even_cuts(fit, whole, 2) if at is None else at if isinstance(at, Iterable) else [at]
    cuts = sorted({finite("A time in at", time) for time in given})
    follow_up = FollowUp.of(fit.sample)
    periods, times = (
        [Period(*ends) for ends in pairwise([whole.start, *cuts, whole.stop])],
        follow_up.stop[follow_up.event],
    )
    if not cuts or not all(((times > start) & (times <= stop)).any() for start, stop in periods):
        inside = times[(times >= whole.start) & (times <= whole.stop)]
        known = f" Those for {name} are from {inside.min():g} to {inside.max():g}." if len(inside) else ""
        raise NotApplicable(f"Each period needs events.{known} Give at= times between them.")
    new = [(write_during(untimed(factors[0]), period), *map(untimed, factors[1:])) for period in periods]
    formula = fit.design.specification.formula.replace_term(factors, new)
    label = f"Let the effect of {name} change at {listing(f'{cut:g}' for cut in cuts)}"
    typed = [int(cut) if cut.is_integer() else cut for cut in cuts]
    return Change(label, edited(fit, formula=formula), {"at": typed if typed[1:] else typed[0]})


def even_cuts(fit: Fit, whole: Period, count: int) -> list[float]:
    """Round times that part a period's events into about equal shares."""
    _, stop, event, _ = FollowUp.of(fit.sample)
    times, cuts = np.sort(stop[event & (stop > whole.start) & (stop <= whole.stop)]), set()
    for exact in times[np.arange(1, count) * len(times) // count - 1] if len(times) >= count else ():
        rounded = (float(f"{exact:.{digits}g}") for digits in range(1, 18))
        before, allowed = np.count_nonzero(times <= exact), len(times) / count / 8
        cuts.add(next(cut for cut in rounded if abs(np.count_nonzero(times <= cut) - before) <= allowed))
    return [int(cut) if cut.is_integer() else cut for cut in sorted(cuts) if cut < times[-1]]


def _need_hazards(fit: Fit, name: str) -> None:
    if not isinstance(fit, Hazards):
        raise NotApplicable(f"remedy.{name} is for Cox's model, whose response is Surv(time, event).")


def _term_named(fit: Fit, term: str) -> Factors:
    if isinstance(term, str) and (found := fit.design.find_term(term)) is not None:
        return found.factors
    with suppress(RegwidgetError):
        if len(pieces := pieces_named(fit, term)[1]) == 1:
            return fit.design.term(pieces[0]).factors
    return fit.design.term(term).factors


def _unwrapped(piece: str) -> str:
    """`g` of `factor(g)`."""
    name, _, rest = piece.partition("(")
    return rest[:-1] if name in ("factor", "C", "as.factor") and "," not in rest else piece


def _base(piece: str) -> str:
    return under_power(_unwrapped(untimed(piece)))
