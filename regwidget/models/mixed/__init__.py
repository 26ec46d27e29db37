"""Mixed models with one grouping factor."""

from dataclasses import replace
from typing import Any

from regwidget.errors import NotApplicable, RegwidgetError, one_of
from regwidget.models.correlated.timeline import SERIAL
from regwidget.models.design import Design
from regwidget.models.families import family_of
from regwidget.models.fit import Fit
from regwidget.models.mixed.linear import LinearMixedFit
from regwidget.models.mixed.mixedlm import check_supported
from regwidget.models.reading import design_of

__all__ = ["adapt", "fit_design"]

_ROWS_FORGOTTEN = (
    "MixedLM keeps no record of the rows that it drops for missing values, so those positions count only the "
    "rows that it used. Give the table a unique index to have its own labels."
)


def adapt(result: Any, **reading: Any) -> Design:
    check_supported(result)
    design = design_of(result, settings={"reml": result.method == "REML"}, **reading)
    index = result.model.data.row_labels
    if index is None or index.is_unique or reading.get("labels") is not None:
        return design
    return replace(design, notices=(*design.notices, _ROWS_FORGOTTEN))


def fit_design(design: Design) -> Fit:
    specification, family = design.specification, family_of(design.specification)
    if specification.robust is not None:
        raise NotApplicable(
            "There is no robust fit for a mixed model. Leave out robust=, and look at group_influence()."
        )
    if design.frequencies is not None:
        raise NotApplicable("A mixed model takes no frequency weights. Repeat each row that many times.")
    if specification.correlation == "given" or specification.correlation == "glsar":
        raise NotApplicable(
            "A random term cannot be added to a GLS or GLSAR result. Give the formula and the table, with "
            "correlation='ar1' if the errors are autoregressive."
        )
    if specification.correlation is not None:
        one_of("correlation", specification.correlation, SERIAL)
    if family.name == "gaussian" and family.link.name == "identity":
        return LinearMixedFit(design)
    if family.name not in ("binomial", "poisson"):
        raise RegwidgetError(
            f"There is no mixed model for the {family.name} family with the {family.link.name} link. Mixed "
            "models can be binomial, poisson, or gaussian with the identity link; or leave out the random "
            f"term and cluster the standard errors by {design.group_name}."
        )
    if specification.correlation is not None:
        raise NotApplicable(
            f"A {family.name} mixed model has no errors to be correlated. Leave out correlation=."
        )
    from regwidget.models.mixed.generalized import GeneralizedMixedFit

    return GeneralizedMixedFit(design)
