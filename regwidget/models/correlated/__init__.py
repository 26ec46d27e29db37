"""Regression with correlated errors."""

from dataclasses import replace
from typing import Any

import numpy as np

from regwidget.errors import NotApplicable, one_of
from regwidget.models.correlated.fit import GivenFit, SerialFit
from regwidget.models.correlated.glsar import IteratedFit, glsar_design
from regwidget.models.correlated.timeline import SERIAL
from regwidget.models.design import Design
from regwidget.models.families import family_of
from regwidget.models.fit import Fit
from regwidget.models.reading import design_of
from regwidget.models.results import with_errors_of

__all__ = ["adapt", "fit_design"]

_INVERTED_FIRST = (
    "The estimates here use the covariance of the complete rows. statsmodels' may differ, as it inverts the "
    "covariance before it drops rows."
)


def adapt(result: Any, **reading: Any) -> Design:
    """A GLS result whose covariance is diagonal is a weighted linear model, and becomes one."""
    if type(result.model).__name__ == "GLSAR":
        return glsar_design(result, **reading)
    given = None if result.model.sigma is None else np.array(result.model.sigma, dtype=np.float64)
    if given is not None and given.ndim == 2 and np.count_nonzero(given) == len(given):
        given = np.diag(given)
    if given is None or given.ndim == 1:
        return with_errors_of(
            result, design_of(result, weights=None if given is None else 1 / given, **reading)
        )
    design = design_of(result, correlation="given", **reading)
    if len(getattr(result.model.data, "missing_row_idx", ())):
        design = replace(design, notices=(*design.notices, _INVERTED_FIRST))
    settings = {**design.specification.settings, "covariance": given, "covariance_cases": design.cases}
    return with_errors_of(
        result, replace(design, specification=replace(design.specification, settings=settings))
    )


def fit_design(design: Design) -> Fit:
    specification = design.specification
    family = family_of(specification)
    if family.name != "gaussian" or family.link.name != "identity":
        raise NotApplicable(
            f"Correlated errors are for linear models, not the {family.name} family with the "
            f"{family.link.name} link. Leave out correlation=, and use cluster standard errors or a term "
            "such as (1 | group)."
        )
    if specification.robust is not None:
        raise NotApplicable("A fit cannot be both robust and have correlated errors. Choose one of the two.")
    if specification.correlation == "given" and "covariance" in specification.settings:
        if design.weights is not None:
            raise NotApplicable(
                "A GLS fit's covariance already says how precise each case is, so it takes no weights."
            )
        return GivenFit(design)
    if specification.correlation == "glsar" and "glsar" in specification.settings:
        return IteratedFit(design)
    one_of("correlation", specification.correlation, SERIAL)
    return SerialFit(design)
