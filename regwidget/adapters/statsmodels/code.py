"""The statsmodels call that fits a formula result again, from its table."""

from dataclasses import dataclass
from typing import Any

from regwidget.adapters.statsmodels.covariance import cluster_codes
from regwidget.data.literals import Source, Unwritable, array, call, literal
from regwidget.data.writer import Writer
from regwidget.design import Design
from regwidget.design.specification import ForeignResult

_COVARIANCE = ("maxlags", "use_correction")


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

    def call(self, made: dict[str, Any], fitted: dict[str, Any], method: str = "fit") -> Source:
        """With the keywords of the model and its fit. Raises `Unwritable` for a formula that is no text."""
        model = self.source.result.model
        if not isinstance(model.formula, str):
            raise Unwritable("formula")
        start = call(f"smf.{type(model).__name__.lower()}", [model.formula, Source(self.frame)], made)
        return call(f"{start}.{method}", (), fitted)

    def by_row(self, weights: str = "var_weights") -> dict[str, Any]:
        """`weights` is the model's keyword for them."""
        roles = {"frequencies": "freq_weights", "offset": "offset", "exposure": "exposure"}
        return {
            keyword: self.writer.for_statsmodels(values, self.frame)
            for role, keyword in (roles | {"weights": weights}).items()
            if (values := getattr(self.design.specification, role)) is not None
        }

    def covariance(self) -> dict[str, Any]:
        result, design, frame, writer = self.source.result, self.design, self.frame, self.writer
        if design.specification.vcov is None:
            return {}
        given, keywords = result.cov_kwds, {"cov_type": result.cov_type}
        settings = {key: given[key] for key in _COVARIANCE if key in given}
        if (kernel := given.get("weights_func")) is not None:
            if getattr(kernel, "__name__", "") not in ("weights_bartlett", "weights_uniform"):
                raise Unwritable("kernel")
            settings |= {} if kernel.__name__ == "weights_bartlett" else {"kernel": "uniform"}
        if result.cov_type.lower() == "cluster":
            codes = cluster_codes(given["groups"]).squeeze()
            column = writer.grouping(codes) if codes.shape == (len(design.table),) else None
            factorized = Source(f"pd.factorize({frame}[{literal(column)}])[0]")
            settings = {"groups": array(codes) if column is None else factorized}
            settings |= {} if given.get("use_correction", True) else {"use_correction": False}
            settings |= {} if given.get("adjust_df", True) else {"df_correction": False}
        keywords |= {"cov_kwds": settings} if settings else {}
        return keywords | ({"use_t": True} if result.use_t else {})
