"""To and from statsmodels' MixedLM."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.models import results

if TYPE_CHECKING:
    from regwidget.models.mixed.grouped import GroupedFit


def check_supported(result: Any) -> None:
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


def to_mixedlm(fit: GroupedFit, *, reml: bool) -> Any:
    """Its search starts at our estimates, which its own often stops short of."""
    from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

    design = fit.design
    if design.weights is not None or fit.is_serial:
        raise NotApplicable(
            "statsmodels has no mixed model with weights or autoregressive errors. Use .coefficients, "
            ".summary and .predict()."
        )
    assert design.group_labels is not None
    response, matrix = results.named_data(fit)
    random = pd.DataFrame(fit.take(fit.random), index=matrix.index, columns=list(design.random_names))
    model = MixedLM(response - fit.offset, matrix, np.asarray(design.group_labels)[fit.groups.codes], random)
    # statsmodels inverts the covariance, so a singular one is moved just inside the boundary.
    left, spreads, _ = np.linalg.svd(fit.factor)
    loadings = fit.components.loadings(left * np.maximum(spreads, 1e-4))
    start = MixedLMParams.from_components(cov_re=loadings @ loadings.T)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the boundary, which the notices tell of
        try:
            return results.with_formula(model, fit).fit(start, reml=reml, method="bfgs", gtol=1e-3)
        except np.linalg.LinAlgError:
            raise NotApplicable(
                "statsmodels cannot fit this model, as a matrix that it inverts is singular. Use "
                ".coefficients, .summary and .predict()."
            ) from None
