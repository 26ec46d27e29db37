"""One reply for each request, in the format of js/src/protocol.ts.

A request holds a command or a query, and the versions of the state that the browser has. Every reply brings
the parts of the state that it lacks, so that no message needs another before or after it.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from regwidget.numerics.batches import Unfinished, time_slice
from regwidget.numerics.threads import one_thread
from regwidget.session import snapshots
from regwidget.session.commands import Commands
from regwidget.session.error_messages import sentence
from regwidget.session.offline.page import page_query
from regwidget.session.queries import Queries
from regwidget.session.requests import Refused, Request
from regwidget.session.state import PARTS, Session
from regwidget.session.suggestions import Suggestions
from regwidget.session.worker import PATIENCE, Pending, Worker

_SNAPSHOTS = {
    "model": snapshots.model_part,
    "view": snapshots.view_part,
    "selection": snapshots.selection_part,
}
_OF_THE_REFIT = ("overlays", "tests", "comparison")
"""These queries have a worker of their own, so that the dashed lines never wait for the findings."""
_WORTH_STARTING = 0.1
"""Overlays that take fewer seconds than this are begun before the browser asks for them."""


class Dispatcher:
    def __init__(self, session: Session) -> None:
        suggestions = Suggestions()
        self._session, self._worker, self._refit_worker = session, Worker(), Worker()
        self._commands, self._queries = Commands(session, suggestions), Queries(session, suggestions)
        self._queries.by_name["offline"] = page_query(session), PARTS

    def answer(self, message: object, buffers: Sequence[Any] = ()) -> dict[str, Any] | None:
        """None for a message that says nothing of whom to answer."""
        try:
            request = Request(message, buffers)
            reply: dict[str, Any] = {"client": request.text("client"), "id": request.whole("id")}
            have = request.part("have")
        except Refused:
            return None
        session = self._session
        with session.lock, np.errstate(all="ignore"), one_thread():
            try:
                if "command" in request:
                    self._commands.by_name[request.text("command", self._commands.by_name)](request)
                elif "query" in request:
                    reply |= self._ask(request)
            except Pending:
                reply["progress"] = None
            except Unfinished as batch:
                reply["progress"] = {"label": batch.label, "done": batch.done, "total": batch.total}
            except Refused as refusal:
                reply["refused"] = str(refusal)
            except Exception as error:
                reply["error"] = sentence(error)
            lacking = [part for part in _SNAPSHOTS if have.raw(part) != session.versions[part]]
            try:
                with time_slice(0):
                    reply["state"] = {part: _SNAPSHOTS[part](session) for part in lacking}
                selection = reply["state"].get("selection")
                if selection is None and request.raw("refitting") is True:
                    may_block = not session.dragging and "command" not in request
                    selection = reply["refit"] = snapshots.refit_part(session, may_block=may_block)
                reply["versions"] = dict(session.versions)
                refitted = selection is not None and not selection["comparison"]["refitting"]
                reply |= self._ride_along(request, "view" in lacking, refitted)
            except Exception as error:
                reply["error"] = sentence(error)
        return reply

    def _ask(self, request: Request) -> dict[str, Any]:
        name = request.text("query", self._queries.by_name)
        request.need_current(self._session.versions, *self._queries.by_name[name][1])
        return {"answer": self._outcome(name, request.part("about"), self._session.patience)}

    def _outcome(self, name: str, about: Request, patience: float) -> Any:
        session = self._session
        if name in _OF_THE_REFIT and not (
            session.candidate or session.is_refitted(may_block=not session.dragging)
        ):
            raise Pending
        query, parts = self._queries.by_name[name]
        versions = [session.versions[part] for part in parts]
        work, fields = query(about), about.fields
        if name == "overlays":  # What was begun as a rider must be found, in whatever order it is asked for.
            fields = {"names": sorted(fields["names"]), "windows": fields.get("windows") or {}}
        key = (name, *versions, json.dumps(fields, sort_keys=True))
        worker = self._refit_worker if name in (*_OF_THE_REFIT, "highlights") else self._worker
        return worker.outcome(key, work, patience, stale=session.outdated(*parts))

    def _ride_along(self, request: Request, new_view: bool, refitted: bool) -> dict[str, Any]:
        """What the browser would ask for next, where it is quick: this saves a round trip on each step of a
        drag.
        """
        plot, session = self._session.open_plot, self._session
        if plot is None or "room" not in request or not (new_view or refitted):
            return {}
        riders = {}
        with suppress(Refused, Pending, Unfinished):
            visible = request.raw("visible")
            names = [name for name in plot.scene.panels if isinstance(visible, list) and name in visible]
            if new_view and (not names or request.raw("plot") != plot.kind.name):
                names = list(plot.scene.panels)[: None if plot.scene.shared else request.whole("room")]
            about = Request({"names": names, "windows": request.raw("windows") or {}})
            if new_view:
                riders["panels"] = self._outcome("panels", about, PATIENCE["view"])
            elif len(session.selected) and plot.overlay_seconds < _WORTH_STARTING:
                quick = plot.overlay_seconds < PATIENCE["rider"]
                riders["overlays"] = self._outcome("overlays", about, 1.5 * PATIENCE["rider"] * quick)
        return riders
