"""From what a user passes as cases (labels, a mask, groups) to case numbers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Ints
from regwidget.design.design import Design
from regwidget.design.random_terms import combinations
from regwidget.design.sample import Sample
from regwidget.errors import RegwidgetError, near_matches


@dataclass(frozen=True, eq=False)
class Groups:
    """Some groups of cases, each of them whole."""

    by: str
    labels: list[Any]
    cases: Ints
    codes: Ints
    """For each of the cases, its group's position in `labels`."""

    @classmethod
    def of(cls, by: str, labels: list[Any] | pd.Index, cases: Ints, codes: Ints) -> Groups:
        """Without the labels that no case has."""
        used, codes = np.unique(codes, return_inverse=True)
        if isinstance(labels, pd.Index):
            return cls(by, list(labels[used]), cases, codes)
        return cls(by, [labels[code] for code in used], cases, codes)

    def apart_from(self, cases: Ints) -> Groups | None:
        """Those groups that have none of the cases."""
        kept = ~np.isin(self.codes, self.codes[np.isin(self.cases, cases)])
        return Groups.of(self.by, self.labels, self.cases[kept], self.codes[kept]) if kept.any() else None


def cases_labelled(sample: Sample, labels: Any) -> Ints:
    """Ascending.

    A mask may be over the sample's cases, as one made from `d.cases` is, or over the whole table.
    """
    table, known = sample.design.table, sample.design.cases
    if _is_mask(labels):
        if isinstance(labels, pd.Series) and len(labels) != len(table):
            cases = table.locate(labels.index[labels.fillna(False).to_numpy(dtype=bool)])
        elif len(labels) == sample.size != len(table):
            return np.asarray(sample.cases[np.asarray(labels, dtype=bool)])
        else:
            cases = table.locate(labels)
        return cases[np.isin(cases, known)]
    cases = table.locate(labels)
    absent = cases[known[np.minimum(np.searchsorted(known, cases), len(known) - 1)] != cases]
    if len(absent):
        raise RegwidgetError(
            f"The model never used {table.listed(absent)}: a row with a "
            "missing value or no weight is not a case. Take it off the list."
        )
    return cases


def _is_mask(labels: Any) -> bool:
    if isinstance(labels, list):
        return bool(labels) and all(isinstance(value, bool | np.bool_) for value in labels)
    return np.ndim(labels) == 1 and pd.api.types.is_bool_dtype(labels) if hasattr(labels, "dtype") else False


def grouping(design: Design, by: str | None) -> tuple[str, Ints, pd.Index]:
    """The grouping's name, a code for each row of the design (-1 for none), and the groups' labels."""
    for factor in design.grouping_factors:
        if by in (None, factor.name):
            return factor.name, factor.codes, factor.labels
    if by is None:
        raise RegwidgetError(
            "This model has no groups of its own. Name the column that holds them, as by='site'."
        )
    if not isinstance(by, str):
        raise RegwidgetError(f"by is the name of a column, not a {type(by).__name__}.")
    table, inner = design.table, by.replace(" ", "").replace("/", ":")
    if "/" in by and any(factor.name == inner for factor in design.grouping_factors):
        raise RegwidgetError(f"{by} stands for several factors. Name one, such as by={inner!r}.")
    if by in table.columns:
        values: Any = table.frame.iloc[design.cases, table.columns.index(by)]
    else:
        variable = table.variable(combinations(by) or by).take(design.cases)
        values = variable.values
        if variable.levels:
            codes = np.nan_to_num(variable.values, nan=-1).astype(int)
            values = pd.Categorical.from_codes(codes, pd.Index(variable.levels))
    return coded(by, values)


def coded(by: str, values: Any) -> tuple[str, Ints, pd.Index]:
    """The `grouping` of these values."""
    try:
        found, labels = pd.factorize(values, sort=True)
    except TypeError:
        found, labels = pd.factorize(values)
    index = pd.Index(np.asarray(labels) if hasattr(labels, "categories") else labels, name=by)
    return by, found.astype(np.intp), index


def groups_labelled(design: Design, groups: Any, by: str | None) -> Groups:
    name, codes, labels = grouping(design, by)
    wanted = list(groups) if isinstance(groups, Iterable) and not isinstance(groups, str) else [groups]
    found = group_codes(labels, wanted)
    if -1 in found:
        wrong = wanted[found.argmin()]
        raise RegwidgetError(
            f"{name} has no group {wrong!r} among the model's cases.{near_matches(wrong, labels)}"
        )
    rows = np.isin(codes, found)
    return Groups.of(name, labels, design.cases[rows], codes[rows])


def are_given(groups: Any) -> bool:
    return not (isinstance(groups, tuple | list) and not groups)


def cases_and_groups(sample: Sample, labels: Any, groups: Any, by: str | None) -> tuple[Ints, Groups | None]:
    """All the cases that an exclusion's arguments name, and the groups among them."""
    cases = cases_labelled(sample, labels)
    if are_given(groups):
        named = groups_labelled(sample.design, groups, by)
        return np.union1d(cases, named.cases), named if named.labels else None
    if by is not None and len(cases):
        raise RegwidgetError(f"by={by!r} goes with groups=, as in without(groups=[...], by={by!r}).")
    return cases, None


def whole_groups(design: Design, cases: Ints, excluded: Ints) -> Groups | None:
    """The model's own groups of which `cases` are all that is left, if that is more than one case.

    They are of the factor that accounts for most of the cases, and does so with the fewest groups. No case
    number may repeat.
    """
    if not design.grouping_factors:
        return None
    out, taken, found = design.rows_of(excluded), design.rows_of(cases[~np.isin(cases, excluded)]), []
    for own in design.grouping_factors:
        before, now = (np.bincount(own.codes[rows], minlength=len(own.labels)) for rows in (out, taken))
        if (whole := (now > 1) & (before + now == own.sizes)).any():
            found.append(((-int(now[whole].sum()), np.count_nonzero(whole)), own, whole[own.codes]))
    if not found:
        return None
    _, own, rows = min(found, key=lambda one: one[0])
    return Groups.of(own.name, own.labels, design.cases[rows], own.codes[rows])


def group_codes(labels: pd.Index, groups: Any) -> Ints:
    """-1 for an unknown group. One read as the text "303" is still found as 303, and the other way round."""
    wanted, texts = pd.Index(groups, dtype=object), {str(label): code for code, label in enumerate(labels)}
    codes = labels.astype(object).get_indexer(wanted)
    codes[codes < 0] = [texts.get(str(group), -1) for group in wanted[codes < 0]]
    return np.asarray(codes, dtype=np.intp)
