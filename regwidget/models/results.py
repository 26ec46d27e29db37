"""Between statsmodels' results and our fits: what every kind's adapter shares."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from regwidget.errors import RegwidgetError
from regwidget.models.design import Design
from regwidget.models.sandwich import HETEROSCEDASTIC, Clustered, Heteroscedastic, Serial
from regwidget.models.specification import StandardErrors

if TYPE_CHECKING:
    from regwidget.models.fit import Fit


def with_errors_of(result: Any, design: Design) -> Design:
    """The design, specified to have the kind of standard errors that the result was fitted with."""
    errors = _errors_of(result, design)
    return (
        design
        if errors is None
        else replace(design, specification=replace(design.specification, errors=errors))
    )


def _errors_of(result: Any, design: Design) -> StandardErrors | None:
    kind = str(getattr(result, "cov_type", "nonrobust"))
    settings = getattr(result, "cov_kwds", {})
    if kind == "nonrobust":
        return None
    if kind.upper() in HETEROSCEDASTIC:
        return Heteroscedastic(kind.upper(), use_t=bool(result.use_t))
    if kind.upper() == "HAC":
        kept = {
            key: settings[key] for key in ("maxlags", "weights_func", "use_correction") if key in settings
        }
        return Serial(kept, use_t=bool(result.use_t))
    if kind.lower() == "cluster":
        groups = np.asarray(settings["groups"])
        codes = np.column_stack([pd.factorize(way)[0] for way in groups.reshape(len(groups), -1).T])
        if (weights := getattr(result.model, "weights", None)) is not None and len(codes) > len(design.cases):
            codes = codes[np.asarray(weights) > 0]
        clusters = np.full((len(design.table), codes.shape[1]), -1, dtype=np.intp)
        clusters[design.cases] = codes
        corrected, cluster_df = settings.get("use_correction", True), settings.get("adjust_df", True)
        return Clustered(clusters, bool(result.use_t), bool(corrected), bool(cluster_df))
    raise RegwidgetError(
        f"The result was fitted with cov_type={kind!r}, which a refit here cannot reproduce. Fit it with the "
        "default errors, or with HC0 to HC3, HAC or cluster."
    )


def named_data(fit: Fit) -> tuple[pd.Series[float], pd.DataFrame]:
    """The response and the estimable columns, labelled, to make a statsmodels model of."""
    design = fit.design
    labels, columns = design.table.labels[fit.cases], np.sort(fit.least_squares.order)
    matrix = pd.DataFrame(fit.matrix[:, columns], index=labels, columns=[design.names[j] for j in columns])
    return pd.Series(fit.response, index=labels, name=design.response_name, copy=True), matrix


def fit_keywords(fit: Fit) -> dict[str, Any]:
    errors = fit.design.specification.errors
    return {} if errors is None else errors.keywords(fit)


def with_formula(model: Any, fit: Fit) -> Any:
    """The statsmodels model, given the formula of the user's own, so that its `predict` takes a table too."""
    first: Any = getattr(fit.design.specification.settings.get("result"), "model", None)
    names = (model.endog_names, list(model.exog_names))
    if getattr(first, "formula", None) is not None and (first.endog_names, list(first.exog_names)) == names:
        model.formula = model.data.formula = first.formula
        model.data.frame = fit.design.table.frame.iloc[fit.cases]
        for attribute in ("design_info", "model_spec"):
            if attribute in vars(first.data):
                setattr(model.data, attribute, getattr(first.data, attribute))
    return model
