"""What a statsmodels result prints, and why one of any class may differ from our fit."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from regwidget.adapters.guard import ALL, ERRORS, ESTIMATES, Cause, Quantity, Reported
from regwidget.adapters.statsmodels.classes import base_class, is_subclassed
from regwidget.estimators.linear.fit import LinearFit
from regwidget.fit import Fit
from regwidget.fit.zero_part import zero_columns


def reported(result: Any, fit: Fit) -> Reported:
    # GLSAR's nobs leaves out its first case, and a GLM's wnobs counts each row by its frequency.
    model = result.model
    cases = float(len(model.endog) if base_class(model) == "GLSAR" else getattr(model, "wnobs", result.nobs))
    # Further parameters, such as variances, come after the coefficients.
    estimates, errors, p_values = (
        np.asarray(getattr(result, name), dtype=np.float64).ravel()[: len(fit.estimates)]
        for name in ("params", "bse", "pvalues")
    )
    return Reported(base_class(model), cases, estimates, errors, p_values, tuple(_overall(result, fit)))


def _overall(result: Any, fit: Fit) -> Iterator[tuple[Quantity, float, float]]:
    if isinstance(fit, LinearFit) and hasattr(result, "rsquared") and fit.rss:
        yield "R²", fit.measures["r_squared"], result.rsquared
        with suppress(ValueError, np.linalg.LinAlgError):  # It prints no F.
            theirs = float(np.squeeze(result.fvalue))
            yield "F", fit.f_statistic, theirs


def short_of_maximum(result: Any, log_likelihood: float) -> Iterator[Cause]:
    if (gain := log_likelihood - result.llf) > 1e-7:
        yield Cause(ESTIMATES, f"Its search stopped short: the log likelihood here is higher by {gain:.2g}.")


def shared_causes(result: Any, fit: Fit) -> Iterator[Cause]:
    """Those that results of any class can have."""
    model, source = result.model, fit.design.specification.source
    if source is not None and len(source.cases) > fit.sample.size:
        yield Cause(
            ("number of cases", *ERRORS),
            "statsmodels counts a row of zero weight among the cases. Here, as in R, it does not count.",
        )
    if not fit.traits.finite:
        yield Cause(ESTIMATES, "Not every estimate is finite, so the result has those at which it stopped.")
    elif not (getattr(result, "mle_retvals", None) or {}).get("converged", getattr(result, "converged", 1)):
        yield Cause(ESTIMATES, "The result had not converged, so the model was fitted again.")
    if fit.aliases and fit.traits.finite:
        yield Cause(
            ESTIMATES,
            "statsmodels keeps columns that depend on the others, and shares the effect among them. Here, "
            "as in R, they are left out.",
        )
    elif fit.traits.finite and _is_ill_conditioned(fit):
        yield Cause(ESTIMATES, "The columns are nearly dependent or far apart in size, so it lost digits.")
    if is_subclassed(model):
        base = base_class(model)
        yield Cause(
            ALL,
            f"Its class, {type(model).__name__}, may fit in a way of its own. All that is shown here, and "
            f"d.result, is of a plain {base} fit.",
        )


def _is_ill_conditioned(fit: Fit) -> bool:
    """As statsmodels meets the matrix: neither centred nor scaled."""
    matrix = np.delete(fit.design.matrix, zero_columns(fit.design), axis=1)
    return bool(np.linalg.cond(matrix[:: len(matrix) // 20_000 + 1]) > 1e7)
