"""A session, as a bqplot figure needs it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from regwidget.arrays import Ints
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import one_of
from regwidget.plots.registry import PLOTS, check_call
from regwidget.scene import Panel, Scene
from regwidget.session.state import Session
from regwidget.session.worker import Pending, Worker, event_loop


class SessionLink:
    def __init__(
        self,
        session: Session,
        gesture: Callable[[], AbstractContextManager[Session]],
        is_serving: Callable[[], bool],
        answering: Callable[[], bool],
    ) -> None:
        """All are the explorer's, so that a brush in a figure is a gesture like any other."""
        self._session, self._gesture, self._is_serving = session, gesture, is_serving
        self._answering = answering
        self._worker = Worker(sliced=False)
        self._watcher: Callable[[tuple[str, ...]], None] | None = None
        """None once the figure is closed."""
        self._behind = False
        """The figure lacks the dashed lines of the selection."""

    def without_selection(self, draw: Callable[[Diagnostics], Panel]) -> Panel | None:
        """`draw` of the refit. A gesture does not wait for a slow one: it gets None, and later "refit"."""
        session, self._behind = self._session, False
        if not self._is_serving() or (event_loop() is None and not self._answering()):
            return draw(session.preview)
        if session.awaited or not session.is_refitted():
            # A page that is answered or has a decision waiting asks again, until the refit comes.
            if session.when_refitted(self._resume) or self._answering() or session.deciding:
                self._behind = True
                return None
            return draw(session.preview)
        model = session.preview
        if event_loop() is None:
            return draw(model)
        stale = session.outdated("selection")
        try:
            key = session.versions["selection"]
            return self._worker.outcome(key, lambda: draw(model), session.patience, stale=stale)
        except Pending:
            self._behind = self._worker.call_back(self._resume)
            return None

    def prepare_with(self, draw: Callable[[Diagnostics], Panel]) -> None:
        """A model that the page goes on to is first drawn aside, since a panel may take refits of its own."""
        self._session.preparers[self] = draw

    def _resume(self) -> None:
        if self._behind and (watcher := self._watcher):
            with self._gesture() as session:
                session.is_refitted(patience=0.0)  # If it has come just now, all figures are told.
                if self._behind:
                    watcher(("refit",))

    def scene(
        self, plot_name: str, /, *arguments: Any, preview: Diagnostics | None = None, **options: Any
    ) -> Scene:
        """The plot of the current model, or of `preview`."""
        model = self._session.current if preview is None else preview
        kind = PLOTS.entries[one_of("The plot", plot_name, sorted(PLOTS.entries))]
        check_call(f"plot.{kind.name}", kind.signature, arguments, options)
        context: dict[str, Any] = {"focus": model._focus, "lineage": model._lineage, "live": True}
        return kind.scene(model._fit, model._level, *arguments, **context, **options)

    def selected_cases(self) -> Ints:
        return self._session.selected

    def select_cases(self, cases: Ints) -> None:
        with self._gesture() as session:
            session.select(cases)

    def label_texts(self, cases: Ints) -> list[str]:
        return self._session.fit.design.table.texts(cases)

    def watch(self, callback: Callable[[str], None]) -> Callable[[], None]:
        """Call back with "model", "selection" or "refit" after each change. Returns the way to stop."""
        watchers, preparers = self._session.watchers, self._session.preparers

        def watcher(changed: tuple[str, ...]) -> None:
            if part := next((part for part in ("model", "selection", "refit") if part in changed), None):
                callback(part)

        def stop() -> None:
            self._watcher = None
            preparers.pop(self, None)
            if watcher in watchers:
                watchers.remove(watcher)

        self._watcher = watcher
        watchers.append(watcher)
        return stop
