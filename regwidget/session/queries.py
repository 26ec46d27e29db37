"""What the browser can ask to see. A query changes nothing.

Each reads its message and the session at once, and returns the work, which may then run on another thread.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from regwidget.arrays import Ints
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import counted
from regwidget.numerics.batches import Unfinished
from regwidget.numerics.cancellation import Cancelled, checkpoint
from regwidget.scene import Statistic
from regwidget.scene.encoding import encode, encode_overlay
from regwidget.scene.formatting import format_number
from regwidget.scene.regions import nearest
from regwidget.scene.view import Window
from regwidget.session import case_table
from regwidget.session.comparison import Comparison
from regwidget.session.open_plot import OpenPlot
from regwidget.session.requests import Refused, Request
from regwidget.session.state import Session
from regwidget.session.suggestions import Suggestions
from regwidget.session.verdicts import verdicts_of
from regwidget.session.worker import SLICE

if TYPE_CHECKING:
    from regwidget.findings import Finding

Work = Callable[[], Any]
_POINTS_ON_SCREEN = 120_000


class Queries:
    def __init__(self, session: Session, suggestions: Suggestions) -> None:
        self._session, self._suggestions = session, suggestions
        # With each, the parts of the state that its answer depends on.
        self.by_name: dict[str, tuple[Callable[[Request], Work], tuple[str, ...]]] = {
            "panels": (self._panels, ("view",)),
            "highlights": (self._highlights, ("view", "selection")),
            "overlays": (self._overlays, ("view", "selection")),
            "tests": (self._tests, ("view", "selection")),
            "comparison": (lambda request: Comparison(session).table, ("selection",)),
            "notices": (self._notices, ("model",)),
            "findings": (self._findings, ("model",)),
            "outlook": (self._outlook, ("selection",)),
            "remedies": (self._remedies, ("model",)),
            "history": (self._history, ("model",)),
            "table": (self._table, ("selection",)),
            "card": (self._card, ("view",)),
            "values": (self._values, ("selection",)),
            "code": (lambda request: session.to_code, ("model", "view")),
            "report": (self._report, ("model", "view")),
        }

    def _open_plot(self) -> OpenPlot:
        if (plot := self._session.open_plot) is None:
            raise Refused("No plot is open.")
        return plot

    def _panels(self, request: Request) -> Work:
        plot, model = self._open_plot(), self._session.versions["model"]
        names, windows = request.texts("names", plot.scene.panels), _windows(request)
        offering = plot.fit is self._session.fit

        def one(name: str) -> dict[str, Any]:
            panel = plot.panel(name)
            return {
                "title": panel.title,
                "drawing": encode(panel, window=windows.get(name), budget=_budget(plot))
                if panel.marks
                else None,
                "statistics": _texts(panel.statistics),
                "suggestions": self._suggestions.buttons(panel.suggestions if offering else (), model),
                "message": panel.message,
            }

        return lambda: _some(names, one)

    def _highlights(self, request: Request) -> Work:
        """The part of the overlays that needs no refit."""
        plot, selected = self._open_plot(), self._session.selected
        names, windows = request.texts("names", plot.scene.panels), _windows(request)

        def one(name: str) -> object:
            panel, window = plot.panel(name), windows.get(name)
            return encode_overlay(panel, None, selected, window=window, budget=_budget(plot))["selected"]

        return lambda: _some(names, one)

    def _overlays(self, request: Request) -> Work:
        plot, refit, selected = self._open_plot(), self._session.refit, self._session.selected
        names, windows = request.texts("names", plot.scene.panels), _windows(request)

        def one(name: str) -> dict[str, Any]:
            panel = plot.panel(name)
            again = plot.panel_without(name, refit) if refit and plot.refits(name) else None
            overlay = encode_overlay(panel, again, selected, window=windows.get(name), budget=_budget(plot))
            message = again.message if again and not again.marks else ""
            statistics = _texts(again.statistics if again else ())
            return {"overlay": overlay, "statistics": statistics, "message": message}

        def work() -> dict[str, Any]:
            start = time.perf_counter()
            try:
                done = _some(names, one)
            except Cancelled:  # In a steady drag slow ones never end, and must not go on passing for quick.
                plot.overlay_seconds = max(plot.overlay_seconds, time.perf_counter() - start)
                raise
            plot.overlay_seconds = (time.perf_counter() - start) * len(names) / max(len(done), 1)
            return done

        return work

    def _tests(self, request: Request) -> Work:
        plot, refit = self._open_plot(), self._session.refit
        titles = request.texts("names", plot.scene.tests)

        def one(title: str) -> dict[str, Any]:
            now = plot.test(title)
            if isinstance(now, str):
                return {"now": [], "without": [], "message": now}
            without = plot.test_without(title, refit) if refit else ()
            if isinstance(without, str):
                return {"now": _texts(now), "without": [], "message": f"Without the selection: {without}"}
            return {"now": _texts(now), "without": _texts(without), "message": ""}

        return lambda: _some(titles, one)

    def _report(self, request: Request) -> Work:
        return partial(self._session.current.to_html, findings="findings" in self._session.tabs.offered)

    def _notices(self, request: Request) -> Work:
        fit = self._session.fit
        return lambda: list(fit.notices)

    def _findings(self, request: Request) -> Work:
        session = self._session
        model, version = session.current, session.versions["model"]

        def one(finding: Finding, verdicts: dict[str, str]) -> dict[str, Any]:
            return {
                "check": finding.check,
                "severity": finding.severity,
                "message": finding.message,
                "cases": model._table.listed(finding.cases, 4),
                "plot": finding.plot,
                "panel": finding.panel,
                "suggestions": self._suggestions.buttons(finding.suggestions, version),
                "verdicts": verdicts,
            }

        def work() -> list[dict[str, Any]]:
            found = findings_of(session, model)
            return list(map(one, found, verdicts_of(model._fit, model._focus, found)))

        return work

    def _outlook(self, request: Request) -> Work:
        """The problems now, and after the remedy on preview."""
        session = self._session
        if session.candidate is None:
            raise Refused("No remedy is on preview.")
        models = {"now": session.current, "after": session.candidate[1]}

        def problems(model: Diagnostics) -> list[str]:
            checks = (one.check for one in findings_of(session, model) if one.severity == "problem")
            return list(dict.fromkeys(checks))

        return lambda: {when: problems(model) for when, model in models.items()}

    def _remedies(self, request: Request) -> Work:
        from regwidget.remedies.menu import menu

        fit, version = self._session.fit, self._session.versions["model"]
        return lambda: [
            {"title": title, "suggestions": self._suggestions.buttons(suggestions, version)}
            for title, suggestions in menu(fit).items()
        ]

    def _history(self, request: Request) -> Work:
        steps, position = list(self._session.undo_stack.steps), self._session.undo_stack.position

        def one(model: Diagnostics) -> dict[str, Any]:
            fit = model._fit
            pairs = zip(fit.design.names, fit.estimates, strict=True)
            return {
                "model": f"{model.formula} · {fit.kind} · {counted(fit.sample.size, 'case')}",
                "coefficients": [[name, format_number(value)] for name, value in pairs],
            }

        return lambda: {
            "position": position,
            "steps": [{"changes": step.changes} | one(step.model) for step in steps],
        }

    def _table(self, request: Request) -> Work:
        fit, selected = self._session.fit, self._session.selected
        rows, start = table_rows(self._session, request), request.whole("start")
        return lambda: case_table.page(fit, rows(), start, selected)

    def _values(self, request: Request) -> Work:
        if len(selected := self._session.selected) != 1:
            raise Refused("One case is not selected.")
        return partial(case_table.present_values, self._session.fit, int(selected[0]))

    def _card(self, request: Request) -> Work:
        model = self._session.shown

        def card(case: int | None) -> dict[str, Any] | None:
            reason = next((step.reason for step in model._history.exclusions if case in step.cases), None)
            return None if case is None else case_table.card(model._fit, case, reason)

        if "case" in request:
            case = request.whole("case", len(model._table))
            return lambda: card(case)
        plot = self._open_plot()
        name, place = request.text("panel", plot.scene.panels), (*request.pair("at"), *request.pair("reach"))
        if min(place[2:]) <= 0:
            raise Refused("A reach is positive.")
        return lambda: card(nearest(plot.panel(name), *place))


def findings_of(session: Session, model: Diagnostics) -> tuple[Finding, ...]:
    from regwidget.findings import find

    if "findings" not in session.tabs.offered:
        raise Refused("The findings are hidden.")
    return find(model._fit, model._focus, model._level)


def table_rows(session: Session, request: Request) -> Callable[[], Ints]:
    fit = session.fit
    sort = request.whole("sort", len(case_table.heads(fit))) if "sort" in request else None
    descending, search = request.flag("descending"), request.text("search")
    only = session.selected if request.flag("selectedOnly") else None
    return lambda: case_table.matching(fit, sort, descending, search, only)


def _some(names: list[str], one: Callable[[str], Any]) -> dict[str, Any]:
    """As many as fit in a slice of time, and at least one. The browser asks for the rest."""
    deadline, done = time.perf_counter() + SLICE, {}
    for name in names:
        checkpoint()
        try:
            done[name] = one(name)
        except Unfinished:
            if not done:
                raise
            break
        if time.perf_counter() > deadline:
            break
    return done


def _budget(plot: OpenPlot) -> int:
    """The most points to send one by one. A fixed grid shows all of its many panels at once."""
    return min(20_000, _POINTS_ON_SCREEN // len(plot.scene.panels)) if plot.scene.shared else 20_000


def _windows(request: Request) -> dict[str, Window]:
    zooms = request.part("windows")
    zoomed = {name: zooms.part(name) for name in request.raw("names") if name in zooms}
    windows = {name: (zoom.pair("x"), zoom.pair("y")) for name, zoom in zoomed.items()}
    if not all(low < high for window in windows.values() for low, high in window):
        raise Refused("A window is not empty.")
    return windows


def _texts(statistics: tuple[Statistic, ...]) -> list[dict[str, str]]:
    return [{"label": one.label, "text": one.text} for one in statistics]
