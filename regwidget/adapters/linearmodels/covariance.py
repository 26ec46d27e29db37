"""linearmodels' kinds of standard errors, and its corrections for small samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.conventions import (
    Classical,
    Clusters,
    Kernel,
    Robust,
    absorbed_codes,
    columns_estimated,
)
from regwidget.adapters.linearmodels.rows import is_panel
from regwidget.adapters.translation import Translation
from regwidget.arrays import Ints
from regwidget.design.specification import Vcov
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit


@dataclass(frozen=True)
class Debiasing:
    debiased: bool
    group_debias: bool = False
    count_effects: bool = False
    constant: bool = False
    """The result has a constant beside its effects, which it counts as a regressor."""

    def factor(self, fit: Fit, ways: Sequence[Ints], count: int) -> float:
        n, (regressors, effects) = fit.sample.n, self._parameters(fit)
        df = n - self.debiased * regressors - self.count_effects * effects
        by_group = count / (count - 1) * (n - 1) / n if self.group_debias else 1.0
        return by_group * n / df if df > 0 else np.nan

    def degrees_of_freedom(self, fit: Fit, ways: Sequence[Ints]) -> float:
        return fit.sample.n - sum(self._parameters(fit)) if self.debiased else np.inf

    def _parameters(self, fit: Fit) -> tuple[int, int]:
        if not (factors := absorbed_codes(fit)):
            return columns_estimated(fit), 0
        effects = 1 + sum(int(codes.max()) for codes in factors)
        return columns_estimated(fit) + self.constant, effects - self.constant


def estimator_of(result: Any) -> Any:
    """The object that computed the covariance, and that alone has its settings."""
    return result._deferred_cov.__self__ if is_panel(result.model) else result._cov_estimator


def errors_of(result: Any, translation: Translation) -> Vcov:
    model, own = result.model, estimator_of(result)
    kind, debiased = type(own).__name__, bool(result._debiased)
    if is_panel(model):
        constant = bool((model.exog.dataframe == 1).all().any())
        correction = Debiasing(debiased, getattr(own, "_group_debias", False), own._extra_df > 0, constant)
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
            periods, bandwidth = own._time_ids.ravel(), own._bw
        else:
            periods, bandwidth = np.arange(len(translation.cases)), own._bandwidth
        weights = KERNEL_LOOKUP[own._kernel](bandwidth, len(np.unique(periods)) - 1)
        weights = np.trim_zeros(weights[1:], "b")
        return Kernel(correction=correction, weights=weights, periods=_by_row(periods, translation))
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


def _by_row(codes: Ints, translation: Translation) -> Ints:
    everywhere = np.full(len(translation.table), -1, dtype=np.intp)
    everywhere[translation.cases] = codes
    return everywhere
