"""A polynomial or a spline in place of a straight line."""

from collections.abc import Callable

from regwidget.errors import listing
from regwidget.fit import Fit
from regwidget.formula.spelling import bare, under_basis
from regwidget.formula.terms import as_piece
from regwidget.remedies.predictors import need_number, pieces_named
from regwidget.remedies.registry import Change, edited, remedy, whole


@remedy
def polynomial(fit: Fit, term: str, degree: int) -> Change:
    """An orthogonal polynomial, `poly(x, degree)`, in place of the powers or curve that x has."""
    degree = whole("The degree", degree, least=1)
    return _curve(fit, term, lambda x: f"poly({x}, {degree})" if degree > 1 else as_piece(x))


@remedy
def spline(fit: Fit, term: str, df: int) -> Change:
    """A cubic B-spline with `df` coefficients and knots at quantiles, in place of what x has."""
    df = whole("The df of a cubic spline", df, least=3)
    return _curve(fit, term, lambda x: f"bs({x}, df={df})")


def _curve(fit: Fit, term: str, write: Callable[[str], str]) -> Change:
    name, pieces = pieces_named(fit, term)
    need_number(fit, base := under_basis(name))
    new, formula = write(bare(base)), fit.design.specification.formula
    for piece in pieces:
        formula = formula.replace_factor(piece, new)
    return Change(f"Use {new} in place of {listing(pieces)}", edited(fit, formula=formula))
