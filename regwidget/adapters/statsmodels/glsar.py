"""GLSAR of order 1."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from regwidget.adapters.guard import ESTIMATES, Cause
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.covariance import fit_keywords
from regwidget.adapters.statsmodels.from_result import design_of
from regwidget.adapters.statsmodels.to_result import named_data, no_result, to_result, with_formula
from regwidget.data.literals import Source, array
from regwidget.design import Design
from regwidget.errors import RegwidgetError
from regwidget.estimators.gls import CochraneOrcutt
from regwidget.estimators.gls.glsar import USE_AR1, CochraneOrcuttFit
from regwidget.fit import Fit


def read(result: Any, **reading: Any) -> Design:
    model = result.model
    if model.order != 1:
        raise RegwidgetError(
            f"GLSAR results of order {model.order} are not supported, only those of order 1. Fit GLSAR with "
            "rho=1, or give GLS the errors' covariance."
        )
    if getattr(result, "cov_type", "nonrobust") != "nonrobust":
        raise RegwidgetError(f"GLSAR results with cov_type={result.cov_type!r} are not supported. {USE_AR1}")
    rhos = (getattr(result, "history", None) or {"rho": [model.rho]})["rho"]
    estimator = CochraneOrcutt(float(np.ravel(rhos[0])[0]), len(rhos) - 1)
    # GLSAR takes its rows to be adjacent, whatever was dropped between them.
    time = np.arange(1.0, len(model.endog) + 1)
    return design_of(result, estimator, time=time, **reading)


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    if isinstance(fit, CochraneOrcuttFit) and abs(fit.rho - np.ravel(result.model.rho)[0]) > 1e-6:
        yield Cause(ESTIMATES, "Its model no longer has the rho of this fit, as when it is fitted twice.")


def write(code: ResultCode) -> Source:
    estimator = cast("CochraneOrcutt", code.source.estimator)
    made = {"rho": array(np.array([estimator.first]))}
    if estimator.rounds:
        return code.call(
            made, {"maxiter": estimator.rounds + 1, "rtol": 0} | code.covariance(), "iterative_fit"
        )
    return code.call(made, code.covariance())


@to_result.register
def _result(fit: CochraneOrcuttFit) -> Any:
    from statsmodels.regression.linear_model import GLSAR

    if np.count_nonzero(fit.lags.gaps != 1) > 1:
        raise no_result("statsmodels' GLSAR cannot leave a gap where a case was excluded.")
    response, matrix = named_data(fit)
    model = GLSAR(response - fit.sample.offset, matrix, rho=np.array([fit.first]))
    return with_formula(model, fit).iterative_fit(maxiter=fit.rounds + 1, rtol=0, **fit_keywords(fit))
