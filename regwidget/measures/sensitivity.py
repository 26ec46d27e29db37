"""A small set of cases whose removal changes the sign or the significance of a coefficient.

The question is Broderick, Giordano and Meager's (2020); ranking again as cases go is from Kuschnig, Zens and
Crespo Cuaresma (2021).
"""

from collections.abc import Callable
from dataclasses import dataclass
from operator import call
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE
from regwidget.errors import NotApplicable, RegwidgetError, counted, listing, near_matches, one_of
from regwidget.fit import Fit, Influence
from regwidget.fit.bootstrap import samples_of
from regwidget.fit.needs import need_tests
from regwidget.measures.group_influence import Grouping, groups_of, groups_of_values, need_several
from regwidget.measures.objective import Deletion, Objective
from regwidget.measures.overturning import SubsetSearch, walk
from regwidget.measures.tables import inference_for
from regwidget.measures.terms import check_level, need_errors
from regwidget.numerics.batches import Batch
from regwidget.numerics.threads import one_thread
from regwidget.scene.formatting import format_number, format_p_value

CHANGES = ("sign", "significance")
CAUTION = "Once cases have been removed for how they look, p values are too small."
_MOST_STEPS = 40


def caution(fit: Fit) -> str:
    return "" if fit.traits.untestable else CAUTION


@dataclass(frozen=True, eq=False)
class Search:
    objective: Objective
    order: Ints
    """The set in the order of removal; if none was found, what was tried."""
    found: bool
    message: str

    @property
    def cases(self) -> Ints:
        """Case numbers, ascending."""
        return np.sort(self.objective.cases(self.order))

    @property
    def groups(self) -> list[Any] | None:
        groups = self.objective.groups
        return None if groups is None else groups.labels[np.sort(self.order)].tolist()


def sensitivity(
    fit: Influence, coefficient: str, change: str = "sign", *, by: Any = None, level: float = 0.95
) -> Search:
    """Search among sets of up to half of the cases, or of the groups of `by`.

    Significance is by the fit's own standard errors.
    """
    one_of("change", change, CHANGES)
    if change != "sign":
        need_tests(fit)
    column = column_of(fit, coefficient)
    check_level(level)
    groups = None
    if by is not None:
        groups = need_several(groups_of(fit, by) if isinstance(by, str) else groups_of_values(fit, by))
    if np.isnan(fit.estimates[column]):
        raise NotApplicable(f"{coefficient} is not estimable, so it has no {change} to change.")
    need_errors(fit, 1)
    whole = groups and (groups.name, tuple(groups.labels), groups.by_case.tobytes())
    key = "sensitivity", column, change, level, whole
    with np.errstate(all="ignore"), one_thread():
        found = fit.remember(key, lambda: _stages(fit, column, change, level, groups)).outcomes(n_jobs=1)[-1]
    assert found is not None
    return found


def path(search: Search, level: float) -> tuple[Ints, Floats]:
    """Some numbers of steps along `search.order`, from 0, and the `inference` of an exact refit at each."""
    objective, size = search.objective, len(search.order)
    fit, refits = objective.fit, dict[int, Fit]()

    def step(count: int) -> Floats | None:
        try:
            # It is kept until it is done with, as the end of a time slice may cut its bootstrap short.
            refit = refits.setdefault(count, fit.without(objective.cases(search.order[:count])))
            values = inference_for(refit, objective.column, level)
        except RegwidgetError:
            if not count:
                raise
            return None
        refits.clear()
        return values

    most = _MOST_STEPS if objective.effort > 1 else _MOST_STEPS // 4
    if samples_of(fit):
        most = 10 if fit.traits.least_squares else 4
    counts = np.unique(np.linspace(0, size, min(size, most) + 1).round().astype(np.intp))
    batch = fit.remember(("path", search, level), lambda: Batch("Refitting", step, counts.tolist()))
    with np.errstate(all="ignore"), one_thread():
        rows = batch.outcomes(n_jobs=1)
    return counts[[row is not None for row in rows]], np.array([row for row in rows if row is not None])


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
    fit: Influence, column: int, change: str, level: float, groups: Grouping | None
) -> Batch[Callable[[], Search | None], Search | None]:
    back = -1.0 if fit.estimates[column] >= 0 else 1.0
    objective = Objective(fit, column, back, None if change == "sign" else level, groups)
    objectives = [objective]
    if change != "sign" and not objective.significant:
        objectives.insert(0, Objective(fit, column, -back, level, groups))
    searches = [SubsetSearch(objective) for objective in objectives]
    stages: list[Callable[[], Search | None]] = []
    for search in searches:
        stages += [*[search.step] * 10, search.greedily, search.broadly, search.by_clusters]
    if groups is not None:
        # Whether a set makes the change does not depend on the way, so one search tries them all.
        stages += [lambda: searches[0].adopt(searches[-1]), *searches[0].exhaustively()]
    return Batch("Searching", call, [*stages, lambda: _outcome(searches, change, level)])


