"""The linearmodels call that fits a formula result again, from its table."""

from typing import Any

from regwidget.adapters.assembly import ELSEWHERE
from regwidget.adapters.linearmodels.covariance import estimator_of
from regwidget.adapters.linearmodels.rows import is_panel
from regwidget.data.literals import Source, Unwritable, call, literal
from regwidget.data.writer import Writer
from regwidget.design import Design
from regwidget.fit.sandwich import Clustered

_KINDS = {
    "HomoskedasticCovariance": "unadjusted",
    "HeteroskedasticCovariance": "robust",
    "ClusteredCovariance": "clustered",
    "DriscollKraay": "kernel",
    "KernelCovariance": "kernel",
}


def write(design: Design, frame: str, writer: Writer) -> Source:
    specification, source = design.specification, design.specification.source
    assert source is not None
    model = source.result.model
    is_own = type(model).__module__.startswith("linearmodels.")
    if (
        ELSEWHERE in source.omitted
        or not design.table.given_index.equals(model._original_index)
        or not is_own
    ):
        raise Unwritable("table")
    columns = _Columns(design, frame, writer)
    made = {} if specification.weights is None else {"weights": columns([specification.weights])}
    if is_panel(model):
        if model.other_effects:
            first = model.entity_effects + model.time_effects
            made["other_effects"] = columns([factor.name for factor in design.absorbed[first:]])
        settings = {"singletons": (model._singletons, True), "drop_absorbed": (model._drop_absorbed, False)}
        settings["check_rank"] = (model._check_rank, True)
        made |= {name: value for name, (value, default) in settings.items() if value != default}
    start = call(f"linearmodels.{type(model).__name__}.from_formula", [model.formula, Source(frame)], made)
    return call(f"{start}.fit", (), _covariance(source.result, specification.vcov, columns))


class _Columns:
    """The source of some of the user's own columns. Raises `Unwritable` for anything else."""

    def __init__(self, design: Design, frame: str, writer: Writer) -> None:
        self.frame, self.table, self._writer = frame, design.table, writer

    def __call__(self, names: Any) -> Source:
        own = self.table.frame.columns
        if not names or not all(isinstance(name, str) and name in own for name in names):
            raise Unwritable("column")
        self._writer.named.update(names)
        return Source(f"{self.frame}[{literal(names[0] if len(names) == 1 else list(names))}]")


def _covariance(result: Any, errors: Any, columns: _Columns) -> dict[str, Any]:
    model, own = result.model, estimator_of(result)
    keywords: dict[str, Any] = {"cov_type": _KINDS[type(own).__name__]}
    keywords |= {} if result._debiased == is_panel(model) else {"debiased": result._debiased}
    if keywords["cov_type"] == "kernel":
        keywords |= {"kernel": own._kernel, "bandwidth": own._bw if is_panel(model) else own._bandwidth}
    if keywords["cov_type"] == "clustered":
        if not isinstance(errors, Clustered) or not (names := list(errors.columns)):
            raise Unwritable("clusters")
        levels = dict(zip(model._original_index.names, ("cluster_entity", "cluster_time"), strict=False))
        if is_panel(model):
            keywords |= {levels[name]: True for name in names if name in levels}
            names = [name for name in names if name not in levels]
            keywords |= {"clusters": columns(names)} if names else {}
            keywords |= {"group_debias": True} if own._group_debias else {}
        else:
            # It wants them for the rows that it used, and as numbers if there are two ways.
            if len(names) > 1 or not model.notnull.all():
                raise Unwritable("clusters")
            keywords["clusters"] = columns(names)
    if is_panel(model) and model._has_effect:
        usual = model._determine_df_adjustment(keywords["cov_type"], clusters=_ways(own))
        keywords |= {} if usual == (own._extra_df > 0) else {"auto_df": False, "count_effects": not usual}
    return keywords


def _ways(own: Any) -> Any:
    return own._clusters.reshape(len(own._clusters), -1) if hasattr(own, "_clusters") else None
