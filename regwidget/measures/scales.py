"""Which coefficients of two fits mean the same thing, and so may stand side by side."""

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design
from regwidget.fit import Fit
from regwidget.fit.aliasing import redefined


def same_scale(one: Fit, other: Fit) -> bool:
    """The same response, through the same link."""
    return one.traits.link == other.traits.link and same_response(one.design, other.design)


def same_response(first: Design, second: Design) -> bool:
    same_name = _bare(first.response_name) == _bare(second.response_name)
    return same_name or _same_values(first, first.response, second, second.response)


def comparable(one: Fit, other: Fit) -> set[str]:
    """The names of the coefficients that both fits have, with one meaning."""
    first, second = one.design, other.design
    lost = {first.names[column] for column in redefined(one)} ^ {
        second.names[column] for column in redefined(other)
    }
    if first is second:
        return set(first.names) - lost
    if not same_scale(one, other):
        return set()
    shared = set(first.names) & set(second.names)
    return {name for name in shared - lost if _interactions(first, name) == _interactions(second, name)}


def _bare(name: str) -> str:
    return name.replace("np.", "").replace(" ", "")


def _same_values(first: Design, one: Floats, second: Design, other: Floats) -> bool:
    """For responses that go by two names, as that of a fit to arrays does."""
    if len(first.table) != len(second.table):
        return False
    _, here, there = np.intersect1d(first.cases, second.cases, assume_unique=True, return_indices=True)
    return len(here) > 0 and np.allclose(one[here], other[there], rtol=1e-9, atol=0)


def _interactions(design: Design, name: str) -> set[frozenset[str]]:
    """The terms that contain this coefficient's own: with one of them, it is a slope at zero, not overall."""
    column = design.names.index(name)
    own = next((set(term.factors) for term in design.terms if column in term.columns), None)
    return {frozenset(term.factors) for term in design.terms if own is not None and own < set(term.factors)}
