"""Outputs as plain JSON, in which long arrays of numbers are summed up."""

from itertools import groupby

import numpy as np
import pandas as pd

LONGEST = 16


def digest(value):
    if isinstance(value, pd.DataFrame):
        columns = {str(name): digest(column.array) for name, column in value.items()}
        return {"$rows": _texts(value.index), "$columns": _texts(value.columns)} | columns
    if isinstance(value, pd.Series):
        if len(value) <= LONGEST and value.index.is_unique:
            return {"$rows": _texts(value.index)} | {str(name): digest(one) for name, one in value.items()}
        return {"$rows": _texts(value.index), "values": digest(value.array)}
    if isinstance(value, np.ndarray | pd.api.extensions.ExtensionArray):
        if value.dtype.kind == "f" and len(value) > LONGEST:
            return _summed(np.asarray(value, float))
        values = list(value)
        if len(values) <= LONGEST or any(isinstance(one, float) and one == one for one in values):
            return digest(values)
        return _texts(values)
    if isinstance(value, dict):
        return {str(name): digest(one) for name, one in value.items()}
    if isinstance(value, list | tuple):
        return [digest(one) for one in value]
    value = value.item() if isinstance(value, np.generic) else value
    if _missing(value):
        return None
    if isinstance(value, float):
        return _rounded(value) if np.isfinite(value) else str(value)
    return value if isinstance(value, str | int) else str(value)


def _missing(value):
    """Releases of pandas differ in which of these they use."""
    return value is None or value is pd.NA or (isinstance(value, float) and value != value)


def _rounded(number):
    return float(f"{number:.10g}")


def _texts(values):
    """One string, with a count for each run of equal values."""
    runs = [(text, len(list(run))) for text, run in groupby("NA" if _missing(v) else str(v) for v in values)]
    return " | ".join(text if count == 1 else f"{text} ×{count}" for text, count in runs)


def _summed(values):
    """The mean size, and three means whose weights depend on the position, so that order counts too."""
    finite = np.isfinite(values)
    numbers, places = np.where(finite, values, 0), np.arange(1, len(values) + 1)
    weights = (1 + places / len(values), np.sin(places), np.cos(places**2))
    sums = [np.abs(numbers).mean(), *((numbers * weight).mean() for weight in weights)]
    pattern = _texts("number" if ok else str(value) for value, ok in zip(values, finite, strict=True))
    return {"$pattern": pattern, "$sums": [_rounded(one) for one in sums]}
