"""Which kind of fit a specification, or a statsmodels result, calls for."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from regwidget.errors import RegwidgetError, counted, listing
from regwidget.models.design import Design
from regwidget.models.fit import Fit
from regwidget.models.reading import read_design
from regwidget.models.specification import Specification

# By the exact class of the result's model: QuantReg and GLSAR inherit from classes that mean something else.
# Each of these packages has `adapt(result, **reading) -> Design` and `fit_design(design) -> Fit`.
_ADAPTERS = {
    "OLS": "linear",
    "WLS": "linear",
    "GLM": "generalized",
    "Logit": "generalized",
    "Probit": "generalized",
    "Poisson": "generalized",
    "NegativeBinomial": "generalized",
    "GLS": "correlated",
    "GLSAR": "correlated",
    "RLM": "robust",
    "MixedLM": "mixed",
}


def fit_specification(specification: Specification) -> Fit:
    return fit_design(read_design(specification))


def fit_result(result: Any, reading: Mapping[str, Any]) -> Fit:
    """`reading` has the `data`, `labels` and `namespace` for `design_of`."""
    return fit_design(_kind(_adapter(result)).adapt(result, **reading))


def fit_design(design: Design) -> Fit:
    if not design.names:
        raise RegwidgetError("The model has no coefficients. Add a term, or keep the intercept.")
    fit: Fit = _kind(_kind_for(design)).fit_design(design)
    if fit.df_residual < 1:
        raise RegwidgetError(
            f"The model has {counted(len(design.names), 'coefficient')} for {counted(fit.size, 'case')}, "
            "which leaves no residual degrees of freedom and so nothing to diagnose. Drop terms, or bring "
            "more cases."
        )
    return fit


def is_supported(result: object) -> bool:
    """Whether this is a fitted statsmodels result of a kind that can be diagnosed."""
    try:
        _adapter(result)
    except RegwidgetError:
        return False
    return True


def _kind(name: str) -> ModuleType:
    return import_module(f"regwidget.models.{name}")


def _kind_for(design: Design) -> str:
    specification = design.specification
    if design.groups is not None:
        return "mixed"
    if specification.correlation is not None:
        return "correlated"
    if specification.robust is not None:
        return "robust"
    if "variance" in specification.settings:
        return "reweighted"
    gaussian = specification.family in (None, "gaussian") and specification.link in (None, "identity")
    return "linear" if gaussian and design.trials is None and design.frequencies is None else "generalized"


def _adapter(result: object) -> str:
    inner = getattr(result, "_results", result)
    model, given = type(getattr(inner, "model", None)), type(inner)
    supported = (
        f"Give a formula and a table, or a fitted statsmodels result of {listing(_ADAPTERS, most=20)}."
    ).replace(" and MixedLM", " or MixedLM")
    if given.__module__.startswith("statsmodels.") and given.__name__ in _ADAPTERS:
        raise RegwidgetError(
            f"This {given.__name__} model has not been fitted. Pass the result of its .fit()."
        )
    if not model.__module__.startswith("statsmodels."):
        raise RegwidgetError(f"A {given.__name__} is not a model that regwidget can diagnose. {supported}")
    if "Regularized" in given.__name__ or given.__name__.startswith("L1") or _is_shrunk(inner):
        raise RegwidgetError(f"Penalized fits are not supported: a refit would not be penalized. {supported}")
    if model.__name__ not in _ADAPTERS:
        raise RegwidgetError(f"{model.__name__} models are not supported. {supported}")
    if getattr(inner, "constraints", None) is not None:
        raise RegwidgetError(f"Fits under constraints are not supported. {supported}")
    if getattr(getattr(inner, "model", None), "exog", None) is None:
        raise RegwidgetError("The result holds no data, as after remove_data(). Fit the model again.")
    return _ADAPTERS[model.__name__]


def _is_shrunk(result: object) -> bool:
    """`fit_regularized(refit=True)` gives an ordinary result class, with this mark on it."""
    return getattr(result, "regularized", False) is True
