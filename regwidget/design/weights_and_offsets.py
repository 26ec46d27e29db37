"""What goes with each row beside the formula's variables: weights, offsets, exposure and time."""

from dataclasses import replace
from typing import Any

import numpy as np

from regwidget.arrays import Ints, Mask
from regwidget.design.model_frame import FrameColumn
from regwidget.design.new_rows import Offsets
from regwidget.design.specification import Specification
from regwidget.errors import RegwidgetError

ROLES = ("weights", "frequencies", "offset", "exposure", "time")


class WeightsAndOffsets:
    def __init__(self, specification: Specification) -> None:
        self._table = table = specification.table
        self._given = {
            role: FrameColumn.numeric(table, column, role)
            for role in ROLES
            if (column := getattr(specification, role)) is not None
        }
        self._offsets = [FrameColumn.numeric(table, text, "offset") for text in specification.formula.offsets]
        read = specification.source is not None
        self._omitted = specification.source.omitted if specification.source else {}
        given = [replace(piece, of_result=read and not piece.calculation) for piece in self._given.values()]
        self.pieces = [*given, *self._offsets]
        self._offsets += [self._given["offset"]] if "offset" in self._given else []

    def unused(self) -> dict[str, Mask]:
        causes = {"weights": "zero weight", "frequencies": "zero frequency"}
        given = self._given
        unused = {cause: given[role].numbers == 0 for role, cause in causes.items() if role in given}
        for cause, cases in self._omitted.items():
            unused[cause] = np.isin(np.arange(len(self._table)), cases)
        return unused

    def offsets(self) -> Offsets:
        return Offsets(self._offsets, self._given.get("exposure"))

    def fields(self, cases: Ints) -> dict[str, Any]:
        """The fields of a `Design`."""
        values = {role: piece.numbers[cases] for role, piece in self._given.items() if role != "offset"}
        for role in ("weights", "frequencies", "exposure"):
            if role in values and (values[role] <= 0).any():
                wrong = np.zeros(len(self._table), dtype=bool)
                wrong[cases] = values[role] <= 0
                fault = (
                    "must be positive, and is not" if role == "exposure" else "cannot be negative, and are"
                )
                piece = self._given[role]
                raise RegwidgetError(
                    f"The {role}{f' ({piece.name})' if piece.calculation else ''} {fault} for "
                    f"{self._table.counted(np.flatnonzero(wrong))}. Correct those values, or leave out the "
                    "rows."
                )
        parts = [piece.numbers[cases] for piece in self._offsets]
        parts += [np.log(values.pop("exposure"))] if "exposure" in values else []
        return values | ({"offset": np.sum(parts, axis=0)} if parts else {})
