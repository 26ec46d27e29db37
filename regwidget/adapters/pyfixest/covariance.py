"""pyfixest's kinds of standard errors, and the corrections of its `ssc`."""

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
from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.design.specification import Vcov
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit


@dataclass(frozen=True)
class SmallSample:
    """The fields after `kind` are those of `pyfixest.ssc`."""

    kind: str
    """One of iid, hetero, CRV and HAC."""
    k_adj: bool
    k_fixef: str
    G_adj: bool
    G_df: str

    def factor(self, fit: Fit, ways: Sequence[Ints], count: int) -> float:
        n = fit.sample.n
        # The dispersion is RSS / (n - 1) before any correction.
        factor = n / (n - 1) if self.kind == "iid" and fit.traits.estimated_dispersion else 1.0
        if self.k_adj:
            factor *= (n if self.kind == "hetero" else n - 1) / self._residual_df(fit, ways)
        if ways and self.G_adj:
            count = _fewest(ways) if self.G_df == "min" else count
            factor *= count / (count - 1 or np.nan)
        return factor

    def degrees_of_freedom(self, fit: Fit, ways: Sequence[Ints]) -> float:
        if not fit.traits.estimated_dispersion:
            return np.inf
        return _fewest(ways) - 1.0 if ways else self._residual_df(fit, ways)

    def _residual_df(self, fit: Fit, ways: Sequence[Ints]) -> float:
        """Each absorbed factor after the first is taken to lose one effect, however the groups connect."""
        effects = [] if self.k_fixef == "none" else absorbed_codes(fit)
        clusters = ways if self.kind == "CRV" and self.k_fixef == "nonnested" else ()
        counted = [codes for codes in effects if not any(_is_nested(codes, way) for way in clusters)]
        df = fit.sample.n - columns_estimated(fit) - bool(effects) - sum(int(each.max()) for each in counted)
        return df if df > 0 else np.nan


def _fewest(ways: Sequence[Ints]) -> int:
    return min(int(codes.max()) + 1 for codes in ways)


def _is_nested(inner: Ints, outer: Ints) -> bool:
    homes = np.empty(inner.max() + 1, dtype=np.intp)
    homes[inner] = outer
    return bool((homes[inner] == outer).all())


def errors_of(result: Any, table: Table, cases: Ints) -> Vcov:
    kind, detail = result._vcov_type, result._vcov_type_detail
    correction = SmallSample(kind, **result._ssc_dict)
    if kind == "iid":
        return Classical(correction)
    if kind == "hetero":
        name = detail if detail in ("HC2", "HC3") else "HC1" if correction.k_adj else "HC0"
        return Robust(name, correction=correction)
    if kind == "CRV":
        if len(names := result._clustervar) > 2:
            raise RegwidgetError(
                "Errors can be clustered in two ways at most. Use result.vcov() to choose two."
            )
        ways = [_codes(table, name) for name in names]
        clusters, column = (ways[0], names[0]) if len(ways) == 1 else (np.column_stack(ways), tuple(names))
        return Clusters(clusters, column=column, correction=correction, jackknife=detail == "CRV3")
    if kind == "HAC":
        periods = _codes(table, result._time_id)
        lags = int(len(np.unique(periods[cases])) ** 0.25) if result._lag is None else result._lag
        units = _codes(table, result._panel_id) if detail == "NW" and result._panel_id else None
        weights = 1 - np.arange(1, lags + 1) / (lags + 1)
        return Kernel(correction=correction, weights=weights, periods=periods, units=units)
    raise RegwidgetError(
        f"pyfixest's {detail!r} errors cannot be reproduced here. Use result.vcov('hetero')."
    )


def _codes(table: Table, name: str) -> Ints:
    return pd.factorize(table.variable(name).values, sort=True)[0].astype(np.intp)
