"""Whether the table and the formula that were recovered from a result give that result's model again."""

from dataclasses import replace
from typing import Any

import numpy as np

from regwidget.adapters.statsmodels.native_formula import NativeFormula
from regwidget.arrays import Floats
from regwidget.design import Design, read_design
from regwidget.errors import RegwidgetError

_SAMPLE = 5_000


def reconciled(design: Design, native: NativeFormula) -> Design | None:
    """The design with all that reading its formula again can add; None if its table is not the one fitted.

    statsmodels keeps the user's own table, which may have been changed since the fit.
    """
    try:
        rebuilt = read_design(design.specification)
    except RegwidgetError as error:
        return _with_doubt(design, native, f"Remedies cannot read this model's formula again. {error}")
    if not np.array_equal(rebuilt.cases, design.cases):
        doubt = "A remedy reads the formula again, and would use other rows than this fit."
        return _with_doubt(design, native, doubt)
    if not _close(rebuilt.response, design.response):
        return None
    level = [notice for notice in design.notices if notice.startswith("As in the fitted")]
    described = replace(design, notices=(*rebuilt.notices, *level))
    if sorted(rebuilt.names) == sorted(design.names):
        position, encode = {name: j for j, name in enumerate(rebuilt.names)}, rebuilt.encode
        order = [position[name] for name in design.names]
        if all(map(_close, (rebuilt.matrix[:, j] for j in order), design.matrix.T)):

            def in_order(rows: Any) -> tuple[Floats, Floats | None]:
                matrix, offset = encode(rows)
                return np.asfortranarray(matrix[:, order]), offset

            return replace(described, encode=in_order)
    rows = slice(None, None, max(1, len(design.cases) // _SAMPLE))
    theirs, ours = design.matrix[rows], rebuilt.matrix[rows]
    if _spans(theirs, ours) and _spans(ours, theirs):
        return _with_doubt(described, native, None)
    doubt = "A remedy reads the formula by R's rules, which give other columns than this fit has."
    if any("^" in term.name for term in design.terms):
        doubt += " In statsmodels, ^ inside a term is a bitwise XOR: a power is **."
    return _with_doubt(described, native, doubt)


def _with_doubt(design: Design, native: NativeFormula, doubt: str | None) -> Design | None:
    coded: Floats | None
    try:
        coded = native.matrix(design.table.frame)[design.cases]
    except RegwidgetError:
        coded = _of_the_cases(design, native)
    own = design.matrix[:, : len(native.names)]  # Further parameters, such as thresholds, come after those.
    if coded is None or coded.shape != own.shape or not all(map(_close, coded.T, own.T)):
        return None
    return replace(design, notices=(*design.notices, doubt)) if doubt else design


def _of_the_cases(design: Design, native: NativeFormula) -> Floats | None:
    """A dropped row can hold a level that the fit never saw."""
    try:
        return native.matrix(design.table.frame.iloc[design.cases])
    except RegwidgetError:
        return None


def _close(first: Floats, second: Floats) -> bool:
    # The library computes in single precision where the columns are so.
    return np.array_equal(first, second) or bool(np.abs(first - second).max() <= 1e-6 * (np.ptp(second) or 1))


def _spans(basis: Floats, columns: Floats) -> bool:
    basis, columns = (
        matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300) for matrix in (basis, columns)
    )
    residuals = columns - basis @ np.linalg.lstsq(basis, columns, rcond=None)[0]
    return bool(np.linalg.norm(residuals, axis=0).max() < 1e-6)
