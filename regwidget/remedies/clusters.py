"""Reading a `cluster=` argument, and giving a model clustered errors from the start."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.design import Design
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.estimators.registry import revised
from regwidget.fit import Fit
from regwidget.fit.estimator import fit_design
from regwidget.fit.sandwich import Clustered
from regwidget.remedies.refitting import REPLACED, only_clustered


def read_clusters(table: Table, cluster: Any) -> Clustered:
    """From a column's name or values, or from two of those."""
    ways = _ways(table, cluster)
    if len(ways) > 2:
        example = f", as cluster={ways[:2]!r}" if all(isinstance(way, str) for way in ways) else ""
        raise NotApplicable(
            f"Errors can be clustered by one column or by two, and {len(ways)} were given. Give two{example}."
        )
    codes, named = [cluster_codes(table, way) for way in ways], all(isinstance(way, str) for way in ways)
    if len(ways) == 1:
        return Clustered(codes[0], column=ways[0] if named else None)
    return Clustered(np.column_stack(codes), column=tuple(ways) if named else None)


def _ways(table: Table, cluster: Any) -> list[Any]:
    if getattr(cluster, "ndim", 1) == 2 and cluster.shape[1]:
        is_frame = isinstance(cluster, pd.DataFrame)
        return [values for _, values in cluster.items()] if is_frame else list(np.asarray(cluster).T)
    if isinstance(cluster, list | tuple) and 0 < len(cluster) < len(table):
        are_ways = all(isinstance(way, str) or np.ndim(way) == 1 for way in cluster)
        # Three strings that name no column are more likely too few values.
        if are_ways and (len(cluster) < 3 or not isinstance(cluster[0], str) or cluster[0] in table.names):
            return list(cluster)
    return [cluster]


def cluster_codes(table: Table, cluster: Any) -> Ints:
    """-1 for a row that is in none."""
    if isinstance(cluster, str) and cluster not in table.names:
        _refuse_formula(table, cluster)
    return pd.factorize(table.variable(cluster, "cluster").values)[0].astype(np.intp)


def _refuse_formula(table: Table, text: str) -> None:
    """fixest's `firm + year` is two ways and its `firm^year` their cells. Neither is arithmetic."""
    names = [name.strip().strip("`") for name in re.split(r"[+*^:]", text.strip().removeprefix("~"))]
    if not set(names) <= set(table.names) or (len(names) == 1 and "~" not in text):
        return
    if len(names) == 1:
        raise RegwidgetError(f"cluster= takes a column's name, and no formula. Give cluster={names[0]!r}.")
    raise RegwidgetError(
        f"cluster={text!r} can be read in more than one way. To cluster in two ways, give "
        f"cluster={names[:2]!r}. For a cluster for each combination, give "
        f"cluster=table.groupby({names!r}).ngroup()."
    )


def are_nested(inner: Clustered, outer: Clustered) -> bool:
    """Cases that share an `inner` cluster share an `outer` one, so that no dependence is forgotten."""
    ours, theirs = (each.clusters.reshape(len(each.clusters), -1) for each in (inner, outer))
    known = (ours.min(axis=1) >= 0) & (theirs.min(axis=1) >= 0)

    def within(small: Ints, large: Ints) -> bool:
        return len(pd.unique(small * (large.max(initial=0) + 1) + large)) == len(pd.unique(small))

    return all(any(within(small, large) for large in theirs[known].T) for small in ours[known].T)


def fit_clustered(design: Design, cluster: Any) -> Fit:
    """The model as first made, for `diagnose(..., cluster=)`."""
    errors, old = read_clusters(design.table, cluster), design.specification
    try:
        specification = revised(replace(old, vcov=errors))
    except NotApplicable:
        raise NotApplicable(
            "This kind of model cannot have clustered standard errors. Leave out cluster=."
        ) from None
    by = listing(errors.columns) or "the given values"
    own = [f"The result's {old.vcov.name} errors {REPLACED} errors clustered by {by}."] if old.vcov else []
    fit = fit_design(
        only_clustered(replace(design, specification=specification, notices=(*design.notices, *own)))
    )
    fit.covariance_root  # noqa: B018  (too few clusters are to be told of now)
    return fit
