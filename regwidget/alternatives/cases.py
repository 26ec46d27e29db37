"""The same model of other cases."""

from collections.abc import Iterator

import numpy as np

from regwidget.alternatives.alternative import Alternative, Proposal
from regwidget.alternatives.clusters import FEWEST_CLUSTERS, likely_clusters, pulls
from regwidget.alternatives.meaning import difference
from regwidget.arrays import Floats, Ints
from regwidget.data.labels import label_text
from regwidget.design.selection import groups_labelled
from regwidget.errors import RegwidgetError, counted
from regwidget.fit import Fit, Influence
from regwidget.fit.sandwich import Clustered
from regwidget.measures.effort import refit_seconds
from regwidget.measures.group_influence import Grouping, group_influence, groups_of
from regwidget.remedies.history import Exclusion, History, Restoration

_SHARE, _FEW, _MANY = 0.01, 3, 100
_CASES_FOR_EACH_REMOVED = 6
_ALL_GROUPS_SECONDS = 2.0
_SHORTLIST = 5
_MOST_FACTORS = 3
_LARGEST_GROUP = 0.3
"""As a share of the cases. Without a larger one, it would be another study."""


def with_excluded(history: History) -> Iterator[Alternative]:
    if count := len(history.cases):
        label = f"With the {counted(count, 'excluded case')}" if count > 1 else "With the excluded case"
        yield Alternative(label, "cases", (Restoration(history.cases),))


def without_influential(fit: Fit, column: int) -> Iterator[Alternative]:
    """The case that moves the coefficient most, either way, and then the top 1%: at least 3, at most 100."""
    if not isinstance(fit, Influence):
        return
    order = np.argsort(-np.nan_to_num(np.abs(fit.dfbeta[:, column])), kind="stable")
    several = min(max(round(_SHARE * fit.sample.size), _FEW), _MANY)
    for count in (1, several) if several * _CASES_FOR_EACH_REMOVED <= fit.sample.size else (1,):
        cases = fit.sample.cases[order[:count]]
        what = "most influential case" if count == 1 else f"{count} most influential cases"
        step = Exclusion(np.sort(cases), f"the {what} for {fit.design.names[column]}")
        yield Alternative(f"Without the {what}", "cases", (step,), fit.design.table.listed(cases))


def without_group(fit: Fit, column: int) -> Iterator[Proposal]:
    """Of each of the model's factors, or else of its clusters or of the likeliest grouping in the table."""
    if isinstance(fit, Influence):
        for by in _groupings(fit, column):
            yield from _without_group_of(fit, column, by)


def _without_group_of(fit: Influence, column: int, by: str) -> Iterator[Proposal]:
    groups = groups_of(fit, by)
    note = f"the most influential of {counted(len(groups.codes), 'group')}"
    if len(groups.codes) * refit_seconds(fit) <= _ALL_GROUPS_SECONDS or len(groups.codes) <= _SHORTLIST:
        changes = group_influence(fit, by, n_jobs=1).to_numpy()[:, 2 + column]
    else:
        changes = _of_shortlist(fit, column, groups)
        note += f", among the {_SHORTLIST} whose cases pull most"
    if np.isnan(changes).all():
        yield f"No group of {by} can be left out without a change in what the coefficient means."
        return
    label = groups.labels[int(np.nanargmax(np.abs(changes)))]
    whole = groups_labelled(fit.design, [label], by)
    step = Exclusion(whole.cases, f"the most influential group for {fit.design.names[column]}", whole)
    yield Alternative(f"Without {by} {label_text(label)}", "cases", (step,), note)


def _groupings(fit: Fit, column: int) -> list[str]:
    errors = fit.design.specification.vcov
    if factors := [factor.name for factor in fit.design.grouping_factors]:
        # Without a single case, or a third of them, is no question about groups.
        usual = [
            name
            for name in factors
            if 1 < groups_of(fit, name).sizes.max() <= _LARGEST_GROUP * fit.sample.size
        ]
        return usual[:_MOST_FACTORS] or factors[: bool(fit.design.random)]
    if isinstance(errors, Clustered) and errors.column:
        return [errors.columns[0]]
    own = {name for term in fit.design.terms if column in term.columns for name in term.variables}
    sizes = {name: groups_of(fit, name).sizes for name in likely_clusters(fit, column) if name not in own}
    names = [name for name in sizes if sizes[name].max() <= _LARGEST_GROUP * fit.sample.size]
    return sorted(names, key=lambda name: len(sizes[name]) < FEWEST_CLUSTERS)[:1]


def _of_shortlist(fit: Fit, column: int, groups: Grouping) -> Floats:
    changes = np.full(len(groups.codes), np.nan)
    for place in np.argsort(-np.abs(pulls(fit, column, groups.name)))[:_SHORTLIST]:
        changes[place] = _change(fit, column, groups.members[place])
    return changes


def _change(fit: Fit, column: int, cases: Ints) -> float:
    try:
        refit = fit.without(cases)
        same = not difference(fit, column, refit, column)
        return float(fit.estimates[column] - refit.estimates[column]) if same else np.nan
    except RegwidgetError:
        return np.nan
