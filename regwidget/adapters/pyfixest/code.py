"""The pyfixest call that fits a result again, from its table."""

import re
from typing import Any

from regwidget.adapters.pyfixest.rows import is_whole_sample
from regwidget.data.literals import Source, Unwritable, call, literal
from regwidget.data.writer import Writer
from regwidget.design import Design

_SSC = {"k_adj": True, "k_fixef": "nonnested", "G_adj": True, "G_df": "min"}
_DEFAULTS = {
    "weights_type": "aweights",
    "fixef_rm": "singleton",
    "drop_intercept": False,
    "collin_tol": 1e-9,
    "iwls_tol": 1e-8,
    "iwls_maxiter": 25,
}


def write(design: Design, frame: str, writer: Writer) -> Source:
    assert design.specification.source is not None
    result = design.specification.source.result
    if any(name in result._context for name in re.findall(r"(\w+)\(", result._fml)):
        raise Unwritable("context")
    ssc = {name: value for name, value in result._ssc_dict.items() if value != _SSC[name]}
    hac = {"lag": result._lag, "time_id": result._time_id, "panel_id": result._panel_id}
    detail = result._vcov_type_detail
    keywords: dict[str, Any] = {
        # Always written, as the default has changed between its releases.
        "vcov": {detail: " + ".join(result._clustervar)} if result._is_clustered else detail,
        "vcov_kwargs": {name: value for name, value in hac.items() if value is not None} or None,
        "ssc": call("pf.ssc", (), ssc) if ssc else None,
        "weights": result._weights_name,
        "weights_type": result._weights_type,
        "offset": result._offset_name,
        "fixef_rm": "singleton" if result._drop_singletons else "none",
        "drop_intercept": result._drop_intercept,
        "collin_tol": result._collin_tol,
    }
    if is_poisson := result._method == "fepois":
        keywords |= {"iwls_tol": result.tol, "iwls_maxiter": result.maxiter}
        keywords["separation_check"] = result.separation_check
    chosen = ""
    if result._sample_split_var is not None:
        keywords["fsplit" if is_whole_sample(result) else "split"] = result._sample_split_var
        chosen = f".all_fitted_models[{literal(result._model_name)}]"
    given = {name: value for name, value in keywords.items() if value != _DEFAULTS.get(name)}
    return Source(
        call("pf.fepois" if is_poisson else "pf.feols", [result._fml, Source(frame)], given) + chosen
    )
