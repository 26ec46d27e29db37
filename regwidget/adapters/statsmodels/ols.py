"""OLS and WLS."""

from collections.abc import Iterator
from typing import Any

from regwidget.adapters.guard import Cause
from regwidget.adapters.statsmodels.classes import base_class
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.covariance import error_causes, fit_keywords, with_vcov_of
from regwidget.adapters.statsmodels.from_result import design_of
from regwidget.adapters.statsmodels.to_result import named_data, to_result, with_formula
from regwidget.data.literals import Source
from regwidget.design import Design
from regwidget.estimators.linear import OrdinaryLeastSquares
from regwidget.estimators.linear.fit import LinearFit
from regwidget.fit import Fit


def read(result: Any, **reading: Any) -> Design:
    weights = result.model.weights if base_class(result.model) == "WLS" else None
    return with_vcov_of(result, design_of(result, OrdinaryLeastSquares(), weights=weights, **reading))


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    yield from error_causes(result, fit)
    if isinstance(fit, LinearFit) and bool(result.model.k_constant) != fit.is_centred:
        theirs, ours = ("zero", "the mean") if fit.is_centred else ("the mean", "zero")
        yield Cause(
            ("R²", "F"),
            f"The result measures the response about {theirs}, as hasconst= can make it. Here it is about "
            f"{ours}, as the model has {'a' if fit.is_centred else 'no'} constant.",
        )


def write(code: ResultCode) -> Source:
    return code.call(code.by_row("weights"), code.covariance())


@to_result.register
def _result(fit: LinearFit) -> Any:
    from statsmodels.regression.linear_model import OLS, WLS

    response, matrix = named_data(fit)
    response -= fit.sample.offset
    model = OLS(response, matrix) if fit.design.weights is None else WLS(response, matrix, fit.sample.weights)
    return with_formula(model, fit).fit(method="qr", **fit_keywords(fit))
