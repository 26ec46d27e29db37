"""pyfixest's kinds of standard errors, and the corrections of its `ssc`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.conventions import Classical, Clusters, Kernel, Robust
from regwidget.adapters.counts import Counts, Singletons, levels
from regwidget.adapters.guard import ERRORS, Cause
from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.design.specification import Vcov
from regwidget.errors import RegwidgetError, counted
from regwidget.fit import Fit


@dataclass(frozen=True)
class SmallSample:
    """The fields after `singletons` are those of `pyfixest.ssc`."""

    kind: str
    """One of iid, hetero, CRV and HAC."""
    singletons: Singletons
    k_adj: bool
    k_fixef: str
    G_adj: bool
    G_df: str

    def factor(self, counts: Counts, clusters: int = 0) -> float:
        n = counts.n
        # The dispersion is RSS / (n - 1) before any correction.
        factor = n / (n - 1) if self.kind == "iid" and counts.estimated_dispersion else 1.0
        if self.k_adj:
            factor *= (n if self.kind == "hetero" else n - 1) / self._residual_df(counts)
        if clusters and self.G_adj:
            clusters = self._fewest(counts) if self.G_df == "min" else clusters
            factor *= clusters / (clusters - 1 or np.nan)
        return factor

    def degrees_of_freedom(self, counts: Counts) -> float:
        if not counts.estimated_dispersion:
            return np.inf
        return self._fewest(counts) - 1.0 if counts.ways else self._residual_df(counts)

    def _fewest(self, counts: Counts) -> int:
        return min(map(levels, counts.ways[: 1 if self.kind == "HAC" else None]))

    def _residual_df(self, counts: Counts) -> float:
        df = counts.n - self.parameters(counts)
        return df if df > 0 else np.nan

    def parameters(self, counts: Counts) -> int:
        clusters = counts.ways if self.kind == "CRV" and self.k_fixef == "nonnested" else ()
        return counts.columns + (0 if self.k_fixef == "none" else counts.parameters(clusters))


def miscount(result: Any, fit: Fit) -> Iterator[Cause]:
    """pyfixest pairs the absorbed factors' names with their columns in an order that varies by process."""
    errors = fit.design.specification.vcov
    if not (isinstance(errors, Clusters) and isinstance(rule := errors.correction, SmallSample)):
        return
    ours, theirs = rule.parameters(Counts.of(fit, rule.singletons, errors.codes(fit))), int(result._df_k)
    if rule.k_adj and len(fit.design.absorbed) > 1 and ours != theirs:
        yield Cause(
            ERRORS,
            f"Its small-sample correction counts {counted(theirs, 'parameter')}, and fixest's rule gives "
            f"{ours:,}: pyfixest can mistake which absorbed factors are nested in the clusters.",
        )


def errors_of(result: Any, table: Table, cases: Ints) -> Vcov:
    kind, detail = result._vcov_type, result._vcov_type_detail
    # It drops singletons before separated zeros, and so keeps any that those leave.
    dropped: Singletons = "dropped if new" if len(result.na_index) else "dropped"
    correction = SmallSample(kind, dropped if result._drop_singletons else "counted", **result._ssc_dict)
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
