"""The kind of standard errors of a statsmodels result, in both directions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.guard import ERRORS, Cause, negative_variance
from regwidget.arrays import Ints
from regwidget.design import Design
from regwidget.design.specification import Vcov
from regwidget.errors import RegwidgetError, warn
from regwidget.fit import Fit, Scores
from regwidget.fit.bootstrap import Bootstrap, ClusterBootstrap
from regwidget.fit.sandwich import HETEROSCEDASTIC, Clustered, Heteroscedastic, NeweyWest


def with_vcov_of(result: Any, design: Design) -> Design:
    """The design, specified to have the kind of standard errors that the result was fitted with."""
    return replace(design, specification=replace(design.specification, vcov=_vcov_of(result, design)))


def _vcov_of(result: Any, design: Design) -> Vcov | None:
    kind = str(getattr(result, "cov_type", "nonrobust"))
    settings = getattr(result, "cov_kwds", {})
    if kind == "nonrobust":
        return None
    if kind.upper() in HETEROSCEDASTIC:
        return Heteroscedastic(kind.upper(), use_t=bool(result.use_t))
    if kind.upper() == "HAC":
        keys = ("maxlags", "weights_func", "use_correction")
        return NeweyWest({key: settings[key] for key in keys if key in settings}, use_t=bool(result.use_t))
    if kind.lower() == "cluster":
        codes = cluster_codes(settings["groups"])
        clusters, source = (
            np.full((len(design.table), codes.shape[1]), -1, np.intp),
            design.specification.source,
        )
        assert source is not None
        clusters[source.cases] = codes
        corrected, cluster_df = settings.get("use_correction", True), settings.get("adjust_df", True)
        return Clustered(clusters, bool(result.use_t), bool(corrected), bool(cluster_df), counts_rows=True)
    raise RegwidgetError(
        f"The result was fitted with cov_type={kind!r}, which a refit here cannot reproduce. Fit it with the "
        "default errors, or with HC0 to HC3, HAC or cluster."
    )


def cluster_codes(groups: Any) -> Ints:
    """A column for each way of clustering. statsmodels ignores any after the second."""
    ways = np.asarray(groups).reshape(len(groups), -1).T[:2]
    return np.column_stack([pd.factorize(way, use_na_sentinel=False)[0] for way in ways])


def error_causes(result: Any, fit: Fit) -> Iterator[Cause]:
    """Why sandwich errors may not be the result's."""
    if (errors := fit.design.specification.vcov) is None:
        return
    if result.cov_kwds.get("scaling_factor") not in (None, 1):
        yield Cause(ERRORS, "Its scaling_factor is not applied here.")
    yield from negative_variance(result.cov_params())
    if errors.name in ("HC2", "HC3") and isinstance(fit, Scores) and (fit.hat > 1 - 1e-10).any():
        yield Cause(
            ERRORS,
            "A case has a leverage of 1, where statsmodels divides by zero. Here it is given the model's "
            "variance.",
        )


def fit_keywords(fit: Scores) -> dict[str, Any]:
    """What statsmodels' `fit` needs to give the same errors."""
    vcov, use_t = fit.design.specification.vcov, bool(np.isfinite(fit.reference_df))
    if isinstance(vcov, Clustered):
        groups = np.column_stack(vcov.codes(fit)).squeeze()
        settings = {"groups": groups, "use_correction": vcov.corrected, "df_correction": vcov.cluster_df}
        return {"cov_type": "cluster", "cov_kwds": settings, "use_t": use_t}
    if type(vcov) is NeweyWest:
        return {"cov_type": "HAC", "cov_kwds": dict(vcov.settings), "use_t": use_t}
    return {"cov_type": vcov.name, "use_t": use_t} if isinstance(vcov, Heteroscedastic) else {"use_t": use_t}


def with_errors_of(fit: Fit, result: Any) -> Any:
    """The statsmodels result, given our covariance where it has no option for the fit's kind of errors."""
    errors, known = fit.design.specification.applied_vcov, np.isfinite(fit.estimates)
    if isinstance(errors, Bootstrap | ClusterBootstrap):
        return result
    if errors is not None and len(result.params) > known.sum():
        warn(
            f"statsmodels has no {errors.name} errors for this model, so this result has the classical ones."
        )
    elif errors is not None:
        inner, root, df = getattr(result, "_results", result), fit.covariance_root[known], fit.reference_df
        with np.errstate(all="ignore"):
            same_errors = np.allclose(result.bse, fit.standard_errors[known], rtol=1e-6, atol=0)
        if not same_errors or (result.use_t and getattr(inner, "df_resid_inference", inner.df_resid) != df):
            inner.cov_params_default, inner.cov_type, inner.df_resid_inference = (
                root @ root.T,
                errors.name,
                df,
            )
            inner.cov_kwds = {"description": f"The standard errors are {errors.name} ones from regwidget."}
            inner._cache.clear()
    if (fit.coefficient_df[known] != fit.reference_df).any():
        warn(
            "statsmodels cannot give each test degrees of freedom of its own, so this result's p values and "
            "intervals differ from those in .coefficients."
        )
    return result
