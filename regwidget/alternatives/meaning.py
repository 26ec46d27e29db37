"""Whether a coefficient of another fit answers the same question, with errors that allow for as much."""

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design, Term
from regwidget.design.focus import focus_columns
from regwidget.fit import Fit
from regwidget.fit.sandwich import Clustered, NeweyWest
from regwidget.measures.scales import comparable, same_scale
from regwidget.remedies.clusters import are_nested

OTHER_SCALE, OTHER_MEANING, INDEPENDENT = "another scale", "another meaning", "ignores a dependence"
_GLANCE = 2_000


def counterpart(fit: Fit, column: int, other: Fit) -> int | None:
    """The same coefficient in the other fit, or the one that it was before a transformation."""
    name, term = fit.design.names[column], _term(fit.design, column)
    if name in other.design.names:
        return other.design.names.index(name)
    found = focus_columns(other.design, (term.name,)) if term else ()
    return found[0] if len(found) == 1 else None


def difference(fit: Fit, column: int, other: Fit, place: int) -> str:
    """Why the two coefficients cannot stand side by side, or nothing."""
    if not same_scale(fit, other):
        return OTHER_SCALE
    name = fit.design.names[column]
    if other.design.names[place] != name or name not in comparable(fit, other):
        return OTHER_MEANING
    if other.design is not fit.design and (
        _context(fit, column) != _context(other, place) or not _same_column(fit, column, other, place)
    ):
        return OTHER_MEANING
    return INDEPENDENT if forgets_dependence(fit, other) else ""


def forgets_dependence(fit: Fit, other: Fit) -> bool:
    if not _random_effects(fit) <= _random_effects(other):
        return True
    if (
        fit.traits.autoregressive > other.traits.autoregressive
        or fit.traits.independent < other.traits.independent
    ):
        return True
    errors, others = fit.design.specification.vcov, other.design.specification.vcov
    if not isinstance(errors, Clustered):
        return isinstance(errors, NeweyWest) and not isinstance(others, NeweyWest)
    if not isinstance(others, Clustered):
        return True
    # The same column may have been corrected since.
    return not (errors.column and errors.column == others.column) and not are_nested(errors, others)


def _random_effects(fit: Fit) -> set[tuple[str, str]]:
    return {(term.name, name) for term in fit.design.random for name in term.names}


def _term(design: Design, column: int) -> Term | None:
    return next((term for term in design.terms if column in term.columns), None)


def _context(fit: Fit, column: int) -> tuple[object, ...]:
    """What a coefficient's meaning rests on, beside its name."""
    design, term = fit.design, _term(fit.design, column)
    own = set(term.variables) if term else set()
    # An intercept is the response where all else is zero, and so is a level in a model without one.
    is_level = term is None or (not design.has_constant and term.categorical)
    related = (one for one in design.terms if is_level or one is term or own.intersection(one.variables))
    return (
        {design.names[each] for one in related for each in one.columns},
        {design.names[alias] for alias, partners in fit.whole.aliases.items() if column in partners},
        set(design.specification.formula.offsets),
        design.has_constant,
        # Through a link, an effect within groups is not the effect across them.
        bool(design.random) and not fit.traits.identity_link,
    )


def _same_column(fit: Fit, column: int, other: Fit, place: int) -> bool:
    """`scale(x)` and the columns of a basis change with the cases. A corrected value changes nothing."""
    _, here, there = np.intersect1d(fit.design.cases, other.design.cases, True, return_indices=True)
    step = len(here) // _GLANCE + 1
    one: Floats = fit.design.matrix[here[::step], column]
    same = np.isclose(one, other.design.matrix[there[::step], place], rtol=1e-3, atol=1e-3 * one.std())
    return bool(same.mean() > 0.5)
