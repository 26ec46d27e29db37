"""A message from the browser, whose every field is checked as it is read."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np

from regwidget.arrays import Ints

LONGEST_TEXT = 2_000


class Refused(Exception):
    """The message is malformed or stale, and changes nothing."""


class Request:
    def __init__(self, fields: object, buffers: Sequence[Any] = ()) -> None:
        if not isinstance(fields, dict):
            raise Refused("A message is an object.")
        self.fields, self._buffers = fields, buffers

    def __contains__(self, name: str) -> bool:
        return self.fields.get(name) is not None

    def raw(self, name: str) -> Any:
        return self.fields.get(name)

    def part(self, name: str) -> "Request":
        return Request(self.fields.get(name) or {})

    def text(self, name: str, among: Container[str] | None = None) -> str:
        value = self.fields.get(name)
        if not (isinstance(value, str) and len(value) <= LONGEST_TEXT and (among is None or value in among)):
            raise Refused(f"{name} is not one of the names on offer.")
        # Half of a surrogate pair could be neither printed nor sent back.
        return value.encode(errors="replace").decode()

    def texts(self, name: str, among: Container[str]) -> list[str]:
        values = self.fields.get(name)
        if not isinstance(values, list) or not all(isinstance(one, str) and one in among for one in values):
            raise Refused(f"{name} are not among the names on offer.")
        return list(dict.fromkeys(values))

    def whole(self, name: str, below: int = 2**53) -> int:
        value = self.fields.get(name)
        if type(value) is not int or not 0 <= value < below:
            raise Refused(f"{name} is out of range.")
        return value

    def number(self, name: str) -> float:
        value = self.fields.get(name)
        if not isinstance(value, int | float) or isinstance(value, bool) or not abs(value) < 1e300:
            raise Refused(f"{name} is out of range.")
        return float(value)

    def pair(self, name: str) -> tuple[float, float]:
        values = self.fields.get(name)
        if not isinstance(values, list) or len(values) != 2:
            raise Refused(f"{name} is not a pair.")
        first, second = (Request({name: value}).number(name) for value in values)
        return first, second

    def flag(self, name: str) -> bool:
        value = self.fields.get(name, False)
        if not isinstance(value, bool):
            raise Refused(f"{name} is neither true nor false.")
        return value

    def cases(self, known: Ints) -> Ints:
        """The case numbers in the binary buffer, ascending.

        Each must be among `known`, which is ascending.
        """
        data = b"".join(self._buffers)
        if len(data) % 4:
            raise Refused("Cases come as 32-bit integers.")
        cases = np.unique(np.frombuffer(data, dtype="<i4")).astype(np.intp)
        if (known[np.minimum(np.searchsorted(known, cases), len(known) - 1)] != cases).any():
            raise Refused("The model has no such case.")
        return cases

    def need_current(self, versions: Mapping[str, int], *parts: str) -> None:
        """That the browser had these parts of the state as they are now."""
        if any(self.part("have").raw(part) != versions[part] for part in parts):
            raise Refused("The model or the selection has just changed. Check it, and try again.")
