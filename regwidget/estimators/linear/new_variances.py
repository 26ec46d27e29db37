"""The estimated weights of rows that the model has not seen."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.design.given_offsets import encode_with_offset
from regwidget.design.model_frame import FrameColumn
from regwidget.design.model_matrix import Coding
from regwidget.design.new_rows import Encoder, Offsets
from regwidget.estimators.linear.variance_function import from_function, from_replicates, settings_of
from regwidget.formula import quote

Variance = tuple[tuple[str, ...], bool]
"""The terms that the variance depends on, and whether it is estimated from replicates."""


def relative_weights(design: Design, deleted: Ints, variance: Variance, data: pd.DataFrame) -> Floats:
    """The new rows join the design as excluded cases do. A setting that has no replicates gets NaN."""
    (terms, replicates), size = variance, len(design.cases)
    matrix, offset = encode_with_offset(design, data)
    both = np.vstack([design.matrix, matrix])
    columns = np.hstack([_columns(design, name, data, both) for name in terms]) if terms else both
    known = np.asarray(np.isfinite(np.hstack([both, columns])).all(axis=1))
    rows = np.delete(np.arange(size), deleted)
    longer = design.take(np.r_[np.arange(size), np.zeros(len(matrix), dtype=np.intp)])
    offsets = None if design.offset is None else np.r_[design.offset, np.broadcast_to(offset, len(matrix))]
    longer = replace(longer, matrix=np.where(known[:, None], both, both[0]), offset=offsets)
    columns = np.where(known[:, None], columns, columns[0])
    if replicates:
        codes = settings_of(columns, np.ptp(columns[:size], axis=0))
        logs, known = from_replicates(codes, longer, rows)[0], known & np.isin(codes, codes[rows])
    else:
        logs = from_function(columns if terms else None, longer, rows)[0]
    return np.where(known, np.exp(logs[rows].mean() - logs), np.nan)[size:]


def _columns(design: Design, name: str, data: pd.DataFrame, both: Floats) -> Floats:
    """For the design's rows, and then the new ones."""
    if (term := design.find_term(name)) is not None:
        return both[:, list(term.columns)]
    table = design.table
    factors = [(quote(name),)] if name in table.names else design.specification.formula.read(name).factors
    pieces = {text: FrameColumn.compute(table, text) for term in factors for text in term}
    coding = Coding(factors, pieces, design.cases, intercept=True, only=factors)
    new = Encoder(table, coding, pieces, Offsets((), None))(data)[0]
    return np.vstack([coding.matrix(pieces, design.cases, len(design.cases)), new])
