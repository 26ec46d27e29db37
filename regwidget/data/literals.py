"""Values as Python source. Text goes through `repr`, so whatever it holds stays text."""

from __future__ import annotations

import base64
import datetime
import math
import textwrap
import zlib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

WIDTH = 100
MOST_LISTED = 2_000


class Source(str):
    """Python that is to stand as it is."""

    __slots__ = ()


class Unwritable(Exception):
    """There is no source for this value."""


def literal(value: Any) -> str:
    if isinstance(value, Source):
        return value
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = pd.Timestamp(value) if isinstance(value, np.datetime64) else pd.Timedelta(value)
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return "None"
    if isinstance(value, str):
        text = str.__repr__(value)
        return f'"{text[1:-1]}"' if '"' not in value and "'" not in value else text
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else f'float("{value}")'
    if type(value) in (bool, int, bytes):
        return repr(value)
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{',' * (len(value) == 1)})"
    if isinstance(value, list):
        return listed(map(literal, value))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(key)}: {literal(item)}" for key, item in value.items()) + "}"
    return array(value) if isinstance(value, np.ndarray) else _of_a_library(value)


def _of_a_library(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return f"pd.Timestamp({literal(value.isoformat().removesuffix('T00:00:00'))})"
    if type(value) in (datetime.date, datetime.time):
        return f"datetime.{type(value).__name__}.fromisoformat({literal(value.isoformat())})"
    if isinstance(value, datetime.timedelta):
        return f"pd.Timedelta({literal(str(pd.Timedelta(value)))})"
    if isinstance(value, pd.Period):
        return f"pd.Period({literal(str(value))}, {literal(value.freqstr)})"
    if isinstance(value, pd.Interval):
        return call("pd.Interval", [value.left, value.right, value.closed])
    if isinstance(value, Decimal):
        return f"decimal.Decimal({literal(str(value))})"
    raise Unwritable(type(value).__name__)


def array(values: np.ndarray[Any, Any]) -> Source:
    """To the last bit. A long one is packed."""
    if values.size <= MOST_LISTED or values.dtype.kind not in "iuf":
        flat = values.ravel().tolist()
        text = f"np.array({listed('np.nan' if item != item else literal(item) for item in flat)})"
    else:
        kind = "<f8" if values.dtype.kind == "f" else "<i8"
        text = f'np.frombuffer({packed(values.astype(kind).tobytes())}, "{kind}")'
    return Source(text if values.ndim == 1 else f"{text}.reshape{values.shape}")


def mask(cases: np.ndarray[Any, Any], rows: int) -> Source:
    """True at those positions among so many rows."""
    if len(cases) <= 50:
        return Source(f"np.isin(np.arange({rows}), {literal(cases.tolist())})")
    chosen = np.zeros(rows, dtype=bool)
    chosen[cases] = True
    bits = packed(np.packbits(chosen).tobytes())
    return Source(f"np.unpackbits(np.frombuffer({bits}, np.uint8), count={rows}).astype(bool)")


def packed(data: bytes) -> str:
    text = base64.b64encode(zlib.compress(data)).decode()
    lines = "".join(f'    "{text[start : start + 90]}"\n' for start in range(0, len(text), 90))
    return f"zlib.decompress(base64.b64decode(\n{lines}))"


def listed(items: Iterable[str]) -> str:
    """A list, filled into lines if it is long."""
    texts = list(items)
    if len(flat := ", ".join(texts)) <= WIDTH - 30:
        return f"[{flat}]"
    lines = [""]
    for text in texts:
        if lines[-1] and len(lines[-1]) + len(text) > WIDTH - 10:
            lines.append("")
        lines[-1] += f" {text},"
    return "[\n" + "".join(f"   {line}\n" for line in lines) + "]"


def call(function: str, arguments: Iterable[Any] = (), keywords: Mapping[str, Any] | None = None) -> Source:
    parts = [literal(argument) for argument in arguments]
    parts += [f"{name}={literal(value)}" for name, value in (keywords or {}).items()]
    flat = f"{function}({', '.join(parts)})"
    if len(parts) < 2 or ("\n" not in flat and len(flat) - function.rfind("\n") <= WIDTH - 4):
        return Source(flat)
    # No literal has a raw line break of the kinds that `indent` splits at: `repr` escapes them all.
    return Source(f"{function}(\n" + "".join(f"{textwrap.indent(part, '    ')},\n" for part in parts) + ")")
