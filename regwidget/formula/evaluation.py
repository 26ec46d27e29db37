"""Computing an expression on a table, and then in the same way on new rows."""

import ast
import operator
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.errors import RegwidgetError
from regwidget.formula import bases, factors, indicators, operators, summaries  # noqa: F401  (they register)
from regwidget.formula.derived import Derived
from regwidget.formula.expression import Expression, owner, quoted_column
from regwidget.formula.functions import FUNCTIONS, Function
from regwidget.formula.names import Scope, attribute, look_up
from regwidget.formula.tokens import unreadable
from regwidget.formula.values import Factor, is_boolean, numbers, standard


class Calculation:
    """An expression with all that it learnt from the first table it met: knots, means, the caller's names."""

    def __init__(self, text: str) -> None:
        self.expression = Expression.parse(text)
        self.foreign = False
        """It runs the caller's code or looks across rows, so its NaN may well mean a missing value."""
        self.borrowed: dict[str, None] = {}
        """The caller's variables that it uses as if they were columns."""
        self._derived: dict[str, Derived] = {}
        self._learnt = False
        self._summaries: dict[ast.AST, Any] = {}
        self._states: dict[ast.AST, dict[str, Any]] = {}
        self._names: dict[tuple[str, bool], Any] = {}

    def __call__(self, scope: Scope) -> pd.Series | pd.DataFrame | Factor:
        """A value for each row: one column, several, or a factor."""
        text = self.expression.text
        try:
            with np.errstate(all="ignore"), limits.within_memory():
                value = self._value(self.expression.tree, scope)
                if isinstance(value, list | tuple | np.ndarray) and not isinstance(value, summaries.Summary):
                    value = _by_row(np.asarray(value), len(scope))
        except RegwidgetError:
            raise
        except Exception as error:
            raise RegwidgetError(f"Cannot compute {text}: {str(error) or type(error).__name__}") from error
        self._learnt = True

        if _rows(value) != len(scope):
            raise RegwidgetError(
                f"{text} does not give a value for each of the {len(scope):,} rows. "
                "A variable is a column of the table, or is computed from its columns."
            )
        return value  # type: ignore[no-any-return]

    def variables(self, scope: Scope) -> tuple[str, ...]:
        """The columns that it was computed from."""
        behind = (name for each in self._derived.values() for name in each.variables)
        return tuple(dict.fromkeys([*self.expression.variables(scope.names), *behind]))

    @property
    def notices(self) -> list[str]:
        """What its functions had to say of the first table."""
        return [state["notice"] for state in self._states.values() if "notice" in state]

    def least_width(self, scope: Scope) -> float:
        """The columns of a spline or a polynomial at least, without computing them; 0 for anything else."""
        node = self.expression.tree
        while isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args:
            if node.func.id != "I":
                with suppress(Exception), np.errstate(all="ignore"):  # Computing it will say what is wrong.
                    return self._curve_width(node.func.id, node, scope)
                break
            node = node.args[0]
        return 0

    def _curve_width(self, name: str, node: ast.Call, scope: Scope) -> float:
        function = self._name(name, scope, called=True)
        patsy = hasattr(function, "__patsy_stateful_transform__")
        if not patsy and not (isinstance(function, Function) and name in bases.CURVES):
            return 0
        options = {str(keyword.arg): self._value(keyword.value, scope) for keyword in node.keywords}
        if patsy:
            return float(options.get("df") or 0)
        return bases.least_width(function, [self._value(each, scope) for each in node.args[1:]], options)

    def _value(self, node: ast.AST, scope: Scope) -> Any:
        if node in self._summaries:
            return self._summaries[node]
        value = _by_row(self._compute(node, scope), len(scope))
        if isinstance(node, ast.Call) and (np.isscalar(value) or isinstance(value, summaries.Summary)):
            # The mean in `I(x - mean(x))` is that of the fit, for new rows too.
            self._summaries[node] = value
        return value

    def _compute(self, node: ast.AST, scope: Scope) -> Any:
        def value(child: ast.AST | None) -> Any:
            return None if child is None else self._value(child, scope)

        match node:
            case ast.Constant():
                return node.value
            case ast.Name():
                return self._name(node.id, scope, called=False)
            case ast.Call():
                return self._call(node, scope)
            case ast.BinOp() if type(node.op) in operators.ARITHMETIC:
                return operators.calculate(type(node.op), value(node.left), value(node.right))
            case ast.BinOp(op=ast.MatMult()):
                return summaries.sequence(value(node.left), value(node.right))
            case ast.UnaryOp(op=ast.Not() | ast.Invert()):
                return operators.negate(value(node.operand))
            case ast.UnaryOp():
                sign = -1 if isinstance(node.op, ast.USub) else 1
                return operators.calculate(ast.Mult, sign, value(node.operand))
            case ast.BoolOp():
                join = operator.and_ if isinstance(node.op, ast.And) else operator.or_
                parts = [operators.logical(value(part)) for part in node.values]
                if any(_rows(part) not in (None, len(scope)) for part in parts):
                    raise RegwidgetError(f"In {self.expression.text}, & and | need a value for each row.")
                return reduce(join, parts)
            case ast.Compare():
                sides = [value(side) for side in (node.left, *node.comparators)]
                if isinstance(node.ops[-1], ast.In | ast.NotIn) and isinstance(sides[-1], pd.Series | Factor):
                    # As in R it is the set of a column's values, and for new rows it stays the same.
                    members = list(_lent(sides[-1]).dropna().unique())
                    sides[-1] = self._summaries[node.comparators[-1]] = members
                tests = zip(map(type, node.ops), sides, sides[1:], strict=False)
                outcomes = (operators.compare(*test, check=not self._learnt) for test in tests)
                return reduce(operator.and_, outcomes)
            case ast.List() | ast.Tuple():
                return (list if isinstance(node, ast.List) else tuple)(map(value, node.elts))
            case ast.Dict():
                return dict(zip(map(value, node.keys), map(value, node.values), strict=True))
            case ast.Attribute():
                self.foreign = True
                return attribute(value(node.value), node.attr)
            case ast.Subscript():
                self.foreign = True
                return value(node.value)[value(node.slice)]
            case ast.Slice():
                return slice(value(node.lower), value(node.upper), value(node.step))
        raise unreadable(
            self.expression.text, "a formula cannot do that. Compute it as a column of the table"
        )

    def _call(self, node: ast.Call, scope: Scope) -> Any:
        if (name := quoted_column(node)) is not None:
            return scope.column(name)
        if isinstance(node.func, ast.Name):
            function = self._name(node.func.id, scope, called=True)
        else:
            function = self._value(node.func, scope)
        arguments = [self._value(argument, scope) for argument in node.args]
        options = {str(keyword.arg): self._value(keyword.value, scope) for keyword in node.keywords}
        if function is np.where:
            function = FUNCTIONS["ifelse"]  # It keeps a missing condition missing.
        if isinstance(function, Function):
            self.foreign |= function.across
            return function.call(self._states.setdefault(node, {}), arguments, options)
        if isinstance(function, np.ufunc):
            return function(*map(numbers, arguments), **options)
        if hasattr(function, "__patsy_stateful_transform__"):
            return _patsy_transform(function, self._states.setdefault(node, {}), arguments, options)
        self.foreign = True
        return function(*map(_lent, arguments), **{name: _lent(value) for name, value in options.items()})

    def _name(self, name: str, scope: Scope, *, called: bool) -> Any:
        if (name, called) in self._names:
            return self._names[name, called]
        if name in scope.names and not called:
            return scope.column(name)
        if isinstance(derived := scope.namespace.get(name), Derived) and not called:
            return self._derived.setdefault(name, derived).compute(scope)
        column = None if name in FUNCTIONS else owner(name, scope.names)
        if column is not None and hasattr(scope.column(column), name[len(column) + 1 :].partition(".")[0]):
            self.foreign = True
            return attribute(_lent(scope.column(column)), name[len(column) + 1 :])
        value = look_up(name, scope, called=called, alone=isinstance(self.expression.tree, ast.Name))
        self.foreign |= value is np.nan
        if isinstance(value, list | np.ndarray | pd.Series) and np.shape(value)[:1] == (len(scope),):
            self.borrowed[name], self.foreign = None, True
            return scope.aligned(value, name) if np.ndim(value) == 1 else np.array(value)
        return self._names.setdefault((name, called), value)


