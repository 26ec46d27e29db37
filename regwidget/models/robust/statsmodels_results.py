"""From statsmodels' RLM results, and back."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.models import results
from regwidget.models.design import Design
from regwidget.models.reading import design_of
from regwidget.models.robust.norms import Estimator

if TYPE_CHECKING:
    from regwidget.models.robust.fit import RobustFit


def design_of_result(result: Any, **reading: Any) -> Design:
    norm, options = result.model.M, result.fit_options
    scale = options["scale_est"]
    median = isinstance(scale, str) and scale.lower() == "mad"
    if not median and type(scale).__name__ != "HuberScale":
        raise RegwidgetError(
            f"The result's scale ({getattr(scale, '__name__', scale)}) cannot be reproduced by a refit. "
            "Fit it with scale_est='mad' or HuberScale(), and let the scale be updated."
        )
    estimator = Estimator(type(norm).__name__, norm, None if median else scale, str(options["cov"]).upper())
    residuals = np.asarray(result.resid)
    with np.errstate(all="ignore"):
        updated = estimator.scale_of(residuals, result.df_resid)
    if abs(updated - result.scale) > 1e-6 * result.scale + 1e-12 * np.abs(result.model.endog).max():
        raise RegwidgetError(
            "The result was fitted with update_scale=False, which a refit here cannot reproduce. Fit it "
            "again without that."
        )
    return design_of(result, robust=norm, settings={"estimator": estimator}, **reading)


def result_of(fit: RobustFit) -> Any:
    """Started at our estimates. RLM takes no weights, so the rows are multiplied by their roots."""
    from statsmodels.robust.robust_linear_model import RLM

    if not fit.scale:
        raise NotApplicable("statsmodels cannot fit a robust model whose scale is zero.")
    if (errors := fit.design.specification.errors) is not None:
        raise NotApplicable(f"statsmodels has no robust fit with {errors.name} errors. Use .coefficients.")
    estimator, roots = fit.estimator, np.sqrt(fit.weights)
    response, matrix = results.named_data(fit)
    model = RLM((response - fit.offset) * roots, matrix.mul(roots, axis=0), M=estimator.to_statsmodels())
    return results.with_formula(model, fit).fit(
        start_params=fit.estimates[np.sort(fit.least_squares.order)],
        scale_est=estimator.scale or "mad",
        cov=estimator.covariance or "H1",
    )
