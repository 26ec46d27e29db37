"""The registry of functions that a formula can call, and those of them that work on plain numbers."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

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

    def call(self, state: dict[str, Any], arguments: list[Any], options: dict[str, Any]) -> Any:
        def given(value: Any) -> Any:
            return numbers(value) if self.numeric and isinstance(value, pd.Series | pd.DataFrame) else value

        arguments = [state] * self.learns + [given(argument) for argument in arguments]
        # R's `Boundary.knots` is `boundary_knots`.
        options = {name.replace(".", "_").lower(): given(value) for name, value in options.items()}
        try:
            inspect.signature(self.compute).bind(*arguments, **options)
        except TypeError as error:
            takes = ", ".join(list(inspect.signature(self.compute).parameters)[self.learns :])
            raise RegwidgetError(f"{self.name}({takes}) was called wrongly: {error}.") from None
        return self.compute(*arguments, **options)


FUNCTIONS: dict[str, Function] = {}


def register(
    *names: str, numeric: bool = True, learns: bool = False, is_value: bool = False
) -> Callable[[_Callable], _Callable]:
    """Let formulas call a function by those names.

    A `numeric` function gets columns as float arrays, and others get them as they are. One that `learns` gets
    a dict first: it fills that from the model's table, and finds it filled when it is called on new rows.
    One that `is_value` can also be named without being called, as a contrast is.
    """

    def add(compute: _Callable) -> _Callable:
        FUNCTIONS.update({name: Function(name, compute, numeric, learns, is_value) for name in names})
        return compute

    return add


def _register_elementwise(name: str, ufunc: np.ufunc) -> None:
    register(name)(lambda x: ufunc(numbers(x)))


def _register_summary(name: str, summary: Callable[[Floats], Any]) -> None:
    register(name)(
        lambda x, na_rm=True: float(summary(x[np.isfinite(x)])) if np.isfinite(x).any() else np.nan
    )


for _name in ["log2", "log10", "log1p", "exp", "expm1", "sqrt", "abs", "sign", "floor"]:
    _register_elementwise(_name, getattr(np, _name))
for _name in ["sin", "cos", "tan", "tanh"]:
    _register_elementwise(_name, getattr(np, _name))
for _name in ["sin", "cos", "tan", "sinh", "tanh"]:
    _register_elementwise(f"a{_name}", getattr(np, f"arc{_name}"))
_register_elementwise("ceiling", np.ceil)
for _name in ["mean", "median", "min", "max", "sum"]:
    _register_summary(_name, getattr(np, _name))
_register_summary("sd", lambda x: np.std(x, ddof=1) if len(x) > 1 else np.nan)
register("I", numeric=False)(lambda x: x)

register("pmin")(lambda x, y: np.minimum(x, y))
register("pmax")(lambda x, y: np.maximum(x, y))
register("round")(lambda x, digits=0: np.round(x, int(digits)))


@register("log")
def log(x: Floats, base: float | None = None) -> Floats:
    return np.log(numbers(x)) if base is None else np.log(numbers(x)) / np.log(base)


@register("logit", "qlogis")
def logit(p: Floats) -> Floats:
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


@register("c", numeric=False)
def combine(*values: Any) -> list[Any]:
    if not all(map(np.isscalar, values)):
        raise RegwidgetError(
            "c(...) lists single values, as in c(1, 5). For a factor, write C(x) or factor(x)."
        )
    return list(values)


@register("cbind")
def cbind(*columns: Floats) -> Floats:
    return np.column_stack(columns)
