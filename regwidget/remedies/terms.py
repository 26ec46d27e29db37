"""Adding and dropping terms."""

from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Fit
from regwidget.remedies.predictors import pieces_named
from regwidget.remedies.registry import Change, edited, remedy


@remedy
def add(fit: Fit, term: str) -> Change:
    """Add a term to the model.

    Parameters
    ----------
    term : str
        A column, an expression such as `log(x)`, an interaction such as `a:b`, an `offset(...)`, or a
        random term such as `(1 | group)`.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.remedy.add("log(urban)").formula
    'murder ~ poverty + single + log(urban)'
    """
    old = fit.design.specification
    formula = old.formula.add(term)
    if len(formula.offsets) > len(old.formula.offsets) and old.response_scale:
        raise NotApplicable(
            "An offset would be in the units of the transformed response. Undo that with "
            "remedy.transform_response(1), or add the variable as a predictor."
        )
    return Change(f"Add {term}", edited(fit, formula=formula))


@remedy
def drop(fit: Fit, term: str) -> Change:
    """Drop a term from the model.

    Interactions that hold the term stay.

    Parameters
    ----------
    term : str
        A term, an offset or the random term, as the formula has it. `x` also stands for `log(x)` or the
        like, if that is its only form.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.remedy.drop("poverty").formula
    'murder ~ single'
    """
    formula = fit.design.specification.formula
    try:
        return Change(f"Drop {term}", edited(fit, formula=formula.drop(term)))
    except RegwidgetError:
        if (transformed := _only_form(fit, term)) is None:
            raise
    return Change(f"Drop {transformed}", edited(fit, formula=formula.drop(transformed)))


def _only_form(fit: Fit, name: str) -> str | None:
    """`log(x)` for `x`."""
    try:
        pieces = pieces_named(fit, name)[1]
    except RegwidgetError:
        return None
    return pieces[0] if len(pieces) == 1 else None
