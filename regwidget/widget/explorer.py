"""The widget: a session, its traits, and its messages."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import anywidget
import numpy as np
import traitlets

from regwidget.diagnostics.facade import Diagnostics
from regwidget.diagnostics.telling import warn_of
from regwidget.errors import RegwidgetError
from regwidget.models.selecting import cases_labelled
from regwidget.session.conversation import Conversation
from regwidget.session.state import Session
from regwidget.session.tabs import checked_tabs
from regwidget.widget.assets import asset
from regwidget.widget.link import SessionLink
from regwidget.widget.wire import pack

if TYPE_CHECKING:
    from bqplot import Figure

_LABELLED_IN_A_DRAG = 2_000


class Explorer(anywidget.AnyWidget):
    """Linked diagnostic plots of one model. Make one with `regwidget.explore`.

    Whatever the mouse does can be done through these members, with or without a browser.
    """

    _esm = asset("explorer.js")
    _css = asset("explorer.css")

    # None of these is synced: the browser gets messages, so that a saved notebook holds no data.
    selected: Any = traitlets.Any([], help="The labels of the selected cases.")
    tab: Any = traitlets.Any(help="The name of the open tab.")
    tabs: Any = traitlets.Any(help="The names of the tabs on offer.")
    current: Any = traitlets.Any(read_only=True, help="The `Diagnostics` after all exclusions and remedies.")

    def __init__(
        self, model: Diagnostics, *, tab: str | None = None, tabs: Iterable[str] | None = None
    ) -> None:
        session = Session(model, tab, tabs)
        self._live: tuple[Session, Conversation] | None = session, Conversation(session)
        self._answering = False
        self._mirrored = session.selected
        super().__init__()
        self.set_trait("selected", [])
        self._mirror(())
        session.watchers.append(self._mirror)
        self.on_msg(Explorer._receive)

    @property
    def _session(self) -> Session:
        if self._live is None:
            raise RegwidgetError("This explorer has been closed. Make a new one with regwidget.explore.")
        return self._live[0]

    @property
    def preview(self) -> Diagnostics:
        """`current` without the selection."""
        with self._session.lock:
            return self._session.preview

    def exclude(self, labels: Any = None, reason: str | None = None) -> None:
        """Refit without these cases, or else the selected ones."""
        session = self._session
        with session.lock:
            known = session.fit.alerts
            session.exclude(
                session.selected if labels is None else cases_labelled(session.fit, labels), reason
            )
            warn_of(session.fit.alerts, known)

    def restore(self, labels: Any = None) -> None:
        """Put these excluded cases, or all of them, back."""
        with self._session.lock:
            self._session.advance(self._session.current.restore(labels))

    def apply(self, diagnostics: Diagnostics) -> None:
        """Go on to another model, such as `ex.current.remedy.transform_response(0)`. It can be undone."""
        if not isinstance(diagnostics, Diagnostics):
            raise RegwidgetError(
                "apply takes a Diagnostics, such as ex.current.remedy.transform_response(0)."
            )
        with self._session.lock:
            self._session.advance(diagnostics)

    def undo(self) -> None:
        """Go back one step, if there is one."""
        with self._session.lock:
            self._session.go_to(self._session.timeline.position - 1)

    def redo(self) -> None:
        with self._session.lock:
            self._session.go_to(self._session.timeline.position + 1)

    def to_code(self, name: str | None = None) -> str:
        """Python that rebuilds `current` as `d`."""
        return self._session.current.to_code(name)

    def figure(self, plot_name: str, *arguments: Any, panel: str | None = None, **options: Any) -> Figure:
        """One panel of a plot as a bqplot figure, whose brush is linked both ways to the selection.

        The arguments are those of `d.plot.<plot_name>`. `panel` is the first one by default.
        """
        from regwidget.widget.figure import linked_figure

        return linked_figure(SessionLink(self._session), plot_name, *arguments, panel=panel, **options)

    def close(self) -> None:
        """Remove the widget from the page, and let go of its models."""
        if (live := getattr(self, "_live", None)) is not None:
            self._live = None
            live[0].watchers.clear()
            live[0].fit.release()
            self._trait_values.update(current=None, selected=[])
        super().close()  # type: ignore[no-untyped-call]

    def __repr__(self) -> str:
        return "<Explorer, closed>" if self._live is None else repr(self._session.current)

    # From the traits to the session.

    @traitlets.validate("selected")
    def _check_selected(self, proposal: dict[str, Any]) -> list[Any]:
        session, labels = self._session, proposal["value"]
        with session.lock:
            cases = cases_labelled(session.fit, () if labels is None else labels)
            self._mirrored = cases
            session.select(cases)
            return session.fit.design.table.labels_of(cases)

    @traitlets.validate("tab")
    def _check_tab(self, proposal: dict[str, Any]) -> str:
        with self._session.lock:
            self._session.open(proposal["value"])
            return self._session.tabs.open

    @traitlets.validate("tabs")
    def _check_tabs(self, proposal: dict[str, Any]) -> tuple[str, ...]:
        with self._session.lock:
            self._session.offer_tabs(checked_tabs(proposal["value"]))
            return self._session.tabs.offered

    # From the session to the traits and the browser.

    def _mirror(self, changed: tuple[str, ...]) -> None:
        session = self._session
        values = {"current": session.current, "tabs": session.tabs.offered, "tab": session.tabs.open}
        affordable = not session.dragging or len(session.selected) <= _LABELLED_IN_A_DRAG
        if affordable and not np.array_equal(session.selected, self._mirrored):
            self._mirrored = session.selected
            values["selected"] = session.fit.design.table.labels_of(session.selected)
        # All are stored before any observer runs, so that none sees a mixture of two states.
        before = {name: self._trait_values.get(name) for name in values}
        self._trait_values.update(values)
        if changed and not self._answering:
            self.send({"versions": dict(session.versions)})  # type: ignore[no-untyped-call]
        for name, value in values.items():
            if value is not before[name] and value != before[name]:
                self._notify_trait(name, before[name], value)

    def _receive(self, message: object, buffers: Sequence[Any]) -> None:
        if self._live is None:
            return
        session, conversation = self._live
        with session.lock:
            self._answering = True
            try:
                reply = conversation.answer(message, buffers)
            finally:
                self._answering = False
            if reply is not None:
                self.send(*pack(reply))  # type: ignore[no-untyped-call]
