"""The way back from a response such as `log(y + 1)` to `y`, whether it was typed so or a remedy made it."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.design.design import Design
from regwidget.design.response_scale import ResponseScale
from regwidget.errors import NotApplicable
from regwidget.formula import Expression
from regwidget.formula.expression import quoted_column

Step = Callable[[Floats], Floats]
"""It undoes one function. A value beyond that function's range goes to the nearest end of its domain."""

_INVERSES: dict[str, Step] = {
    "I": np.asarray,
    "log": np.exp,
    "log2": np.exp2,
    "log10": lambda z: 10**z,
    "log1p": np.expm1,
    "exp": lambda z: np.log(np.maximum(z, 0)),
    "sqrt": lambda z: np.maximum(z, 0) ** 2,
    "logit": special.expit,
    "qlogis": special.expit,
    "qnorm": special.ndtr,
    "asinh": np.sinh,
    "atanh": np.tanh,
    "asin": lambda z: np.sin(np.clip(z, -np.pi / 2, np.pi / 2)),
}
_FAMILIES = {"box_cox": "box-cox-negative", "bcPower": "box-cox-negative", "bcn": "box-cox-negative"}
_FAMILIES |= {"bcnPower": "box-cox-negative", "yeo_johnson": "yeo-johnson", "yjPower": "yeo-johnson"}


@dataclass(frozen=True)
class BackTransform:
    steps: tuple[Step, ...]

    def __call__(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            for step in self.steps:
                values = step(values)
        return values


def back_transform(design: Design) -> BackTransform:
    """To a column, or to what several columns make together, as `deaths / pop`."""
    specification = design.specification
    scale, text = specification.response_scale, specification.formula.response
    steps: list[Step] = [] if scale is None else [partial(scale.back, nearest=True)]
    typed = Expression.parse(text if scale is None else scale.name)
    node, names = typed.tree, typed.variables(design.table.names)
    while found := _undone(node):
        steps.append(found[0])
        node = found[1]
    back = BackTransform(tuple(steps))
    if isinstance(node, ast.Name) or quoted_column(node):
        values = design.table.variable(names[0]).values[design.cases] if names and steps else None
        is_undone = values is None or _agree(back(design.response), values)
    else:
        is_outcome = isinstance(node, ast.Compare | ast.BoolOp) or bool(design.categories)
        is_outcome = is_outcome or design.trials is not None or specification.estimator.has_baseline
        is_undone = (
            is_outcome or isinstance(node, ast.Subscript) or (len(names) > 1 and isinstance(node, ast.BinOp))
        )
    if not is_undone:
        raise NotApplicable(
            f"{text} cannot be undone. Logarithms, powers, logits and the Box-Cox families can, with any "
            "shift or factor. Use scale='model', and take the results back yourself."
        )
    return back


def _agree(found: Floats, values: Floats) -> bool:
    """They do not if the function is not monotone, or is the caller's own under a name of ours."""
    return bool(np.allclose(found, values, rtol=1e-6, atol=1e-9 * np.abs(values).max()))


def _undone(node: ast.expr) -> tuple[Step, ast.expr] | None:
    """The inverse of the outermost function, and that function's argument."""
    match node:
        case ast.UnaryOp(op=ast.USub()):
            return np.negative, node.operand
        case ast.BinOp(left, operation, right) if (number := _number(right)) is not None:
            step = _before_number(operation, number)
            return None if step is None else (step, left)
        case ast.BinOp(left, operation, right) if (number := _number(left)) is not None:
            step = _after_number(operation, number)
            return None if step is None else (step, right)
        case ast.Call(func=ast.Name(id=name), args=[first, *others]):
            given = [_number(each) for each in (*others, *(keyword.value for keyword in node.keywords))]
            numbers = [number for number in given if number is not None]
            name = name.removeprefix("np.").removeprefix("numpy.").replace("arc", "a")
            step = _of_function(name, numbers) if len(numbers) == len(given) else None
            return None if step is None else (step, first)
    return None


def _of_function(name: str, numbers: list[float]) -> Step | None:
    if not numbers:
        return _INVERSES.get(name)
    if name in ("log", "logb"):
        return lambda z: np.asarray(numbers[0] ** z)
    if name == "power":
        return _before_number(ast.Pow(), numbers[0])
    if name not in _FAMILIES:
        return None
    # With no shift, Box-Cox with negatives is the usual (yᵏ - 1) / k.
    gamma = None if _FAMILIES[name] == "yeo-johnson" else (*numbers, 0.0)[1]
    return partial(ResponseScale("", numbers[0], _FAMILIES[name], gamma).back, nearest=True)


def _before_number(operation: ast.operator, number: float) -> Step | None:
    steps: dict[type, Step] = {
        ast.Add: lambda z: z - number,
        ast.Sub: lambda z: z + number,
        ast.Mult: lambda z: z / number,
        ast.Div: lambda z: z * number,
        ast.Pow: lambda z: np.maximum(z, 0) ** np.divide(1, number),
    }
    return steps.get(type(operation))


def _after_number(operation: ast.operator, number: float) -> Step | None:
    steps: dict[type, Step] = {
        ast.Add: lambda z: z - number,
        ast.Sub: lambda z: number - z,
        ast.Mult: lambda z: z / number,
        ast.Div: lambda z: np.abs(np.divide(1, np.maximum(z / number, 0))),
    }
    return steps.get(type(operation))


def _number(node: ast.expr) -> float | None:
    """Of a constant such as `-1/3`."""
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.UnaryOp(op=ast.USub()) if (inner := _number(node.operand)) is not None:
            return -inner
        case ast.BinOp(left, ast.Div(), right) if (top := _number(left)) and (bottom := _number(right)):
            return top / bottom
    return None
