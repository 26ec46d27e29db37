"""The same model with sum-to-zero contrasts for every factor."""

from dataclasses import replace

import numpy as np

from regwidget.design.design import Design
from regwidget.design.model_frame import FrameColumn
from regwidget.design.model_matrix import Coding
from regwidget.formula import Factor
from regwidget.formula.factors import Contrast


def sum_coded(design: Design) -> Design:
    """Levels with no case are gone. Columns in no term stay: the intercept first, and the others last."""
    wanted = [term.factors for term in design.terms if term.categorical]
    texts = dict.fromkeys(text for term in wanted for text in term)
    pieces = {text: _summing(FrameColumn.compute(design.table, text)) for text in texts}
    every = [*design.specification.formula.implied, *(term.factors for term in design.terms)]
    coding = Coding(every, pieces, design.cases, intercept=design.has_constant, only=wanted)
    matrix, recoded = coding.matrix(pieces, design.cases, len(design.cases)), iter(coding.terms)

    first = [] if design.intercept is None else [design.intercept]
    columns, names, terms = [design.matrix[:, k] for k in first], [design.names[k] for k in first], []
    for term in design.terms:
        own = next(recoded).columns if term.categorical else term.columns
        source, titles = (matrix, coding.names) if term.categorical else (design.matrix, design.names)
        terms.append(replace(term, columns=tuple(range(len(names), len(names) + len(own)))))
        columns += [source[:, k] for k in own]
        names += [titles[k] for k in own]
    taken = {*first, *(k for term in design.terms for k in term.columns)}
    last = [k for k in range(len(design.names)) if k not in taken]
    return replace(
        design,
        matrix=np.array([*columns, *(design.matrix[:, k] for k in last)]).T,
        names=(*names, *(design.names[k] for k in last)),
        terms=tuple(terms),
        intercept=0 if first else None,
    )


def _summing(piece: FrameColumn) -> FrameColumn:
    if not isinstance(piece.value, Factor):
        return piece
    return replace(piece, value=replace(piece.value, contrast=Contrast("Sum")))
