"""The file: the script, its styles and the recording, under a policy that lets it load nothing."""

import gzip
import json
from base64 import b64encode
from collections.abc import Callable
from hashlib import sha256
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import numpy as np

from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError, listing
from regwidget.export.markup import Markup, tag
from regwidget.numerics.threads import one_thread
from regwidget.session.offline.recording import Recorder
from regwidget.session.state import Session
from regwidget.session.wire import pack

MOST_CASES = 20_000
MOST_BYTES = 250_000_000
"""Of the arrays. A browser's longest string is about twice that."""
_POLICY = "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'sha256-{}'"


class Page:
    """`html` can be called again after `Unfinished`, and goes on from there."""

    def __init__(self, session: Session, *, findings: bool = True) -> None:
        design = session.fit.design
        if (count := len(design.cases)) > MOST_CASES:
            raise RegwidgetError(
                f"An interactive file takes up to {MOST_CASES:,} cases, and this model has {count:,}. Write "
                "the static report, with to_html(path), or fit the model to a sample of the rows, such as "
                f"data.sample({MOST_CASES}, random_state=0)."
            )
        self._formula = design.specification.formula.text
        self._recorder = Recorder(session, findings=findings)

    def html(self) -> str:
        with np.errstate(all="ignore"), one_thread():
            recording, buffers = pack(_interned(self._recorder.record(), {}))
        if (size := sum(map(len, buffers))) > MOST_BYTES:
            raise RegwidgetError(
                f"This model's plots would take {size / 1e6:,.0f} MB, and an interactive file holds up to "
                f"{MOST_BYTES / 1e6:,.0f} MB. Offer fewer, as with rw.explore(d, tabs=['overview']).to_html, "
                "or write the static report, with to_html(path)."
            )
        script = _static("offline.js")
        policy = _POLICY.format(b64encode(sha256(script.encode()).digest()).decode())
        head = tag(
            "head",
            tag("meta", charset="utf-8"),
            tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
            tag("meta", **{"http-equiv": "Content-Security-Policy"}, content=policy),
            tag("title", f"Diagnostics of {self._formula[:100]}"),
            tag("style", Markup(_static("offline.css"))),
        )
        body = tag(
            "body",
            tag("main", tag("noscript", "This explorer needs JavaScript.")),
            tag("footer", self._contents(), f" Made with regwidget {version('regwidget')}."),
            _stored("recording", json.dumps(recording, separators=(",", ":")).encode()),
            _stored("arrays", b"".join(buffers)),
            tag("script", Markup(script), type="module"),
        )
        text = f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"
        return text.encode("utf-8", "backslashreplace").decode()

    def _contents(self) -> str:
        names = listing((name[:100] for name in self._recorder.columns), most=30)
        return (
            f"This file holds the cases' labels and the model's own columns{f' ({names})' if names else ''}, "
            "and nothing else of the table."
        )


def html_of(model: Diagnostics, findings: bool) -> str:
    return Page(Session(model), findings=findings).html()


def page_query(session: Session) -> Callable[[object], Callable[[], str]]:
    """For the Report button, which asks again after each slice of time. Only the latest page is kept."""
    latest: dict[tuple[int, ...], Page] = {}

    def query(request: object) -> Callable[[], str]:
        if (versions := tuple(session.versions.values())) not in latest:
            latest.clear()
            latest[versions] = Page(session)
        page = latest[versions]

        def work() -> str:
            text = page.html()
            latest.pop(versions, None)
            return text

        return work

    return query


def _interned(value: Any, known: dict[tuple[str, bytes], Any]) -> Any:
    """With equal arrays as one object, which `pack` then writes once."""
    if isinstance(value, dict):
        return {key: _interned(item, known) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_interned(item, known) for item in value]
    if isinstance(value, np.ndarray):
        return known.setdefault((value.dtype.name, sha256(value.tobytes()).digest()), value)
    return value


def _stored(name: str, data: bytes) -> Markup:
    """In base 64, in which no label can end the element."""
    text = b64encode(gzip.compress(data, 6, mtime=0)).decode()
    return tag("script", Markup(text), type="text/plain", id=name)


def _static(name: str) -> str:
    return files("regwidget").joinpath("static", name).read_text(encoding="utf-8")
