"""All that a page can show of a session, in the format of js/src/offline/recording.ts."""

import re
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import cached_property, partial
from operator import call
from typing import Any

import numpy as np

from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError, counted
from regwidget.export.own_columns import narrowed, narrowed_history, own_columns
from regwidget.numerics.batches import Batch
from regwidget.plots.registry import OVERVIEW, PLOTS, PlotKind
from regwidget.session import case_table, snapshots
from regwidget.session.comparison import Comparison
from regwidget.session.offline.drawings import self_contained
from regwidget.session.offline.findings import shareable
from regwidget.session.offline.refit import refitting
from regwidget.session.queries import Queries, findings_of
from regwidget.session.requests import Request
from regwidget.session.state import Session
from regwidget.session.suggestions import Suggestions

_READINGS = {
    "findings": "Each finding gives its evidence, and leads to the cases and the plot that show it.",
    "history": "The model as first fitted and, if anything was done to it, as it is now.",
}
_ASKS_THE_KERNEL = re.compile(r" [^.]*(Drag the handle|to preview|and watch|whether a test rests)[^.]*\.")
"""A sentence of a plot's reading on what only a refit in Python could show."""


class Recorder:
    """It takes what it needs from the session at once, so that `record` can run on another thread."""

    def __init__(self, session: Session, *, findings: bool = True) -> None:
        self._whole = whole = Session(session.current, tabs=session.tabs.offered)
        whole.tabs = deepcopy(session.tabs)
        if not findings:
            whole.tabs.offered = tuple(tab for tab in whole.tabs.offered if tab != "findings") or ("history",)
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
        """With the user's options, as far as the model's own columns allow them."""
        session = Session(self._model, tabs=self._whole.tabs.offered)
        session.tabs = deepcopy(self._whole.tabs)
        if session.tabs.open not in session.applicable:
            session.tabs.open = next(iter(session.applicable))
        return session

    def _record_model(self) -> None:
        session, whole = self._narrow(), self._whole
        comparisons = []
        for ratios in (False, True) if whole.fit.traits.ratio else (False,):
            whole.show_ratios(ratios)
            comparisons.append(_without_choice(Comparison(whole).table()))
        self._recording |= {
            "tab": session.tabs.open,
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
        self._recording["plots"][kind.name] = self._screen_of(kind, None)

    def _record_tab(self, tab: str) -> None:
        session = self._narrow()
        session.open(tab)
        plot = session.open_plot
        self._recording["tabs"][tab] = (
            self._recording["plots"][plot.kind.name] if plot else self._screen(session)
        )

    def _record_findings(self) -> None:
        whole, session = self._whole, self._narrow()
        narrow = {one["check"]: one for one in _answer(session, "findings")}
        found, recorded = findings_of(whole, whole.current), []
        for finding, answer in zip(found, _answer(whole, "findings"), strict=True):
            shared, screen = shareable(answer, narrow.get(finding.check)), None
            if shared["plot"] in self._recording["plots"]:
                screen = self._screen_of(PLOTS.entries[shared["plot"]], finding.options)
            shared |= {"plot": None, "panel": None} if screen is None else {}
            recorded.append({"finding": shared, "screen": screen, "cases": finding.cases.astype(np.int32)})
        self._recording["findings"] = recorded

    def _screen_of(self, kind: PlotKind, options: Mapping[str, Any] | None) -> int | None:
        """With the user's options, or else a finding's. None if those need another column."""
        session, known = self._narrow(), self._recording["plots"].get(kind.name)
        session.tabs.choose(kind)
        if options is not None:
            usual = session.open_plot
            try:
                session.show(kind, options, afresh=True)
            except RegwidgetError:
                return None
            if usual and session.open_plot and usual.scene.options == session.open_plot.scene.options:
                return known
        return self._screen(session)

    def _screen(self, session: Session) -> int:
        """Records the open tab, and gives its place."""
        view, plot = snapshots.view_part(session), session.open_plot
        panels, tests = {}, {}
        if plot is None:
            view["reading"] = _READINGS.get(view["tab"], view["reading"])
        else:
            view["reading"] = _ASKS_THE_KERNEL.sub("", view["reading"])
            notes = [*plot.scene.notes, *self._lost_pins(session)]
            view["scene"] |= {"options": [], "pinned": None, "notes": notes}
            for name in plot.scene.panels:
                answer = _answer(session, "panels", names=[name])[name]
                drawing = answer["drawing"] and self_contained(plot.panel(name))
                panels[name] = answer | {"drawing": drawing, "suggestions": []}
            tests = {title: _answer(session, "tests", names=[title])[title] for title in plot.scene.tests}
        # As pairs, since a name may be one that means something to an object in the script.
        screen = {"view": view, "panels": list(panels.items()), "tests": list(tests.items())}
        self._recording["screens"].append(screen)
        return len(self._recording["screens"]) - 1

    def _lost_pins(self, session: Session) -> list[str]:
        lost = session.tabs.open == OVERVIEW and len(self._whole.pinned) - len(session.pinned)
        return [f"Left out, for other columns of the table: {counted(lost, 'pinned panel')}."] if lost else []


def _answer(session: Session, query: str, **about: Any) -> Any:
    return Queries(session, Suggestions()).by_name[query][0](Request(about))()


def _without_choice(comparison: dict[str, Any]) -> dict[str, Any]:
    """Another focus would change the plots and the findings."""
    for block in comparison["blocks"]:
        for row in block["rows"]:
            row["choosable"] = False
    return comparison
