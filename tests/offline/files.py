"""Reading an interactive file, and playing it in Node."""

import gzip
import json
import re
from base64 import b64decode

import numpy as np


def stored(html):
    return dict(re.findall(r'<script type="text/plain" id="(\w+)">([^<]*)</script>', html))


def contents(html):
    """The recording's text, and the bytes of its arrays."""
    text, arrays = (gzip.decompress(b64decode(stored(html)[name])) for name in ("recording", "arrays"))
    return text.decode(), arrays


def recording(html):
    text, arrays = contents(html)

    def array(value):
        dtype, offset, length = value.get("$array", (None,) * 3)
        return np.frombuffer(arrays, dtype, length, offset) if dtype else value

    return json.loads(text, object_hook=array)


class Player:
    """Speaks to the file's script as its page does."""

    def __init__(self, process):
        self._process = process

    def tell(self, **message):
        print(json.dumps(message), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def open(self, html):
        self.tell(stored=stored(html))
        self.versions, self.state, self.sent = {}, {}, 0
        self.say()
        return self

    def say(self, cases=(), **fields):
        self.sent += 1
        request = {"have": self.versions, "gesture": self.sent} | fields
        reply = self.tell(request=request, cases=list(map(int, cases)))
        self.versions = reply["versions"]
        self.state |= reply["state"]
        return reply

    def ask(self, query, **about):
        return self.say(query=query, about=about)["answer"]

    def select(self, cases, mode="replace", **fields):
        """The comparison without these cases."""
        self.say(cases, command="select", mode=mode, **fields)
        return self.state["selection"]["comparison"]


def sides(comparison):
    """For each fit, a row for each coefficient: estimate, standard error, p value and limits."""
    return [np.array(side["values"], dtype=float).reshape(-1, 5) for side in comparison["blocks"][0]["sides"]]
