"""The zero part's columns, which follow the count part's in the design and belong to no term."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design, Specification
from regwidget.design.model_frame import FrameColumn
from regwidget.design.model_matrix import Coding, distinct
from regwidget.design.new_rows import Encoder, Offsets
from regwidget.design.reader import Reader
from regwidget.design.screening import screen
from regwidget.errors import RegwidgetError, counted
from regwidget.formula import Formula
from regwidget.formula.expression import Expression

Encode = Callable[[Any], tuple[Floats, Floats | None]]
PREFIX = "zero_"


class ZeroPartReader(Reader):
    def __init__(self, specification: Specification, zeros: object) -> None:
        super().__init__(specification)
        self._formula = _zero_formula(specification, zeros)
        names = dict.fromkeys(name for term in self._formula.factors for name in term)
        learnt = specification.learnt or {}
        self._pieces = {name: FrameColumn.compute(self.table, name, learnt.get(name)) for name in names}

    def further(self) -> Sequence[FrameColumn]:
        return list(self._pieces.values())

    def completed(self, design: Design) -> Design:
        formula, pieces, cases = self._formula, self._pieces, design.cases
        doubts = [
            said for piece in pieces.values() for said in screen(piece, cases, frozenset(formula.dotted))
        ]
        coding = Coding(formula.factors, pieces, cases, intercept=formula.intercept)
        encode = Encoder(self.table, coding, pieces, Offsets((), None))
        names = [PREFIX + name for name in coding.names]
        if (source := self.specification.source) is not None:
            names = [source.renamed.get(name, name) for name in names]
        design = _with_columns(design, coding.matrix(pieces, cases, len(cases)), names, encode)
        return replace(design, notices=tuple(dict.fromkeys([*design.notices, *doubts])))


def _zero_formula(specification: Specification, zeros: object) -> Formula:
    if not isinstance(zeros, str):
        raise RegwidgetError(
            f"zeros is the zero part's formula, as text, not {zeros!r:.60}. Write zeros='~ x + z', or "
            "zeros='~ 1' for the same share of excess zeros in every case."
        )
    terms, response = zeros.strip().removeprefix("~"), specification.formula.response
    if "~" in terms or not terms.strip():
        raise RegwidgetError(
            f"zeros has terms and no response, as in zeros='~ x + z' or zeros='~ 1', unlike {zeros!r:.80}."
        )
    table = specification.table
    formula = Formula.parse(f"{response} ~ {terms}", table.columns, reserved=map(str, table.labels.names))
    if formula.features or formula.offsets:
        raise RegwidgetError(
            f"The zero part takes plain terms, with no offset, random term or bar, unlike {zeros!r:.80}. "
            "Give an exposure there as a term, such as log(time)."
        )
    pieces = (piece for term in formula.read(terms).factors for piece in term)
    used = {name for piece in pieces for name in _variables(specification, piece)}
    if not used.isdisjoint(_variables(specification, response)):
        raise RegwidgetError(
            f"The zero part cannot depend on the response, {response}. Leave it out of zeros."
        )
    if not formula.factors and not formula.intercept:
        raise RegwidgetError(
            "The zero part has nothing to estimate. For a constant share, write zeros='~ 1'."
        )
    return formula


def _variables(specification: Specification, text: str) -> tuple[str, ...]:
    return tuple(Expression.parse(text).variables(specification.table.names))


def _with_columns(design: Design, matrix: Floats, names: Sequence[str], encode: Encode) -> Design:
    return replace(
        design,
        matrix=np.asfortranarray(np.column_stack([design.matrix, matrix])),
        names=distinct([*design.names, *names]),
        encode=_BothParts(design.encode, encode),
    )


@dataclass(frozen=True)
class _BothParts:
    counts: Encode
    zeros: Encode

    def __call__(self, rows: Any) -> tuple[Floats, Floats | None]:
        matrix, offset = self.counts(rows)
        matrix = np.column_stack([matrix, self.zeros(rows)[0]])
        matrix[np.isnan(matrix).any(axis=1)] = np.nan
        return matrix, offset


def check_counts(design: Design) -> None:
    response, name = design.response, design.response_name
    if (wrong := (response < 0) | (np.abs(response - np.rint(response)) > 1e-8)).any():
        raise RegwidgetError(
            f"A zero-inflated model needs whole counts, of zero or more. {name} is not one for "
            f"{design.table.named(design.cases[wrong])}: the first is {response[wrong][0]:g}. For a rate, "
            "give the count as the response and its denominator as exposure=."
        )
    if response.all():
        raise RegwidgetError(
            f"{name} is never zero in {counted(len(response), 'case')} (its least is {response.min():g}), "
            "so there are no zeros to inflate. Fit the model without zero inflation. If a count of zero "
            "could not have been recorded, a zero-truncated model suits."
        )
    if not response.any():
        raise RegwidgetError(f"{name} is zero in every case, so there is nothing to fit. Check the response.")
    if response.max() == 1:
        raise RegwidgetError(
            f"{name} is only ever 0 or 1, which cannot tell excess zeros from a low rate. Use the binomial "
            "family, without zero inflation."
        )
