"""The statsmodels call that fits a formula result again, from its table."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from regwidget.export.arguments import Writer, statsmodels_object
from regwidget.export.literals import Source, Unwritable, array, call, literal
from regwidget.models.design import Design
from regwidget.models.formula.expression import Expression
from regwidget.models.reading.result_table import spread

_FUNCTIONS = {"NegativeBinomial": "negativebinomial"}
_DISCRETE = ("Logit", "Probit", "Poisson", "NegativeBinomial")
_COVARIANCE = ("maxlags", "use_correction")


def fitting_call(design: Design, frame: str, writer: Writer) -> Source:
    """Raises `Unwritable` where the model holds an object of the user's own."""
    result = design.specification.settings["result"]
    model, name = result.model, type(result.model).__name__
    if not isinstance(model.formula, str):
        raise Unwritable("formula")
    made, fitted = _by_row(design, frame, writer), _covariance(design, frame, writer)
    method = "fit"
    if name == "GLM":
        made = {"family": statsmodels_object(model.family)} | made
        fitted |= {} if getattr(model, "scaletype", None) is None else {"scale": model.scaletype}
    elif name in _DISCRETE:
        made |= {"loglike_method": model.loglike_method} if hasattr(model, "loglike_method") else {}
        fitted["disp"] = False
    elif name == "GLS" and model.sigma is not None:
        sigma = np.asarray(model.sigma, dtype=float)
        made["sigma"] = _over_table(sigma, design)
    elif name == "GLSAR":
        rho, rounds = design.specification.settings["glsar"]
        made["rho"] = array(np.array([rho]))
        if rounds:
            method, fitted = "iterative_fit", {"maxiter": rounds + 1, "rtol": 0}
    elif name == "RLM":
        made["M"] = statsmodels_object(model.M)
        fitted = _robust_options(result)
    elif name == "MixedLM":
        made, fitted = _random(design), {} if result.method == "REML" else {"reml": False}
    start = call(f"smf.{_FUNCTIONS.get(name, name.lower())}", [model.formula, Source(frame)], made)
    return call(f"{start}.{method}", (), fitted)


def _by_row(design: Design, frame: str, writer: Writer) -> dict[str, Any]:
    specification = design.specification
    name = type(specification.settings["result"].model).__name__
    roles = {"frequencies": "freq_weights", "offset": "offset", "exposure": "exposure"}
    roles |= {} if name == "GLS" else {"weights": "weights" if name == "WLS" else "var_weights"}
    return {
        keyword: writer.for_statsmodels(values, frame)
        for role, keyword in roles.items()
        if (values := getattr(specification, role)) is not None
    }


def _over_table(sigma: Any, design: Design) -> Source:
    """statsmodels takes it for all rows, and drops those with missing values itself."""
    cases, rows = design.specification.settings["result_cases"], len(design.table)
    if sigma.ndim == 1:
        return array(np.nan_to_num(spread(sigma, cases, rows), nan=1.0))
    full = np.eye(rows)
    full[np.ix_(cases, cases)] = sigma
    return array(full)


def _covariance(design: Design, frame: str, writer: Writer) -> dict[str, Any]:
    result = design.specification.settings["result"]
    if design.specification.errors is None:
        return {}
    given, keywords = result.cov_kwds, {"cov_type": result.cov_type}
    settings = {key: given[key] for key in _COVARIANCE if key in given}
    if (kernel := given.get("weights_func")) is not None:
        if getattr(kernel, "__name__", "") not in ("weights_bartlett", "weights_uniform"):
            raise Unwritable("kernel")
        settings |= {} if kernel.__name__ == "weights_bartlett" else {"kernel": "uniform"}
    if result.cov_type.lower() == "cluster":
        groups = np.asarray(given["groups"])
        codes = np.column_stack([pd.factorize(way)[0] for way in groups.reshape(len(groups), -1).T]).squeeze()
        column = writer.grouping(codes) if codes.shape == (len(design.table),) else None
        written = array(codes) if column is None else Source(f"pd.factorize({frame}[{literal(column)}])[0]")
        settings = {"groups": written} | (
            {} if given.get("use_correction", True) else {"use_correction": False}
        )
        settings |= {} if given.get("adjust_df", True) else {"df_correction": False}
    return keywords | ({"cov_kwds": settings} if settings else {}) | ({"use_t": True} if result.use_t else {})


def _robust_options(result: Any) -> dict[str, Any]:
    scale, covariance = statsmodels_object(result.fit_options["scale_est"]), result.fit_options["cov"]
    return ({} if scale == "mad" else {"scale_est": scale}) | (
        {} if covariance == "H1" else {"cov": covariance}
    )


def _random(design: Design) -> dict[str, Any]:
    model, random = design.specification.settings["result"].model, design.specification.formula.random
    assert random is not None
    columns = [name for name in design.random_names if name != "Intercept"]
    if not all(name in model.data.frame for name in columns):
        raise Unwritable("random term")
    # statsmodels calls groups that it was given as values "Group".
    named = design.group_name in model.data.frame or design.group_name.rstrip("_").lower() != "group"
    made: dict[str, Any] = {"groups": design.group_name if named else array(np.asarray(model.groups))}
    if columns:
        slopes = [name if name.isidentifier() else f"Q({name!r})" for name in columns]
        made["re_formula"] = " + ".join([str(int(random.intercept)), *slopes])
    # With missing="drop", statsmodels keeps only the complete rows, and only the columns that the model uses.
    response = Expression.parse(design.specification.formula.response).variables(design.table.names)
    used = {
        design.group_name,
        *columns,
        *response,
        *(name for term in design.terms for name in term.variables),
    }
    return made | ({"missing": "drop"} if named and used >= set(model.data.frame) else {})
