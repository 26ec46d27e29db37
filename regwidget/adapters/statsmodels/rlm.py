"""RLM."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from regwidget.adapters.guard import ESTIMATES, Cause
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.from_result import design_of
from regwidget.adapters.statsmodels.objects import statsmodels_object
from regwidget.adapters.statsmodels.to_result import named_data, no_result, to_result, with_formula
from regwidget.data.literals import Source
from regwidget.design import Design
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.estimators.robust import MEstimator
from regwidget.estimators.robust.fit import RobustFit
from regwidget.estimators.robust.settings import MSettings
from regwidget.fit import Fit
from regwidget.numerics.m_estimation import Bisquare, Huber


def read(result: Any, **reading: Any) -> Design:
    norm, options = result.model.M, result.fit_options
    scale = options["scale_est"]
    median = isinstance(scale, str) and scale.lower() == "mad"
    if not median and type(scale).__name__ != "HuberScale":
        raise RegwidgetError(
            f"The result's scale ({getattr(scale, '__name__', scale)}) cannot be reproduced by a refit. "
            "Fit it with scale_est='mad' or HuberScale(), and let the scale be updated."
        )
    settings = MSettings(type(norm).__name__, norm, None if median else scale, str(options["cov"]).upper())
    residuals = np.asarray(result.resid)
    with np.errstate(all="ignore"):
        updated = settings.scale_of(residuals, result.df_resid)
    if abs(updated - result.scale) > 1e-6 * result.scale + 1e-12 * np.abs(result.model.endog).max():
        raise RegwidgetError(
            "The result was fitted with update_scale=False, which a refit here cannot reproduce. Fit it "
            "again without that."
        )
    return design_of(result, MEstimator(settings), **reading)


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    yield Cause(
        ESTIMATES,
        "It stopped early or started elsewhere. The fit here is iterated to convergence from least squares.",
    )


def write(code: ResultCode) -> Source:
    result = code.source.result
    scale, covariance = statsmodels_object(result.fit_options["scale_est"]), result.fit_options["cov"]
    fitted = {} if scale == "mad" else {"scale_est": scale}
    fitted |= {} if covariance == "H1" else {"cov": covariance}
    return code.call({"M": statsmodels_object(result.model.M)}, fitted)


@to_result.register
def _result(fit: RobustFit) -> Any:
    """Started at our estimates. RLM takes no weights, so the rows are multiplied by their roots."""
    from statsmodels.robust.norms import HuberT, TukeyBiweight
    from statsmodels.robust.robust_linear_model import RLM

    if fit.settings.high_breakdown:
        raise no_result("statsmodels has no result for this MM-estimate.")
    if not fit.scale:
        raise NotApplicable("statsmodels cannot fit a robust model whose scale is zero.")
    if (errors := fit.design.specification.vcov) is not None:
        raise NotApplicable(f"statsmodels has no robust fit with {errors.name} errors. Use .coefficients.")
    settings, norm, roots = fit.settings, fit.settings.norm, np.sqrt(fit.sample.weights)
    if isinstance(norm, Huber | Bisquare):
        norm = (HuberT if isinstance(norm, Huber) else TukeyBiweight)(norm.tuning)
    response, matrix = named_data(fit)
    model = RLM((response - fit.sample.offset) * roots, matrix.mul(roots, axis=0), M=norm)
    start, scale = fit.estimates[np.sort(fit.least_squares.order)], settings.scale or "mad"
    return with_formula(model, fit).fit(start_params=start, scale_est=scale, cov=settings.covariance or "H1")
