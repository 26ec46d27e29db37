"""linearmodels' kinds of standard errors, and its corrections for small samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.conventions import Classical, Clusters, Kernel, Robust, by_row
from regwidget.adapters.counts import Counts, Singletons, levels
from regwidget.adapters.linearmodels.rows import is_panel
from regwidget.adapters.translation import Translation
from regwidget.arrays import Ints
from regwidget.design.specification import Vcov
from regwidget.errors import RegwidgetError


@dataclass(frozen=True)
class Debiasing:
    debiased: bool
    group_debias: bool = False
    count_effects: bool = False
    constant: bool = False
    """The result has a constant beside its effects, which it counts as a regressor."""
    singletons: Singletons = "counted"

    def factor(self, counts: Counts, clusters: int = 0) -> float:
        n, (regressors, effects) = counts.n, self._parameters(counts)
        df = n - self.debiased * regressors - self.count_effects * effects
        by_group = clusters / (clusters - 1) * (n - 1) / n if self.group_debias else 1.0
        return by_group * n / df if df > 0 else np.nan

    def degrees_of_freedom(self, counts: Counts) -> float:
        return counts.n - sum(self._parameters(counts)) if self.debiased else np.inf

    def _parameters(self, counts: Counts) -> tuple[int, int]:
        constant = self.constant and bool(counts.effects)
        return counts.columns + constant, counts.parameters() - constant


def estimator_of(result: Any) -> Any:
    """The object that computed the covariance, and that alone has its settings."""
    return result._deferred_cov.__self__ if is_panel(result.model) else result._cov_estimator


def errors_of(result: Any, translation: Translation) -> Vcov:
    model, own = result.model, estimator_of(result)
    kind, debiased = type(own).__name__, bool(result._debiased)
    if is_panel(model):
        constant = bool((model.exog.dataframe == 1).all().any())
        singletons: Singletons = "counted" if model._singletons else "dropped"
        by_group = getattr(own, "_group_debias", False)
        correction = Debiasing(debiased, by_group, own._extra_df > 0, constant, singletons)
    else:
        correction = Debiasing(debiased, debiased and kind == "ClusteredCovariance")
    if kind == "HomoskedasticCovariance":
        return Classical(correction)
    if kind == "HeteroskedasticCovariance":
        return Robust("HC1" if debiased else "HC0", correction=correction)
    if kind == "ClusteredCovariance":
        return _clusters(np.asarray(own._clusters), translation, correction, model._original_index.names)
    if kind in ("DriscollKraay", "KernelCovariance"):
        from linearmodels.iv.covariance import KERNEL_LOOKUP

        if is_panel(model):
            periods, bandwidth = _periods(own._time_ids.ravel(), translation, model), own._bw
        elif (np.diff(cases := translation.cases) > 0).all():
            periods, bandwidth = np.arange(len(translation.table)), own._bandwidth
        else:
            periods, bandwidth = _by_row(np.arange(len(cases)), translation), own._bandwidth
        weights = KERNEL_LOOKUP[own._kernel](bandwidth, levels(periods[translation.cases]) - 1)
        return Kernel(correction=correction, weights=np.trim_zeros(weights[1:], "b"), periods=periods)
    raise RegwidgetError(
        "The result was fitted with cov_type='autocorrelated', which a refit here cannot reproduce. Fit it "
        "with cov_type='kernel' or 'clustered'."
    )


def _clusters(given: Any, translation: Translation, correction: Debiasing, likely: Sequence[object]) -> Vcov:
    ways = given.reshape(len(given), -1).T
    names = [translation.grouping(way, likely) for way in ways]
    codes = [
        _by_row(pd.factorize(way)[0], translation)
        if name is None
        else pd.factorize(translation.table.column(name))[0].astype(np.intp)
        for way, name in zip(ways, names, strict=True)
    ]
    if len(ways) == 1:
        return Clusters(codes[0], column=names[0], correction=correction)
    column = None if None in names else tuple(map(str, names))
    return Clusters(np.column_stack(codes), column=column, correction=correction)


def _periods(given: Ints, translation: Translation, model: Any) -> Ints:
    """Also for the rows that it did not use, if the table has the periods."""
    if (name := translation.grouping(given, model._original_index.names[::-1])) is not None:
        codes = pd.factorize(translation.table.column(name), sort=True)[0].astype(np.intp)
        if (np.diff(codes[translation.cases][np.argsort(given)]) >= 0).all():
            return codes
    return _by_row(given, translation)


def _by_row(codes: Ints, translation: Translation) -> Ints:
    return by_row(codes, translation.cases, len(translation.table))
