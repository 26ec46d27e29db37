"""The statsmodels call that fits a formula result again, from its table."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from regwidget.adapters.statsmodels.classes import base_class, is_subclassed
from regwidget.adapters.statsmodels.covariance import cluster_codes, fitted_cov_type, panel_units
from regwidget.adapters.statsmodels.native_formula import NativeFormula
from regwidget.arrays import Ints
from regwidget.data.literals import Source, Unwritable, array, call, literal
from regwidget.data.writer import Writer
from regwidget.design import Design, read_design
from regwidget.design.specification import ForeignResult
from regwidget.errors import RegwidgetError

_COVARIANCE = ("maxlags", "use_correction")
_T_BY_DEFAULT = ("OLS", "WLS", "GLS", "GLSAR")


@dataclass(frozen=True)
class ResultCode:
    design: Design
    frame: str
    """The variable that holds the table."""
    writer: Writer

    @property
    def source(self) -> ForeignResult:
        assert self.design.specification.source is not None
        return self.design.specification.source

    def call(
        self, made: dict[str, Any], fitted: dict[str, Any], method: str = "fit", maker: str = ""
    ) -> Source:
        """With the keywords of the model and its fit. Raises `Unwritable` if no call gives it again.

        `maker` is the function that takes the formula, where `smf` has none.
        """
        model = self.source.result.model
        if not isinstance(model.formula, str):
            raise Unwritable("formula")
        if is_subclassed(model):
            raise Unwritable("class")
        # A model with a baseline drops its intercept by itself.
        native = None if self.source.estimator.has_baseline else NativeFormula.of(model, {})
        if native and (dropped := native.dropped_terms(model.formula)):
            made = made | {"drop_cols": dropped}
        if "hasconst" in model._init_keys:
            made = made | {"hasconst": bool(model.k_constant)}
        start = call(
            maker or f"smf.{type(model).__name__.lower()}", [model.formula, Source(self.frame)], made
        )
        return call(f"{start}.{method}", (), fitted)

    def by_row(self, weights: str = "var_weights") -> dict[str, Any]:
        """`weights` is the model's keyword for them."""
        roles = {"frequencies": "freq_weights", "offset": "offset", "exposure": "exposure"}
        blank = self._blanked()
        return {
            keyword: self.writer.for_statsmodels(values, self.frame, blank)
            for role, keyword in (roles | {"weights": weights}).items()
            if (values := getattr(self.design.specification, role)) is not None
        }

    def _blanked(self) -> Ints:
        """The rows that were dropped only for lacking a weight or an offset."""
        specification, rows = self.design.specification, np.arange(len(self.design.table))
        if len(rows) > len(self.source.cases):
            bare = replace(specification, weights=None, frequencies=None, offset=None, exposure=None)
            with suppress(RegwidgetError):
                rows = read_design(bare).cases
        return np.setdiff1d(rows, self.source.cases)

    def covariance(self) -> dict[str, Any]:
        result = self.source.result
        if (cov_type := fitted_cov_type(result)) == "nonrobust":
            usual = base_class(result.model) in _T_BY_DEFAULT
            return {} if bool(result.use_t) == usual else {"use_t": not usual}
        given, keywords = result.cov_kwds, dict[str, Any](cov_type=cov_type)
        settings = {key: given[key] for key in _COVARIANCE if key in given}
        if (kernel := given.get("weights_func")) is not None:
            if getattr(kernel, "__name__", "") not in ("weights_bartlett", "weights_uniform"):
                raise Unwritable("kernel")
            settings |= {} if kernel.__name__ == "weights_bartlett" else {"kernel": "uniform"}
        if (kind := cov_type.lower()) == "cluster":
            settings = {"groups": self._groups(cluster_codes(given["groups"]).squeeze())}
            settings |= {} if given.get("use_correction", True) else {"use_correction": False}
        elif kind == "hac-panel":
            settings["groups"] = self._groups(panel_units(given))
        elif kind == "hac-groupsum":
            settings["time"] = self._times(np.asarray(given["time"]))
        if "groups" in settings or "time" in settings:
            settings |= {} if given.get("adjust_df", True) else {"df_correction": False}
        settings |= {} if given.get("scaling_factor") is None else {"scaling_factor": given["scaling_factor"]}
        keywords |= {"cov_kwds": settings} if settings else {}
        return keywords | ({"use_t": True} if result.use_t else {})

    def _groups(self, codes: Ints) -> Source:
        column = self.writer.grouping(codes) if codes.shape == (len(self.design.table),) else None
        return array(codes) if column is None else Source(f"pd.factorize({self.frame}[{literal(column)}])[0]")

    def _times(self, times: Ints) -> Source:
        table = self.design.table
        column = self.writer.grouping(times) if len(times) == len(table) else None
        if column is None or (values := table.frame[column]).dtype.kind != "i":
            return array(times)
        if len(shifts := np.unique(values.to_numpy() - times)) > 1:
            return array(times)
        return Source(
            f"{self.frame}[{literal(column)}].to_numpy()" + (f" - {shifts[0]}" if shifts[0] else "")
        )
