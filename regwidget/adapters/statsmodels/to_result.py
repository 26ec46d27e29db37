"""From a fit to the statsmodels result of the same model: what the adapters of all classes share."""

from __future__ import annotations

from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.statsmodels.classes import base_class
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, Projection


@singledispatch
def to_result(fit: Fit) -> Any:
    """Each adapter registers the fits that its class can stand for."""
    raise no_result(f"statsmodels has no result for a {fit.kind} model.")


def no_result(reason: str) -> NotApplicable:
    return NotApplicable(f"{reason} Use .coefficients, .summary and .predict().")


def named_data(fit: Projection) -> tuple[pd.Series[float], pd.DataFrame]:
    """The response and the estimable columns, labelled, to make a statsmodels model of."""
    design = fit.design
    labels, columns = design.table.labels[fit.sample.cases], np.sort(fit.least_squares.order)
    names = [design.names[j] for j in columns]
    matrix = pd.DataFrame(fit.sample.matrix[:, columns], index=labels, columns=names)
    return pd.Series(fit.sample.response, index=labels, name=design.response_name, copy=True), matrix


def with_formula(model: Any, fit: Projection) -> Any:
    """The statsmodels model, given the formula of the user's own, so that its `predict` takes a table too."""
    source = fit.design.specification.source
    first: Any = source and getattr(source.result, "model", None)
    names = (model.endog_names, list(model.exog_names))
    is_formula = base_class(first) and getattr(first, "formula", None) is not None
    if is_formula and (first.endog_names, list(first.exog_names)) == names:
        model.formula = model.data.formula = first.formula
        model.data.frame = fit.design.table.frame.iloc[fit.sample.cases]
        for attribute in ("design_info", "model_spec"):
            if attribute in vars(first.data):
                setattr(model.data, attribute, getattr(first.data, attribute))
    return model
