"""The registry of functions that a formula can call, and those of them that work on plain numbers."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError
from regwidget.formula.values import numbers

_Callable = TypeVar("_Callable", bound=Callable[..., Any])


@dataclass(frozen=True)
class Function:
    name: str
    compute: Callable[..., Any]
    numeric: bool
    learns: bool
    is_value: bool
    across: bool

    def named(self, options: dict[str, Any]) -> dict[str, Any]:
        """R's `Boundary.knots` is `boundary_knots`, and as in R the start of a name will do."""
        if not options:
            return options
        known = list(inspect.signature(self.compute).parameters)[self.learns :]

        def full(name: str) -> str:
            name = name.replace(".", "_").lower()
            matches = [each for each in known if each.startswith(name)]
            return matches[0] if len(matches) == 1 else name

        return {full(name): value for name, value in options.items()}

    def call(self, state: dict[str, Any], arguments: list[Any], options: dict[str, Any]) -> Any:
        def given(value: Any) -> Any:
            return numbers(value) if self.numeric and isinstance(value, pd.Series | pd.DataFrame) else value

        arguments = [state] * self.learns + [given(argument) for argument in arguments]
        options = {name: given(value) for name, value in self.named(options).items()}
        try:
            inspect.signature(self.compute).bind(*arguments, **options)
        except TypeError as error:
            takes = ", ".join(list(inspect.signature(self.compute).parameters)[self.learns :])
            raise RegwidgetError(f"{self.name}({takes}) was called wrongly: {error}.") from None
        return self.compute(*arguments, **options)


FUNCTIONS: dict[str, Function] = {}


def register(
    *names: str, numeric: bool = True, learns: bool = False, is_value: bool = False, across: bool = False
) -> Callable[[_Callable], _Callable]:
    """Let formulas call a function by those names.

    A `numeric` function gets columns as float arrays, and others get them as they are. One that `learns` gets
    a dict first: it fills that from the model's table, and finds it filled when it is called on new rows.
    One that `is_value` can also be named without being called, as a contrast is. One that looks
    `across` rows, as a rank does, has no value for new rows.
    """

    def add(compute: _Callable) -> _Callable:
        FUNCTIONS.update({name: Function(name, compute, numeric, learns, is_value, across) for name in names})
        return compute

    return add


def _register_elementwise(name: str, ufunc: np.ufunc) -> None:
    register(name)(lambda x: ufunc(numbers(x)))


for _name in ["log2", "log10", "log1p", "exp", "expm1", "sqrt", "abs", "sign", "floor", "trunc"]:
    _register_elementwise(_name, getattr(np, _name))
for _name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]:
    _register_elementwise(_name, getattr(np, _name))
for _name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]:
    _register_elementwise(f"a{_name}", getattr(np, f"arc{_name}"))
_register_elementwise("ceiling", np.ceil)
_register_elementwise("plogis", special.expit)
_register_elementwise("pnorm", special.ndtr)
_register_elementwise("qnorm", special.ndtri)
register("I", numeric=False)(lambda x: x)

register("pmin")(lambda x, *others: reduce(np.minimum, others, x))
register("pmax")(lambda x, *others: reduce(np.maximum, others, x))
register("round")(lambda x, digits=0: np.round(x, int(digits)))


@register("log", "logb")
def log(x: Floats, base: float | None = None) -> Floats:
    return np.log(numbers(x)) if base is None else np.log(numbers(x)) / np.log(base)


@register("logit", "qlogis")
def logit(p: Floats, *, percents: bool = False, adjust: float = 0) -> Floats:
    """As in car, `adjust` maps 0 to 1 onto `adjust` to 1 - `adjust`. Neither option is guessed."""
    p = p / 100 if percents else p
    if adjust:
        p = np.where((p < 0) | (p > 1), np.nan, adjust + (1 - 2 * adjust) * p)
    return np.log(p) - np.log1p(-p)


@register("box_cox", "bcPower")
def box_cox(y: Floats, power: float) -> Floats:
    """(y^power - 1) / power, and log y for the power 0 (Box and Cox 1964)."""
    logs = np.log(np.where(y > 0, y, np.nan))
    return logs if power == 0 else np.expm1(power * logs) / power


@register("bcn", "bcnPower")
def bcn(y: Floats, power: float, gamma: float) -> Floats:
    """The Box-Cox of (y + √(y² + γ²)) / 2 (Hawkins and Weisberg 2017)."""
    far = np.abs(y) + np.hypot(y, gamma)
    # For a negative y the sum cancels, and equals γ² / (√(y² + γ²) - y).
    return box_cox(np.where(y < 0, gamma**2 / far, far) / 2, power)


@register("yeo_johnson", "yjPower")
def yeo_johnson(y: Floats, power: float) -> Floats:
    """The Box-Cox of 1 + y; for y < 0, minus that of 1 - y at 2 - power (Yeo and Johnson 2000)."""
    logs = np.log1p(np.abs(y))
    above, below = (logs if k == 0 else np.expm1(k * logs) / k for k in (power, 2 - power))
    return np.where(y < 0, -below, above)


@register("cbind")
def cbind(*columns: Floats) -> Floats:
    return np.column_stack(columns)
