"""The kind of standard errors of a statsmodels result, in both directions."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Ints
from regwidget.design import Design
from regwidget.design.specification import Vcov
from regwidget.errors import RegwidgetError
from regwidget.fit import Scores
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
        if (weights := getattr(result.model, "weights", None)) is not None and len(codes) > len(design.cases):
            codes = codes[np.asarray(weights) > 0]
        clusters = np.full((len(design.table), codes.shape[1]), -1, dtype=np.intp)
        clusters[design.cases] = codes
        corrected, cluster_df = settings.get("use_correction", True), settings.get("adjust_df", True)
        return Clustered(clusters, bool(result.use_t), bool(corrected), bool(cluster_df))
    raise RegwidgetError(
        f"The result was fitted with cov_type={kind!r}, which a refit here cannot reproduce. Fit it with the "
        "default errors, or with HC0 to HC3, HAC or cluster."
    )


def cluster_codes(groups: Any) -> Ints:
    """A column for each way of clustering."""
    return np.column_stack([pd.factorize(way)[0] for way in np.asarray(groups).reshape(len(groups), -1).T])


def fit_keywords(fit: Scores) -> dict[str, Any]:
    """What statsmodels' `fit` needs to give the same errors."""
    vcov, use_t = fit.design.specification.vcov, bool(np.isfinite(fit.reference_df))
    if isinstance(vcov, Clustered):
        groups = np.column_stack(vcov.codes(fit)).squeeze()
        settings = {"groups": groups, "use_correction": vcov.corrected, "df_correction": vcov.cluster_df}
        return {"cov_type": "cluster", "cov_kwds": settings, "use_t": use_t}
    if isinstance(vcov, NeweyWest):
        return {"cov_type": "HAC", "cov_kwds": dict(vcov.settings), "use_t": use_t}
    return {"cov_type": vcov.name, "use_t": use_t} if isinstance(vcov, Heteroscedastic) else {}
