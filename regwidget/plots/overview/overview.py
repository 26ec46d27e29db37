"""One panel from each of several plots, as one scene."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from regwidget.design.focus import Focus
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.fit import Fit, Influence
from regwidget.plots.options import PlotOptions
from regwidget.plots.overview.pins import Pin
from regwidget.plots.overview.usual import usual
from regwidget.plots.registry import OVERVIEW, PLOTS, SMOOTHED, held_options, is_redrawn, plot
from regwidget.scene import LegendEntry, Panel, Rule, Scene

_EMPTY = "The overview is empty. Each panel of the other tabs has a button that pins it here."
_TITLES = {
    "box_cox": "Box-Cox",
    "added_variable": "Added variable",
    "component_residual": "Component + residual",
}


@plot(
    OVERVIEW,
    "Overview",
    0,
    "Residuals should form a level band, and big bubbles are the cases that move the fit. Select a case in "
    "one panel to find it in the others. Each plot's own tab says more.",
    (*SMOOTHED, "level"),
    needs=Influence,
)
def overview(fit: Influence, options: PlotOptions, *, pins: Iterable[Any] | None = None) -> Scene:
    """Plot the four panels with which a model of this kind is first judged.

    For a linear model they are the residuals against the fitted values, the Q-Q plot, the scale-location
    plot and the influence plot.

    Parameters
    ----------
    terms : None
        This plot is of the whole model, and takes no terms.
    pins : list, optional
        The panels to show in their place: an explorer's `pinned`, or a part of it.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.overview()
    <Plot overview, 4 panels: residuals, qq, scale_location and influence>
    """
    chosen = [one.pin for one in usual(fit, options.focus)] if pins is None else _checked(pins)
    if not chosen:
        return Scene({"empty": lambda: Panel(title="Nothing is pinned", message=_EMPTY)})
    named = by_name(fit, options.focus, chosen)
    scenes = {name: _scene(pin, fit, options) for name, pin in named.items()}
    panels = {name: partial(_panel, pin, scenes[name], options, name) for name, pin in named.items()}
    titled = [(_title(named[name].plot), scene) for name, scene in scenes.items()]
    notes = dict.fromkeys(f"{title}: {note}" for title, scene in titled for note in scene.notes)
    return Scene(panels, legend=_legend(titled, options.legend(fit)), notes=tuple(notes))


def by_name(fit: Influence, focus: Focus, pins: Iterable[Pin]) -> Mapping[str, Pin]:
    """A usual panel is named for its plot, and any other for its plot and panel."""
    own, named = [one.pin for one in usual(fit, focus)], dict[str, Pin]()
    seen = Counter[str]()
    for pin in pins:
        name = pin.plot if any(map(pin.is_like, own)) else f"{pin.plot}: {pin.panel}"
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name} ({seen[name]})"] = pin
    return named


def _scene(pin: Pin, fit: Fit, options: PlotOptions) -> Scene:
    """In the widget, a plot that refuses a shared option says so in its own panel."""
    try:
        scene = pin.scene(fit, options)
        if pin.panel not in scene.panels:
            raise NotApplicable(
                f"For this model plot.{pin.plot} has no panel {pin.panel!r}. Leave that pin out; the plot "
                f"has {listing(scene.panels)}."
            )
    except RegwidgetError as error:
        if not options.live:
            raise
        return Scene({pin.panel: partial(Panel, message=str(error))})
    return scene


def _checked(pins: object) -> list[Pin]:
    given = [pins] if isinstance(pins, Pin) or not isinstance(pins, Iterable) else list(pins)
    sound = [pin for pin in given if isinstance(pin, Pin)]
    if len(sound) < len(given):
        raise RegwidgetError("pins takes an explorer's pinned panels: d.plot.overview(pins=ex.pinned).")
    return sound


def _title(plot_name: str) -> str:
    """The name on the plot's button, unless that makes sense only in its tab."""
    short, spelt = PLOTS.entries[plot_name].title, plot_name.replace("_", " ").capitalize()
    is_whole = "".join(filter(str.isalpha, short.lower())) == plot_name.replace("_", "")
    return _TITLES.get(plot_name, short if is_whole else spelt)


def _panel(pin: Pin, scene: Scene, options: PlotOptions, name: str) -> Panel:
    panel = scene.panels[pin.panel]()
    title = _title(pin.plot)
    if name != pin.plot:
        subject = panel.title or pin.panel.replace(pin.plot, "")
        settings = (f"{key} = {value}" for key, value in pin.options.items())
        title = ": ".join(filter(None, [title, ", ".join(filter(None, [subject, *settings]))]))

    def without(refit: Fit) -> Panel:
        return pin.scene(refit, options, dashed=True, **held_options(scene)).panels.get(pin.panel, Panel)()

    # A handle and a remedy's button belong to the plot's own tab, where its options are.
    marks = tuple(replace(mark, option=None) if isinstance(mark, Rule) else mark for mark in panel.marks)
    redraw = panel.without or (without if is_redrawn(panel) else None)
    return replace(panel, title=title, marks=marks, suggestions=(), without=redraw)


def _legend(titled: list[tuple[str, Scene]], colours: tuple[LegendEntry, ...]) -> tuple[LegendEntry, ...]:
    """Where a look can mean other things in other panels, its entry names its plot.

    Nearly every panel has a reference line of its own, so those have no entry.
    """
    owners: dict[LegendEntry, str] = {}
    for title, scene in titled:
        for entry in scene.legend:
            if entry not in colours and entry.role != "reference":
                owners.setdefault(entry, title)
    looks = Counter((entry.role, entry.group) for entry in owners)

    def text(entry: LegendEntry, title: str) -> str:
        ambiguous = entry.role == "fit" or looks[entry.role, entry.group] > 1
        return (
            f"{entry.text} ({title})" if ambiguous and title.lower() not in entry.text.lower() else entry.text
        )

    return tuple(replace(entry, text=text(entry, title)) for entry, title in owners.items())
