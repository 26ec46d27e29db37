"""The terms that an analysis is about, followed through the remedies that rewrite them."""

from collections.abc import Iterable

from regwidget.design.design import Design, Term
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.formula import Expression

Focus = tuple[str, ...]
"""Names of terms or of coefficients, as they were given."""


def checked_focus(design: Design, given: object, held: Focus = ()) -> Focus:
    """From a name, a list of names or None. Those already `held` may have been dropped by a remedy."""
    if given is None:
        return ()
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]
    known = list(dict.fromkeys([*(term.name for term in design.terms), *design.names]))
    for name in names:
        if not isinstance(name, str):
            raise RegwidgetError(
                f"The focus is the name of a term or a coefficient, such as {known[0]!r}, or a list. "
                f"It cannot be {name!r:.60}."
            )
        if name not in held and not focus_columns(design, (name,)):
            raise RegwidgetError(
                f"The focus cannot be {name!r:.80}: the model has no such term or coefficient."
                f"{near_matches(name, known)} Choose from {listing(known, most=12)}."
            )
    return tuple(dict.fromkeys(map(str, names)))


def focus_terms(design: Design, focus: Focus) -> tuple[Term, ...]:
    """What has become of each: itself, or else the term of the same variables, as `log(x)` is for `x`."""
    return tuple(dict.fromkeys(term for name in focus for term in _terms(design, name)))


def focus_columns(design: Design, focus: Focus) -> tuple[int, ...]:
    """Positions among the coefficients. A coefficient's name stands for it alone, and not for its term."""
    columns: list[int] = []
    for name in focus:
        own = [design.names.index(name)] if name in design.names else []
        columns += own or [column for term in _terms(design, name) for column in term.columns]
    return tuple(dict.fromkeys(columns))


def focus_coefficients(design: Design, focus: Focus) -> list[str]:
    return [design.names[column] for column in focus_columns(design, focus)]


def toggled(design: Design, focus: Focus, coefficient: str) -> Focus:
    """The focus after a click on a coefficient: less what covers it, or else that coefficient alone."""
    column = design.names.index(coefficient)
    if column in focus_columns(design, focus):
        return tuple(name for name in focus if column not in focus_columns(design, (name,)))
    # One column of a curve means nothing by itself.
    curves = (term for term in design.terms if column in term.columns and not term.categorical)
    return (next((term.name for term in curves), coefficient),)


def _terms(design: Design, name: str) -> list[Term]:
    if (term := design.find_term(name)) is not None:
        return [term]
    if name in design.names:
        return [term for term in design.terms if design.names.index(name) in term.columns]
    wanted = _variables(design, name)
    same = (term for term in design.terms if set(term.variables) == wanted)
    return [term for term in same if term.is_interaction == (":" in name)]


def _variables(design: Design, name: str) -> set[str]:
    if name in design.table.names:
        return {name}
    try:
        return set(Expression.parse(name.replace(":", "*")).variables(design.table.names))
    except RegwidgetError:
        return set()
