"""Another kind of model for the same terms."""

from copy import deepcopy
from typing import Any

import numpy as np

from regwidget.design import Design
from regwidget.design.panel import Units, are_whole, find_units, named_units, own_units
from regwidget.design.specification import as_column
from regwidget.errors import NotApplicable, RegwidgetError, one_of
from regwidget.estimators.families import family_options
from regwidget.fit import Fit
from regwidget.fit.estimator import estimator_of
from regwidget.remedies.registry import Change, edited, remedy


@remedy
def robust(fit: Fit, norm: str | None = "huber") -> Change:
    """Fit by an M-estimate, which gives large residuals less weight.

    Parameters
    ----------
    norm : {"huber", "bisquare", "mm", None}, default "huber"
        How the weight falls as a residual grows. Huber's never reaches zero, and the bisquare's does.
        "mm" is the MM-estimate: the bisquare, from a start that also resists cases which are far out in
        the predictors. None goes back to least squares.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.remedy.robust().cases[["robust_weight"]].nsmallest(2, "robust_weight").round(2)
                          robust_weight
    District of Columbia           0.22
    Louisiana                      0.42
    """
    if norm is None:
        label = "Fit by least squares" if fit.traits.resistant else "Use no robust fit"
        return Change(label, edited(fit, {"robust": None}))
    one_of("The norm", norm, ("huber", "bisquare", "mm"))
    label = f"Fit robustly, with {'Huber' if norm == 'huber' else norm} weights"
    return Change(
        "Fit robustly, by the MM-estimate" if norm == "mm" else label, edited(fit, {"robust": norm})
    )


@remedy
def autoregressive(fit: Fit, *, time: Any = None, within: str | None = None) -> Change:
    """Allow each error to be correlated with the one before it: AR(1) errors.

    They are in the model's time, or else the order of the rows, and within groups if the model has them.

    Parameters
    ----------
    time : str or array-like, optional
        When each case was observed: a column's name, or values. With it, errors that are t apart have
        the correlation ρᵗ.
    within : str, optional
        In a panel, the column of units, each of which has a series of its own. Where times are tied, it
        is by default the column that tells them apart, and a notice names it.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("TOTEMP ~ GNP", rw.datasets.load("longley"))
    >>> print(d.remedy.autoregressive().summary["rho"].round(2))
    0.16
    """
    old, design = fit.design.specification, fit.design
    if within is not None and not isinstance(within, str):
        raise RegwidgetError("within must be a column's name. Add the units to the table, and name them.")
    if time is None and within in (None, old.within) and estimator_of(old).options.get("correlation"):
        raise NotApplicable(
            "The model's errors are autoregressive already. See the Order tab for what is left."
        )
    units = own_units(design) if within is None else named_units(design, within)
    fields: dict[str, Any] = {} if within is None else {"within": within}
    ending = "" if within is None else f" within each {within}"
    if time is None:
        correlation = estimator_of(old).options.get("correlation") or _correlation(design, units)
        return Change(f"Allow AR(1) errors{ending}", edited(fit, {"correlation": correlation}, **fields))
    column = as_column(old.table, time, "time")
    changed = edited(fit, {"correlation": "car1"}, time=column, **fields)
    label = f"Allow AR(1) errors in {column if isinstance(column, str) else 'the given times'}{ending}"
    return Change(label, changed, {"time": column})


def _correlation(design: Design, units: Units | None) -> str:
    """Continuous, if the model's own times are not whole steps apart."""
    if design.time is None:
        return "ar1"
    units = units or find_units(design, design.time)
    series = np.zeros(len(design.cases)) if units is None else units.codes[design.cases]
    order = np.lexsort((design.time, series))
    steps = np.diff(design.time[order])[np.diff(series[order]) == 0]
    return "ar1" if are_whole(steps[steps > 0]) else "car1"


@remedy
def family(fit: Fit, name: Any, link: str | None = None) -> Change:
    """Use another distribution for the response, or another link.

    Parameters
    ----------
    name : str or statsmodels family
        A family that `diagnose` takes: "gaussian", "binomial", "poisson", "negative_binomial",
        "quasibinomial", "quasipoisson", "gamma", "inverse_gaussian" or "ordinal".
    link : str, optional
        Its link, such as "log" or "probit". The family's usual one by default.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("interlocks ~ log(assets)", rw.datasets.load("ornstein"), family="poisson")
    >>> rw.compare(d, d.remedy.family("quasipoisson")).round(2)
                 model 1            model 2
                estimate std_error estimate std_error
    coefficient
    Intercept      -1.04      0.09    -1.04      0.26
    log(assets)     0.46      0.01     0.46      0.03
    """
    name = name if isinstance(name, str) else deepcopy(name)
    options = family_options(name, link)
    chosen = options["family"] or f"the ordinal family with the {options['ordinal']} link"
    return Change(f"Use {chosen}", edited(fit, options), {"name": name})
