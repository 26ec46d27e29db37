"""One reply for each request, in the format of js/src/protocol.ts.

A request holds a command or a query, and the versions of the state that the browser has. Every reply brings
the parts of the state that it lacks, so that no message needs another before or after it.

The numbers of a new selection never wait for its dashed lines. Those, and a slow refit, follow the reply
unasked, which saves a round trip for each. They are only an offer: the browser asks for whatever it lacks.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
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
_OF_THE_FINDINGS = ("findings", "outlook", "report", "offline")
"""Each of these groups has a worker of its own, so that neither it nor a new tab waits for the others."""
_WORTH_STARTING = 0.25
"""Overlays that take fewer seconds than this are begun before the browser asks for them."""


@dataclass
class _Sequel:
    """What is to follow a reply to one page."""

    parts: list[str]
    screen: Request
    """The names and windows of the panels that it shows."""
    outdated: Callable[[], bool]


class Dispatcher:
    def __init__(self, session: Session) -> None:
        suggestions = Suggestions()
        self._session, self._worker = session, Worker()
        self._workers = dict.fromkeys((*_OF_THE_REFIT, "highlights"), Worker())
        self._workers |= dict.fromkeys(_OF_THE_FINDINGS, Worker())
        self._sequels: dict[str, _Sequel] = {}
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
            if request.raw("dragging") is not True:  # The points must not move under the brush.
                session.carry_out(0.0 if "command" in request or "query" in request else PATIENCE["drag"])
            lacking = [part for part in _SNAPSHOTS if have.raw(part) != session.versions[part]]
            try:
                with time_slice(0):
                    reply["state"] = {part: _SNAPSHOTS[part](session) for part in lacking}
                selection = reply["state"].get("selection")
                if selection is None and request.raw("refitting") is True:
                    may_block = not session.dragging and "command" not in request
                    selection = reply["refit"] = snapshots.refit_part(session, may_block=may_block)
                reply["versions"] = dict(session.versions)
                if session.deciding:
                    reply["deciding"] = True
                with suppress(Refused, Pending, Unfinished):
                    if "room" in request and "view" in lacking and session.open_plot is not None:
                        reply["panels"] = self._outcome("panels", self._screen(request), PATIENCE["view"])
                    elif "room" in request and selection is not None:
                        reply["following"] = self._plan(reply["client"], request, selection["comparison"])
            except Exception as error:
                reply["error"] = sentence(error)
        return reply

    def _ask(self, request: Request) -> dict[str, Any]:
        name = request.text("query", self._queries.by_name)
        request.need_current(self._session.versions, *self._queries.by_name[name][1])
        if name == "overlays":
            self._sequels.pop(request.text("client"), None)
        return {"answer": self._outcome(name, request.part("about"), self._session.patience)}

    def _outcome(self, name: str, about: Request, patience: float, *, may_block: bool = True) -> Any:
        session = self._session
        if name in _OF_THE_REFIT and not (
            session.candidate or session.is_refitted(may_block=not session.dragging)
        ):
            raise Pending
        query, parts = self._queries.by_name[name]
        versions = [session.versions[part] for part in parts]
        work, fields = query(about), about.fields
        if name == "overlays":  # What was begun unasked must be found, in whatever order it is asked for.
            fields = {"names": sorted(fields["names"]), "windows": fields.get("windows") or {}}
        key = (name, *versions, json.dumps(fields, sort_keys=True))
        worker = self._workers.get(name, self._worker)
        return worker.outcome(key, work, patience, stale=session.outdated(*parts), may_block=may_block)

    def _screen(self, request: Request) -> Request:
        """The panels that the browser shows, or is about to."""
        if (plot := self._session.open_plot) is None:
            return Request({"names": []})
        visible = request.raw("visible")
        names = [name for name in plot.scene.panels if isinstance(visible, list) and name in visible]
        if not names or request.raw("plot") != plot.kind.name:
            names = list(plot.scene.panels)[: None if plot.scene.shared else request.whole("room")]
        return Request({"names": names, "windows": request.raw("windows") or {}})

    def _plan(self, client: str, request: Request, comparison: dict[str, Any]) -> bool:
        """Whether anything is to follow the reply that has this comparison."""
        session, plot = self._session, self._session.open_plot
        self._sequels.pop(client, None)
        # The drag has moved on before its last lines came. Slow ones would only hold it up, until it pauses.
        overtaking = session.dragging and request.raw("overtaking") is True
        parts = ["refit"] if comparison["refitting"] else []
        if plot is not None and len(session.selected):
            seconds = plot.overlay_seconds
            if seconds < (PATIENCE["lines"] if overtaking else _WORTH_STARTING):
                parts += ["overlays", *(["comparison"] if comparison["partial"] else [])]
        if parts and not session.deciding:
            outdated = session.outdated("view", "selection")
            self._sequels[client] = _Sequel(parts, self._screen(request), outdated)
        return client in self._sequels

    def sequels(self, resume: Callable[[], None]) -> Iterator[dict[str, Any]]:
        """The messages that are ready to follow the replies so far. Send each before taking the next.

        `resume` is called when there may be more.
        """
        session = self._session
        with session.lock, np.errstate(all="ignore"), one_thread():
            for client, sequel in list(self._sequels.items()):
                while sequel.parts and not sequel.outdated():
                    name, message = sequel.parts[0], {"client": client, "versions": dict(session.versions)}
                    try:
                        message |= self._part(sequel)
                        del sequel.parts[0]
                    except Pending:
                        unfitted = session.awaited and not session.candidate
                        call_back = session.when_refitted if unfitted else self._workers[name].call_back
                        if call_back(resume):
                            break
                        sequel.parts.clear()
                    except Exception:  # The browser will ask, and then be told of the progress or the fault.
                        sequel.parts.clear()
                    if not sequel.parts:
                        del self._sequels[client]
                    yield message | {"following": bool(sequel.parts)}

    def _part(self, sequel: _Sequel) -> dict[str, Any]:
        session, plot = self._session, self._session.open_plot
        if sequel.parts[0] == "refit":
            if not session.is_refitted(patience=0.0):
                raise Pending
            with time_slice(0):
                refit = snapshots.refit_part(session)
            if refit["comparison"]["partial"] and sequel.parts[-1] == "overlays":
                sequel.parts.append("comparison")
            return {"refit": refit}
        if sequel.parts[0] == "comparison":
            return {"comparison": self._outcome("comparison", Request({}), 0.0, may_block=False)}
        # Quick lines are waited for. In a steady drag the next step would otherwise always stop them.
        quick = plot is not None and plot.overlay_seconds < PATIENCE["lines"]
        patience = 1.5 * PATIENCE["lines"] * quick
        overlays = self._outcome("overlays", sequel.screen, patience, may_block=False)
        return {"overlays": overlays, "windows": sequel.screen.raw("windows")}
