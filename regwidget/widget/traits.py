"""Traits that stand for a session's state: each changes the other."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import traitlets

from regwidget.session.state import Session

_LABELLED_IN_A_DRAG = 2_000

if TYPE_CHECKING:
    _TraitType = traitlets.TraitType[Any, Any]
else:  # In traitlets 5.7, which Colab has, it takes no subscript.
    _TraitType = traitlets.TraitType


class SessionTrait(_TraitType):
    """Its owner's `_assign` takes the place of storing the value and notifying."""

    allow_none = True

    def get(self, obj: Any, cls: Any = None) -> Any:
        value = obj._trait_values.get(self.name)
        # A copy, or `ex.selected += ["a"]` would change the list that the new value is compared with.
        return list(value) if isinstance(value, list) else value

    def set(self, obj: Any, value: Any) -> None:
        obj._assign(self.name, self._validate(obj, value))


class TraitSync:
    """Copies a session into `values`, and keeps track of what the observers have been told."""

    def __init__(self, session: Session, values: dict[str, Any]) -> None:
        self._session, self._values = session, values
        self._cases = session.selected
        values["selected"] = session.fit.design.table.labels_of(session.selected)
        self.copy()
        self._notified = {name: values[name] for name in ("current", "focus", "tabs", "tab", "selected")}

    def copy(self) -> None:
        """All are stored before any observer runs, so that none sees a mixture of two states."""
        session = self._session
        self._values.update(current=session.current, tabs=session.tabs.offered, tab=session.tabs.open)
        self._values["focus"] = session.current.focus
        affordable = not session.dragging or len(session.selected) <= _LABELLED_IN_A_DRAG
        if affordable and not np.array_equal(session.selected, self._cases):
            self._cases = session.selected
            self._values["selected"] = session.fit.design.table.labels_of(session.selected)

    def notify_changes(self, notify: Callable[[str, Any, Any], None]) -> None:
        """Call `notify(name, old, new)` for each change. The first exception is raised at the end."""
        failure = None
        for name in self._notified:
            with self._session.lock:
                old, new = self._notified[name], self._values[name]
                self._notified[name] = new
            if new is None or new is old or new == old:
                continue
            try:
                notify(name, old, list(new) if isinstance(new, list) else new)
            except Exception as error:
                failure = failure or error
        if failure:
            raise failure
