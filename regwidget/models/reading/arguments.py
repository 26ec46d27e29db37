"""The arguments of `diagnose`, checked and put into a `Specification`."""

from __future__ import annotations

from collections.abc import Mapping, Sized
from typing import Any

from regwidget.errors import RegwidgetError
from regwidget.models.formula import Formula
from regwidget.models.formula.values import numbers
from regwidget.models.specification import Column, Specification
from regwidget.models.table import Table


def specify(
    formula: str,
    data: Any,
    *,
    namespace: Mapping[str, Any] | None = None,
    labels: Any = None,
    family: Any = None,
    link: str | None = None,
    weights: Any = None,
    offset: Any = None,
    exposure: Any = None,
    correlation: str | None = None,
    time: Any = None,
    robust: Any = None,
) -> Specification:
    for name, value in {"family": family, "link": link, "correlation": correlation}.items():
        if isinstance(value, Sized) and not isinstance(value, str):
            raise RegwidgetError(f"{name} is one name, not a {type(value).__name__}.")
    table = Table(data, labels, namespace)
    reserved = [labels] if isinstance(labels, str) else [] if labels is None else map(str, table.labels.names)
    return Specification(
        table,
        Formula.parse(formula, table.columns, reserved=reserved),
        family=family,
        link=link,
        weights=as_column(table, weights, "weights"),
        offset=as_column(table, offset, "offset"),
        exposure=as_column(table, exposure, "exposure"),
        time=as_column(table, time, "time"),
        correlation=correlation,
        robust=robust,
    )


def as_column(table: Table, given: Any, name: str) -> Column | None:
    """A name or an expression as it is; values as a float for each row of the table."""
    return given if given is None or isinstance(given, str) else numbers(table.aligned(given, name))
