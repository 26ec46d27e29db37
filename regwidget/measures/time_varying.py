"""The terms that hold in a period, where effects change with time."""

from collections.abc import Sequence
from itertools import pairwise

from regwidget.design import Term
from regwidget.errors import NotApplicable
from regwidget.formula.survival import Period, period_of


def periods_of(terms: Sequence[Term]) -> list[Period]:
    """Those within which the same ones of these terms hold."""
    edges = sorted({edge for term in terms for edge in period_of(term.factors)})
    return [Period(*ends) for ends in pairwise(edges)]


def holding(terms: Sequence[Term], period: Period) -> list[Term]:
    """Refuses a period in which one of them starts or stops."""
    if len(periods_of(terms)) < 2:
        return list(terms)
    found = []
    for term in terms:
        own = period_of(term.factors)
        if own.start <= period.start and period.stop <= own.stop:
            found.append(term)
        elif own.start < period.stop and period.start < own.stop:
            raise NotApplicable(f"That effect changes with time. Name one period's term, as {term.name!r}.")
    return found
