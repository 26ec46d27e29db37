"""The kernel's time to the first page of each tab, as n and the number of coefficients grow."""

import time
from typing import Any

import regwidget as rw
from benchmarks.problems import simulated
from benchmarks.timing import duration, heading, row
from regwidget.session.dispatcher import Dispatcher
from regwidget.session.tabs import TITLES
from regwidget.session.wire import pack

SIZES = [(n, 10) for n in (1_000, 10_000, 100_000, 1_000_000)] + [(n, 200) for n in (1_000, 10_000, 100_000)]
PAGE = 6
# The findings have a section of their own.
TABS = {name: title for name, title in TITLES.items() if name not in ("instruments", "findings")}
SAMPLES = 20


class Page:
    """Asks an explorer for what a page of six panels would."""

    def __init__(self, explorer: rw.Explorer) -> None:
        self._session = explorer._session
        self._dispatcher = Dispatcher(self._session)

    def draw(self, tab: str) -> None:
        session = self._session
        session.open(tab)
        if session.open_plot is None:
            self._ask(tab)
            return
        scene = session.open_plot.scene
        for query in ("panels", "overlays")[: 2 if len(session.selected) else 1]:
            names = list(scene.panels)[: None if scene.columns else PAGE]
            while names:
                answered = self._ask(query, names=names)
                names = [name for name in names if name not in answered]

    def _ask(self, query: str, **about: Any) -> Any:
        request = {
            "client": "",
            "id": 0,
            "have": dict(self._session.versions),
            "query": query,
            "about": about,
        }
        while "progress" in (reply := self._dispatcher.answer(request) or {}):
            pass
        pack(reply)
        return reply["answer"]


def times(n: int, coefficients: int) -> list[float]:
    table = simulated(n, coefficients - 1)
    start = time.perf_counter()
    d = rw.diagnose("y ~ .", table)
    seconds = [time.perf_counter() - start]
    del table
    for tab in TABS:
        explorer = rw.explore(d)
        start = time.perf_counter()
        Page(explorer).draw(tab)
        seconds.append(time.perf_counter() - start)
        explorer.close()  # This empties the model's caches, so that no tab gains from another's work.
    start = time.perf_counter()
    assert d.remedy.bootstrap(samples=SAMPLES).coefficients.std_error.notna().all()
    return [*seconds, time.perf_counter() - start]


def report() -> None:
    times(100, 3)  # Imports are counted under start-up.
    heading("n", "Coefficients", "Fit", *TABS.values(), f"Bootstrap, {SAMPLES} samples")
    for n, coefficients in SIZES:
        row(f"{n:,}", str(coefficients), *map(duration, times(n, coefficients)))
