"""All that a page can show of a session, in the format of js/src/offline/recording.ts."""

import re
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import cached_property, partial
from itertools import filterfalse
from operator import call
from typing import Any

import numpy as np

from regwidget.data.mentions import columns_named
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError, counted
from regwidget.export.own_columns import narrowed, narrowed_history, own_columns
from regwidget.numerics.batches import Batch
from regwidget.plots.overview.pins import Pin
from regwidget.plots.registry import OVERVIEW, PLOTS, PlotKind
from regwidget.session import case_table, snapshots
from regwidget.session.comparison import Comparison
from regwidget.session.offline.drawings import self_contained
from regwidget.session.offline.findings import shareable
from regwidget.session.offline.refit import refitting
from regwidget.session.queries import Queries, findings_of
from regwidget.session.requests import Request
from regwidget.session.state import Session, seen_as
from regwidget.session.suggestions import Suggestions

_READINGS = {
    "findings": "Each finding gives its evidence, and leads to the cases and the plot that show it.",
    "history": "The model as first fitted and, if anything was done to it, as it is now.",
}
_OTHER_COLUMNS = "This leaves out {}, which would show other columns of the table."
_ASKS_THE_KERNEL = re.compile(r" [^.]*(Drag the handle|to preview|and watch|whether a test rests)[^.]*\.")
"""A sentence of a plot's reading on what only a refit in Python could show."""


