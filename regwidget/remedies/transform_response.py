"""A power of the response."""

from collections.abc import Mapping

from regwidget.design.response_scale import NAMED, ResponseScale
from regwidget.errors import NotApplicable, RegwidgetError, one_of
from regwidget.fit import Fit, Influence, Projection, require
from regwidget.measures.response_powers import need_transformable
from regwidget.numerics.powers import FAMILIES
from regwidget.remedies.registry import Change, edited, finite, remedy
from regwidget.remedies.transform_predictor import replacement


@remedy
def transform_response(
    fit: Fit,
    power: float | str,
    *,
    family: str = "box-cox",
    gamma: float | None = None,
    predictors: Mapping[str, float] | None = None,
) -> Change:
    """Model y^power in place of the response y (Box and Cox 1964).

    It replaces an earlier power. `power_transform` estimates the best one.

    Parameters
    ----------
    power : float, "freeman-tukey" or "arcsine"
        0 is log y, 0.5 is the square root, and 1 undoes a transformation. "freeman-tukey" is √y + √(y +
        1), for counts, and "arcsine" is asin √y, for proportions.
    family : {"box-cox", "box-cox-negative", "yeo-johnson"}, default "box-cox"
        The family of powers. The last two allow zeros and negative values.
    gamma : float, optional
        The positive shift γ of "box-cox-negative". It is estimated if not given.
    predictors : dict, optional
        A power for each of some predictors, as in `transform_predictor`, to take in the same step.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.remedy.transform_response(0).formula
    'log(murder) ~ poverty + single'
    >>> d.remedy.transform_response(0, predictors={"single": 0}).formula
    'log(murder) ~ poverty + log(single)'
    """
    formula, earlier = fit.design.specification.formula, fit.design.specification.response_scale
    name = formula.response if earlier is None else earlier.name
    power = one_of("The power", power, NAMED) if isinstance(power, str) else finite("The power", power) + 0.0
    one_of("The family", family, FAMILIES)
    if gamma is not None and (family != "box-cox-negative" or finite("gamma", gamma) <= 0):
        raise RegwidgetError("gamma is a positive number, and goes with family='box-cox-negative'.")
    if isinstance(power, str) and family != "box-cox":
        raise RegwidgetError(f"{power!r} is in no family of powers. Leave out family=.")
    if power != 1 or earlier is None:
        _need_numbers(fit, name)
    if not isinstance(predictors := {} if predictors is None else predictors, Mapping):
        raise RegwidgetError("predictors is a dict that gives each one's power, such as {'income': 0}.")
    also, recorded = "", {"predictors": dict(predictors) or None}
    for term, own in predictors.items():
        old, new = replacement(fit, term, own)
        formula, also = formula.replace_factor(old, new), f"{also}, and {old} to {new}"
    if power == 1:
        plain = edited(fit, formula=formula.with_response(name), response_scale=None)
        return Change(f"Leave the response as {name}{also.replace(', and', ', and change')}", plain, recorded)
    if family == "box-cox-negative" and gamma is None:
        from regwidget.measures.power_transform import power_transform

        gamma = float(f"{power_transform(require(fit, Projection, 'Estimating gamma'), family).gamma:.4g}")
    scale = ResponseScale(name, power, power if isinstance(power, str) else family, gamma and float(gamma))
    changed = edited(fit, formula=formula.with_response(scale.text), response_scale=scale)
    return Change(f"Transform the response to {scale.text}{also}", changed, {"gamma": gamma, **recorded})


def _need_numbers(fit: Fit, name: str) -> None:
    # A perfect fit has no best power, but it can be given one.
    if fit.design.offset is not None or not (fit.traits.normal_errors and fit.traits.identity_link):
        need_transformable(require(fit, Influence, "A power of the response"))
    if fit.design.table.variable(name).levels is not None:
        raise NotApplicable(f"{name} has two levels, so no power changes it. Try remedy.family('binomial').")
