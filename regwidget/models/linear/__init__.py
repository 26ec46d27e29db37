"""Ordinary and weighted least squares."""

from typing import Any

from regwidget.models.design import Design
from regwidget.models.fit import Fit
from regwidget.models.linear.fit import LinearFit
from regwidget.models.reading import design_of
from regwidget.models.results import with_errors_of

__all__ = ["LinearFit", "adapt", "fit_design"]


def adapt(result: Any, **reading: Any) -> Design:
    weighted = type(result.model).__name__ == "WLS"
    return with_errors_of(
        result, design_of(result, weights=result.model.weights if weighted else None, **reading)
    )


def fit_design(design: Design) -> Fit:
    return LinearFit(design)
