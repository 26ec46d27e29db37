"""A panel for a page that cannot ask for more: every point, the cases of each set, and no handle."""

from typing import Any

import numpy as np

from regwidget.arrays import Floats
from regwidget.scene import Panel
from regwidget.scene.encoding import encode
from regwidget.scene.regions import brushable, members

_UNLIMITED = 2**31
_UNSEEN = 1e-5


def self_contained(panel: Panel) -> dict[str, Any]:
    drawing = encode(panel, budget=_UNLIMITED)
    sets = (members(mark) for mark in brushable(panel) if mark.sets is not None)
    for mark in drawing["marks"]:
        mark |= {name: _shorter(value) for name, value in mark.items() if _is_coordinate(value)}
        if mark["kind"] == "rule":
            mark["option"] = None
        elif mark["kind"] == "points" and mark["names"] is not None:
            cases, owners = next(sets)
            mark["members"] = {"cases": cases.astype(np.int32), "owners": owners.astype(np.int32)}
    for row in drawing.get("rows", ()):
        row["previews"] = False
    return drawing


def _is_coordinate(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == np.float64


def _shorter(values: Floats) -> Any:
    """In half the bytes, unless a zoom to the bulk of the points could show the rounding."""
    known = values[np.isfinite(values)]
    if not len(known):
        return values
    bulk = np.ptp(np.quantile(known, [0.25, 0.75]))
    return (
        values.astype(np.float32)
        if np.abs(known.astype(np.float32) - known).max() <= _UNSEEN * bulk
        else values
    )
