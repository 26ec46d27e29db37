"""A second part of a count model, for the cases that can only be zero."""

from typing import Any

from regwidget.errors import NotApplicable, listing
from regwidget.fit import Fit
from regwidget.fit.estimator import estimator_of
from regwidget.formula import quote
from regwidget.measures.terms import optional
from regwidget.remedies.registry import Change, edited, remedy


@remedy
def zero_inflation(fit: Fit, terms: Any = None) -> Change:
    """Allow a Poisson or negative binomial model more zeros than its family gives.

    The model gets a zero part: a logistic model of the chance that a case can only be zero. Its
    coefficients are named `zero_...`. The others then describe the cases that can have a count.

    Parameters
    ----------
    terms : str, list of str or False, optional
        The terms of the zero part, as `"x + z"` or `["x", "z"]`. They replace any that it has. By default
        there are none, so every case has the same chance, and each rate ratio is also that of the mean of
        all cases. False takes the zero part away.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("interlocks ~ log(assets)", rw.datasets.load("ornstein"), family="poisson")
    >>> d.remedy.zero_inflation("log(assets)").coefficients["estimate"].round(2).to_dict()
    {'Intercept': -0.63, 'log(assets)': 0.42, 'zero_Intercept': 3.89, 'zero_log(assets)': -0.87}
    """
    now = estimator_of(fit.design.specification).options.get("zeros")
    if terms is False:
        if now is None:
            raise NotApplicable("The model is already without zero inflation.")
        return Change("Allow no excess zeros", edited(fit, {"zeros": None}))
    columns = fit.design.table.columns
    names = [quote(name) if name in columns else name.strip().lstrip("~ ") for name in optional(terms)]
    zeros = f"~ {' + '.join(names or ['1'])}"
    if now is not None and "".join(now.split()).lstrip("~") == "".join(zeros.split())[1:]:
        raise NotApplicable(f"The model already has the zero part {zeros}.")
    label = "Allow excess zeros" + ("" if zeros == "~ 1" else f", by {listing(names, most=5)}")
    recorded = {} if isinstance(terms, str | None) else {"terms": list(optional(terms))}
    return Change(label, edited(fit, {"zeros": zeros}), recorded)
