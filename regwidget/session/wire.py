"""A reply as JSON and one binary buffer. js/src/wire.ts undoes this."""

import math
from typing import Any

import numpy as np


def pack(reply: dict[str, Any]) -> tuple[dict[str, Any], list[bytes]]:
    """Each array becomes `{"$array": [dtype, offset, length]}`. One that occurs twice is sent once."""
    chunks: list[bytes] = []
    places: dict[int, list[Any]] = {}
    size = 0

    def packed(value: Any) -> Any:
        nonlocal size
        if isinstance(value, dict):
            return {key: packed(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [packed(item) for item in value]
        if isinstance(value, np.ndarray):
            if id(value) not in places:
                places[id(value)] = [value.dtype.name, size, value.size]
                # A typed array must start at a multiple of its item's size.
                chunks.extend([value.tobytes(), bytes(-value.nbytes % 8)])
                size += value.nbytes + len(chunks[-1])
            return {"$array": places[id(value)]}
        value = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return packed(reply), [b"".join(chunks)] if size else []
