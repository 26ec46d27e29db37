"""From a move of the mouse to new numbers on screen, in JupyterLab, beside a widget that only echoes."""

import statistics
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.timing import duration, heading, row

MOVES = 40
TARGETS = {10_000: 3, 1_000_000: 6}
PACES = {"back to back": 0.0, "0.3 s apart": 0.3}

_ECHO = '''
import anywidget
class Echo(anywidget.AnyWidget):
    _esm = """export default { render({ model, el }) {
        el.innerHTML = '<div id="echo" style="width: 600px; height: 300px">0</div>';
        el.addEventListener("pointermove", (event) => event.buttons && model.send({ x: event.clientX }));
        model.on("msg:custom", ({ x }) => { el.firstChild.textContent = x; });
    } }"""
echo = Echo()
echo.on_msg(lambda widget, message, buffers: widget.send(message))
echo
'''
# From the event's own time stamp to the frame in which the changed text is painted.
_STOPWATCH = """(element) => {
    const before = element.textContent;
    window.lap = new Promise((done, fail) => {
        setTimeout(() => fail(new Error("The numbers did not change.")), 20000);
        document.addEventListener("pointermove", ({ timeStamp }) => {
            const watcher = new MutationObserver(() => {
                if (element.textContent === before) return;
                watcher.disconnect();
                requestAnimationFrame(() => setTimeout(() => done(performance.now() - timeStamp)));
            });
            watcher.observe(element, { subtree: true, childList: true, characterData: true });
        }, { once: true, capture: true });
    });
}"""


def _drag(
    page: Any,
    watched: Any,
    start: tuple[float, float],
    height: float,
    pause: float,
    reach: float = 8,
    step: float = 2,
) -> list[float]:
    x, y = start
    page.mouse.move(x, y)
    page.mouse.down()
    seconds = []
    for move in range(MOVES + 3):
        watched.evaluate(_STOPWATCH)
        page.mouse.move(x + reach + step * move, y + height)
        seconds.append(page.evaluate("window.lap") / 1000)
        time.sleep(pause)
    page.mouse.up()
    return seconds[3:]


def _cells(seconds: list[float]) -> list[str]:
    return [duration(statistics.median(seconds)), duration(statistics.quantiles(seconds, n=10)[-1])]


def report() -> None:
    root = Path(__file__).parents[1]
    sys.path.insert(0, str(root / "tests" / "browser"))
    driving: Any = import_module("driving")
    with (
        tempfile.TemporaryDirectory() as folder,
        driving.Jupyter(folder).running() as server,
        sync_playwright() as play,
    ):
        page = driving.launch(play).new_page(viewport={"width": 1400, "height": 1100})
        notebook = driving.Notebook(page, server.url(f"lab/tree/{server.new_notebook()}"))
        notebook.run(f"import sys; sys.path.append({str(root)!r}); from benchmarks.problems import simulated")
        heading(
            "Widget",
            "Moves",
            "Median",
            "90th percentile",
            "Times the echo",
            "Target",
            "Cell run to first draw",
        )
        notebook.execute(_ECHO)
        box, echo = page.locator("#echo").bounding_box(), {}
        for pace, pause in PACES.items():
            seconds = _drag(page, page.locator("#echo"), (box["x"] + 20, box["y"] + 20), 20, pause)
            echo[pace] = statistics.median(seconds)
            row("bare anywidget echo", pace, *_cells(seconds), "", "", "")
        for n, target in TARGETS.items():
            notebook.run(f"table = simulated({n})")
            start = time.perf_counter()
            view = notebook.explore("'y ~ .', table, tab='residuals'")
            first = duration(time.perf_counter() - start)
            view.root.locator("[data-problems]").wait_for()
            for pace, pause in PACES.items():
                # A strip of the upper tail, which takes in more cases with each move.
                top, bottom = (view.at("x1", -1.5, y) for y in ((3.3, 0.5) if n < 100_000 else (4.2, 2.5)))
                seconds = _drag(page, view.part("comparison"), top, bottom[1] - top[1], pause)
                ratio = statistics.median(seconds) / echo[pace]
                verdict = f"{target}" + ("" if ratio <= target else " (missed)")
                row(f"n = {n:,}", pace, *_cells(seconds), f"{ratio:.1f}", verdict, first)
                view.settle().press("Clear")
        (left, top), (right, bottom) = view.at("x1", -4, 4.2), view.at("x1", 0.5, -4.2)
        seconds = _drag(
            page, view.part("comparison"), (left, top), bottom - top, 0.0, reach=right - left, step=0.25
        )
        row("n = 1,000,000, with most cases brushed", "back to back", *_cells(seconds), "", "", "")
