"""The design of a formula and a table."""

import math
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from regwidget import limits
from regwidget.arrays import Floats, Ints
from regwidget.data import Table
from regwidget.design.absorbed_factors import absorbed_factor, absorbed_piece
from regwidget.design.design import Design
from regwidget.design.model_frame import FrameColumn, check_defined, complete_rows
from regwidget.design.model_matrix import INTERCEPT, Coding, distinct
from regwidget.design.new_rows import Encoder
from regwidget.design.random_terms import group_piece, random_design
from regwidget.design.reader import Reader
from regwidget.design.screening import screen, screen_rows
from regwidget.design.specification import ForeignResult, Specification
from regwidget.design.weights_and_offsets import WeightsAndOffsets
from regwidget.errors import RegwidgetError, listing
from regwidget.formula import Factor
from regwidget.formula.algebra import Factors, key
from regwidget.formula.evaluation import Calculation
from regwidget.formula.terms import in_order


def read_design(specification: Specification) -> Design:
    """Variables are computed from the whole table, as in R; incomplete rows are dropped after that."""
    table, formula, source = specification.table, specification.formula, specification.source
    if not formula.factors and not formula.intercept:
        raise RegwidgetError(f"{formula.text} has nothing to estimate. For the mean alone, write y ~ 1.")
    if not formula.factors and formula.absorbed:
        raise RegwidgetError("The model has no term to estimate. Absorbed effects need one before the bar.")
    limits.check_size(len(table), len(formula.factors) + formula.intercept)
    reader: Reader = specification.estimator.reader(specification)
    outcome = reader.outcome()
    excluded = formula.instruments.excluded if formula.instruments else ()
    varying = [term for random in formula.random for term in random.factors]
    copies = specification.estimator.copies
    pieces = _pieces(table, [*formula.factors, *excluded, *varying], copies, specification.learnt)
    groups = [group_piece(table, random) for random in formula.random]
    absorbed = [absorbed_piece(table, name) for name in formula.absorbed]
    by_row = WeightsAndOffsets(specification)
    unused = {**by_row.unused(), **reader.unused(outcome)}
    used = [*pieces.values(), *groups, *absorbed, *reader.further(), *by_row.pieces]
    cases, dropped = complete_rows(table, [outcome, *used], unused)
    response = reader.response(outcome, cases)
    dotted = frozenset(formula.dotted)
    doubts = [notice for piece in pieces.values() for notice in screen(piece, cases, dotted)]
    doubts += screen_rows(table, outcome, used, cases)
    # Absorbed effects or a baseline span the intercept: factors are coded as beside one, with no column.
    baseline = specification.estimator.has_baseline
    only, intercept = formula.factors if absorbed or baseline else None, formula.intercept or baseline
    spanned = [*formula.implied, *formula.factors]
    coding = Coding(spanned, pieces, cases, intercept=intercept, only=only, copies=copies)
    random = []
    for term, group in zip(formula.random, groups, strict=True):
        effects = Coding(term.factors, pieces, cases, intercept=term.intercept, copies=0)
        limits.check_random_effects(len(effects.names), term.group)
        random.append(
            random_design(table, group, cases, effects.matrix(pieces, cases, len(cases)), effects.names)
        )
    auxiliary: dict[Hashable, Floats] = {}
    if formula.instruments:
        exogenous = [term for term in formula.factors if term not in formula.instruments.endogenous]
        first_stage = in_order([*exogenous, *excluded])
        instruments = Coding(first_stage, pieces, cases, intercept=formula.intercept, only=excluded)
        limits.check_size(
            len(cases),
            len(coding.names) + len(instruments.names),
            cause="With its instruments, the model",
            copies=copies,
        )
        auxiliary["instruments"] = instruments.matrix(pieces, cases, len(cases))
    design = Design(
        specification=specification,
        cases=cases,
        matrix=coding.matrix(pieces, _rows(table, cases), len(cases)),
        names=_names(coding, source) if source else coding.names,
        terms=coding.terms,
        intercept=0 if coding.intercept else None,
        response=response.values,
        response_name=formula.response,
        encode=Encoder(table, coding, pieces, by_row.offsets()),
        trials=response.trials,
        random=tuple(random),
        absorbed=tuple(absorbed_factor(table, piece, cases) for piece in absorbed),
        auxiliary=auxiliary,
        notices=(*table.notices, *formula.notices, *dropped, *response.notices, *doubts),
        **by_row.fields(cases),
    )
    return reader.completed(design)


