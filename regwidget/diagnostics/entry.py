"""`regwidget.diagnose`."""

import sys
from collections import ChainMap
from collections.abc import Mapping
from typing import Any

from regwidget.adapters.registry import read_result
from regwidget.data.namespace import lasting
from regwidget.design import read_design
from regwidget.diagnostics.facade import Diagnostics
from regwidget.diagnostics.warnings import warn_of
from regwidget.errors import RegwidgetError, listing
from regwidget.estimators.registry import specify
from regwidget.export.origin import Origin
from regwidget.fit.estimator import fit_design
from regwidget.measures.terms import check_level
from regwidget.remedies.history import History


def diagnose(
    model: Any,
    data: Any = None,
    *,
    family: Any = None,
    link: str | None = None,
    weights: Any = None,
    offset: Any = None,
    exposure: Any = None,
    labels: Any = None,
    correlation: str | None = None,
    time: Any = None,
    robust: str | None = None,
    level: float = 0.95,
) -> Diagnostics:
    """The diagnostics of a fitted statsmodels result, or of a formula and a table.

    `weights`, `offset`, `exposure`, `labels` and `time` are each a column's name, or values. `family` and
    `link` make a generalized linear model, `correlation` ("ar1" or "car1") correlated errors, `robust`
    ("huber" or "bisquare") a robust fit, and `(1 | group)` in the formula a mixed model. `level` is that of
    intervals.

    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    """
    fitting = {
        "family": family,
        "link": link,
        "weights": weights,
        "offset": offset,
        "exposure": exposure,
        "correlation": correlation,
        "time": time,
        "robust": robust,
    }
    return read_model(model, data, caller_namespace(), labels=labels, level=level, **fitting)


def caller_namespace() -> Mapping[str, Any]:
    """The names known where our caller was called, so that a formula can use that code's own functions."""
    frame = sys._getframe(2)
    local = frame.f_locals
    return ChainMap({} if local is frame.f_globals else dict(local), frame.f_globals)


def read_model(
    model: Any,
    data: Any,
    namespace: Mapping[str, Any],
    *,
    labels: Any = None,
    level: float = 0.95,
    **fitting: Any,
) -> Diagnostics:
    check_level(level)
    inner = getattr(model, "model", None)
    table = data if isinstance(model, str) else getattr(getattr(inner, "data", None), "frame", None)
    origin = Origin.of(namespace, {"model": model, "data": data, "table": table, "labels": labels, **fitting})
    namespace = lasting(namespace, [model, getattr(inner, "formula", None), *fitting.values()])
    if isinstance(model, str):
        if data is None:
            raise RegwidgetError(
                f"A formula needs a table: pass it second, as in diagnose({model[:60]!r}, data)."
            )
        design = read_design(specify(model, data, labels, namespace, **fitting))
    elif isinstance(data, str) and "~" in data:
        raise RegwidgetError("The formula comes first, and the table second.")
    elif given := [f"{name}=" for name, value in fitting.items() if value is not None]:
        raise RegwidgetError(
            f"A fitted result brings its own settings, so {listing(given)} cannot be used with it. Pass a "
            "formula and a table instead, or change the model with d.remedy."
        )
    else:
        design = read_result(model, data=data, labels=labels, namespace=namespace)
    fit = fit_design(design)
    warn_of(fit.notices, depth=4)
    return Diagnostics(fit, float(level), History(), origin=origin)
