"""Odds, rate and hazard ratios: the exponentials of the coefficients and of their intervals' ends."""

import math

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.errors import NotApplicable
from regwidget.fit import Fit
from regwidget.measures.tables import inference_of
from regwidget.scene.formatting import format_number


def need_ratios(fit: Fit) -> None:
    if fit.traits.ratio is not None:
        return
    if fit.traits.identity_link:
        reason = f"Each coefficient of this {fit.kind} fit is a difference in {fit.design.response_name}"
    else:
        reason = f"Each coefficient of this fit is a difference on the scale of the {fit.traits.link} link"
    raise NotApplicable(
        f"{reason}, so there is no table of ratios. Read .coefficients instead. Odds ratios come with the "
        "logit link, and ratios of rates, risks or means with the log link."
    )


@remembered
def ratio_names(fit: Fit) -> dict[str, str]:
    """What the exponential is, for each coefficient that has a ratio. The intercept's is the baseline."""
    design, traits = fit.design, fit.traits
    own = {design.intercept, *(column for term in design.terms for column in term.columns)}
    own -= set(design.thresholds)
    kinds = (traits.ratio if column in own else traits.further_ratio for column in range(len(design.names)))
    return {name: kind for name, kind in zip(design.names, kinds, strict=True) if kind}


def exponentiated(inference: Floats) -> Floats:
    """The estimate, lower and upper of a row, or of each row, of a coefficient table."""
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(inference[..., [0, 4, 5]]))


def ratio_texts(inference: Floats, digits: int) -> list[str]:
    """Those of one row, with more digits where the ratio is so near 1 that they would all read the same."""
    size = np.nanmax([abs(inference[0]), inference[1], 1e-5])
    digits += max(-1 - math.floor(math.log10(min(size, 1.0))), 0)
    return [format_number(value, digits) for value in exponentiated(inference)]


def ratio_remark(fit: Fit, name: str) -> str:
    """What sets a coefficient apart in a column that is headed by the fit's own kind of ratio."""
    kind, design = ratio_names(fit).get(name), fit.design
    if design.intercept is not None and name == design.names[design.intercept]:
        return "baseline"
    return "not a ratio" if kind is None else "" if kind == fit.traits.ratio else kind.lower()


def ratios(fit: Fit, level: float) -> pd.DataFrame:
    need_ratios(fit)
    kinds = ratio_names(fit)
    values = exponentiated(inference_of(fit, level))[[name in kinds for name in fit.design.names]]
    index = pd.Index(list(kinds), name="coefficient")
    table = pd.DataFrame(values, index=index, columns=["estimate", "lower", "upper"])
    table.attrs = {"ratio": dict(kinds)}
    return table