def _outcome(searches: list[SubsetSearch], change: str, level: float) -> Search:
    reached = [(search.objective, search.best) for search in searches if search.best is not None]
    if not reached:
        raise NotApplicable("The coefficient's standard error is zero, so it has no significance to change.")
    objective, best = min(reached, key=lambda pair: (not pair[1].done, pair[1].done * len(pair[1].removed)))
    if best.done and len(searches) > 1:
        objective = max(dict(reached), key=lambda one: one.way * best.refit.estimates[one.column])
    if best.done and objective.effort > 1 and (start := objective.trial(NONE)):
        ordered = walk(objective, start, len(best.removed), among=best.removed)
        best = ordered if ordered.done else best
    ruled_out = searches[0].ruled_out
    message = _found(objective, best, ruled_out, level) if best.done else _none(objective, best, ruled_out)
    for search in searches:
        search.objective.forget()
    return Search(objective, best.removed, best.done, message)


def _none(objective: Objective, last: Deletion, ruled_out: int) -> str:
    groups, name = objective.groups, objective.fit.design.names[objective.column]
    what = f"the {'sign' if objective.level is None else 'significance'} of {name}"
    if groups is not None and ruled_out == objective.most:
        return (
            f"None found: no set of up to {ruled_out:,} of the {objective.size:,} groups of {groups.name} "
            f"changes {what}. The search tried every one."
        )
    size = max(len(last.removed), ruled_out)
    tried = counted(size, "case") if groups is None else f"{counted(size, 'group')} of {groups.name}"
    limit = f"It did not try every set of more than {ruled_out}" if ruled_out else "It does not try every set"
    return (
        f"None found: the search tried sets of up to {tried}, and none changed {what}. {limit}, so it can "
        "miss one."
    )


def _found(objective: Objective, best: Deletion, ruled_out: int, level: float) -> str:
    fit, column, groups, count = objective.fit, objective.column, objective.groups, len(best.removed)
    before, after = (format_number(one.estimates[column]) for one in (fit, best.refit))
    effect = f"changes sign, from {before} to {after}"
    if objective.level is not None:
        verb = "is no longer" if objective.significant else "becomes"
        old, new = (format_p_value(inference_for(one, column, level)[3]) for one in (fit, best.refit))
        effect = f"{verb} significant: {before} ({old}) turns into {after} ({new})"
    removed = f"{count:,} of the {fit.sample.size:,} cases ({fit.design.table.listed(best.removed)})"
    least = "A smaller set may exist. "
    if groups is not None:
        removed = (
            f"{count:,} of the {objective.size:,} groups of {groups.name} "
            f"({listing(groups.labels[best.removed])}; {counted(groups.sizes[best.removed].sum(), 'case')})"
        )
        if ruled_out == count - 1:
            least = "No smaller set of groups does that. "
        elif ruled_out:
            least = f"The smallest such set has at least {ruled_out + 1} groups, and at most {count:,}. "
    ending = f"{least * (count > 1)}{caution(fit)}"
    return f"Without {removed}, {fit.design.names[column]} {effect}. {ending}".strip()
