"""What a name in a formula stands for, where it is no column."""

import operator
from collections.abc import Collection, Mapping
from types import FunctionType
from typing import Any, Protocol

import numpy as np
import pandas as pd

from regwidget.errors import RegwidgetError
from regwidget.formula.functions import FUNCTIONS
from regwidget.formula.unknown import no_function

_CONSTANTS = {"TRUE": True, "FALSE": False, "True": True, "False": False, "None": None, "NA": np.nan}
_DEFAULTS = {"T": True, "F": False, "pi": np.pi, "Inf": np.inf, "np": np, "numpy": np, "pd": pd}
_BUILTINS = {kind.__name__: kind for kind in (int, float, str, bool, list)}
# A notebook often imports these libraries' `log`, `logit` or `scale`, which do not mean what a formula does.
_LIBRARIES = ("numpy", "scipy", "statsmodels", "patsy", "formulaic", "sklearn", "matplotlib", "sympy")


class Scope(Protocol):
    """Where an expression finds its names."""

    @property
    def names(self) -> Collection[str]: ...

    @property
    def namespace(self) -> Mapping[str, Any]: ...

    def column(self, name: str) -> pd.Series: ...

    def lacks(self, name: str) -> RegwidgetError: ...

    def aligned(self, values: Any, name: str) -> pd.Series: ...

    def __len__(self) -> int: ...


def look_up(name: str, scope: Scope, *, called: bool, alone: bool) -> Any:
    """A constant, a function or the caller's variable. A name that stands `alone` is a whole term."""
    own = scope.namespace.get(name)
    if name in _CONSTANTS:
        return _CONSTANTS[name]
    if name in FUNCTIONS and (called or FUNCTIONS[name].is_value):
        is_own = isinstance(own, FunctionType) and str(own.__module__).split(".")[0] not in _LIBRARIES
        return own if is_own else FUNCTIONS[name]
    # A notebook's `data` or `df` is not what a misspelt column was meant to be.
    if name in scope.namespace and callable(own) == called and not (alone and isinstance(own, pd.DataFrame)):
        return own
    head, _, rest = name.partition(".")
    if head in scope.namespace and rest and hasattr(scope.namespace[head], rest.partition(".")[0]):
        return attribute(scope.namespace[head], rest)
    if head in _DEFAULTS and (rest or not called):
        return attribute(_DEFAULTS[head], rest) if rest else _DEFAULTS[head]
    if not alone and (callable(own) or name in _BUILTINS):
        return own if callable(own) else _BUILTINS[name]
    if called or (name.startswith("contr.") and name.lower() in FUNCTIONS):
        known = [*FUNCTIONS, *(key for key, value in scope.namespace.items() if callable(value))]
        raise no_function(name, known)
    raise scope.lacks(name)


def attribute(value: Any, path: str) -> Any:
    if any(part.startswith("_") for part in path.split(".")):
        raise RegwidgetError(f"A formula cannot use the private attribute {path!r}.")
    return operator.attrgetter(path)(value)
