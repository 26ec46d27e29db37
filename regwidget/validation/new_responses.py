"""The responses of new rows, coded as the model's own were."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.data.mentions import columns_named
from regwidget.design import Design, read_design
from regwidget.design.new_rows import new_table
from regwidget.errors import RegwidgetError


def observed(design: Design, data: pd.DataFrame) -> tuple[Design, Ints]:
    """A design with no terms for the rows that have a response, and their positions in `data`.

    They are read together with the model's own rows, which settle what each level stands for.
    """
    table, specification, size = design.table, design.specification, len(design.cases)
    formula = replace(
        specification.formula,
        factors=(),
        intercept=True,
        offsets=(),
        random=(),
        instruments=None,
        absorbed=(),
    )
    new = new_table(data, table, sorted(columns_named(table, [formula.response, *formula.strata])))
    shared = [name for name in table.names if name in new.names and _is_single(name, table, new)]
    columns = {name: _joined(table.column(name).iloc[design.cases], new.column(name)) for name in shared}
    both = Table(pd.DataFrame(columns), namespace=table.namespace)
    both.labels = pd.Index([*table.labels[design.cases], *new.labels], dtype=object, tupleize_cols=False)
    read = read_design(type(specification)(both, formula, specification.estimator))
    own = read.cases < size
    if own.sum() != size or not np.allclose(read.response[own], design.response, rtol=1e-9, atol=0):
        raise RegwidgetError(
            f"{formula.response} cannot be computed for new rows as it was for the model's, since it depends "
            "on more than a row's own values, or they have a category that the model has not seen. Make it a "
            "column of the table, or leave out those rows."
        )
    return read.take(np.flatnonzero(~own)), read.cases[~own] - size


def _is_single(name: str, *tables: Table) -> bool:
    return all(table.columns.count(name) <= 1 for table in tables)


def _joined(own: pd.Series, new: pd.Series) -> pd.Series:
    """A categorical keeps the order of its levels."""
    if isinstance(own.dtype, pd.CategoricalDtype):
        levels = own.cat.categories.append(pd.Index(new.dropna().astype(object).unique())).unique()
        own, new = (
            each.astype(object).astype(pd.CategoricalDtype(levels, own.cat.ordered)) for each in (own, new)
        )
    return pd.concat([own, new], ignore_index=True)
