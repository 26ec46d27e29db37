"""Finding the predictor that a remedy names among a formula's terms."""

from regwidget.design.model_frame import FrameColumn
from regwidget.errors import NotApplicable, RegwidgetError, listing, near_matches
from regwidget.fit import Fit
from regwidget.formula import Factor, quote
from regwidget.formula.spelling import under_basis, under_power
from regwidget.formula.tokens import identity


def pieces_of(fit: Fit) -> list[str]:
    """What the fixed terms are made of, each once."""
    factors = fit.design.specification.formula.factors
    return list(dict.fromkeys(piece for term in factors for piece in term))


def pieces_named(fit: Fit, term: object) -> tuple[str, list[str]]:
    """The name as formula text, and the pieces that are it (first) or transformations of it."""
    if not isinstance(term, str):
        raise RegwidgetError(f"A term is named by text, such as 'income', not by a {type(term).__name__}.")
    pieces, found = pieces_of(fit), fit.design.find_term(term)
    if found is not None and found.is_interaction:
        raise NotApplicable(f"{found.name} is an interaction. Transform one of {listing(found.factors)}.")
    name = found.factors[0] if found else quote(term) if term in fit.design.table.names else term.strip()
    wanted = identity(name)
    same = [piece for piece in pieces if identity(piece) == wanted]
    for piece in pieces:
        if piece not in same and wanted in (identity(under_basis(piece)), identity(under_power(piece))):
            same.append(piece)
    if not same:
        known = f"Its predictors are {listing(pieces, most=12)}." if pieces else "It has none."
        raise RegwidgetError(f"The model has no predictor {term!r}.{near_matches(term, pieces)} {known}")
    return name, same


def need_number(fit: Fit, base: str) -> None:
    value = FrameColumn.compute(fit.design.table, base).value
    if isinstance(value, Factor):
        raise NotApplicable(
            f"{base} is a factor, and each level has a coefficient already. Choose a numeric predictor."
        )
    if value.ndim > 1:
        raise NotApplicable(f"{base} has several columns. Drop it, and add the term that you want.")
