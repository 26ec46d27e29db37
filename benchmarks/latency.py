"""From a move of the mouse to new numbers and lines, in JupyterLab, beside a widget that only echoes."""

import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.kinds import KINDS
from benchmarks.timing import duration, heading, row

MOVES = 40
TARGETS = {10_000: 2, 1_000_000: 3}
ALL_DRAWN = 0.1
"""The target, in seconds, for each kind of model."""
TABS = {"overview": ("residuals", 18.5), "residuals": ("x1", -1.5)}
"""With each, the panel to brush and where on its axis to begin."""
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
# From the event's own time stamp to the frames with the first numbers, the exact ones, and all the rest.
_STOPWATCH = """(element, stages) => {
    const before = element.textContent;
    const root = element.closest(".regwidget") ?? element;
    const changed = () => element.textContent !== before;
    const exact = () => changed() && element.dataset.refitting !== "true";
    const drawn = () => exact() && !root.querySelector("[data-stale=true]") && root.ariaBusy !== "true";
    const painted = (holds, start) => new Promise((done) => {
        const watcher = new MutationObserver(() => {
            if (!holds()) return;
            watcher.disconnect();
            requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
        });
        watcher.observe(root, { subtree: true, childList: true, characterData: true, attributes: true });
    });
    window.lap = new Promise((done, fail) => {
        setTimeout(() => fail(new Error("The numbers did not change.")), 60000);
        document.addEventListener("pointermove", ({ timeStamp }) => {
            done(Promise.all([changed, exact, drawn].slice(0, stages).map((one) => painted(one, timeStamp))));
        }, { once: true, capture: true });
    });
}"""
_WARM_UP = 3
Point = tuple[float, float]


def _drag(page: Any, watched: Any, start: Point, path: Iterable[Point], pause: float, stages: int) -> Any:
    """The seconds until each of the first `stages`, with a row for each move. A move waits for the last."""
    page.mouse.move(*start)
    page.mouse.down()
    laps = []
    for point in path:
        watched.evaluate(_STOPWATCH, stages)
        page.mouse.move(*point)
        laps.append(page.evaluate("window.lap"))
        time.sleep(pause)
    page.mouse.up()
    return np.array(laps[_WARM_UP:]) / 1000


def _rightwards(start: Point, moves: int, step: float = 2) -> list[Point]:
    return [(start[0] + step * move, start[1]) for move in range(moves + _WARM_UP)]


def _cells(seconds: Any) -> list[str]:
    return [duration(np.median(seconds)), duration(np.quantile(seconds, 0.9))]


@contextmanager
def notebook_page() -> Iterator[Any]:
    root = Path(__file__).parents[1]
    sys.path.insert(0, str(root / "tests" / "browser"))
    driving: Any = import_module("driving")
    with (
        tempfile.TemporaryDirectory() as folder,
        driving.Jupyter(folder).running() as server,
        sync_playwright() as play,
    ):
        page = driving.launch(play).new_page(viewport={"width": 1400, "height": 1100})
        yield driving.Notebook(page, server.url(f"lab/tree/{server.new_notebook()}"))


def _import_problems(notebook: Any) -> None:
    root = str(Path(__file__).parents[1])
    notebook.run(f"import sys; sys.path.append({root!r}); from benchmarks import kinds, problems")


def beside_the_echo(
    notebook: Any, targets: dict[int, int] = TARGETS, moves: int = MOVES, tabs: Iterable[str] = TABS
) -> None:
    """Until the exact numbers of a linear model."""
    page, echo = notebook.page, {}
    _import_problems(notebook)
    columns = "Median", "90th percentile", "Times the echo", "Target", "Cell run to first draw"
    heading("Widget", "Moves", *columns)
    notebook.execute(_ECHO)
    box = page.locator("#echo").bounding_box()
    x, y = box["x"] + 20, box["y"] + 20
    for pace, pause in PACES.items():
        seconds = _drag(page, page.locator("#echo"), (x, y), _rightwards((x + 8, y + 20), moves), pause, 1)
        echo[pace] = np.median(seconds)
        row("bare anywidget echo", pace, *_cells(seconds), "", "", "")
    for n, target in targets.items():
        notebook.run(f"table = problems.simulated({n})")
        for tab in tabs:
            panel, left = TABS[tab]
            start = time.perf_counter()
            view = notebook.explore(f"'y ~ .', table, tab={tab!r}")
            first, name = duration(time.perf_counter() - start), f"n = {n:,}, {tab.title()}"
            view.root.locator("[data-problems]").wait_for()
            for pace, pause in PACES.items():
                # A strip of the upper tail, which takes in more cases with each move.
                top, (x, y) = (view.at(panel, left, y) for y in ((3.3, 0.5) if n < 100_000 else (4.2, 2.5)))
                path = _rightwards((x + 8, y), moves)
                seconds = _drag(page, view.part("comparison"), top, path, pause, 2)[:, 1]
                ratio = np.median(seconds) / echo[pace]
                verdict = f"{target}" + ("" if ratio <= target else " (missed)")
                row(name, pace, *_cells(seconds), f"{ratio:.1f}", verdict, first)
                view.settle().press("Clear")
            if n == max(targets) and tab == "residuals":
                top, bottom = view.at(panel, -3.5, 3.5), view.at(panel, 0.5, -3.5)
                path = _rightwards(bottom, moves, 0.25)
                seconds = _drag(page, view.part("comparison"), top, path, 0.0, 2)[:, 1]
                row(f"{name}, with most cases brushed", "back to back", *_cells(seconds), "", "", "")
            notebook.run("ex.close()")


def of_each_kind(notebook: Any, n: int = 10_000, moves: int = 12, names: Iterable[str] = KINDS) -> None:
    """On the overview. The brush takes the top 3% of the influence plot, from left to right."""
    _import_problems(notebook)
    notebook.run(f"table = kinds.responses({n})")
    heading(f"Model, n = {n:,}", "First numbers", "Exact numbers", "All drawn", "Target")
    for name in names:
        view = notebook.explore(f"kinds.KINDS[{name!r}](table)")
        view.root.locator("[data-problems]").wait_for()
        shares = np.linspace(0.5, 1, moves + _WARM_UP).tolist()
        (left, *rights), (bottom, top) = notebook.run(
            "cases = ex.current.cases; low = cases.studentized.quantile(0.97)",
            f"[cases.hat[cases.studentized > low].quantile([0, *{shares}]).tolist(), "
            "[low, cases.studentized.max()]]",
        )
        start, path = view.at("influence", left, top), [view.at("influence", x, bottom) for x in rights]
        medians = np.median(_drag(notebook.page, view.part("comparison"), start, path, 0.05, 3), axis=0)
        verdict = duration(ALL_DRAWN) + ("" if medians[-1] <= ALL_DRAWN else " (missed)")
        row(name, *map(duration, medians), verdict)
        notebook.run("ex.close()")


def report() -> None:
    with notebook_page() as notebook:
        beside_the_echo(notebook)


def report_kinds() -> None:
    with notebook_page() as notebook:
        of_each_kind(notebook)
