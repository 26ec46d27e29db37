"""What a model was first made from, and the names that those things have in the user's code."""

from __future__ import annotations

import keyword
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from regwidget.arrays import Ints
from regwidget.design import Design
from regwidget.fit.sandwich import Clustered


class Part(NamedTuple):
    """A table that had no name, such as `data.dropna()`, as a part of one that has."""

    name: str
    rows: Ints
    total: int
    columns: list[Any] | None


@dataclass(frozen=True, eq=False)
class Origin:
    """Names, and never the user's objects, but for the module's variables, which outlive the model."""

    names: Mapping[str, str] = field(default_factory=dict)
    """By argument of `diagnose`, the variable that held it. `table` is the table of a formula result."""
    labels: Any = None
    """The `labels` argument if it named columns; True if it gave values."""
    has_data: bool = False
    part: Part | None = None
    module: Mapping[str, Any] | None = None
    """The global variables of the code that made the model, as they are now."""
    clustered: bool = False
    """`cluster` was given, so that the first model's clusters are not a fitted result's own."""

    @classmethod
    def of(cls, namespace: Mapping[str, Any], arguments: Mapping[str, Any]) -> Origin:
        given = {role: value for role, value in arguments.items() if not isinstance(value, str | None)}
        usable = [(name, value) for name, value in _nearest_first(namespace) if is_public(name)]
        names = {role: name for name, value in reversed(usable) for role in given if given[role] is value}
        labels = arguments["labels"]
        if isinstance(labels, list) and all(isinstance(name, str) for name in labels) and len(labels) < 10:
            labels = list(labels)
        elif not isinstance(labels, str | None):
            labels = True
        part = None if "table" in names else _part_of(arguments["table"], usable)
        module = namespace.maps[-1] if isinstance(namespace, ChainMap) else None
        if module is not None and str(module.get("__name__")).startswith("regwidget."):
            module = None  # A lab made the model, and the student's notebook will run its code.
        return cls(
            names, labels, arguments["data"] is not None, part, module, arguments["cluster"] is not None
        )

    def cluster(self, first: Design) -> Any:
        """A `cluster` argument for the model as first made, or None."""
        errors = first.specification.vcov
        return errors.argument if self.clustered and isinstance(errors, Clustered) else None


def _nearest_first(namespace: Mapping[str, Any]) -> list[tuple[str, Any]]:
    maps = namespace.maps if isinstance(namespace, ChainMap) else [namespace]
    return [(name, namespace[name]) for name in dict.fromkeys(name for each in maps for name in list(each))]


def is_public(name: object) -> bool:
    """Not one of a notebook's `_` or `_12`."""
    return isinstance(name, str) and name.isidentifier() and name[0] != "_" and not keyword.iskeyword(name)


def _part_of(table: object, variables: list[tuple[str, Any]]) -> Part | None:
    if not (isinstance(table, pd.DataFrame) and len(table) and _is_plain(table)):
        return None
    for name, other in variables:
        if not isinstance(other, pd.DataFrame) or len(other) < len(table) or not _is_plain(other):
            continue
        if table.columns.isin(other.columns).all():
            rows = other.index.get_indexer(table.index)
            if rows.min() >= 0 and other.iloc[rows, other.columns.get_indexer(table.columns)].equals(table):
                columns = None if other.columns.equals(table.columns) else list(table)
                return Part(name, rows, len(other), columns)
    return None


def _is_plain(table: pd.DataFrame) -> bool:
    """Its rows and columns can be matched with another table's by their labels."""
    axes = table.index, table.columns
    try:
        return all(
            axis.is_unique and axis.nlevels == 1 and not isinstance(axis, pd.IntervalIndex) for axis in axes
        )
    except TypeError:
        return False