class Recorder:
    """It takes what it needs from the session at once, so that `record` can run on another thread."""

    def __init__(self, session: Session, *, findings: bool = True) -> None:
        self._whole = whole = Session(session.current, tabs=session.tabs.offered)
        whole.tabs = deepcopy(session.tabs)
        if not findings:
            whole.tabs.offered = tuple(tab for tab in whole.tabs.offered if tab != "findings") or ("history",)
        self._tab = session.tabs.open
        self._views: list[dict[str, Any]] = []
        self._recording: dict[str, Any] = {
            "selected": session.selected.astype(np.int32),
            "ratios": session.ratios,
            "wholeGroups": session.whole_groups,
            "brushedFactor": session.brushed_factor and session.brushed_factor.name,
            "screens": [],
            "tabs": {},
            "plots": {},
            "findings": [],
        }

    @cached_property
    def columns(self) -> list[str]:
        return own_columns(self._whole.fit.design)

    def record(self) -> dict[str, Any]:
        self._batch.outcomes(n_jobs=1)
        return self._recording

    @cached_property
    def _batch(self) -> Batch[Callable[[], None], None]:
        applicable = self._narrow().applicable
        tasks: list[Callable[[], None]] = [self._record_model, self._record_cases]
        tasks += [partial(self._record_plot, kind) for kinds in applicable.values() for kind in kinds]
        tasks += [partial(self._record_tab, tab) for tab in applicable]
        tasks += [self._record_findings] if "findings" in applicable else []
        return Batch("Writing the explorer", call, tasks)

    @cached_property
    def _model(self) -> Diagnostics:
        """Every plot and table comes from this one, which cannot show what it does not have."""
        model = self._whole.current
        factors = (factor.name for factor in model._fit.design.grouping_factors)
        history = narrowed_history(model._history, {*self.columns, *factors})
        first = model.original if history.steps else None
        fit = narrowed(model._fit)
        return Diagnostics(fit, model._level, history, first, origin=model._origin, focus=model._focus)

    def _narrow(self) -> Session:
        """With the user's pins, but for those of other columns."""
        whole = self._whole
        session = Session(self._model, tabs=whole.tabs.offered)
        session.tabs.pinboard = deepcopy(whole.tabs.pinboard)
        if OVERVIEW in whole.applicable:
            session.tabs.pinboard.remove(self._is_foreign_pin, *seen_as(whole.current))
        return session

    def _is_foreign(self, value: object) -> bool:
        """It names a column that is not the model's."""
        return not columns_named(self._whole.fit.design.table, [value]) <= set(self.columns)

    def _is_foreign_pin(self, pin: Pin) -> bool:
        return self._is_foreign([pin.terms or pin.panel, *pin.options.values()])

    def _own_part(self, options: Mapping[str, Any]) -> dict[str, Any]:
        kept = {}
        for name, value in options.items():
            if isinstance(value, list | tuple) and (own := list(filterfalse(self._is_foreign, value))):
                kept[name] = own
            elif not self._is_foreign(value):
                kept[name] = value
        return kept

    def _record_model(self) -> None:
        session, whole = self._narrow(), self._whole
        comparisons = []
        for ratios in (False, True) if whole.fit.traits.ratio else (False,):
            whole.show_ratios(ratios)
            comparisons.append(_without_choice(Comparison(whole).table()))
        self._recording |= {
            "tab": self._tab if self._tab in session.applicable else session.tabs.open,
            "model": snapshots.model_part(session) | {"undo": None, "redo": None},
            "notices": list(session.fit.notices),
            "history": _answer(session, "history") if "history" in session.applicable else None,
            "comparisons": comparisons,
            "refitting": refitting(session.fit),
        }

    def _record_cases(self) -> None:
        model = self._model
        fit, design = model._fit, model._fit.design
        rows, heads = np.arange(len(design.cases)), case_table.heads(fit)
        orders = [
            [case_table.matching(fit, column, down, "", None).astype(np.int32) for down in (False, True)]
            for column in range(len(heads))
        ]
        reasons = {case: step.reason for step in model._history.exclusions for case in step.cases.tolist()}
        self._recording["cases"] = {
            "numbers": design.cases.astype(np.int32),
            "labels": design.table.texts_in_list(design.cases),
            "heads": heads,
            "cells": [case_table.cells(fit, column, rows) for column in range(len(heads))],
            "orders": orders,
            "page": case_table.PAGE,
            "card": case_table.card_columns(fit),
            "excluded": [
                [row, case_table.exclusion_note(reasons.get(int(design.cases[row])))] for row in fit.deleted
            ],
            "groups": [
                {"name": one.name, "codes": one.codes.astype(np.int32), "labels": list(map(str, one.labels))}
                for one in design.grouping_factors
            ],
        }

    def _record_plot(self, kind: PlotKind) -> None:
        """With the user's options, as far as the model's own columns allow them."""
        whole, session = self._whole, self._narrow()
        tabs = deepcopy(whole.tabs)
        tabs.choose(kind)
        plot = tabs.open_plot(whole.fit, whole.current._level, whole.current._focus, whole.current._lineage)
        options = {name: value for name, value in (plot.options if plot else {}).items() if name != "pins"}
        notes = [_OTHER_COLUMNS.format("some options")] if self._is_foreign(list(options.values())) else []
        try:
            session.show(kind, self._own_part(options))
        except RegwidgetError:
            session.show(kind, {})
        self._recording["plots"][kind.name] = self._screen(session, notes)

    def _record_tab(self, tab: str) -> None:
        whole, session, plots = self._whole, self._narrow(), self._recording["plots"]
        session.open(tab)
        if not (kinds := session.applicable[tab]):
            self._recording["tabs"][tab] = self._screen(session)
            return
        whole.open(tab)
        left_on = whole.open_plot and plots.get(whole.open_plot.kind.name)
        self._recording["tabs"][tab] = plots[kinds[0].name] if left_on is None else left_on

    def _record_findings(self) -> None:
        whole, session = self._whole, self._narrow()
        narrow = {one["check"]: one for one in _answer(session, "findings")}
        found, recorded = findings_of(whole, whole.current), []
        for finding, answer in zip(found, _answer(whole, "findings"), strict=True):
            shared, screen = shareable(answer, narrow.get(finding.check)), None
            if shared["plot"] in self._recording["plots"]:
                screen = self._screen_of(PLOTS.entries[shared["plot"]], finding.options)
            shared |= {"plot": None, "panel": None} if screen is None else {}
            cases = finding.cases if shared["cases"] else finding.cases[:0]
            recorded.append({"finding": shared, "screen": screen, "cases": cases.astype(np.int32)})
        self._recording["findings"] = recorded

    def _screen_of(self, kind: PlotKind, options: Mapping[str, Any]) -> int | None:
        """With a finding's options. None if those need another column."""
        session = self._narrow()
        if self._is_foreign(list(options.values())):
            return None
        try:
            session.show(kind, options)
        except RegwidgetError:
            return None
        return self._screen(session)

    def _screen(self, session: Session, notes: Sequence[str] = ()) -> int:
        """Records the open tab, unless it has been with the same options, and gives its place."""
        view, plot = snapshots.view_part(session), session.open_plot
        if view in self._views:
            return self._views.index(view)
        first, view = view, deepcopy(view)
        panels, tests = {}, {}
        if plot is None:
            view["reading"] = _READINGS.get(view["tab"], view["reading"])
        else:
            view["reading"] = _ASKS_THE_KERNEL.sub("", view["reading"])
            above = [note for note in plot.scene.notes if note not in view["scene"]["sideNotes"]]
            notes = [*above, *notes, *self._lost_pins(session)]
            view["scene"] |= {"options": [], "pinned": None, "notes": notes}
            for name in plot.scene.panels:
                answer = _answer(session, "panels", names=[name])[name]
                drawing = answer["drawing"] and self_contained(plot.panel(name))
                panels[name] = answer | {"drawing": drawing, "suggestions": []}
            tests = {title: _answer(session, "tests", names=[title])[title] for title in plot.scene.tests}
        # As pairs, since a name may be one that means something to an object in the script.
        screen = {"view": view, "panels": list(panels.items()), "tests": list(tests.items())}
        self._recording["screens"].append(screen)
        self._views.append(first)
        return len(self._recording["screens"]) - 1

    def _lost_pins(self, session: Session) -> list[str]:
        lost = len(self._whole.pinned) - len(session.pinned) if session.tabs.open == OVERVIEW else 0
        return [_OTHER_COLUMNS.format(counted(lost, "pinned panel"))] if lost > 0 else []


def _answer(session: Session, query: str, **about: Any) -> Any:
    return Queries(session, Suggestions()).by_name[query][0](Request(about))()


def _without_choice(comparison: dict[str, Any]) -> dict[str, Any]:
    """Another focus would change the plots and the findings."""
    for block in comparison["blocks"]:
        for row in block["rows"]:
            row["choosable"] = False
    return comparison