def added_columns(design: Design, expression: str) -> tuple[tuple[str, ...], Floats]:
    """The names and the columns that a term would get in this model, NaN in the rows where it is missing.

    A term that the model has already gives its own columns.
    """
    table, formula, cases = design.table, design.specification.formula, design.cases
    asked = formula.read(expression).factors
    if not asked:
        raise RegwidgetError(f"{expression!r} is not a term. Name a column, or an expression such as log(x).")
    present = set(map(key, formula.factors))
    new = [term for term in asked if key(term) not in present] or asked
    enlarged = formula.of(formula.response, [*formula.factors, *new])
    wanted = [term for term in enlarged.factors if key(term) in set(map(key, new))]
    # With no intercept, the coding depends on whether an earlier term has a factor.
    intercept = formula.intercept or design.specification.estimator.has_baseline
    pieces = _pieces(table, wanted if intercept else enlarged.factors)
    in_fit = np.zeros(len(table), dtype=bool)
    in_fit[cases] = True
    for piece in (pieces[name] for term in wanted for name in term):
        if (undefined := piece.gaps(table)[1]) is not None:
            check_defined(table, piece, undefined & in_fit)
        list(screen(piece, cases, ()))
    coding = Coding(enlarged.factors, pieces, cases, intercept=intercept, only=wanted)
    matrix = coding.matrix(pieces, _rows(table, cases), len(cases))
    matrix[~np.isfinite(matrix).all(axis=1)] = np.nan
    return coding.names, matrix


def _pieces(
    table: Table, terms: Sequence[Factors], copies: float = 2, learnt: Mapping[str, Calculation] | None = None
) -> dict[str, FrameColumn]:
    """Splines and polynomials are computed last, once the terms that they make are known to be allowed."""
    names = dict.fromkeys(name for term in terms for name in term)
    curves = {name: width for name in names if (width := Calculation(name).least_width(table))}
    pieces: dict[str, FrameColumn] = {}
    held = 0
    for name in sorted(names, key=curves.__contains__):
        if curves and len(pieces) == len(names) - len(curves):
            widths = curves | _least_widths(len(table), pieces)
            total = sum(math.prod(widths[part] for part in term) for term in dict.fromkeys(terms))
            cause = f"With {listing(curves, most=3)}, the model"
            limits.check_size(len(table), total, cause=cause, copies=copies, exact=False)
        piece = pieces[name] = FrameColumn.compute(table, name, learnt.get(name) if learnt else None)
        held += 1 if isinstance(piece.value, Factor) else len(piece.suffixes)
        limits.check_size(len(table), held, copies=1)
    return {name: pieces[name] for name in names}


def _least_widths(rows: int, pieces: Mapping[str, FrameColumn]) -> dict[str, float]:
    complete = np.ones(rows, dtype=bool)
    for piece in pieces.values():
        if (lacking := piece.lacking()) is not None:
            complete &= ~lacking
    cases = np.flatnonzero(complete)
    return {
        name: float(len(piece.value.used(cases)[1:] if isinstance(piece.value, Factor) else piece.suffixes))
        for name, piece in pieces.items()
    }


def _rows(table: Table, cases: Ints) -> Ints | slice:
    """A slice saves a copy of each column."""
    return slice(None) if len(cases) == len(table) else cases


def _names(coding: Coding, source: ForeignResult) -> tuple[str, ...]:
    """After a remedy, the terms of a fitted result keep the names that it gave their columns."""
    names, given = list(coding.names), source.names
    if coding.intercept:
        names[0] = given.get("", [INTERCEPT])[0]
    for term in coding.terms:
        theirs, ours = given.get(term.name, ()), [names[column] for column in term.columns]
        same_levels = [name.replace(".0]", "]") for name in theirs] == ours
        if len(theirs) == len(ours) and (same_levels or not term.categorical):
            names[term.columns[0] : term.columns[-1] + 1] = theirs
    return distinct([source.renamed.get(name, name) for name in names])
