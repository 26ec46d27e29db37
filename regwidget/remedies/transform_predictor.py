"""A power of a predictor."""

from regwidget.errors import RegwidgetError, listing
from regwidget.fit import Fit
from regwidget.formula.spelling import powered, under_power
from regwidget.remedies.predictors import need_number, pieces_named
from regwidget.remedies.registry import Change, edited, finite, remedy


@remedy
def transform_predictor(fit: Fit, term: str, power: float) -> Change:
    """Use x^power for x, with log x for 0, in interactions too.

    It replaces the power, polynomial or spline that x has, and 1 undoes that. Name either x or the term.
    """
    name, pieces = pieces_named(fit, term)
    if len(pieces) > 1 and name not in pieces:
        raise RegwidgetError(f"{name} is in the model as {listing(pieces)}. Name the one to replace.")
    base = under_power(pieces[0])
    need_number(fit, base)
    new = powered(base, finite("The power", power))
    formula = fit.design.specification.formula.replace_factor(pieces[0], new)
    return Change(f"Use {new} in place of {pieces[0]}", edited(fit, formula=formula))
