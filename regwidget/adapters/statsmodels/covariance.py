"""The kind of standard errors of a statsmodels result, in both directions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.conventions import Kernel, by_row
from regwidget.adapters.counts import Counts, Singletons, levels
from regwidget.adapters.guard import ERRORS, Cause, negative_variance
from regwidget.arrays import Ints
from regwidget.design import Design
from regwidget.design.specification import Vcov
from regwidget.errors import RegwidgetError, warn
from regwidget.fit import Fit, Scores
from regwidget.fit.bootstrap import Bootstrap, ClusterBootstrap
from regwidget.fit.degrees_of_freedom import coefficient_df
from regwidget.fit.resampled_tests import resampled_tests
from regwidget.fit.sandwich import HETEROSCEDASTIC, Clustered, Heteroscedastic, NeweyWest

_REPLACED = "replaced_cov_type"


def with_vcov_of(result: Any, design: Design) -> Design:
    """The design, specified to have the kind of standard errors that the result was fitted with."""
    return replace(design, specification=replace(design.specification, vcov=_vcov_of(result, design)))


def fitted_cov_type(result: Any) -> str:
    """The one that statsmodels computed, even if `with_errors_of` has put ours in its place."""
    return str(getattr(result, "cov_kwds", {}).get(_REPLACED, getattr(result, "cov_type", "nonrobust")))


def _vcov_of(result: Any, design: Design) -> Vcov | None:
    kind, settings = fitted_cov_type(result), getattr(result, "cov_kwds", {})
    if kind == "nonrobust":
        return None
    if kind.upper() in HETEROSCEDASTIC:
        return Heteroscedastic(kind.upper(), use_t=bool(result.use_t))
    if kind.upper() == "HAC":
        keys = ("maxlags", "weights_func", "use_correction")
        return NeweyWest({key: settings[key] for key in keys if key in settings}, use_t=bool(result.use_t))
    source = design.specification.source
    assert source is not None
    if kind.lower() in ("hac-panel", "hac-groupsum"):
        return _panel_errors(result, source.cases, len(design.table))
    if kind.lower() == "cluster":
        clusters = by_row(cluster_codes(settings["groups"]), source.cases, len(design.table))
        corrected, cluster_df = settings.get("use_correction", True), settings.get("adjust_df", True)
        return Clustered(clusters, bool(result.use_t), bool(corrected), bool(cluster_df), counts_rows=True)
    raise RegwidgetError(
        f"The result was fitted with cov_type={kind!r}, which a refit here cannot reproduce. Fit it with the "
        "default errors, or with HC0 to HC3, HAC or cluster."
    )


@dataclass(frozen=True)
class _PanelCorrection:
    use_correction: str | bool
    adjust_df: bool
    use_t: bool
    singletons: Singletons = "counted"

    def factor(self, counts: Counts, clusters: int = 0) -> float:
        n, groups = counts.n, levels(counts.ways[-1])
        if self.use_correction in ("c", "clu", "cluster"):
            return groups / (groups - 1 or np.nan) * (n - 1) / (n - counts.columns)
        return n / (n - counts.columns) if self.use_correction == "hac" else 1.0

    def degrees_of_freedom(self, counts: Counts) -> float:
        if not (self.use_t and self.adjust_df):
            return counts.n - counts.columns if self.use_t else np.inf
        # Given only times, it takes a new unit to start wherever they fall.
        periods, *units = counts.ways
        further = levels(units[0]) - 1 if units else int(np.count_nonzero(np.diff(periods) < 0))
        return float(further or levels(periods) - 1)


def _panel_errors(result: Any, cases: Ints, rows: int) -> Kernel:
    settings, lags = result.cov_kwds, result.cov_kwds["maxlags"]
    correction = _PanelCorrection(settings["use_correction"], settings["adjust_df"], bool(result.use_t))
    if is_summed := result.cov_type.lower() == "hac-groupsum":
        times = np.asarray(settings["time"], dtype=np.intp)
        periods, units = pd.factorize(times)[0] if times.max() > 2 * len(times) else times, None
    else:
        periods, units = np.arange(len(cases)), by_row(panel_units(settings), cases, rows)
    lags = int(4 * ((periods.max() + 1) / 100) ** (2 / 9)) if lags is None else lags
    weights, periods = np.asarray(settings["weights_func"](lags))[1:], by_row(periods, cases, rows)
    return Kernel(correction=correction, weights=weights, periods=periods, units=units, gaps=is_summed)


def panel_units(settings: dict[str, Any]) -> Ints:
    """A code for each run of rows, which is what statsmodels takes for a unit."""
    if settings["groups"] is not None:
        groups = np.asarray(settings["groups"])
        return np.cumsum(np.r_[False, groups[1:] != groups[:-1]])
    times = np.asarray(settings["time"])
    return np.cumsum(np.r_[False, times[1:] < times[:-1]])


def cluster_codes(groups: Any) -> Ints:
    """A column for each way of clustering. statsmodels ignores any after the second."""
    ways = np.asarray(groups).reshape(len(groups), -1).T[:2]
    return np.column_stack([pd.factorize(way, use_na_sentinel=False)[0] for way in ways])


def error_causes(result: Any, fit: Fit) -> Iterator[Cause]:
    """Why sandwich errors may not be the result's."""
    if _REPLACED in getattr(result, "cov_kwds", {}):
        yield Cause(
            ERRORS,
            f"It is a d.result, which was given {result.cov_type} errors that statsmodels does not compute. "
            "To keep them, go on with that d.",
        )
    if (errors := fit.design.specification.vcov) is None:
        return
    if result.cov_kwds.get("scaling_factor") not in (None, 1):
        yield Cause(ERRORS, "Its scaling_factor is not applied here.")
    yield from negative_variance(result.cov_params())
    if result.cov_type.lower() == "hac-groupsum" and getattr(result, "df_resid_inference", None) == 0:
        yield Cause(ERRORS[1:], "In rows sorted by time it sees one unit. Here the periods are counted.")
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
            inner.cov_kwds = getattr(inner, "cov_kwds", {}) | {
                _REPLACED: fitted_cov_type(inner),
                "description": f"The standard errors are {errors.name} ones from regwidget.",
            }
            inner.cov_params_default, inner.cov_type = root @ root.T, errors.name
            inner.df_resid_inference = df
            inner._cache.clear()
    if resampled_tests(fit):
        warn(
            "statsmodels has no wild bootstrap, so this result's p values and intervals are from Student's t."
        )
    elif (coefficient_df(fit)[known] != fit.reference_df).any():
        warn(
            "statsmodels cannot give each test degrees of freedom of its own, so this result's p values and "
            "intervals differ from those in .coefficients."
        )
    return result
