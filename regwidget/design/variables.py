"""From a name to the values that a plot shows for it."""

from weakref import WeakKeyDictionary

import numpy as np

from regwidget.arrays import Ints
from regwidget.data import Variable
from regwidget.design.design import Design, Term

_known: WeakKeyDictionary[Design, dict[str, Variable]] = WeakKeyDictionary()


def variable_of(design: Design, name: str) -> Variable:
    """A term, a coefficient's column, a column of the table or an expression, for each row of the design.

    A term of several columns that come from one variable, such as `poly(x, 2)`, gives that variable.
    """
    known = _known.setdefault(design, {})
    if name not in known:
        known[name] = _look_up(design, name)
    return known[name]


def underlying(term: Term) -> str:
    """What to plot a term against."""
    bundled = len(term.columns) > 1 and not term.categorical and len(term.variables) == 1
    return term.variables[0] if bundled else term.name


def predictors(design: Design) -> tuple[str, ...]:
    """The names to plot against by default: each main effect, then what appears in interactions alone."""
    pieces = [term.name for term in design.terms if not term.is_interaction]
    pieces += [factor for term in design.terms if term.is_interaction for factor in term.factors]
    return tuple(dict.fromkeys(pieces))


def _look_up(design: Design, name: str) -> Variable:
    table, term = design.table, design.find_term(name)
    if term is not None and len(term.columns) == 1 and not term.categorical:
        dates = underlying(term) in table.columns and table.variable(term.name).dates
        return Variable(term.name, design.matrix[:, term.columns[0]], dates=dates)
    if term is None and name in design.names:
        return Variable(name, design.matrix[:, design.names.index(name)])
    if term is None and name == design.response_name and name not in table.columns:
        return Variable(name, design.response)
    return _present(table.variable(name if term is None else underlying(term)), design.cases)


def _present(variable: Variable, cases: Ints) -> Variable:
    """The variable for these cases, without the levels that none of them has."""
    variable = variable.take(cases)
    if variable.levels is None:
        return variable
    known = np.isfinite(variable.values)
    codes = variable.values[known].astype(np.intp)
    used = np.bincount(codes, minlength=len(variable.levels)) > 0
    values = np.full(len(known), np.nan)
    values[known] = (np.cumsum(used) - 1)[codes]
    levels = tuple(level for level, present in zip(variable.levels, used, strict=True) if present)
    return Variable(variable.name, values, levels)
