"""The offset and the exposure of new rows, where the fit was given them as values, as every result's are."""

from typing import Any

import numpy as np

from regwidget.arrays import Floats
from regwidget.data import Table
from regwidget.design.design import Design
from regwidget.design.model_frame import FrameColumn
from regwidget.design.new_rows import new_table
from regwidget.errors import RegwidgetError
from regwidget.formula.values import is_number, numbers


def encode_with_offset(design: Design, rows: Any) -> tuple[Floats, Floats | float]:
    """The model matrix of new rows, and all that is added to their linear predictor."""
    matrix, named = design.encode(rows)
    total: Floats | float = 0.0 if named is None else named
    for role in ("offset", "exposure"):
        given = getattr(design.specification, role)
        if given is None or isinstance(given, str):
            continue
        fitted = FrameColumn.numeric(design.table, given, role).numbers[design.cases]
        total = total + _of_new_rows(design, np.log(fitted) if role == "exposure" else fitted, role, rows)
    return matrix, total


def _of_new_rows(design: Design, fitted: Floats, role: str, rows: Any) -> Floats | float:
    """From a column named for the role, or else from the one that gives the fit's own offsets."""
    table, sources = new_table(rows, design.table, ()), _sources(design, fitted)
    if role not in design.table.names:
        sources.insert(0, (role, role == "exposure"))
    found = [source for source in sources if source[0] in table.names]
    if found:
        first, *others = (_read(table, *source) for source in found)
        if found[0][0] == role or all(np.allclose(first, other, equal_nan=True) for other in others):
            return first
    elif not fitted.any():
        return 0.0
    column = f"Give them a column {sources[0][0]!r}, or fit" if sources else "Fit"
    raise RegwidgetError(
        f"The model's {role} was given as values, so that of the new rows is not known. {column} the model "
        f"from a formula, with {role}= the name of a column."
    )


def _sources(design: Design, fitted: Floats) -> list[tuple[str, bool]]:
    """Each column that gives these offsets, and whether it is its logarithm that does."""
    found = []
    for name in design.table.columns:
        if design.table.columns.count(name) == 1 and is_number(column := design.table.column(name)):
            values = numbers(column)[design.cases]
            with np.errstate(all="ignore"):
                forms = {False: values, True: np.log(values)}
            for logged, form in forms.items():
                if np.allclose(form, fitted, rtol=1e-12, atol=1e-14):
                    found.append((name, logged))
    return found


def _read(table: Table, name: str, logged: bool) -> Floats:
    values = numbers(table.column(name))
    if logged and (values <= 0).any():
        raise RegwidgetError(f"{name} must be positive in the new rows, as the model takes its logarithm.")
    return np.log(values) if logged else values
