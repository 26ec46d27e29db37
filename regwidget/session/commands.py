"""What the browser can ask a session to do.

Each command checks all of its message before it changes anything. A preview that needs a slow fit raises
`Pending` and changes nothing, until it is sent again after the fit has come. A slow decision is left waiting
in the session.
"""

from collections.abc import Callable, Hashable
from contextlib import suppress

import numpy as np

from regwidget.alternatives import Alternative
from regwidget.arrays import Ints
from regwidget.design import NONE
from regwidget.design.focus import toggled
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError
from regwidget.numerics.batches import Unfinished, time_slice
from regwidget.plots.registry import OVERVIEW, PLOTS
from regwidget.remedies.costs import costs
from regwidget.scene import Choice, Choices, Number, Option, Suggestion
from regwidget.scene.regions import cases_in, is_in
from regwidget.session import case_table
from regwidget.session.open_plot import OpenPlot
from regwidget.session.pinned_panels import own_arguments, pinned_panels
from regwidget.session.preview import prepared
from regwidget.session.queries import findings_of, table_rows
from regwidget.session.requests import Refused, Request
from regwidget.session.state import Session
from regwidget.session.suggestions import Suggestions
from regwidget.session.worker import Worker


class Commands:
    def __init__(self, session: Session, suggestions: Suggestions) -> None:
        self._session, self._suggestions = session, suggestions
        self._gesture: tuple[object, Ints] = (None, NONE)
        """The gesture under way, and the selection that it began with."""
        self._worker = Worker(sliced=False)
        self._wanted: Hashable = None
        self.by_name: dict[str, Callable[[Request], None]] = {
            "select": self._select,
            "select_rows": self._select_rows,
            "tab": lambda request: session.open(request.text("tab", session.applicable)),
            "plot": self._plot,
            "option": self._option,
            "reset": lambda request: session.show(self._open_plot(request).kind, {}, afresh=True),
            "pin": self._pin,
            "groups": self._groups,
            "ratios": lambda request: session.show_ratios(request.flag("on")),
            "focus": self._focus,
            "exclude": self._exclude,
            "restore": self._restore,
            "withdraw": lambda request: session.withdraw(),
            "undo": lambda request: session.decide_to_move(-1),
            "redo": lambda request: session.decide_to_move(1),
            "step": self._step,
            "finding": self._finding,
            "suggestion": self._suggestion,
            "row": self._row,
            "correct": self._correct,
            "preview_plots": self._preview_plots,
            "apply": self._apply,
            "dismiss": self._dismiss,
        }

    def _decided(self) -> Session:
        """For a command about the model on screen, which a waiting decision is about to replace."""
        if self._session.deciding:
            raise RegwidgetError("The model is still being fitted. Wait for it, or give it up with Escape.")
        return self._session

    def _fitted(self, name: Hashable, fit: Callable[[], Diagnostics]) -> Diagnostics:
        """It stops if the model or the selection changes, or if another fit is asked for."""
        session = self._decided()
        key = self._wanted = name, session.versions["model"], session.versions["selection"]
        outdated = session.outdated("model", "selection")
        return self._worker.outcome(
            key, lambda: prepared(fit()), session.patience, stale=lambda: outdated() or self._wanted != key
        )

    def _open_plot(self, request: Request) -> OpenPlot:
        plot = self._session.open_plot
        if plot is None or request.raw("plot") != plot.kind.name:
            raise Refused("That plot is not open.")
        return plot

    def _select(self, request: Request) -> None:
        request.need_current(self._session.versions, "model")
        design = self._session.fit.design
        cases = self._in_region(request) if "region" in request else request.cases(design.cases)
        self._combine(request, cases)

    def _in_region(self, request: Request) -> Ints:
        plot = self._open_plot(request)
        panel = plot.shown(request.text("panel"))
        if panel is None or request.raw("view") != self._session.versions["view"]:
            raise Refused("That panel is no longer on screen.")
        try:
            return cases_in(panel, request.raw("region"))
        except ValueError as error:
            raise Refused(str(error)) from error

    def _select_rows(self, request: Request) -> None:
        """All that the table of cases lists, or those between the cases `first` and `last`."""
        request.need_current(self._session.versions, "model")
        cases = self._session.fit.design.cases[table_rows(self._session, request)()]
        if "last" in request:
            ends = np.flatnonzero((cases == request.whole("first")) | (cases == request.whole("last")))
            cases = cases[ends[0] : ends[-1] + 1] if len(ends) else NONE
        self._combine(request, np.sort(cases))

    def _combine(self, request: Request, cases: Ints) -> None:
        session = self._session
        mode, dragging = request.text("mode", ("replace", "add", "subtract")), request.flag("dragging")
        gesture = request.text("client"), request.whole("gesture")
        if self._gesture[0] != gesture:
            self._gesture = gesture, session.selected
        before, cases = self._gesture[1], session.widened(cases)
        if mode == "add":
            cases = np.union1d(before, cases)
        elif mode == "subtract":
            cases = before[~is_in(before, cases)]
        session.select(cases, dragging=dragging)

    def _plot(self, request: Request) -> None:
        kinds = {kind.name: kind for kinds in self._session.applicable.values() for kind in kinds}
        self._session.show(kinds[request.text("plot", kinds)], {})

    def _option(self, request: Request) -> None:
        plot = self._open_plot(request)
        options = {option.name: option for option in plot.scene.options}
        option = options[request.text("name", options)]
        self._session.show(plot.kind, {option.name: _value(option, request)})

    def _pin(self, request: Request) -> None:
        request.need_current(self._session.versions, "view")
        session, plot = self._session, self._open_plot(request)
        name = request.text("panel", plot.scene.panels)
        if request.flag("on") and plot.kind.name != OVERVIEW:
            terms, options = own_arguments(plot)
            session.pin(plot.kind.name, terms, name, options, tried=False)
        elif (pin := pinned_panels(session, plot).get(name)) and not request.flag("on"):
            session.unpin(pin.is_like)

    def _groups(self, request: Request) -> None:
        names = [factor.name for factor in self._session.fit.design.grouping_factors]
        self._session.brush_groups(request.flag("on"), request.text("by", names) if "by" in request else None)

    def _focus(self, request: Request) -> None:
        session = self._session
        design = session.fit.design
        session.focus_on(toggled(design, session.current._focus, request.text("coefficient", design.names)))

    def _exclude(self, request: Request) -> None:
        request.need_current(self._session.versions, "model", "selection")
        self._session.decide_to_exclude(request.text("reason").strip() or None)

    def _restore(self, request: Request) -> None:
        request.need_current(self._session.versions, "model", "selection")
        self._session.decide_to_restore(everything=request.flag("all"))

    def _step(self, request: Request) -> None:
        request.need_current(self._session.versions, "model")
        stack = self._session.undo_stack
        self._decided().decide_to_move(request.whole("step", len(stack.steps)) - stack.position)

    def _finding(self, request: Request) -> None:
        request.need_current(self._session.versions, "model")
        session = self._session
        findings = findings_of(session, session.current)
        finding = findings[request.whole("finding", len(findings))]
        if request.flag("show") and finding.plot is not None:
            session.show(PLOTS.entries[finding.plot], finding.options, afresh=True)
        if len(finding.cases):
            session.select(session.widened(np.sort(finding.cases)))

    def _suggestion(self, request: Request) -> None:
        self._propose(self._suggestions.chosen(request.whole("suggestion"), self._session.versions["model"]))

    def _row(self, request: Request) -> None:
        """Preview the model of a row of a forest plot."""
        request.need_current(self._session.versions, "view")
        panel, model = self._open_plot(request).shown(request.text("panel")), self._session.current
        chosen = panel.rows[request.whole("row", len(panel.rows))].preview if panel and panel.rows else None
        if not isinstance(chosen, Alternative):
            raise Refused("That row has no other model.")
        if self._session.shown is not model:
            raise RegwidgetError("These rows are of the model on preview. Apply it or cancel it first.")
        self._show(
            Suggestion(chosen.label, ""), lambda: model._derived(*chosen.taken(model._fit, model._lineage))
        )

    def _correct(self, request: Request) -> None:
        request.need_current(self._session.versions, "model", "selection")
        fit, selected = self._session.fit, self._session.selected
        table, columns = fit.design.table, case_table.data_columns(fit)
        place = columns[request.whole("column", len(columns))]
        text, reason = request.text("value").strip(), request.text("reason").strip()
        if len(selected) != 1:
            raise RegwidgetError("Select the one case whose value is to be corrected.")
        name, missing = table.columns[place], request.flag("missing")
        value, text = (None, "missing") if missing else (case_table.typed_value(table, place, text), text)
        label = f"Correct {name} of {table.texts(selected)[0]} to {text}" + (f": {reason}" if reason else "")
        keywords = {"reason": reason} if reason else {}
        self._propose(Suggestion(label, "correct", (table.labels_of(selected)[0], name, value), keywords))

    def _propose(self, suggestion: Suggestion) -> None:
        model = self._session.current
        self._show(suggestion, lambda: model._remedied(suggestion))

    def _show(self, suggestion: Suggestion, fit: Callable[[], Diagnostics]) -> None:
        model = self._session.current

        def work() -> Diagnostics:
            other = fit()
            with suppress(Unfinished), time_slice(0):  # for what it leaves in the two fits' caches
                tuple(costs(model._fit, other._fit, model._focus))
            return other

        self._session.propose((suggestion, self._fitted(repr(suggestion), work)))

    def _candidate(self) -> tuple[Suggestion, Diagnostics]:
        if self._session.candidate is None:
            raise Refused("No remedy is on preview.")
        return self._session.candidate

    def _preview_plots(self, request: Request) -> None:
        session, candidate, on = self._session, self._candidate(), request.flag("on")
        if on:
            self._fitted("plots", lambda: session.ready_to_show(candidate[1]))
        session.propose(candidate, plots=on)

    def _apply(self, request: Request) -> None:
        request.need_current(self._session.versions, "model", "selection")
        if not self._session.is_waiting_for("apply"):
            self._decided().decide_to_apply(self._candidate()[1])

    def _dismiss(self, request: Request) -> None:
        if self._session.is_waiting_for("apply"):
            self._session.withdraw()
        self._session.propose(None)


def _value(option: Option, request: Request) -> object:
    if isinstance(option, Choice):
        return option.choices[request.whole("value", len(option.choices))][0]
    if isinstance(option, Choices):
        return request.texts("value", option.choices) or None
    if isinstance(option, Number):
        value = min(max(request.number("value"), option.lower), option.upper)
        if value not in option.stops:
            value = round(round(value / option.step) * option.step, 10) + 0.0
        return int(value) if float(option.step).is_integer() and value.is_integer() else value
    return request.flag("value")
