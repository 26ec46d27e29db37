"""The small picture that stands in for a widget where there is no kernel."""

import base64
import time
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from regwidget.plots.registry import OVERVIEW
from regwidget.scene import Panel
from regwidget.session.dispatcher import Dispatcher
from regwidget.session.error_messages import log
from regwidget.session.state import Session

MOST_PANELS = 3
ALONE = (880, 560)
"""The size of a panel that has the picture to itself."""
TIMEOUT = 1.0
"""Seconds to wait for the panels. The page needs the same ones, so the work is not lost."""


def picture(session: Session, dispatcher: Dispatcher) -> dict[str, Any]:
    """Of an explorer's open plot."""
    return drawn(lambda: _panels_within_timeout(session, dispatcher))


def drawn(find_panels: Callable[[], Sequence[Panel]], **layout: Any) -> dict[str, Any]:
    """`png` (base64), `width` and `text`; or nothing, as no fault in it may keep the widget from showing."""
    try:
        from regwidget.widget.thumbnail import thumbnail

        if not (panels := find_panels()):
            return {}
        png, width = thumbnail(panels, **layout)
        # The page's fuller description names cases, which a saved notebook should not.
        text = "; ".join(dict.fromkeys(map(described, panels)))
        return {"png": base64.b64encode(png).decode(), "width": width, "text": text}
    except Exception:
        log.exception("The picture for the saved notebook could not be drawn")
        return {}


def described(panel: Panel) -> str:
    return f"{panel.y.title[:80]} against {panel.x.title[:80]}"


def _panels_within_timeout(session: Session, dispatcher: Dispatcher) -> list[Panel]:
    """Asked for as the page would, so that a slow one goes on in the background and is computed only once."""
    deadline = time.monotonic() + TIMEOUT
    with session.lock:
        if (plot := session.open_plot) is None:
            return []
        most = MOST_PANELS + (plot.kind.name == OVERVIEW)
        # A scatterplot matrix has only names on its diagonal.
        names = list(islice(plot.scene.panels, most + plot.scene.shared))
        request = {"client": "picture", "id": 0, "have": dict(session.versions), "query": "panels"}
        for name in names:
            while plot.shown(name) is None and time.monotonic() < deadline:
                if "progress" not in (dispatcher.answer(request | {"about": {"names": [name]}}) or {}):
                    break
        return [panel for panel in map(plot.shown, names) if panel and panel.marks][-most:]
