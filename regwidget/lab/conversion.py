"""A model, in any of the forms in which a student may have it."""

from collections.abc import Mapping
from typing import Any

from regwidget.diagnostics.entry import read_model
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError
from regwidget.widget.explorer import Explorer


def as_diagnostics(model: Any, data: Any = None, namespace: Mapping[str, Any] | None = None) -> Diagnostics:
    """An explorer stands for its current model."""
    found = model.current if isinstance(model, Explorer) else model
    if not isinstance(found, Diagnostics):
        return read_model(found, data, namespace or {})
    if data is not None:
        raise RegwidgetError("A Diagnostics brings its own data. Leave the table out.")
    return found
