"""What adding and dropping do to a formula's random terms."""

from collections.abc import Sequence
from itertools import pairwise

from regwidget.formula.algebra import key
from regwidget.formula.terms import RandomTerm
from regwidget.formula.tokens import identity, outermost, tokenize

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


def _group(term: RandomTerm) -> frozenset[tuple[str, ...]]:
    """`a:b` and `b:a` make the same groups."""
    tokens = tokenize(term.group)
    ends = [-1, *outermost(tokens, (":",)), len(tokens)]
    parts = (tokens[start + 1 : end] for start, end in pairwise(ends))
    return frozenset(identity(" ".join(token.text for token in part)) for part in parts)


def _effects(term: RandomTerm) -> tuple[bool, set[object]]:
    return term.intercept, set(map(key, term.factors))
