"""Random numbers that depend only on some text. NumPy does not promise the same stream in each release."""

import hashlib
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Ints

Item = TypeVar("Item")


class RandomStream:
    def __init__(self, key: str) -> None:
        self._key, self._calls = key, 0

    def uniform(self, count: int, low: float = 0.0, high: float = 1.0) -> Floats:
        self._calls += 1
        stream = hashlib.shake_256(f"{self._calls} {self._key}".encode(errors="replace")).digest(4 * count)
        return np.asarray(low + (high - low) * (np.frombuffer(stream, dtype="<u4") + 0.5) / 2**32)

    def normal(self, count: int) -> Floats:
        return np.asarray(special.ndtri(self.uniform(count)))

    def shuffled(self, count: int) -> Ints:
        return np.argsort(self.uniform(count), kind="stable")

    def choice(self, items: Sequence[Item]) -> Item:
        return items[int(self.uniform(1)[0] * len(items))]
