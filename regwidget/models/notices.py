"""What a fit cannot estimate, and the sentences that say so."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.errors import RegwidgetError, listing
from regwidget.models.variables import variable_of

if TYPE_CHECKING:
    from regwidget.models.design import Term
    from regwidget.models.fit import Fit


def newly_aliased(fit: Fit) -> dict[int, tuple[int, ...]]:
    """The aliases that deleting cases has brought about."""
    before = fit.whole.least_squares.aliases
    return {column: of for column, of in fit.least_squares.aliases.items() if column not in before}


def redefined(fit: Fit) -> set[int]:
    """Coefficients that have taken over the work of one lost by deletion, and so no longer mean the same."""
    return {column for partners in newly_aliased(fit).values() for column in partners}


def inestimable_rows(fit: Fit, matrix: Floats) -> Mask:
    """Rows that break a dependency which holds among the cases left, such as those of an emptied level."""
    broken = np.zeros(len(matrix), dtype=bool)
    for column in newly_aliased(fit):
        values = fit.column(column)
        implied = fit.least_squares.basis(matrix) @ fit.coordinates(values)
        broken |= np.abs(matrix[:, column] - implied) > 1e-7 * np.abs(fit.design.matrix[:, column]).max()
    return broken


def aliasing(fit: Fit) -> tuple[str, ...]:
    names, new = fit.design.names, newly_aliased(fit)
    sentences = []
    for column, partners in list(fit.least_squares.aliases.items())[:10]:
        where = "in the cases that are left, " if column in new else ""
        others = listing((names[partner] for partner in partners), most=8)
        if not partners:
            why = "its column is all zeros"
        elif partners == (fit.design.intercept,):
            why = "it is constant"
        else:
            why = f"it is a linear combination of {others}"
        sentences.append(f"{names[column]} is not estimable: {where}{why}.")
        if column in new and partners:
            sentences[-1] += f" The meaning of {others} changes with that."
    if (more := len(fit.least_squares.aliases) - 10) > 0:
        sentences.append(f"{more} more coefficients are not estimable.")
    lost = [term for term in fit.design.terms if term.categorical and not new.keys().isdisjoint(term.columns)]
    return (
        *filter(None, (_emptied_levels(fit, term) for term in lost if not term.is_interaction)),
        *sentences,
    )


def _emptied_levels(fit: Fit, term: Term) -> str:
    try:
        variable = variable_of(fit.design, term.name)
    except RegwidgetError:
        return ""
    if not (levels := variable.levels):
        return ""
    counts = np.bincount(fit.take(variable.values).astype(np.intp), minlength=len(levels))
    empty = [level for level, count in zip(levels, counts, strict=True) if count == 0]
    if not empty:
        return ""
    sentence = f"No case of {term.name} {listing(map(repr, empty))} is left."
    if any(newly_aliased(fit).get(column) for column in term.columns):
        sentence += (
            f" The reference level is empty, so the other levels of {term.name} are measured from a new one."
        )
    return sentence


def full_leverage(fit: Fit) -> tuple[str, ...]:
    alone = fit.cases[fit.hat == 1]
    if not len(alone):
        return ()
    names = listing(fit.design.table.texts(alone[:5]), total=len(alone))
    subject = f"Case {names} has" if len(alone) == 1 else f"Cases {names} have"
    return (
        f"{subject} leverage 1: such a case alone determines a coefficient, as the only one of its level "
        "does, so the fit passes through it and its standardized residual and influence are undefined.",
    )
