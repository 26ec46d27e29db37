"""A polynomial, a spline or a factor in place of a straight line."""

from collections.abc import Callable

from regwidget.errors import listing
from regwidget.fit import Fit
from regwidget.formula.spelling import bare, under_basis
from regwidget.formula.terms import as_piece
from regwidget.remedies.predictors import need_number, pieces_named
from regwidget.remedies.registry import Change, edited, remedy, whole


@remedy
def polynomial(fit: Fit, term: str, degree: int) -> Change:
    """Fit a predictor by an orthogonal polynomial, `poly(x, degree)`.

    It takes the place of the line, powers or curve that x has.

    Parameters
    ----------
    term : str
        The numeric predictor x, or its term in the formula.
    degree : int
        The highest power: 2 for a quadratic, 3 for a cubic. 1 goes back to a straight line.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.remedy.polynomial("single", 2).formula
    'murder ~ poverty + poly(single, 2)'
    """
    degree = whole("The degree", degree, least=1)
    return _curve(fit, term, lambda x: f"poly({x}, {degree})" if degree > 1 else as_piece(x))


@remedy
def spline(fit: Fit, term: str, df: int) -> Change:
    """Fit a predictor by a flexible curve: a cubic B-spline with knots at quantiles.

    It takes the place of the line, powers or curve that the predictor has.

    Parameters
    ----------
    term : str
        The numeric predictor, or its term in the formula.
    df : int
        The curve's number of coefficients, at least 3. More allow more bends.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.remedy.spline("single", 4).formula
    'murder ~ poverty + bs(single, df=4)'
    """
    df = whole("The df of a cubic spline", df, least=3)
    return _curve(fit, term, lambda x: f"bs({x}, df={df})")


@remedy
def as_factor(fit: Fit, term: str) -> Change:
    """Give each value of a numeric predictor its own coefficient, as suits codes for categories.

    It takes the place of the line, powers or curve that the predictor has.

    Parameters
    ----------
    term : str
        The numeric predictor, or its term in the formula.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("log(cycles) ~ len + amp + load", rw.datasets.load("wool"))
    >>> d.remedy.as_factor("amp").formula
    'log(cycles) ~ len + factor(amp) + load'
    """
    return _curve(fit, term, lambda x: f"factor({x})")


def _curve(fit: Fit, term: str, write: Callable[[str], str]) -> Change:
    name, pieces = pieces_named(fit, term)
    need_number(fit, base := under_basis(name))
    new, formula = write(bare(base)), fit.design.specification.formula
    for piece in pieces:
        formula = formula.replace_factor(piece, new)
    return Change(f"Use {new} in place of {listing(pieces)}", edited(fit, formula=formula))
