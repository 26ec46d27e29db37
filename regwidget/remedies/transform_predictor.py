"""A power of a predictor."""

from regwidget.errors import RegwidgetError, listing
from regwidget.fit import Fit
from regwidget.formula.spelling import powered, under_power
from regwidget.remedies.predictors import need_number, pieces_named
from regwidget.remedies.registry import Change, edited, finite, remedy


@remedy
def transform_predictor(fit: Fit, term: str, power: float) -> Change:
    """Use x^power in place of a predictor x, in interactions too.

    It replaces the power, polynomial or spline that x has.

    Parameters
    ----------
    term : str
        Either x or its term in the formula.
    power : float
        0 is log x, and 0.5 the square root. 1 undoes a transformation.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.remedy.transform_predictor("poverty", 0).formula
    'murder ~ log(poverty) + single'
    """
    old, new = replacement(fit, term, power)
    formula = fit.design.specification.formula.replace_factor(old, new)
    return Change(f"Use {new} in place of {old}", edited(fit, formula=formula))


def replacement(fit: Fit, term: str, power: float) -> tuple[str, str]:
    """The piece of the formula that the predictor is now, and what it would be with that power."""
    name, pieces = pieces_named(fit, term)
    if len(pieces) > 1 and name not in pieces:
        raise RegwidgetError(f"{name} is in the model as {listing(pieces)}. Name the one to replace.")
    base = under_power(pieces[0])
    need_number(fit, base)
    return pieces[0], powered(base, finite("The power", power))
