"""The three parts of a session's state, in the format of js/src/protocol.ts."""

from typing import Any

import numpy as np

from regwidget.design.nesting import are_whole
from regwidget.diagnostics.warnings import headline
from regwidget.fit.fit import shared_notices
from regwidget.plots.registry import OVERVIEW
from regwidget.remedies.costs import costs
from regwidget.scene import Choice, Choices, LegendEntry, Number, Option
from regwidget.scene.roles import STYLES
from regwidget.session import case_table
from regwidget.session.comparison import Comparison
from regwidget.session.error_messages import guarded
from regwidget.session.open_plot import OpenPlot
from regwidget.session.pinned_panels import can_pin, idle_notes, judged_panels, pinned_panels
from regwidget.session.state import Session
from regwidget.session.tabs import TITLES

MOST_CASES = 50_000
"""A larger selection stays in the kernel, and is drawn from overlays."""
_NAMED = 12

_READINGS = {
    "findings": "Each finding gives its evidence and the remedies that fit. A remedy is previewed before it "
    "changes anything, and can be undone.",
    "history": "Every exclusion and remedy, with the coefficients after it. Going back loses nothing until "
    "you take a new step.",
}


def model_part(session: Session) -> dict[str, Any]:
    fit, undo_stack = session.fit, session.undo_stack
    notices = guarded(lambda: shared_notices(fit))
    formula = fit.design.specification.formula.text
    return {
        "formula": formula,
        "facts": headline(fit, excluded=0).removeprefix(formula).split(" · ")[1:],
        "size": fit.sample.size,
        "excluded": len(session.current._history.cases),
        "notices": [notices] if isinstance(notices, str) else list(notices),
        "undo": "; ".join(undo_stack.steps[undo_stack.position].changes) if undo_stack.position else None,
        "redo": next(("; ".join(step.changes) for step in undo_stack.steps[undo_stack.position + 1 :]), None),
        "groups": [factor.name for factor in fit.design.grouping_factors],
        "columns": [fit.design.table.columns[place] for place in case_table.data_columns(fit)],
    }


def view_part(session: Session) -> dict[str, Any]:
    tabs, plot = session.applicable, session.open_plot
    tab = session.tabs.open
    return {
        "tabs": [{"name": name, "title": TITLES[name]} for name in tabs],
        "tab": tab,
        "plots": [{"name": kind.name, "title": kind.title} for kind in tabs.get(tab, [])],
        "reading": _READINGS.get(tab, "") if plot is None else plot.kind.reading,
        "scene": None if plot is None else _scene(session, plot),
        "wholeGroups": session.whole_groups,
        "brushedFactor": session.brushed_factor and session.brushed_factor.name,
    }


def _scene(session: Session, plot: OpenPlot) -> dict[str, Any]:
    scene, brief = plot.scene, plot.kind.name == OVERVIEW
    return {
        "plot": plot.kind.name,
        "panels": list(scene.panels),
        "options": [
            _option(option) | {"shared": option.name in plot.kind.shares} for option in scene.options
        ],
        "tests": list(scene.tests),
        "legend": [_key(key) for key in scene.legend],
        "notes": idle_notes(session) if brief else list(scene.notes),
        "sideNotes": list(scene.notes) if brief else [],
        "pinned": list(pinned_panels(session, plot)) if can_pin(session, plot) else None,
        "brief": brief,
        "judged": judged_panels(session, plot),
        "columns": scene.columns,
        "shared": scene.shared,
        "aside": scene.aside,
    }


def _option(option: Option) -> dict[str, Any]:
    common = {"name": option.name, "label": option.label}
    if isinstance(option, Choice):
        chosen = next((place for place, (value, _) in enumerate(option.choices) if value == option.value), -1)
        return common | {"kind": "choice", "choices": [text for _, text in option.choices], "value": chosen}
    if isinstance(option, Choices):
        return common | {"kind": "choices", "choices": list(option.choices), "value": list(option.value)}
    if isinstance(option, Number):
        limits = {"lower": option.lower, "upper": option.upper, "step": option.step, "value": option.value}
        return common | {"kind": "number"} | {name: float(value) for name, value in limits.items()}
    return common | {"kind": "switch", "value": bool(option.value)}


def _key(key: LegendEntry) -> dict[str, Any]:
    style = STYLES[key.role]
    points, filled = (
        ("cases", "excluded", "sets", "values", "overturned"),
        ("envelope", "interval", "box", "bar"),
    )
    return {
        "text": key.text,
        "style": {"tone": style.tone, "width": style.width, "dotted": style.dotted, "hollow": style.hollow},
        "shape": "points"
        if key.role in points and not key.line
        else "band"
        if key.role in filled
        else "line",
        "group": key.group,
    }


def selection_part(session: Session) -> dict[str, Any]:
    fit, selected = session.fit, session.selected
    candidate = session.candidate and {
        "label": session.candidate[0].label,
        "plots": session.plots_of_candidate,
        "correction": session.candidate[0].remedy == "correct",
        "costs": list(costs(fit, session.candidate[1]._fit, session.current._focus)),
    }
    return {
        "count": len(selected),
        "excluded": session.selected_excluded,
        "cases": selected.astype(np.int32) if len(selected) <= MOST_CASES else None,
        **_names(session),
        "candidate": candidate,
        **refit_part(session),
    }


def refit_part(session: Session, *, may_block: bool = False) -> dict[str, Any]:
    """What of the selection's part changes, with no new version, when a slow refit comes."""
    refitting = session.candidate is None and not session.is_refitted(may_block=may_block)
    return {
        "refits": refitting or session.refit is not None,
        "comparison": Comparison(session, refitting=refitting).table(hurried=True),
    }


def _names(session: Session) -> dict[str, Any]:
    """The first few labels and how many more there are: of groups, where the brush takes whole ones."""
    design, selected = session.fit.design, session.selected
    if session.whole_groups and session.brushed_factor is not None:
        rows = np.searchsorted(design.cases, selected)
        for factor in (session.brushed_factor, *design.grouping_factors):
            if are_whole(factor, rows):
                codes = np.unique(factor.codes[rows])
                labels = [f"{factor.name} {label}" for label in factor.labels[codes[:_NAMED]]]
                return {"labels": labels, "unnamed": len(codes) - len(labels)}
    return {
        "labels": design.table.texts_in_list(selected[:_NAMED]),
        "unnamed": max(len(selected) - _NAMED, 0),
    }
