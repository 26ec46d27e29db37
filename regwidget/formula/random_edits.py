"""What adding and dropping do to a formula's random terms."""

from collections.abc import Sequence

from regwidget.formula.algebra import key
from regwidget.formula.groupings import GroupingKey, grouping_key
from regwidget.formula.terms import RandomTerm

Terms = Sequence[RandomTerm]


def by_factor(terms: Terms) -> list[list[RandomTerm]]:
    """The terms of each grouping factor."""
    return [[term for term in terms if _group(term) == group] for group in dict.fromkeys(map(_group, terms))]


def with_random(present: Terms, added: Terms) -> tuple[RandomTerm, ...]:
    """The terms added for a grouping factor take the place of those that it has."""
    groups = dict.fromkeys(map(_group, (*present, *added)))
    replaced = set(map(_group, added))
    terms = [*(term for term in present if _group(term) not in replaced), *added]
    return tuple(term for group in groups for term in terms if _group(term) == group)


def without_random(present: Terms, dropped: Terms) -> tuple[RandomTerm, ...] | None:
    """None if one is not there. A factor's only term goes whatever effects it is written with."""
    left = list(present)
    for term in dropped:
        alike = [each for each in left if _group(each) == _group(term)]
        if len(alike) > 1:
            alike = [each for each in alike if _effects(each) == _effects(term)]
        if not alike:
            return None
        left.remove(alike[0])
    return tuple(left)


def _group(term: RandomTerm) -> GroupingKey:
    return grouping_key(term.group)


def _effects(term: RandomTerm) -> tuple[bool, set[object]]:
    return term.intercept, set(map(key, term.factors))
