"""The terms that an analysis is about, followed through the remedies that rewrite them."""

from regwidget.design.design import Design, Term
from regwidget.errors import RegwidgetError
from regwidget.formula import Expression

Focus = tuple[str, ...]
"""Names of terms or of coefficients, as they were given."""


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
