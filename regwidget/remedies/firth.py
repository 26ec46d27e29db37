"""Firth's estimate in place of maximum likelihood."""

import numpy as np

from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Fit, MeanModel
from regwidget.remedies.registry import Change, edited, remedy
from regwidget.scene import Suggestion

FIRTH = Suggestion("Use Firth's estimate", "firth")


@remedy
def firth(fit: Fit, use: bool = True) -> Change:
    """Fit by Firth's penalized likelihood, for separation and for rare events.

    The estimates are always finite, and less biased than those of maximum likelihood. The p values and
    intervals are from the profile of the penalized likelihood. It is for logistic and Poisson regression.

    Parameters
    ----------
    use : bool, default True
        False goes back to maximum likelihood.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> trial = {"died": [1, 0, 2, 5], "lived": [19, 20, 18, 15], "dose": [0, 1, 2, 3]}
    >>> d = rw.diagnose("cbind(died, lived) ~ dose", trial, family="binomial")
    >>> d.remedy.firth().coefficients[["estimate", "lower", "upper"]].round(2)
                 estimate  lower  upper
    coefficient
    Intercept       -3.66  -6.07  -2.09
    dose             0.83   0.12   1.76
    """
    if not isinstance(use, bool | np.bool_):
        raise RegwidgetError(f"firth takes True, or False for maximum likelihood, not {use!r:.60}.")
    if not use:
        label = "Fit by maximum likelihood" if fit.traits.bias_reduced else "Do without Firth's estimate"
        return Change(label, edited(fit, {"firth": None}))
    specification = edited(fit, {"firth": True})
    if isinstance(fit, MeanModel) and (fit.traits.estimated_dispersion or fit.dispersion != 1):
        raise NotApplicable(
            "A model cannot have both Firth's estimate and a scale= of its own. Fit the result without it."
        )
    return Change(FIRTH.label, specification)
