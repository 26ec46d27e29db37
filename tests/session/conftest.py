import json

import numpy as np
import pytest

from regwidget.scene.formatting import format_number
from regwidget.session.dispatcher import Dispatcher
from regwidget.session.state import Session
from regwidget.session.wire import pack
from regwidget.session.worker import PATIENCE


class Browser:
    """Speaks to a session as the page does."""

    def __init__(self, model, **keywords):
        self.session = Session(model, **keywords)
        self.dispatcher = Dispatcher(self.session)
        self.versions, self.state, self.sent = {}, {}, 0
        self.say()

    def say(self, buffers=(), **fields):
        self.sent += 1
        scene = self.state.get("view", {}).get("scene") or {}
        common = {"client": "test", "id": self.sent, "have": self.versions, "plot": scene.get("plot")}
        common["refitting"] = self.refitting
        reply = self.dispatcher.answer(common | fields, buffers)
        message, binary = pack(reply)
        self.bytes = len(json.dumps(message, allow_nan=False)) + sum(map(len, binary))
        self.versions = reply["versions"]
        self.state |= reply["state"]
        self.state["selection"] = self.state["selection"] | reply.get("refit", {})
        return reply

    def do(self, command, buffers=(), **fields):
        reply = self.say(buffers, command=command, **fields)
        assert not {"refused", "error"} & set(reply), reply.get("refused") or reply["error"]
        return reply

    def ask(self, query, **about):
        self.progress = []
        while "progress" in (reply := self.say(query=query, about=about)):
            self.progress += filter(None, [reply["progress"]])
        assert "answer" in reply, reply.get("refused") or reply["error"]
        return reply["answer"]

    def each(self, query, names):
        answers = {}
        while missing := [name for name in names if name not in answers]:
            answers |= self.ask(query, names=missing)
        return answers

    def select(self, cases, mode="replace", **fields):
        buffers = [np.array(cases, dtype="<i4").tobytes()]
        return self.do("select", buffers, **{"mode": mode, "gesture": self.sent} | fields)

    @property
    def refitting(self):
        return "selection" in self.state and self.state["selection"]["comparison"]["refitting"]

    @property
    def scene(self):
        return self.state["view"]["scene"]

    def row(self, name, block=0):
        """With its `sides`: in each fit, the estimate, standard error, p value and limits."""
        block = self.state["selection"]["comparison"]["blocks"][block]
        place = [row["name"] for row in block["rows"]].index(name)
        sides = [side["values"].reshape(-1, 5)[place] for side in block["sides"]]
        return block["rows"][place] | {"sides": sides}

    def texts(self, name):
        return [format_number(side[0]) for side in self.row(name)["sides"]]


@pytest.fixture
def patience(monkeypatch):
    """Sets how long every reply waits for its work."""

    def choose(seconds):
        for name in PATIENCE:
            monkeypatch.setitem(PATIENCE, name, seconds)

    return choose


@pytest.fixture
def browse(patience):
    patience(60.0)
    return Browser
