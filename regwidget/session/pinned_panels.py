"""How the panels on screen stand to the pins."""

from collections.abc import Mapping
from typing import Any

from regwidget.errors import listing
from regwidget.fit import Influence, require
from regwidget.measures.terms import Terms
from regwidget.plots.overview.overview import by_name
from regwidget.plots.overview.pins import Pin, without_defaults
from regwidget.plots.registry import OVERVIEW
from regwidget.session.open_plot import OpenPlot
from regwidget.session.state import Session, seen_as


def own_arguments(plot: OpenPlot) -> tuple[Terms, dict[str, Any]]:
    """The terms and options of a pin of this plot. The shared ones, such as the colour, stay shared."""
    options = {name: value for name, value in plot.options.items() if name not in plot.kind.shares}
    return options.pop("terms", None), without_defaults(plot.kind, options)


def pinned_panels(session: Session, plot: OpenPlot) -> Mapping[str, Pin]:
    """The plot's panels that the overview holds, by name."""
    if plot.kind.name == OVERVIEW:
        return by_name(require(plot.fit, Influence), session.shown._focus, plot.options["pins"])
    alike = plot.kind.name, own_arguments(plot)[1]
    pins = session.pinned if OVERVIEW in session.applicable else []
    return {
        pin.panel: pin for pin in pins if (pin.plot, pin.options) == alike and pin.panel in plot.scene.panels
    }


def can_pin(session: Session, plot: OpenPlot) -> bool:
    return bool(plot.options["pins"]) if plot.kind.name == OVERVIEW else OVERVIEW in session.applicable


def judged_panels(session: Session, plot: OpenPlot) -> list[str]:
    """The usual panels of the overview. The findings are of the current model, and not of one on preview."""
    if plot.kind.name != OVERVIEW or "findings" not in session.tabs.offered or plot.fit is not session.fit:
        return []
    return [name for name, pin in pinned_panels(session, plot).items() if name == pin.plot]


def idle_notes(session: Session) -> list[str]:
    idle = session.tabs.pinboard.idle(*seen_as(session.shown))
    names = listing([f"{pin.plot.replace('_', ' ')} ({pin.panel})" for pin in idle])
    return [f"Pinned, but not there for this model: {names}."] if idle else []