def _patsy_transform(
    function: Any, state: dict[str, Any], arguments: list[Any], options: dict[str, Any]
) -> Any:
    """Such as `cr`, which learns its knots from the first table."""
    if not state:
        transform = function.__patsy_stateful_transform__()
        transform.memorize_chunk(*arguments, **options)
        transform.memorize_finish()
        state["transform"] = transform
    return np.asarray(state["transform"].transform(*arguments, **options))


def _lent(value: Any) -> Any:
    """A copy for the caller's function, which might write to it."""
    if isinstance(value, Factor):
        return value.series()
    if not isinstance(value, pd.Series):
        return value
    return value.astype(bool).copy() if is_boolean(value) and not value.hasnans else value.copy()


def _rows(value: Any) -> int | None:
    if isinstance(value, Factor):
        return len(value.codes)
    return len(value) if isinstance(value, pd.Series | pd.DataFrame) else None


def _by_row(value: Any, rows: int) -> Any:
    """A Series or a DataFrame, if it has a value for each row."""
    if isinstance(value, np.ndarray) and not value.ndim:
        return value.item()
    if not isinstance(value, np.ndarray | pd.Series | pd.Index | pd.Categorical) or len(value) != rows:
        return value
    if value.ndim == 2 and value.shape[1] != 1:
        return pd.DataFrame(np.asarray(value), columns=range(1, value.shape[1] + 1), copy=False)
    if isinstance(value, pd.Series) and not value.index.is_monotonic_increasing:
        value = value.sort_index()
    column = value[:, 0] if value.ndim == 2 else value
    return standard(column, str(getattr(value, "name", None) or ""))
