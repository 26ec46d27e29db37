"""The user's variables as they are when code is written: which it may rely on, and which it must spare."""

import io
import sys
import tokenize
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.registry import is_same_result
from regwidget.data import Table
from regwidget.data.conversion import as_frame
from regwidget.data.literals import Source

MODULES = {
    **{name: name for name in ("base64", "datetime", "decimal", "zlib", "linearmodels", "sklearn")},
    "lifelines": "lifelines",
    "np": "numpy",
    "ordinal_model": "statsmodels.miscmodels.ordinal_model",
    "pd": "pandas",
    "pf": "pyfixest",
    "sm": "statsmodels.api",
    "smf": "statsmodels.formula.api",
    "rw": "regwidget",
}
_ASSIGNED = ("d", "ex", "part", "result", *MODULES)
_THEIRS = "_theirs_"
_DATA = (pd.DataFrame, pd.Series, np.ndarray, Mapping, list)


class Scope:
    def __init__(self, module: Mapping[str, Any] | None) -> None:
        """`module` has the global variables where the model was made."""
        frame = sys._getframe()
        while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("regwidget."):
            frame = frame.f_back
        module = vars(sys.modules["__main__"]) if module is None else module
        self.globals = dict(module)
        self._maps = [self.globals, *([dict(frame.f_locals)] if frame.f_globals is module else [])]
        self._read: set[str] = set()
        self.doubted: dict[str, None] = {}
        """The variables that the code reads, and that are not known to hold what the model was made from."""

    def holds(self, name: str | None, test: Callable[[Any], bool]) -> bool:
        """The variable exists, and passes the test wherever it does."""
        values = self._values(name)
        return bool(values) and all(map(test, values))

    def read(self, name: str, test: Callable[[Any], bool], *, promised: bool = False) -> Source:
        """The variable, for the code. One that the user has `promised` need not exist yet."""
        self._read.add(name)
        if not self.holds(name, test) and (self._values(name) or not promised):
            self.doubted[name] = None
        return Source(_THEIRS + name if name in _ASSIGNED else name)

    def spared(self, body: str, result: object) -> tuple[str, dict[str, str]]:
        """The code with its own names changed where they are the user's, and each that it uses, as it is now.

        `result` is the fitted result that the code makes again.
        """
        lines = body.split("\n")
        used: dict[str, str] = {}
        tokens = list(tokenize.generate_tokens(io.StringIO(body).readline))
        for before, token, after in reversed(
            list(zip(tokens[-1:] + tokens, tokens, tokens[1:], strict=False))
        ):
            is_keyword = after.string == "=" and after.start == token.end
            if token.type != tokenize.NAME or before.string == "." or is_keyword:
                continue
            if (name := token.string) in _ASSIGNED:
                name = used.setdefault(name, self.free(name, result))
            (row, start), end = token.start, token.end[1]
            lines[row - 1] = lines[row - 1][:start] + name.removeprefix(_THEIRS) + lines[row - 1][end:]
        return "\n".join(lines), used

    def free(self, name: str, result: object = None) -> str:
        """`d`, or else `d2`, `d3` and so on."""

        def replaceable(value: Any) -> bool:
            if name in MODULES:
                return isinstance(value, ModuleType) and value.__name__ == MODULES[name]
            if name == "d":
                return not (isinstance(value, _DATA) or hasattr(type(value), "to_pandas"))
            return name == "result" and is_same_result(value, result)

        return next(
            each
            for each in _numbered(name)
            if each not in self._read and all(map(replaceable, self._values(each)))
        )

    def _values(self, name: str | None) -> list[Any]:
        return [each[name] for each in self._maps if name is not None and name in each]


def _numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}{number}" for number in count(2))


def is_table(value: Any, table: Table, *, exactly: bool, rows: Any = slice(None)) -> bool:
    """Those rows have the table's index and values. Unless `exactly`, either may have further columns."""
    try:
        frame, own = as_frame(value).iloc[rows], table.frame
    except (ValueError, IndexError):
        return False
    if len(frame) != len(own) or not frame.index.equals(table.given_index):
        return False
    if exactly or frame.columns.equals(own.columns):
        return bool(frame.set_axis(own.index).equals(own))
    shared = frame.columns.intersection(own.columns)
    return len(shared) > 0 and frame[shared].set_axis(own.index).equals(own[shared])


def is_equal(value: Any, held: Any) -> bool:
    """Of a variable, and the copy of it that a model holds."""
    if value is held or type(value) is not type(held):
        return value is held
    if isinstance(held, pd.Series):
        return held.equals(value)
    if isinstance(held, np.ndarray):
        return np.array_equal(value, held, equal_nan=held.dtype.kind == "f")
    if isinstance(held, list | tuple):
        return len(value) == len(held) and all(map(is_equal, value, held))
    return np.isscalar(held) and bool(value == held)
