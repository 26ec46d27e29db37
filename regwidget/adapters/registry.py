"""Which adapter a fitted result calls for."""

from dataclasses import replace
from types import ModuleType
from typing import Any

from regwidget.adapters.statsmodels import glm, gls, glsar, mixedlm, ols, rlm
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.prediction import taking_tables
from regwidget.adapters.statsmodels.to_result import to_result
from regwidget.data.literals import Source
from regwidget.data.writer import Writer
from regwidget.design import Design
from regwidget.errors import RegwidgetError, listing
from regwidget.estimators.registry import revised
from regwidget.fit import Fit, Projection, require

# By the exact class of the result's model: QuantReg and GLSAR inherit from classes that mean something else.
# Each module has `read(result, **reading) -> Design` and `write(code) -> Source`.
_ADAPTERS = {
    **dict.fromkeys(("OLS", "WLS"), ols),
    **dict.fromkeys(("GLM", "Logit", "Probit", "Poisson", "NegativeBinomial"), glm),
    "GLS": gls,
    "GLSAR": glsar,
    "RLM": rlm,
    "MixedLM": mixedlm,
}


def read_result(result: Any, **reading: Any) -> Design:
    """`reading` has the `data`, `labels` and `namespace` for `design_of`."""
    design: Design = _adapter(result).read(result, **reading)
    return replace(design, specification=revised(design.specification))


def fitting_call(design: Design, frame: str, writer: Writer) -> Source:
    """The call that fits a formula result again. Raises `Unwritable` for an object of the user's own."""
    code = ResultCode(design, frame, writer)
    return Source(_adapter(code.source.result).write(code))


def statsmodels_result(fit: Fit) -> Any:
    """Raises `NotApplicable` where statsmodels has no such model."""
    return taking_tables(to_result(fit), require(fit, Projection))


def _adapter(result: object) -> ModuleType:
    inner = getattr(result, "_results", result)
    model, given = type(getattr(inner, "model", None)), type(inner)
    classes = listing(_ADAPTERS, most=20).replace(" and ", " or ")
    supported = f"Give a formula and a table, or a fitted statsmodels result of {classes}."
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
