"""MixedLM."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.from_result import design_of
from regwidget.adapters.statsmodels.to_result import named_data, no_result, to_result, with_formula
from regwidget.data.literals import Source, Unwritable, array
from regwidget.design import Design
from regwidget.errors import RegwidgetError
from regwidget.estimators.mixed import LinearMixed
from regwidget.estimators.mixed.generalized import GeneralizedMixedFit
from regwidget.estimators.mixed.linear import LinearMixedFit
from regwidget.formula import Expression

_ROWS_FORGOTTEN = (
    "MixedLM keeps no record of the rows that it drops for missing values, so those positions count only the "
    "rows that it used. Give the table a unique index to have its own labels."
)


def read(result: Any, **reading: Any) -> Design:
    _check_supported(result)
    design = design_of(result, LinearMixed(reml=result.method == "REML"), **reading)
    index = result.model.data.row_labels
    if index is None or index.is_unique or reading.get("labels") is not None:
        return design
    return replace(design, notices=(*design.notices, _ROWS_FORGOTTEN))


def _check_supported(result: Any) -> None:
    """Refuse, by name, what a refit would silently leave out."""
    model, free = result.model, getattr(result, "freepat", None)
    if model.k_vc:
        raise RegwidgetError(
            "MixedLM results with variance components (vc_formula or exog_vc), such as crossed or nested "
            "factors, are not supported. Keep one grouping factor, with re_formula."
        )
    if free is not None and not (np.all(free.cov_re) and np.all(free.fe_params)):
        raise RegwidgetError(
            "MixedLM results fitted with free=, such as those with uncorrelated effects, are not "
            "supported: a refit would estimate every parameter. Fit the model without free=."
        )
    if any(getattr(model, name, None) is not None for name in ("cov_pen", "fe_pen")):
        raise RegwidgetError(
            "Penalized MixedLM results are not supported. Fit it without cov_pen and fe_pen."
        )


def write(code: ResultCode) -> Source:
    result = code.source.result
    return code.call(_random(code.design, result.model), {} if result.method == "REML" else {"reml": False})


def _random(design: Design, model: Any) -> dict[str, Any]:
    term, random = design.random[0], design.specification.formula.random[0]
    columns = [name for name in term.names if name != "Intercept"]
    if not all(name in model.data.frame for name in columns):
        raise Unwritable("random term")
    # statsmodels calls groups that it was given as values "Group".
    named = term.name in model.data.frame or term.name.rstrip("_").lower() != "group"
    made: dict[str, Any] = {"groups": term.name if named else array(np.asarray(model.groups))}
    if columns:
        slopes = [name if name.isidentifier() else f"Q({name!r})" for name in columns]
        made["re_formula"] = " + ".join([str(int(random.intercept)), *slopes])
    # With missing="drop", statsmodels keeps only the complete rows, and only the columns that the model uses.
    response = Expression.parse(design.specification.formula.response).variables(design.table.names)
    used = {term.name, *columns, *response}.union(*(fixed.variables for fixed in design.terms))
    return made | ({"missing": "drop"} if named and used >= set(model.data.frame) else {})


@to_result.register
def _no_result(fit: GeneralizedMixedFit) -> Any:
    raise no_result(
        "statsmodels fits binomial and Poisson mixed models only by Bayesian methods, so it has no "
        "result for this one."
    )


@to_result.register
def _result(fit: LinearMixedFit) -> Any:
    """Its search starts at our estimates, which its own often stops short of."""
    from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

    design = fit.design
    if design.weights is not None or fit.is_serial:
        raise no_result("statsmodels has no mixed model with weights or autoregressive errors.")
    response, matrix = named_data(fit)
    random = pd.DataFrame(fit.sample.take(fit.random), index=matrix.index, columns=list(fit.term.names))
    groups = np.asarray(fit.term.labels)[fit.groups.codes]
    model = MixedLM(response - fit.sample.offset, matrix, groups, random)
    # statsmodels inverts the covariance, so a singular one is moved just inside the boundary.
    left, spreads, _ = np.linalg.svd(fit.factor)
    loadings = fit.components.loadings(left * np.maximum(spreads, 1e-4))
    start = MixedLMParams.from_components(cov_re=loadings @ loadings.T)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the boundary, which the notices tell of
        try:
            return with_formula(model, fit).fit(start, reml=fit.reml, method="bfgs", gtol=1e-3)
        except np.linalg.LinAlgError:
            raise no_result(
                "statsmodels cannot fit this model, as a matrix that it inverts is singular."
            ) from None
