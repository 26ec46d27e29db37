"""A fit that can be sent to another process, to be refitted there."""

from copy import copy
from dataclasses import replace
from typing import Any, NoReturn

import pandas as pd

from regwidget.data import Table
from regwidget.design import Design
from regwidget.errors import RegwidgetError
from regwidget.fit.fit import Fit


def portable(fit: Fit) -> Fit:
    """A copy with the numbers alone: no namespace, table's columns, statsmodels result or cache."""
    made: Fit = _bare(fit, {})
    return made


def portable_design(design: Design, **changes: Any) -> Design:
    """`changes` are to its specification."""
    table = Table(pd.DataFrame({"": False}, index=pd.RangeIndex(len(design.table))))
    specification = replace(design.specification, table=table, source=None, **changes)
    return replace(design, specification=specification, encode=_no_new_rows)


def _bare(value: Any, made: dict[int, Any]) -> Any:
    if id(value) in made:
        return made[id(value)]
    if isinstance(value, Design):
        made[id(value)] = portable_design(value)
    elif isinstance(value, Fit):
        made[id(value)] = fit = copy(value)
        fit.release()
        vars(fit).update({name: _bare(part, made) for name, part in vars(fit).items()})
    return made.get(id(value), value)


def _no_new_rows(_: pd.DataFrame) -> NoReturn:
    raise RegwidgetError("A fit that was sent to another process cannot code new rows.")
