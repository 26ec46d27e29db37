"""Absorbing a factor's effects, and giving them columns again."""

from dataclasses import replace

from regwidget.errors import NotApplicable
from regwidget.fit import Fit
from regwidget.formula.bars import pieces_of
from regwidget.remedies.registry import Change, edited, remedy


@remedy
def absorb(fit: Fit, term: str | None) -> Change:
    """Give each group of a factor a fixed effect, which has no row among the coefficients.

    The slopes then rest on the variation within the groups alone. `remedy.drop` takes the factor out
    again.

    Parameters
    ----------
    term : str or None
        A column, `a^b` for each pair of levels of two, or several joined by `+`. It takes the place of
        the factor's own term or random terms. None turns the absorbed factors into terms: the same model
        with dummies, which can then have any family or estimator.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("prestige ~ income + type", rw.datasets.load("duncan"))
    >>> d.remedy.absorb("type").formula
    'prestige ~ income | type'
    """
    formula = fit.design.specification.formula
    if term is not None:
        return Change(f"Absorb {term}", edited(fit, formula=formula.absorb(term)))
    if not formula.absorbed:
        raise NotApplicable("The model has no absorbed effects. To absorb a factor, name it.")
    terms = (":".join(map(_as_factor, pieces_of(name))) for name in formula.absorbed)
    dummies = replace(formula, absorbed=()).add(" + ".join(terms))
    return Change("Give the absorbed factors columns", edited(fit, formula=dummies))


def _as_factor(piece: str) -> str:
    return piece if piece.startswith(("factor(", "C(")) else f"factor({piece})"
