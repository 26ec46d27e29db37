"""The table's columns that a model's terms are made of, and model rows for chosen values of them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.data import Variable
from regwidget.design import Design
from regwidget.design.model_frame import FrameColumn
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Fit
from regwidget.formula import Factor


@dataclass(frozen=True, eq=False)
class Predictor:
    variable: Variable
    """By row of the design. A number that the model treats as a factor has levels."""
    examples: pd.Series | None
    """For a factor: each level as the table has it."""


def predictor_names(design: Design) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for term in design.terms for name in term.variables))


def predictor(fit: Fit, name: str) -> Predictor:
    return fit.whole.remember(("predictor", name), lambda: _read(fit.design, name))


def _read(design: Design, name: str) -> Predictor:
    variable = design.table.variable(name).take(design.cases)
    if variable.levels is None and not _made_a_factor(design, variable):
        return Predictor(variable, None)
    # A term such as is.na(x) keeps the cases that lack x.
    known = np.flatnonzero(np.isfinite(variable.values))
    distinct, first, positions = np.unique(variable.values[known], return_index=True, return_inverse=True)
    codes = np.full(len(variable.values), np.nan)
    codes[known] = positions
    examples = design.table.column(name).iloc[design.cases[known[first]]]
    if variable.levels is not None:
        levels = tuple(variable.levels[int(code)] for code in distinct)
    else:
        levels = tuple(str(value).removesuffix(".0") for value in examples)
    return Predictor(Variable(name, codes, levels), examples)


def _made_a_factor(design: Design, variable: Variable) -> bool:
    """As by `factor(x)`, with a level for each value; not as by `cut(x, 3)`."""
    terms = (term for term in design.terms if term.categorical and variable.name in term.variables)
    for text in {piece for term in terms for piece in term.factors}:
        piece = FrameColumn.compute(design.table, text)
        levels = piece.value.levels if isinstance(piece.value, Factor) else ()
        if variable.name in piece.variables and len(pd.unique(variable.values)) <= len(levels):
            return True
    return False


def shares(fit: Fit, name: str) -> Floats:
    """Of each level of a factor among the fit's cases."""
    variable = predictor(fit, name).variable
    codes, counts = _known(fit, variable)
    totals = np.bincount(codes.astype(np.intp), counts, len(variable.levels or ()))
    return np.asarray(totals / totals.sum())


def typical(fit: Fit) -> dict[str, float]:
    """Each number's mean among the fit's cases, and each factor's commonest level."""

    def one(name: str) -> float:
        variable = predictor(fit, name).variable
        if variable.levels is not None:
            return float(shares(fit, name).argmax())
        values, counts = _known(fit, variable)
        return float(np.average(values, weights=counts))

    return fit.remember("typical", lambda: {name: one(name) for name in predictor_names(fit.design)})


def _known(fit: Fit, variable: Variable) -> tuple[Floats, Floats | None]:
    values, counts = fit.sample.take(variable.values), fit.design.frequencies
    known = np.isfinite(values)
    return values[known], None if counts is None else fit.sample.take(counts)[known]


def coded(fit: Fit, values: Mapping[str, Floats], count: int) -> Floats:
    """`count` rows of the model matrix: some predictors at `values` (a factor's codes), the rest typical."""
    table = fit.design.table
    chosen = {}
    for name, usual in typical(fit).items():
        column, examples = values.get(name, np.full(count, usual)), predictor(fit, name).examples
        chosen[name] = column if examples is None else examples.iloc[column.astype(np.intp)].array
    # A real case supplies what the offsets need.
    rest = table.frame.iloc[np.full(count, fit.design.cases[0])].set_axis(table.columns, axis=1)
    rest = rest.drop(columns=list(chosen), errors="ignore").reset_index(drop=True)
    try:
        return fit.design.encode(pd.concat([pd.DataFrame(chosen), rest], axis=1))[0]
    except RegwidgetError as error:
        raise NotApplicable(f"The model cannot be evaluated between the cases. {error}") from error
