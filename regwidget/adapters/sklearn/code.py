"""The call that makes and fits an estimator again."""

import sys
import warnings
from inspect import signature
from textwrap import indent
from typing import Any

import numpy as np
import pandas as pd

from regwidget.data.literals import Source, Unwritable, call, literal


def constructor(value: Any) -> Any:
    """Source for an estimator with its parameters, or for one of those. Raises `Unwritable`."""
    if isinstance(value, tuple):
        return tuple(map(constructor, value))
    if isinstance(value, list):
        items = list(map(constructor, value))
        if not any(isinstance(item, tuple) for item in items):
            return items
        return Source("[\n" + "".join(f"{indent(literal(item), '    ')},\n" for item in items) + "]")
    if isinstance(value, dict):
        return {key: constructor(item) for key, item in value.items()}
    if isinstance(value, np.ufunc | type) and getattr(np, name := value.__name__, None) is value:
        return Source(f"np.{name}")
    kind = type(value)
    if not kind.__module__.startswith("sklearn.") or not hasattr(value, "get_params"):
        return Source(literal(value.tolist() if hasattr(value, "to_series") else value))
    module = ".".join(kind.__module__.split(".")[:2])
    if getattr(sys.modules[module], kind.__name__, None) is not kind:
        raise Unwritable(kind.__name__)
    given, parameters = value.get_params(deep=False), signature(kind).parameters
    changed = {name: item for name, item in given.items() if repr(item) != repr(parameters[name].default)}
    return call(f"{module}.{kind.__name__}", [], {name: constructor(item) for name, item in changed.items()})


def evaluated(text: str, frame: Any) -> Any:
    """What that call gives, with `frame` as the table `data`."""
    import sklearn

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return eval(text, {"sklearn": sklearn, "np": np, "pd": pd, "data": frame})
    except Exception as error:
        raise Unwritable("estimator") from error
