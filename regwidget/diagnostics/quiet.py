"""Keeping NumPy's warnings out of the notebook: what is undefined is NaN, and the notices say why."""

from collections.abc import Callable
from functools import cached_property, wraps
from types import FunctionType
from typing import Any, TypeVar

import numpy as np

from regwidget.limits import within_memory

Class = TypeVar("Class", bound=type)


def quiet(cls: Class) -> Class:
    """Run every method and property of the class with NumPy's floating-point warnings off.

    Running out of memory is an error of ours.
    """
    for name, member in list(vars(cls).items()):
        if isinstance(member, property) and member.fget is not None:
            setattr(cls, name, property(_quietly(member.fget)))
        elif isinstance(member, cached_property):
            member.func = _quietly(member.func)
        elif isinstance(member, FunctionType) and name not in ("__init__", "_derived"):
            setattr(cls, name, _quietly(member))
    return cls


def _quietly(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        with np.errstate(all="ignore"), within_memory():
            return function(*arguments, **keywords)

    return wrapper
