"""The weights of rows that the model has not seen."""

from typing import Any

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.design import Design
from regwidget.design.model_frame import FrameColumn
from regwidget.design.new_rows import new_table
from regwidget.errors import RegwidgetError
from regwidget.formula.values import is_number, numbers


def by_new_row(design: Design, rows: Any, role: str = "weights") -> Floats:
    """The `weights` or the `frequencies`, read as the model's were; 1 if it has none."""
    table, given = new_table(rows, design.table, ()), getattr(design.specification, role)
    if given is None:
        return np.ones(len(table))
    piece = FrameColumn.numeric(design.table, given, role)
    if piece.calculation is not None:
        if absent := [name for name in piece.variables + piece.borrowed if name not in table.names]:
            raise RegwidgetError(f"The new rows lack {absent[0]!r}, from which the model has its {role}.")
        values = numbers(piece.calculation(table))
    else:
        names = [*_copies(design, piece.numbers[design.cases]), role]
        if (name := next((name for name in names if name in table.names), None)) is None:
            raise RegwidgetError(
                f"The model's {role} were given as values, so those of the new rows are not known. Give "
                f"them a column {names[0]!r}."
            )
        values = numbers(table.column(name))
    if (values < 0).any():
        wrong = table.counted(np.flatnonzero(values < 0))
        raise RegwidgetError(f"The {role} of the new rows cannot be negative, and are for {wrong}.")
    return values


def _copies(design: Design, values: Floats) -> list[str]:
    """The table's columns that hold those values."""
    table = design.table
    single = (name for name in table.columns if table.columns.count(name) == 1)
    columns = {name: table.column(name) for name in single}
    return [
        name
        for name, column in columns.items()
        if is_number(column) and np.array_equal(numbers(column)[design.cases], values)
    ]
