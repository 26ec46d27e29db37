"""Which adapter a statsmodels result calls for."""

from collections.abc import Iterator
from types import ModuleType
from typing import Any

from regwidget.adapters.guard import Cause, Reported
from regwidget.adapters.statsmodels import glm, gls, glsar, mixedlm, ols, ordered, phreg, rlm, zero_inflated
from regwidget.adapters.statsmodels.classes import base_class
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.reported import reported as plainly_reported
from regwidget.adapters.statsmodels.reported import shared_causes
from regwidget.adapters.supported import SUPPORTED
from regwidget.data.literals import Source
from regwidget.data.writer import Writer
from regwidget.design import Design
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit

__all__ = ["causes", "read", "reported", "write"]

# By the `base_class` of the result's model. Each module has `read(result, **reading) -> Design`,
# `write(code) -> Source` and, for the guard, `causes(result, fit) -> Iterator[Cause]`. One whose
# parameters are not ours has its own `reported`.
_ADAPTERS = {
    **dict.fromkeys(("OLS", "WLS"), ols),
    **dict.fromkeys(("GLM", "Logit", "Probit", "Poisson", "NegativeBinomial"), glm),
    "GLS": gls,
    "GLSAR": glsar,
    "OrderedModel": ordered,
    "PHReg": phreg,
    "RLM": rlm,
    "MixedLM": mixedlm,
    **dict.fromkeys(("ZeroInflatedPoisson", "ZeroInflatedNegativeBinomialP"), zero_inflated),
}


def read(result: Any, **reading: Any) -> Design:
    design: Design = _adapter(result).read(result, **reading)
    return design


def reported(result: Any, fit: Fit) -> Reported:
    found: Reported = getattr(_adapter(result), "reported", plainly_reported)(result, fit)
    return found


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    yield from shared_causes(result, fit)
    yield from _adapter(result).causes(result, fit)


def write(design: Design, frame: str, writer: Writer) -> Source:
    code = ResultCode(design, frame, writer)
    return Source(_adapter(code.source.result).write(code))


def _adapter(result: object) -> ModuleType:
    inner = getattr(result, "_results", result)
    model, given = base_class(getattr(inner, "model", None)), type(inner)
    if base_class(inner) in _ADAPTERS:
        raise RegwidgetError(
            f"This {given.__name__} model has not been fitted. Pass the result of its .fit()."
        )
    if not model:
        raise RegwidgetError(f"A {given.__name__} is not a model that regwidget can diagnose. {SUPPORTED}")
    if "Regularized" in given.__name__ or given.__name__.startswith("L1") or _is_shrunk(inner):
        raise RegwidgetError(f"Penalized fits are not supported: a refit would not be penalized. {SUPPORTED}")
    if model not in _ADAPTERS:
        raise RegwidgetError(f"{model} models are not supported. {SUPPORTED}")
    if getattr(inner, "constraints", None) is not None:
        raise RegwidgetError(f"Fits under constraints are not supported. {SUPPORTED}")
    if getattr(getattr(inner, "model", None), "exog", None) is None:
        raise RegwidgetError("The result holds no data, as after remove_data(). Fit the model again.")
    return _ADAPTERS[model]


def _is_shrunk(result: object) -> bool:
    """`fit_regularized(refit=True)` gives an ordinary result class, with this mark on it."""
    return getattr(result, "regularized", False) is True
