"""The caller's variables, which a formula can use beside the table's columns."""

import re
from collections import ChainMap
from collections.abc import Iterable, Mapping
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd


def pinned(namespace: Mapping[str, Any], texts: Iterable[object]) -> Mapping[str, Any]:
    """The namespace, with the names in these formulas held to what they stand for now."""
    return ChainMap(_held(namespace, texts), namespace)  # type: ignore[arg-type]


def lasting(namespace: Mapping[str, Any], texts: Iterable[object]) -> Mapping[str, Any]:
    """As `pinned`, but without the tables and models that a copy of the caller's variables would keep alive.

    The first map of a ChainMap is such a copy. The rest are modules' own names, which are only referred to.
    """
    own, *shared = namespace.maps if isinstance(namespace, ChainMap) else [namespace]
    wanted = (ModuleType, np.ndarray, pd.Series, list, tuple)
    kept = {
        name: value
        for name, value in own.items()
        if callable(value) or np.isscalar(value) or isinstance(value, wanted)
    }
    return ChainMap(kept | _held(namespace, texts), *shared)


def _held(namespace: Mapping[str, Any], texts: Iterable[object]) -> dict[str, Any]:
    names = {name for text in texts if isinstance(text, str) for name in re.findall(r"[^\W\d]\w*", text)}
    held = {name: namespace[name] for name in names if name in namespace}
    return {
        name: value.copy() if isinstance(value, np.ndarray | pd.Series | list) else value
        for name, value in held.items()
    }
