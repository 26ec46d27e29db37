"""The random terms of a MixedLM: its correlated effects, and one for each variance component.

statsmodels keeps a component only as a matrix for each group, so its factor is found again in the table.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from regwidget.adapters.statsmodels.result_table import with_values
from regwidget.arrays import Floats, Ints, Mask
from regwidget.data import Table
from regwidget.design.design import RandomDesign
from regwidget.design.model_matrix import INTERCEPT, distinct
from regwidget.design.random_terms import group_piece, random_design
from regwidget.errors import RegwidgetError
from regwidget.formula import RandomTerm, quote
from regwidget.formula.values import factor


def random_part(model: Any, table: Table, cases: Ints) -> tuple[Table, list[tuple[RandomTerm, RandomDesign]]]:
    """The table with the columns that they need, and each term with its design."""
    terms, group = [], None
    if model.k_re:
        effects = np.array(model.exog_re, dtype=np.float64, order="F")
        labels = list(getattr(model.data, "exog_re_names", None) or map("z{}".format, range(model.k_re)))
        name = "group" if (constant := _constant(effects)) is None else str(labels[constant])
        table, group = with_values(table, cases, model.groups, name)
        table, term, columns = _term(table, cases, quote(group), effects, labels)
        terms.append((term, columns))
    for place, name in enumerate(model.exog_vc.names):
        codes, levels, values = _entries(model, place)
        named = _variables(table, model.exog_vc.colnames[place])
        # A factor whose levels are not shared among the groups needs no group before it.
        if model.n_groups > 1 and not _splits(table, cases, named, codes, values != 0):
            table, group = (table, group) if group else with_values(table, cases, model.groups, "group")
            named = list(dict.fromkeys([group, *named]))
        if not _splits(table, cases, named, codes, values != 0):
            table, column = with_values(table, cases, levels, str(name))
            named = [column]
        text = ":".join(map(quote, named))
        table, term, columns = _term(table, cases, text, values[:, None], [f"{name}_slope"])
        terms.append((term, columns))
    return table, terms


def _constant(effects: Floats) -> int | None:
    return next((j for j, column in enumerate(effects.T) if (column == 1).all()), None)


def _term(
    table: Table, cases: Ints, group: str, effects: Floats, labels: list[str]
) -> tuple[Table, RandomTerm, RandomDesign]:
    constant, names = _constant(effects), [INTERCEPT] * effects.shape[1]
    for j, column in enumerate(effects.T):
        if j != constant:
            table, names[j] = with_values(table, cases, column, str(labels[j]))
    slopes = tuple((quote(name),) for j, name in enumerate(names) if j != constant)
    random = RandomTerm(slopes, constant is not None, group)
    return table, random, random_design(table, group_piece(table, random), cases, effects, names)


def _entries(model: Any, place: int) -> tuple[Ints, Any, Floats]:
    """For each row: a code and a label for the one effect that it has, and what that is multiplied by."""
    spec, count = model.exog_vc, len(model.endog)
    codes, labels, values = np.zeros(count, np.intp), np.empty(count, object), np.zeros(count)
    start = 0
    for group, matrix, names in zip(model.group_labels, spec.mats[place], spec.colnames[place], strict=True):
        rows, entries = np.array(model.row_indices[group]), sparse.coo_array(matrix)
        entries.eliminate_zeros()
        if len(np.unique(entries.row)) < len(entries.row):
            raise RegwidgetError(
                f"The variance component {spec.names[place]!r} gives a row several effects with one "
                "variance, which no random term here can. Give each variable a component of its own, and "
                "leave out the intercept, as in '0 + C(a)'."
            )
        columns = np.zeros(len(rows), np.intp)
        columns[entries.row], values[rows[entries.row]] = entries.col, entries.data
        codes[rows], start = start + columns, start + max(entries.shape[1], 1)
        prefix = f"{group}:" if model.n_groups > 1 else ""
        labels[rows] = np.array([f"{prefix}{name}" for name in distinct([*map(str, names), ""])])[columns]
    return codes, labels, values


def _variables(table: Table, names: list[list[Any]]) -> list[str]:
    """The columns whose levels are in names such as `C(a)[1]:b[x]:slope`."""
    first = next((str(each[0]) for each in names if len(each)), "")
    factors = " ".join(re.findall(r"(?:^|\]:|:)([^:\[]*)\[", first))
    return [name for name in table.names if re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.(])", factors)]


def _splits(table: Table, cases: Ints, names: list[str], codes: Ints, rows: Mask) -> bool:
    """The combinations of those columns split these rows as the codes do."""
    if not names:
        return False
    own = factor(group_piece(table, RandomTerm((), True, ":".join(map(quote, names)))).value).codes[cases]
    return bool(own.min() >= 0) and np.array_equal(pd.factorize(own[rows])[0], pd.factorize(codes[rows])[0])
