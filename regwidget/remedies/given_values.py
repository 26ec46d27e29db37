"""Carrying a correction into weights, offsets, times and clusters that were given as values."""

from dataclasses import replace
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.data import Table
from regwidget.data.derivation import FORMS, derivations, groupings
from regwidget.data.mentions import columns_named
from regwidget.design import Specification
from regwidget.design.weights_and_offsets import ROLES
from regwidget.fit.sandwich import Clustered
from regwidget.formula.values import numbers
from regwidget.remedies.clusters import cluster_codes, read_clusters


def followed(old: Specification, table: Table, case: int, column: str) -> tuple[dict[str, Any], list[str]]:
    """The fields that change when `table` corrects that cell, and notices on those given as values."""
    fields: dict[str, Any] = {}
    notices = []
    # A result has no values at all for the rows that it dropped.
    dropped = old.source is not None and case not in old.source.cases
    for role in ROLES:
        values = getattr(old, role)
        # A result's time is the order of its rows.
        if not isinstance(values, np.ndarray) or (role == "time" and old.source and _is_order(values)):
            continue
        sources = _sources(old.table, values)
        if column in sources:
            notices.append(_follows(role, sources[column].format(column).removeprefix("np.")))
        elif not sources:
            notices.append(_stays(role, column))
        if column in sources or (sources and dropped and np.isnan(values[case])):
            name = column if column in sources else next(iter(sources))
            fields[role] = values.copy()
            fields[role][case] = FORMS[sources[name]](numbers(table.column(name)))[case]
    if isinstance(errors := old.vcov, Clustered):
        if errors.column is not None:
            clusters = read_clusters(table, errors.argument).clusters
            return fields | {"vcov": replace(errors, clusters=clusters)}, notices
        ways = errors.clusters.reshape(len(table), -1).copy()
        for codes in ways.T:
            known = codes >= 0
            names = cluster_sources(old, codes)
            if column in names:
                notices.append(_follows("clusters", column))
            elif not names:
                notices.append(_stays("clusters", column))
            if column in names or (names and dropped):
                known[case] = True
                codes[known] = cluster_codes(table, column if column in names else names[0])[known]
        fields["vcov"] = replace(errors, clusters=ways.reshape(errors.clusters.shape))
    return fields, notices


def cluster_sources(specification: Specification, codes: Ints) -> list[str]:
    """A predictor that is constant in each cluster can split the rows alike, so other columns come first."""
    names = list(groupings(specification.table, codes, codes >= 0))
    used = columns_named(specification.table, specification.formula.factors)
    return [name for name in names if name not in used] or names


def _sources(table: Table, values: Floats) -> dict[str, str]:
    """By column, its form that gives the values. Any constant column would give constant ones."""
    known = np.isfinite(values)
    if np.ptp(values[known]) == 0:
        return {}
    return {name: form for form, name in reversed(list(derivations(table, values, known)))}


def _is_order(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return np.array_equal(known, np.arange(1, len(known) + 1))


def _follows(role: str, source: str) -> str:
    return f"The values given as the {role} were those of {source}, so they were corrected too."


def _stays(role: str, column: str) -> str:
    return (
        f"The values given as the {role} stay as they were. If they were computed from {column}, compute "
        "them again, or give them as a column's name or an expression."
    )
