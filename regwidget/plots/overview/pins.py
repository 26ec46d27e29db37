"""One panel of one plot, as a value that can be drawn for any model."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from regwidget.errors import RegwidgetError, listing, one_of
from regwidget.fit import Fit
from regwidget.measures.terms import Terms, named
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import OVERVIEW, PLOTS, PlotKind, check_call
from regwidget.scene import Choices, Scene


class Pin(NamedTuple):
    """The panel named `panel` of `d.plot.<plot>(terms, **options)`."""

    plot: str
    terms: str | tuple[str, ...] | None
    panel: str
    options: Mapping[str, Any]

    def is_like(self, other: "Pin") -> bool:
        """The other terms of a plot make no difference to one of its panels."""
        return (self.plot, self.panel, self.options) == (other.plot, other.panel, other.options)

    def scene(self, fit: Fit, look: PlotOptions, **held: Any) -> Scene:
        """The whole plot. The pin's own options come before the shared ones of `look`."""
        kind = PLOTS.entries[self.plot]
        keywords = {name: getattr(look, name) for name in kind.shares} | dict(self.options) | held
        context: dict[str, Any] = {"focus": look.focus, "lineage": look.lineage}
        draw = partial(kind.scene, fit, look.level, self.terms, **context, **keywords)
        scene = draw(live=look.live)
        # A plot may have a further panel in the widget, there to be brushed.
        return scene if look.live or not self.panel or self.panel in scene.panels else draw(live=True)


def pinnable(plot_name: object) -> PlotKind:
    return PLOTS.entries[one_of("The plot", plot_name, sorted(set(PLOTS.entries) - {OVERVIEW}))]


def pins_of(
    fit: Fit, look: PlotOptions, plot_name: str, terms: Terms, panel: str | None, options: Mapping[str, Any]
) -> list[Pin]:
    """One for each panel of the plot, or for `panel` alone, with no more arguments than it needs."""
    kind = pinnable(plot_name)
    given = panel if isinstance(panel, str) else ""
    whole = Pin(kind.name, None if terms is None else named(terms, ()), given, options)
    scene = whole.scene(fit, look)
    if panel is not None and given not in scene.panels:
        raise RegwidgetError(f"plot.{kind.name} has no panel {panel!r:.80}. It has {listing(scene.panels)}.")
    whole = whole._replace(options=without_defaults(kind, options))
    offered = (one.value for one in scene.options if isinstance(one, Choices) and one.name == "terms")
    shown = next(offered, ())

    def pin(name: str) -> Pin:
        alone = whole._replace(terms=name, panel=name)
        if name in shown and name in alone.scene(fit, look).panels:
            return alone
        return whole._replace(panel=name)

    return [pin(name) for name in (scene.panels if panel is None else [panel])]


def matching(
    plot_name: str, terms: Terms, panel: str | None, options: Mapping[str, Any]
) -> Callable[[Pin], bool]:
    """A test for the pins that these arguments describe. What is not given may be anything."""
    kind, names = pinnable(plot_name), set(named(terms, ()))
    check_call(f"plot.{kind.name}", kind.signature, (), dict(options))
    wanted = without_defaults(kind, options)

    def matches(pin: Pin) -> bool:
        of_terms = terms is None or pin.panel in names or set() < set(named(pin.terms, ())) <= names
        alike = all(pin.options.get(name) == wanted.get(name) for name in options)
        return pin.plot == kind.name and of_terms and panel in (None, pin.panel) and alike

    return matches


def without_defaults(kind: PlotKind, options: Mapping[str, Any]) -> dict[str, Any]:
    """Lists of names become tuples, so that they compare equal however they were given."""
    parameters = kind.signature.parameters
    plain = {
        name: value
        if value is None or isinstance(value, str) or not hasattr(value, "__iter__")
        else (*value,)
        for name, value in options.items()
    }
    return {
        name: value
        for name, value in plain.items()
        if name in kind.shares or name not in parameters or value != parameters[name].default
    }
