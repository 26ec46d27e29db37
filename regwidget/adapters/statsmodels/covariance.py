"""The kind of standard errors of a statsmodels result, in both directions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.statsmodels.guard import ERRORS, Cause
from regwidget.arrays import Ints
from regwidget.design import Design
from regwidget.design.specification import Vcov
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit, Scores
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
    covariance = np.asarray(result.cov_params())
    spread = np.sqrt(np.abs(np.diag(covariance)))
    correlations = np.nan_to_num(covariance / np.outer(spread, spread), posinf=0, neginf=0)
    if np.linalg.eigvalsh(correlations).min() < -1e-8:
        yield Cause(
            ERRORS,
            "Its covariance gives some combinations of the coefficients a negative variance, as two-way "
            "clusters and a uniform kernel can. Here those are set to zero.",
        )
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
    if isinstance(vcov, NeweyWest):
        return {"cov_type": "HAC", "cov_kwds": dict(vcov.settings), "use_t": use_t}
    return {"cov_type": vcov.name, "use_t": use_t} if isinstance(vcov, Heteroscedastic) else {"use_t": use_t}
