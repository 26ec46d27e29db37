"""Which adapter a fitted result calls for."""

from dataclasses import replace
from types import ModuleType
from typing import Any

from regwidget.adapters.statsmodels import glm, gls, glsar, mixedlm, ols, rlm
from regwidget.adapters.statsmodels.classes import base_class
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.guard import differences
from regwidget.adapters.statsmodels.prediction import taking_tables
from regwidget.adapters.statsmodels.to_result import to_result
from regwidget.data.literals import Source
from regwidget.data.writer import Writer
from regwidget.design import Design
from regwidget.errors import RegwidgetError, listing
from regwidget.estimators.registry import revised
from regwidget.fit import Fit, Projection, require
from regwidget.fit.estimator import fit_design

# By the `base_class` of the result's model. Each module has `read(result, **reading) -> Design`,
# `write(code) -> Source` and, for the guard, `causes(result, fit) -> Iterator[Cause]`.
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


def fit_result(result: Any, **reading: Any) -> Fit:
    """Our fit of the result's model, with a notice of where its numbers are not the result's."""
    fit = fit_design(read_result(result, **reading))
    if source := fit.design.specification.source:
        source.differences.extend(differences(result, fit, _adapter(result).causes))
    return fit


def fitting_call(design: Design, frame: str, writer: Writer) -> Source:
    """The call that fits a formula result again. Raises `Unwritable` for an object of the user's own."""
    code = ResultCode(design, frame, writer)
    return Source(_adapter(code.source.result).write(code))


def statsmodels_result(fit: Fit) -> Any:
    """Raises `NotApplicable` where statsmodels has no such model."""
    return taking_tables(to_result(fit), require(fit, Projection))


def _adapter(result: object) -> ModuleType:
    inner = getattr(result, "_results", result)
    model, given = base_class(getattr(inner, "model", None)), type(inner)
    classes = listing(_ADAPTERS, most=20).replace(" and ", " or ")
    supported = f"Give a formula and a table, or a fitted statsmodels result of {classes}."
    if base_class(inner) in _ADAPTERS:
        raise RegwidgetError(
            f"This {given.__name__} model has not been fitted. Pass the result of its .fit()."
        )
    if not model:
        raise RegwidgetError(f"A {given.__name__} is not a model that regwidget can diagnose. {supported}")
    if "Regularized" in given.__name__ or given.__name__.startswith("L1") or _is_shrunk(inner):
        raise RegwidgetError(f"Penalized fits are not supported: a refit would not be penalized. {supported}")
    if model not in _ADAPTERS:
        raise RegwidgetError(f"{model} models are not supported. {supported}")
    if getattr(inner, "constraints", None) is not None:
        raise RegwidgetError(f"Fits under constraints are not supported. {supported}")
    if getattr(getattr(inner, "model", None), "exog", None) is None:
        raise RegwidgetError("The result holds no data, as after remove_data(). Fit the model again.")
    return _ADAPTERS[model]


def _is_shrunk(result: object) -> bool:
    """`fit_regularized(refit=True)` gives an ordinary result class, with this mark on it."""
    return getattr(result, "regularized", False) is True
