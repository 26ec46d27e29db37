"""Robust regression."""

from dataclasses import replace
from typing import Any

import numpy as np

from regwidget.errors import RegwidgetError
from regwidget.models.design import Design
from regwidget.models.families import family_of
from regwidget.models.fit import Fit
from regwidget.models.robust.fit import RobustFit
from regwidget.models.robust.statsmodels_results import design_of_result

__all__ = ["RobustFit", "adapt", "fit_design"]


def adapt(result: Any, **reading: Any) -> Design:
    design = design_of_result(result, **reading)
    fit = RobustFit(design)
    if not fit.scale or np.abs(fit.fitted - np.asarray(result.fittedvalues)).max() <= 0.01 * fit.scale:
        return design
    notice = (
        "The estimates differ from the result's, which stopped early or started elsewhere. These are "
        "iterated to convergence from least squares."
    )
    return replace(design, notices=(*design.notices, notice))


def _check_linear(design: Design) -> None:
    family = family_of(design.specification)
    others = {
        f"the {family.name} family": family.name != "gaussian",
        f"the {family.link.name} link": family.link.name != "identity",
        "frequencies": design.frequencies is not None,
    }
    if other := next((name for name, present in others.items() if present), None):
        raise RegwidgetError(
            f"robust= cannot be combined with {other}: a robust fit is for a linear model with "
            "independent errors. Leave out one of the two, or use d.remedy.robust_errors() instead."
        )


def fit_design(design: Design) -> Fit:
    _check_linear(design)
    return RobustFit(design)
