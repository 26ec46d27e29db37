"""A session, as a bqplot figure needs it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from regwidget.arrays import Ints
from regwidget.errors import one_of
from regwidget.fit import Fit
from regwidget.plots.registry import PLOTS, check_call
from regwidget.scene import Scene
from regwidget.session.state import Session


class SessionLink:
    def __init__(
        self,
        session: Session,
        changing: Callable[[], AbstractContextManager[Session]],
        answering: Callable[[], bool],
    ) -> None:
        """`changing` is the explorer's, so that a brush in a figure is an assignment like any other."""
        self._session, self._changing, self._answering = session, changing, answering

    def is_refitting(self) -> bool:
        """The refit is slow, and the explorer's page will ask until it comes. Else a figure must wait."""
        session = self._session
        return self._answering() and not session.candidate and (session.awaited or not session.is_refitted())

    def scene(self, plot_name: str, /, *arguments: Any, preview: bool = False, **options: Any) -> Scene:
        """The plot of the current model or, with `preview`, of the model without the selection."""
        model = self._session.preview if preview else self._session.current
        kind = PLOTS.entries[one_of("The plot", plot_name, sorted(PLOTS.entries))]
        check_call(f"plot.{kind.name}", kind.signature, arguments, options)
        context: dict[str, Any] = {"focus": model._focus, "lineage": model._lineage, "live": True}
        return kind.scene(model._fit, model._level, *arguments, **context, **options)

    def refit(self) -> Fit:
        """The fit without the selection."""
        return self._session.preview._fit

    def selected_cases(self) -> Ints:
        return self._session.selected

    def select_cases(self, cases: Ints) -> None:
        with self._changing() as session:
            session.select(cases)

    def label_texts(self, cases: Ints) -> list[str]:
        return self._session.fit.design.table.texts(cases)

    def watch(self, callback: Callable[[str], None]) -> Callable[[], None]:
        """Call back with "model", "selection" or "refit" after each change. Returns the way to stop."""
        watchers = self._session.watchers

        def watcher(changed: tuple[str, ...]) -> None:
            if part := next((part for part in ("model", "selection", "refit") if part in changed), None):
                callback(part)

        def stop() -> None:
            if watcher in watchers:
                watchers.remove(watcher)

        watchers.append(watcher)
        return stop
