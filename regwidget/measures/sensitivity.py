"""A small set of cases whose removal changes the sign or the significance of a coefficient.

The question is Broderick, Giordano and Meager's (2020); ranking again as cases go is from Kuschnig, Zens and
Crespo Cuaresma (2021).
"""

from collections.abc import Callable
from dataclasses import dataclass
from operator import call

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE
from regwidget.errors import NotApplicable, RegwidgetError, counted, listing, near_matches, one_of
from regwidget.fit import Fit, Projection
from regwidget.fit.sandwich import Clustered
from regwidget.measures.overturning import Deletion, Objective, SubsetSearch, walk
from regwidget.measures.tables import inference
from regwidget.measures.terms import check_level, need_errors
from regwidget.numerics.batches import Batch
from regwidget.numerics.threads import one_thread
from regwidget.scene.formatting import format_number, format_p_value

CHANGES = ("sign", "significance")
CAUTION = "Once cases have been removed for how they look, p values are too small."
_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Search:
    coefficient: str
    change: str
    cases: Ints | None
    """Case numbers, ascending; None if no set was found."""
    message: str
    order: Ints
    """The set in the order of removal; if none was found, the cases that were tried."""
    counts: Ints
    """The steps of the path: how many of `order` are removed at each, from 0."""
    estimates: Floats
    lower: Floats
    upper: Floats
    """At each step, from an exact refit."""


def sensitivity(fit: Projection, coefficient: str, change: str = "sign", *, level: float = 0.95) -> Search:
    """Search among sets of up to half of the cases. Significance is by the fit's own standard errors."""
    one_of("change", change, CHANGES)
    need_searchable(fit)
    column = column_of(fit, coefficient)
    check_level(level)
    if np.isnan(fit.estimates[column]):
        raise NotApplicable(f"{coefficient} is not estimable, so it has no {change} to change.")
    need_errors(fit, 1)
    batch = fit.remember(("sensitivity", column, change, level), lambda: _stages(fit, column, change, level))
    with np.errstate(all="ignore"), one_thread():
        found = batch.outcomes(n_jobs=1)[-1]
    assert found is not None
    return found


def need_searchable(fit: Fit) -> None:
    specification = fit.design.specification
    if not fit.traits.independent or fit.traits.resistant:
        other = "plot.dfbetas()" if fit.design.groups is None else "group_influence()"
        raise NotApplicable(
            "The search is for linear and generalized linear models, and "
            f"this one is {fit.kind}. Use {other}."
        )
    if (errors := specification.vcov) is not None and "sandwich" not in errors.features:
        other = errors.remedy if isinstance(errors, Clustered) else "remedy.robust_errors()"
        raise NotApplicable(
            "The search refits the model hundreds of times, which is too many to bootstrap each. Use "
            f"{other} in place of the bootstrap."
        )


def column_of(fit: Fit, coefficient: str) -> int:
    """A term of one column also names its coefficient."""
    names = fit.design.names
    if isinstance(coefficient, str) and coefficient in names:
        return names.index(coefficient)
    term = fit.design.find_term(coefficient)
    if term is not None and len(term.columns) == 1:
        return term.columns[0]
    raise RegwidgetError(
        f"The model has no coefficient {coefficient!r:.80}.{near_matches(coefficient, names)} Its "
        f"coefficients are {listing(names, most=12)}."
    )


def _stages(
    fit: Projection, column: int, change: str, level: float
) -> Batch[Callable[[], Search | None], Search | None]:
    back = -1.0 if fit.estimates[column] >= 0 else 1.0
    objective = Objective(fit, column, back, None if change == "sign" else level)
    objectives = [objective]
    if change != "sign" and not objective.significant:
        objectives.insert(0, Objective(fit, column, -back, level))
    with np.errstate(all="ignore"):
        searches = [SubsetSearch(objective) for objective in objectives]
    stages: list[Callable[[], Search | None]] = []
    for search in searches:
        stages += [*[search.step] * 10, search.greedily, search.broadly, search.by_clusters]
    return Batch("Searching", call, [*stages, lambda: _outcome(searches, change, level)])


def _outcome(searches: list[SubsetSearch], change: str, level: float) -> Search:
    reached = [(search.objective, search.best) for search in searches if search.best is not None]
    if not reached:
        raise NotApplicable("The coefficient's standard error is zero, so it has no significance to change.")
    objective, best = min(reached, key=lambda pair: (not pair[1].done, pair[1].done * len(pair[1].removed)))
    fit, column = objective.fit, objective.column
    if best.done and objective.effort > 1 and (start := objective.trial(NONE)):
        ordered = walk(objective, start, len(best.removed), among=best.removed)
        best = ordered if ordered.done else best
    steps = min(len(best.removed), _MOST_STEPS if objective.effort > 1 else _MOST_STEPS // 4)
    path = {}
    for count in np.unique(np.linspace(0, len(best.removed), steps + 1).round().astype(np.intp)):
        try:
            refit = fit.without(best.removed[:count])
            path[count] = inference(refit.estimates, refit.standard_errors, refit.reference_df, level)[column]
        except RegwidgetError:
            continue
    values, name = np.array(list(path.values())), fit.design.names[column]
    return Search(
        name,
        change,
        np.sort(best.removed) if best.done else None,
        _message(objective, best, change, values[0], values[-1]),
        best.removed,
        np.array(list(path)),
        values[:, 0],
        values[:, 4],
        values[:, 5],
    )


def _message(objective: Objective, best: Deletion, change: str, before: Floats, after: Floats) -> str:
    fit, count = objective.fit, len(best.removed)
    name = fit.design.names[objective.column]
    if not best.done:
        return (
            f"None found: the search tried sets of up to {counted(count, 'case')}, and none changed the "
            f"{change} of {name}. It does not try every set, so it can miss one."
        )
    labels = fit.design.table.listed(best.removed)
    effect = f"changes sign, from {format_number(before[0])} to {format_number(after[0])}"
    if change == "significance":
        verb = "is no longer" if objective.significant else "becomes"
        old, new = (f"{format_number(side[0])} ({format_p_value(side[3])})" for side in (before, after))
        effect = f"{verb} significant: {old} turns into {new}"
    caution = f"A smaller set may exist. {CAUTION}" if count > 1 else CAUTION
    return f"Without {count:,} of the {fit.sample.size:,} cases ({labels}), {name} {effect}. {caution}"
